"""The factors behind accidents, and the subsystems that they belong to."""

from collections.abc import Mapping, Sequence

import polars as pl

from ..frames import complete_sum, ratio, status
from ..poisson import with_rate
from .accidents import rate_status, total_exposure
from .bounds import bounds_over, ratio_bounds, with_sum_bounds
from .numerics import round_times

_FACTOR = ("source", "subsystem", "factor")
_STATE = ("source", "subsystem", "state")
_IS_NORMAL = pl.col("state") == 0


def factor_rates(tallies: pl.DataFrame, periods: pl.DataFrame, *, confidence: float = 0.9) -> pl.DataFrame:
    """The rate of each state of each factor, and how much more often it is serious than the normal state."""
    rows = tallies.join(total_exposure(periods), on="source").sort(*_FACTOR, "state")
    total = pl.when(_IS_NORMAL.any()).then(pl.sum("accidents")).over(_FACTOR)
    rates = with_rate(rows, "accidents", "exposure", confidence)
    return _with_serious_ratio(rates.with_columns(rate_status(), share=ratio(pl.col("accidents"), total)), confidence)


def factor_ranking(tallies: pl.DataFrame, periods: pl.DataFrame, *, confidence: float = 0.9) -> pl.DataFrame:
    """`factor_rates` for all states above normal together, from the factor with the most accidents down."""
    pooled = tallies.group_by(*_FACTOR, pl.col("state").clip(0, 1)).agg(pl.sum("accidents"), complete_sum("serious"))
    rank = pl.col("accidents").rank("min", descending=True).over("source")
    ranked = factor_rates(pooled, periods, confidence=confidence).remove(_IS_NORMAL).with_columns(rank=rank)
    return ranked.sort("source", "rank", "subsystem", "factor")


def subsystem_rates(tallies: pl.DataFrame, periods: pl.DataFrame, *, confidence: float = 0.9) -> pl.DataFrame:
    """The sum of the rates of a subsystem's factors, for each state above normal.

    One accident can count for several factors, so the sum varies more than a Poisson count does, and its bounds
    widen by that `dispersion`. Tallies do not show which factors came together: there they are taken as independent.
    """
    accidents = pl.col("accidents").cast(pl.Float64)
    pairs = (accidents.sum() ** 2 - (accidents**2).sum()) / pl.first("reports")
    sums = (
        tallies.with_columns(reports=accidents.sum().over(_FACTOR))
        .with_columns(pl.max("reports").over("source"))
        .remove(_IS_NORMAL)
        .sort(*_FACTOR, "state")
        .group_by(_STATE)
        .agg(pl.sum("accidents"), squares=complete_sum("overlap").fill_null(accidents.sum() + pairs).fill_nan(0))
        .join(total_exposure(periods), on="source")
        .sort(_STATE)
        .with_columns(
            dispersion=ratio(pl.col("squares"), accidents).fill_null(1).clip(1),
            is_worst=pl.col("state") == pl.max("state").over("source", "subsystem"),
        )
    )
    bounded = with_sum_bounds(sums, "accidents", "squares", "dispersion", confidence)
    return bounded.with_columns(*bounds_over(pl.col("exposure"), "accidents", "rate"), rate_status())


def subsystem_reliability(rates: pl.DataFrame, times: Mapping[str, Sequence[float]]) -> pl.DataFrame:
    """exp(−rate × t) and its complement, at each source's `times` and on a grid that spans its rates."""
    grids = [
        {"source": source, "hours": hours}
        for source, listed in times.items()
        for hours in sorted({0.0, *listed, *_grid(rates.filter(pl.col("source") == source)["rate"])})
    ]
    grid = pl.DataFrame(grids, schema={"source": pl.String, "hours": pl.Float64})
    rate = {
        "": pl.when(pl.col("status") == "ok").then("rate"),
        "_lower": pl.col("rate_lower"),
        "_upper": pl.col("rate_upper"),
    }
    hazard = {side: value * pl.col("hours") for side, value in rate.items()}
    opposite = {"": "", "_lower": "_upper", "_upper": "_lower"}
    curves = rates.drop("hours").join(grid, on="source", maintain_order="left_right")
    return curves.with_columns(
        **{f"reliability{opposite[side]}": (-value).exp() for side, value in hazard.items()},
        **{f"risk{side}": _complement(value) for side, value in hazard.items()},
    )


def _complement(hazard: pl.Expr) -> pl.Expr:
    """1 − exp(−x), in a form that keeps its digits for small x."""
    half = (hazard / 2).tanh()
    return 2 * half / (1 + half)


def _grid(rates: pl.Series) -> list[float]:
    known: list[float] = rates.filter(rates > 0).to_list()
    return round_times(0.001 / max(known), 5 / min(known)).tolist() if known else []


def _with_serious_ratio(rows: pl.DataFrame, confidence: float) -> pl.DataFrame:
    compared = rows.with_columns(
        serious_without=pl.col("serious").filter(_IS_NORMAL).sum().over(_FACTOR),
        without=pl.col("accidents").filter(_IS_NORMAL).sum().over(_FACTOR),
    ).with_columns(
        ratio_status=status(
            tallied=pl.col("serious").is_null(),
            normal=_IS_NORMAL,
            no_comparison=(pl.col("accidents") == 0) | (pl.col("without") == 0),
            no_serious_without=pl.col("serious_without") == 0,
        )
    )
    counts = (compared[name].to_numpy() for name in ("serious", "accidents", "serious_without", "without"))
    lower, upper = ratio_bounds(*counts, confidence=confidence)
    has_ratio, has_lower = (pl.col("ratio_status").is_in(kinds) for kinds in (["ok"], ["ok", "no_serious_without"]))
    estimate = (pl.col("serious") / pl.col("accidents")) / (pl.col("serious_without") / pl.col("without"))
    return compared.with_columns(
        serious_ratio=pl.when(has_ratio).then(estimate),
        serious_ratio_lower=pl.when(has_lower).then(pl.Series(lower)),
        serious_ratio_upper=pl.when(has_ratio).then(pl.Series(upper)),
    )
