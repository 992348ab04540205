"""Writes `report.html` from the warehouse alone."""

import hashlib
from base64 import b64encode
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..schemas.errors import BathtubError
from ..schemas.paths import REPORT_FILE, STATE_FOLDER
from ..warehouse.connection import connect
from .charts.rendering import keeping_charts
from .headlines import Headline, headlines
from .headlines.actions import actions, order_in_words
from .headlines.statement import Action
from .layout import Chapter, Topic, describe, failed_topic
from .markdown import main_charts
from .numbers import day
from .reading import Reader
from .saving import replacing
from .sections.components import components
from .sections.data import data
from .sections.fleet import fleet
from .sections.plan import maintenance_plan
from .sections.risk import risk
from .sections.systems import systems
from .templating import render
from .text import shorten

_DETAILS = {"Components": components, "Systems": systems, "Risk": risk, "Data": data}
_MOST_BYTES = 5_000_000
_AROUND_THE_FLEET = 8_000
"""More than the bytes of the heading, caption, style and query of the fleet's table."""


class Report(NamedTuple):
    path: Path | None
    """None if no page could be written."""
    markdown: dict[str, str]
    """The main charts, by the name of the asset that they show."""
    failures: list[str]
    """A sentence for each part that could not be drawn."""


def write_report(folder: Path) -> Report:
    """Writes the page of the project in `folder`. It never raises, so that a failure to draw costs nothing else."""
    path = folder / REPORT_FILE
    try:
        with connect(folder) as connection, keeping_charts(folder / STATE_FOLDER / "charts.json"):
            html, sections, failures = _page(Reader(connection), folder.resolve().name)
        with replacing(path, folder / STATE_FOLDER) as draft:
            draft.write_text(html, encoding="utf-8")
        return Report(path, main_charts(_topics(sections)), failures)
    except Exception as error:
        problem = str(error) if isinstance(error, BathtubError) else f"{describe(error)}."
        return Report(None, {}, [f"The report was not written, so any {REPORT_FILE} is an earlier run's. {problem}"])


def _page(reader: Reader, project: str) -> tuple[str, list[Chapter], list[str]]:
    found = headlines(reader)
    write = partial(_html, reader, project, actions(reader, found), found)
    plan = _section("Maintenance plan", maintenance_plan, reader)
    details = [_section(title, build, reader) for title, build in _DETAILS.items()]
    # The fleet's table takes the room that the rest leaves.
    room = _MOST_BYTES - _AROUND_THE_FLEET - len(write([plan, *details])[0].encode())
    sections = [plan, _section("Fleet", partial(fleet, room=room), reader), *details]
    html, failures = write(sections)
    return html, sections, failures


def _html(
    reader: Reader, project: str, to_do: list[Action], found: list[Headline], sections: list[Chapter]
) -> tuple[str, list[str]]:
    """The page, and a sentence for each part of it that failed."""
    topics, script = _topics(sections), render("page.js")
    failures = [each.failure for each in (*to_do, *found) if each.failure] + [
        f"{panel.title} ({shorten(topic.name)}) could not be drawn: {panel.failure}"
        for topic in topics
        for panel in topic.panels
        if panel.failure
    ]
    finished = reader.run["finished_at"]
    html = render(
        "page.html",
        project=shorten(project, 80),
        preface=f"Results of {day(finished)}, {finished:%H:%M} UTC. "
        f"Ranges are {reader.bounds.replace('bounds', 'confidence or prediction bounds')}. "
        "Money is in the files' currency. MTBF is one unit's mean running time between failures.",
        actions=to_do,
        order=order_in_words(reader),
        headlines=found,
        sections=[section for section in sections if section.topics],
        script=script,
        script_hash=b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        anchors={topic.anchor for topic in topics},
        failures=failures,
        colophon=f"Written by Bathtub {reader.run['version']} from run {reader.run['run_number']} of the warehouse. "
        "Bounds show the uncertainty that comes from limited data; they do not cover wrong data or a wrong model. "
        "A figure that was given in the project file has none.",
    )
    return html, failures


def _section(title: str, build: Callable[[Reader], tuple[str, Sequence[Topic]]], reader: Reader) -> Chapter:
    try:
        return Chapter(title, *build(reader))
    except Exception as error:
        return Chapter(title, "", [failed_topic(title, error)])


def _topics(sections: Iterable[Chapter]) -> list[Topic]:
    def with_parts(topics: Iterable[Topic]) -> Iterator[Topic]:
        for topic in topics:
            yield from (topic, *with_parts(topic.parts))

    return list(with_parts(topic for section in sections for topic in section.topics))
