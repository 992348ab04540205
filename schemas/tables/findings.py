"""What a careful analyst would point out."""

from collections.abc import Iterable
from typing import get_args

import polars as pl

from ..findings import FINDING_CODES, Finding, Severity
from .base import Gathered, Table, column


class Findings(Table, Gathered, key="code subject message"):
    """One row per doubt about the data or result that needs attention."""

    code: str = column("The kind of finding; `finding_codes` explains each.", isin=tuple(FINDING_CODES))
    severity: str = column("`critical` (act on it), `warning` (check it) or `info`.", isin=get_args(Severity))
    subject: str = column("What it is about: a source, `source/population`, a system or a model.")
    message: str = column("What was found, and what to do about it.")

    @classmethod
    def of(cls, *findings: Iterable[Finding] | pl.DataFrame) -> pl.DataFrame:
        """From findings, or frames of them. One that is raised twice is kept once."""
        frames = (each if isinstance(each, pl.DataFrame) else cls.from_rows(list(map(vars, each))) for each in findings)
        return pl.concat([cls.from_rows(), *frames]).unique(cls.key(), keep="first", maintain_order=True)
