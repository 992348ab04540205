"""The main charts as Markdown, for Dagster's UI."""

from base64 import b64encode
from collections.abc import Iterable

from .layout import Figure, Topic
from .text import markdown_text, shorten

_MOST_PER_ASSET = 3
_SHAPES = {"upright": "upright line"}


def main_charts(topics: Iterable[Topic]) -> dict[str, str]:
    charts: dict[str, list[str]] = {}
    for topic in topics:
        for panel in topic.panels:
            if panel.asset and isinstance(panel.content, Figure):
                charts.setdefault(panel.asset, []).append(_chart(topic, panel.title, panel.content))
    return {asset: "\n\n".join(each[:_MOST_PER_ASSET]) for asset, each in charts.items()}


def _chart(topic: Topic, title: str, figure: Figure) -> str:
    image = b64encode((figure.narrow_svg or figure.svg).encode()).decode()
    key = [f"{each.colour.name} {_SHAPES.get(each.shape, each.shape)}: {each.label}" for each in figure.key]
    notes = ["; ".join(key), figure.caption, *(f"Caution. {doubt}" for doubt in topic.doubts)]
    return "\n\n".join(
        [
            f"#### {markdown_text(f'{title}: {shorten(topic.name)}')}",
            f"![{markdown_text(title)}](data:image/svg+xml;base64,{image})",
            *(markdown_text(note) for note in notes if note),
        ]
    )
