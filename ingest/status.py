"""Whether a row of life data is a failure or a suspension."""

import re

import polars as pl

from ..schemas.errors import DataError
from ..schemas.project.failures import LifeData
from .categories import looked_up
from .files.words import fold

_FAILED = "f fail fails failed failure failures event dead death died broke broken breakdown fault observed uncensored"
_SUSPENDED = (
    "s c susp suspend suspended suspension cens censor censored rc right-censored rightcensored right_censored "
    "running alive survived surviving survivor working operating inservice ok unfailed notfailed nofailure"
)
_YES = {"1", "1.0", "+1", "true", "t", "yes", "y"}
_NO = {"0", "0.0", "false", "no", "n"}


def is_failure(status: pl.Series, data: LifeData, key: str) -> pl.Series:
    """True for a failure, false for a suspension and null for a word that is neither."""
    found = {fold(value) for value in status.drop_nulls().unique()}
    failed, suspended = set(map(fold, data.failure_values)), set(map(fold, data.suspension_values))
    no = _NO | {"f"} if "t" in found else _NO
    header = " ".join(data.columns.get("status", ()))
    if found & (_YES | no) and not (failed or suspended) and re.search("cens|susp", header, re.IGNORECASE):
        raise DataError(
            f"{key}: under {header!r}, 1 or true may mean failed or suspended. "
            "Say which value is a failure, as in failure_values = [0]."
        )
    is_inverted = bool(failed & no or suspended & _YES)
    meanings = {
        **dict.fromkeys(_FAILED.split(), "failed"),
        **dict.fromkeys(_SUSPENDED.split(), "suspended"),
        **dict.fromkeys(no if is_inverted else _YES, "failed"),
        **dict.fromkeys(_YES if is_inverted else no, "suspended"),
        **dict.fromkeys(failed, "failed"),
        **dict.fromkeys(suspended, "suspended"),
    }
    return looked_up(status, meanings) == "failed"
