"""Why a fit has no result."""

from enum import IntEnum, auto

import polars as pl

from .results import labels
from .runs import Ints


class Status(IntEnum):
    OK = 0
    NO_FAILURES = auto()
    NO_FINITE_MAXIMUM = auto()
    NOT_CONVERGED = auto()
    TOO_FEW_FAILURES = auto()
    NO_RANKS = auto()
    NO_EXPOSURE = auto()


def status_names(codes: Ints) -> pl.Series:
    return labels([status.name.lower() for status in Status], codes)
