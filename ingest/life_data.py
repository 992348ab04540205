"""Life data: times to failure, suspensions and repair times that the user already has."""

import re
from itertools import chain

import polars as pl

from ..schemas.errors import DataError
from ..schemas.project.failures import LifeData
from ..schemas.units import hours_in
from .categories import class_of, looked_up, respelled
from .files.normalisation import fold
from .reading import Reading
from .rows import Rows


def read_life_data(data: LifeData, reading: Reading) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The kept rows in hours or their own unit, and the pairs of up and down times."""
    rows = reading.open(data, extra_headers=data.covariates)
    failed = is_failure(rows.frame["status"], data, reading.key) if rows.has("status") else pl.lit(True)
    kept = reading.settle(_without_contradictions(rows.with_columns(is_failure=failed).checked()))
    if rows.has("time_upper") and not rows.has("status") and kept["time_upper"].has_nulls():
        message = "Rows with no time_upper count as failures at `time`. If they are suspensions, add a `status`."
        reading.note("assumed_failures", message)

    life_hours = hours_in(data.time_unit)
    repair_hours = hours_in(data.repair_time_unit or data.time_unit) or 1.0
    upper = pl.col("time_upper")
    observations = kept.with_columns(
        class_of(rows),
        pl.col("count").fill_null(1).cast(pl.Int64),
        pl.col("entry").fill_null(0),
        time=pl.coalesce("time", pl.when(upper.is_not_null()).then(pl.col("entry").fill_null(0))),
        time_upper=pl.when(upper.ne_missing(pl.col("time"))).then(upper),
        mode=pl.when("is_failure").then("mode"),
        time_unit=pl.lit("hours" if life_hours else data.time_unit),
    ).with_columns(pl.col("time", "time_upper", "entry") * (life_hours or 1.0), pl.col("repair_time") * repair_hours)

    if data.cycles:
        pairs = reading.open(data.cycles, part="cycles")
        cycles = reading.settle(pairs.checked(), part="cycles").select(
            class_of(pairs), up=pl.col("up") * (life_hours or 1.0), down=pl.col("down") * repair_hours
        )
        cycles = cycles.with_columns(respelled(cycles["class"], observations["class"].drop_nulls().unique()))
    else:
        exact = observations.filter("is_failure", upper.is_null())
        cycles = exact.select("class", up=pl.col("time") - pl.col("entry"), down="repair_time")
    # Cycles or kilometres of running cannot be set against hours of repair.
    return observations, cycles.drop_nulls(["up", "down"]).filter(pl.col("up") > 0, life_hours is not None)


def _without_contradictions(rows: Rows) -> Rows:
    time, upper = pl.col("time"), pl.col("time_upper")
    has_life = time.is_not_null() | upper.is_not_null()
    unknown_status = pl.format("status {} is in neither failure_values nor suspension_values", "status")
    return (
        rows.keep(pl.col("count") != 0, "its count is 0")
        .reject(~has_life & pl.col("repair_time").is_null(), "time is blank")
        .reject(has_life & pl.col("is_failure").is_null(), unknown_status.fill_null("status is blank"))
        .reject(pl.col("is_failure") & (time == 0) & upper.is_null(), "a failure at time 0 is no lifetime")
        .reject(
            ~pl.col("is_failure") & upper.is_not_null() & upper.ne_missing(time),
            "it is suspended, but has a time_upper",
        )
    )


_FAILED = "f fail fails failed failure failures event dead death died broke broken breakdown fault observed uncensored"
_SUSPENDED = (
    "s c susp suspend suspended suspension cens censor censored rc right-censored rightcensored right_censored "
    "running alive survived surviving survivor working operating inservice ok unfailed notfailed nofailure"
)
_YES = {"1", "+1", "true", "t", "yes", "y"}
_NO = {"0", "false", "no", "n"}


def _without_decimals(status: pl.Series) -> pl.Series:
    """Statistical packages write 1 and 0 as 1.00 and 0.00."""
    return status.str.replace(r"^([-+]?\d+)[.,]0+$", "$1")


def is_failure(status: pl.Series, data: LifeData, key: str) -> pl.Series:
    """True for a failure, false for a suspension and null for a word that is neither."""
    words = _without_decimals(status)
    found = {fold(value) for value in words.drop_nulls().unique()}
    failed, suspended = (
        set(map(fold, _without_decimals(pl.Series(values, dtype=pl.String))))
        for values in (data.failure_values, data.suspension_values)
    )
    no = _NO | {"f"} if "t" in found else _NO
    header = " ".join(chain(*data.choices("status")))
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
    # As in `where`, "" stands for a blank, such as a box that is not ticked.
    return looked_up(words.fill_null(""), meanings) == "failed"
