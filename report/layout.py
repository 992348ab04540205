"""What the page is made of: sections hold topics, topics hold panels, and a panel holds one figure or table."""

import hashlib
from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import wraps
from html import escape
from itertools import accumulate
from typing import Literal, NamedTuple, ParamSpec

from .palette import Colour
from .text import shorten

Arguments = ParamSpec("Arguments")


class KeyEntry(NamedTuple):
    label: str
    colour: Colour
    shape: Literal["line", "upright", "band", "points", "bars"]
    dash: Sequence[int] = ()


@dataclass(frozen=True)
class Figure:
    svg: str
    key: Sequence[KeyEntry]
    caption: str
    queries: Sequence[str]
    narrow_svg: str = ""
    """What a phone shows in place of a drawing that is wider than its screen."""


class Cell(NamedTuple):
    text: str
    detail: str = ""
    """Smaller text below, such as the bounds."""
    kind: Literal["words", "number", "doubt"] = "words"

    @property
    def is_long(self) -> bool:
        return len(self.text) > 44 or len(self.detail) > 44

    @property
    def is_phrase(self) -> bool:
        """Whether it needs a phone's whole width."""
        return self.kind != "number" and len(self.text) > 24


@dataclass(frozen=True)
class Listing:
    headers: Sequence[str]
    lines: Sequence[tuple[Sequence[Cell], bool]]
    """Each line's cells, and whether it stands out."""
    caption: str
    queries: Sequence[str]
    doubt: str = ""
    """The caution that holds for every line."""

    @property
    def stacks(self) -> bool:
        """Whether it is too wide for a phone, which then shows each line as a block."""
        return len(self.headers) > 3 or any(cell.is_long for cells, _ in self.lines for cell in cells)


class Directory(NamedTuple):
    """A long table that a reader can search and sort. Its cells are bare text, which keeps the page small."""

    columns: Mapping[str, Sequence[str]]
    numbers: Sequence[str]
    """The headers of the columns that sort as numbers."""
    lists: Sequence[str]
    """Those of the columns that take a phone's whole width."""
    caption: str
    queries: Sequence[str]

    @property
    def lines(self) -> Iterator[tuple[str, ...]]:
        return zip(*self.columns.values(), strict=True)

    def lines_within(self, room: int) -> int:
        """How many of the first lines take no more than `room` bytes of the page."""
        tags = len("<tr>\n" + "<td>" * len(self.columns))
        sizes = (tags + len(escape("".join(line)).encode()) for line in self.lines)
        return bisect_right(list(accumulate(sizes)), room)


Content = Figure | Listing | Directory | None


@dataclass(frozen=True)
class Panel:
    title: str
    content: Content = None
    failure: str = ""
    width: int = 1
    """In thirds of a wide page."""
    asset: str = ""
    """The asset beside which Dagster's UI shows it too."""


class Topic(NamedTuple):
    """A source, population, system or model, with the sentences that sum it up."""

    kind: str
    name: str
    sentences: Sequence[str]
    doubts: Sequence[str]
    panels: Sequence[Panel]
    parts: Sequence["Topic"] = ()
    is_open: bool = False
    """Whether its panels always show; else the reader unfolds them."""

    @property
    def drawn(self) -> list[Panel]:
        return [each for each in self.panels if each.content or each.failure]

    @property
    def anchor(self) -> str:
        return anchor(self.kind, self.name)


class Chapter(NamedTuple):
    title: str
    remark: str
    topics: Sequence[Topic]


def anchor(kind: str, name: str) -> str:
    """The name by which a link finds a topic."""
    return "t" + hashlib.sha256(f"{kind}/{name}".encode()).hexdigest()[:10]


def panel(
    title: str, *, width: int = 1, asset: str = ""
) -> Callable[[Callable[Arguments, Content]], Callable[Arguments, Panel]]:
    """Makes a function's figure or table a panel. If the function fails, the panel says so, and the page goes on."""

    def decorate(build: Callable[Arguments, Content]) -> Callable[Arguments, Panel]:
        @wraps(build)
        def guarded(*arguments: Arguments.args, **options: Arguments.kwargs) -> Panel:
            try:
                return Panel(title, build(*arguments, **options), width=width, asset=asset)
            except Exception as error:
                return Panel(title, failure=describe(error))

        return guarded

    return decorate


def or_failure(
    name: str, build: Callable[Arguments, Topic], *arguments: Arguments.args, **options: Arguments.kwargs
) -> Topic:
    """The topic, or one that says why there is none."""
    try:
        return build(*arguments, **options)
    except Exception as error:
        return failed_topic(name, error)


def failed_topic(name: str, error: Exception) -> Topic:
    return Topic("", name, [], [], [Panel("Its part of the report", failure=describe(error))])


def describe(error: Exception) -> str:
    return shorten(f"{type(error).__name__}: {error}", 200)
