"""Decides between a column's two readings, from the evidence of all its cells in all files."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import polars as pl

from ...schemas.errors import DataError

Choice = Literal["first", "second"]

# A few slips do not make a form doubtful; their rows are rejected.
_SLIPS = 0.05


class Question(NamedTuple):
    key: str
    answers: tuple[str, str]
    meanings: tuple[str, str]


DATE_ORDER = Question("date_order", ("dmy", "mdy"), ("the day first", "the month first"))
DECIMAL = Question("decimal", (".", ","), ("a decimal point", "a decimal comma"))


class AmbiguityError(DataError):
    """A column can be read in several ways, and `key` settles which."""

    def __init__(self, message: str, key: str = "", answers: Sequence[str] = ()) -> None:
        choices = " or ".join(f'{key} = "{answer}"' for answer in answers)
        super().__init__(f"{message} Set {choices}." if answers else message)
        self.key, self.answers = key, tuple(answers)


def ambiguous_year(header: str, *orders: str) -> AmbiguityError:
    message = f"the dates under {header!r} are ambiguous: their two-digit year may come first or last."
    return AmbiguityError(message, DATE_ORDER.key, orders)


class Tally(NamedTuple):
    cells: int = 0
    line: int = 0
    text: str = ""
    """The first such cell."""

    @classmethod
    def of(cls, is_such: pl.Series, cells: pl.Series, lines: pl.Series) -> "Tally":
        first = is_such.arg_max() if is_such.any() else None
        return cls() if first is None else cls(int(is_such.sum()), lines[first], cells[first])

    def plus(self, later: "Tally") -> "Tally":
        return self._replace(cells=self.cells + later.cells) if self.cells else later


@dataclass(frozen=True)
class Evidence:
    """What the cells under one header of one file say."""

    file: str
    header: str
    only_first: Tally
    only_second: Tally
    either: Tally
    """The wanted cells that have a value both ways, but not the same one."""
    favours_first: bool
    """Whether the file's format makes the first reading of those the usual one."""

    def plus(self, later: "Evidence") -> "Evidence":
        tallies = (getattr(self, name).plus(getattr(later, name)) for name in ("only_first", "only_second", "either"))
        first, second, either = tallies
        return Evidence(self.file, self.header, first, second, either, self.favours_first and later.favours_first)

    def quote(self, tally: Tally) -> str:
        return f"{tally.text!r} under {self.header!r} in {self.file} line {tally.line}"


def is_assumed(given: str | None, own: Sequence[Evidence], others: Sequence[Evidence]) -> bool:
    """Whether a choice that matters rests on custom alone."""
    is_proven = any(evidence.only_first.cells or evidence.only_second.cells for evidence in others)
    return not given and not is_proven and any(evidence.either.cells for evidence in own)


def choose(question: Question, given: str | None, own: Sequence[Evidence], others: Sequence[Evidence]) -> Choice:
    """The user's answer, else what the column proves, else what the source's other columns of its kind prove."""
    if given:
        return "second" if given == question.answers[1] else "first"
    if choice := _proven(question, own):
        return choice
    open_ = [evidence for evidence in own if evidence.either.cells]
    if not open_:
        return "first"
    if choice := _proven(question, others):
        return choice
    if doubtful := [evidence for evidence in open_ if not evidence.favours_first]:
        raise AmbiguityError(
            f"{doubtful[0].quote(doubtful[0].either)} is ambiguous: it may have {' or '.join(question.meanings)}, "
            "and no other value tells which.",
            question.key,
            question.answers,
        )
    return "first"


def _proven(question: Question, files: Sequence[Evidence]) -> Choice | None:
    firsts = [evidence for evidence in files if evidence.only_first.cells]
    seconds = [evidence for evidence in files if evidence.only_second.cells]
    if not firsts and not seconds:
        return None
    if all(evidence.only_second.cells <= _SLIPS * evidence.only_first.cells for evidence in seconds):
        return "first"
    if all(evidence.only_first.cells <= _SLIPS * evidence.only_second.cells for evidence in firsts):
        return "second"
    one, other = firsts[0], seconds[-1]
    raise AmbiguityError(
        f"the form is ambiguous: {one.quote(one.only_first)} has {question.meanings[0]}, but "
        f"{other.quote(other.only_second)} has {question.meanings[1]}. "
        "Export all in one form, or name the right one and have the rest rejected.",
        question.key,
        question.answers,
    )
