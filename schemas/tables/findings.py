"""What a careful analyst would point out."""

from collections.abc import Iterable
from typing import Literal, NamedTuple, get_args

import polars as pl

from .base import Gathered, Table, column

Severity = Literal["critical", "warning", "info"]


class Finding(NamedTuple):
    code: str
    severity: Severity
    subject: str
    message: str


class Findings(Table, Gathered):
    """One row per doubt about the data or result that needs attention."""

    code: str = column("The kind of finding, such as `few_failures` or `below_target`.")
    severity: str = column("`critical` (act on it), `warning` (check it) or `info`.", isin=get_args(Severity))
    subject: str = column("What it is about: a source, `source/population`, a system or a model.")
    message: str = column("What was found, and what to do about it.")

    @classmethod
    def of(cls, findings: Iterable[Finding]) -> pl.DataFrame:
        return cls.from_rows([finding._asdict() for finding in findings])
