"""Backtests the forecasts on four real logs, beside a constant rate, last year's count and statsforecast's models.

Run `python benchmarks/field_backtest.py FOLDER`, where FOLDER holds a CSV of `asset`, `class` and `started_at` for each
log. `--short` takes logs of 6 to 24 months out of them instead. statsforecast is left out unless it is installed.
"""

import argparse
import importlib
import importlib.util
import tempfile
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy import stats

from bathtub.analysis.arrays import Floats
from bathtub.analysis.populations import LEVELS, at_level
from bathtub.assets.engine.cache import Cache, OnDemand
from bathtub.assets.outline import Outline
from bathtub.schemas.project import load_project
from bathtub.schemas.tables.trends import Forecasts

LOGS = {
    "lanl": (date(1997, 1, 1), date(2005, 8, 31)),
    "excavators": (date(2001, 7, 1), date(2011, 9, 30)),
    "kitchener": (date(1997, 1, 1), date(2022, 12, 31)),
    "streetcars": (date(2014, 1, 1), date(2024, 12, 31)),
}
DAYS = (90, 365)
TAILS = (0.05, 0.95)
KEY = ("source", "level", "population", "days")
YEAR = 365


class ForecastTrial(NamedTuple):
    log: str
    rows: pl.DataFrame
    start: date
    origin: date

    @property
    def past(self) -> pl.DataFrame:
        return self.rows.filter(pl.col("started_at").is_between(self.start, self.origin, closed="left"))


def real_trials(folder: Path, *, are_short: bool) -> Iterator[ForecastTrial]:
    for log, (start, end) in LOGS.items():
        rows = pl.read_csv(folder / f"{log}.csv", infer_schema=False).with_columns(pl.col("started_at").str.to_date())
        last = (end - start).days - YEAR
        spans = [(0, origin) for origin in np.linspace(2 * YEAR, last, 20)]
        if are_short:
            spans = [(first, first + days) for first in np.linspace(0, last - 2 * YEAR, 5) for days in (183, 365, 600)]
        yield from (ForecastTrial(log, rows, *(start + timedelta(round(day)) for day in span)) for span in spans)


def bathtub_forecasts(trials: list[ForecastTrial]) -> pl.DataFrame:
    """Each trial is a log of one project, which holds only the rows before its origin, and no register."""
    with tempfile.TemporaryDirectory() as folder:
        keys: list[str] = []
        for number, trial in enumerate(trials):
            trial.past.write_csv(Path(folder, f"{number}.csv"))
            keys.append(f'[failure_logs.t{number}]\npath = "{number}.csv"\nuntil = {trial.origin - timedelta(1)}\n')
        Path(folder, "bathtub.toml").write_text("\n".join(keys))
        project = load_project(folder)
        rows = OnDemand(Cache(project, Outline.of(project).steps())).scan(Forecasts).collect()
    return rows.select(
        *KEY[:3],
        days=(pl.col("hours") / 24).cast(pl.Int64),
        mean="expected_failures",
        lower="expected_failures_lower",
        upper="expected_failures_upper",
    )


def outcomes(trials: list[ForecastTrial]) -> pl.DataFrame:
    """For each population seen before an origin: its failures before it, by month too, and those that came."""
    tables: list[pl.DataFrame] = []
    for number, trial in enumerate(trials):
        length, ago = (trial.origin - trial.start).days, pl.col("ago")
        dated = trial.rows.with_columns(ago=(trial.origin - pl.col("started_at")).dt.total_days()).filter(ago <= length)
        for level in LEVELS:
            counts = at_level(dated, level).group_by("level", "population")
            tables += [
                counts.agg(past=ago.filter(ago > 0), came=ago.is_between(1 - days, 0).sum())
                .filter(pl.col("past").list.len() > 0)
                .with_columns(
                    log=pl.lit(trial.log), source=pl.lit(f"t{number}"), days=pl.lit(days, pl.Int64), length=length
                )
                for days in DAYS
            ]
    return pl.concat(tables)


def constant_rate(rows: pl.DataFrame) -> pl.DataFrame:
    """With negative binomial bounds, under Jeffreys' prior."""
    failures, ratio = rows["past"].list.len().to_numpy(), (rows["days"] / rows["length"]).to_numpy()
    lower, upper = (stats.nbinom.ppf(tail, failures + 0.5, 1 / (1 + ratio)) for tail in TAILS)
    return rows.select(*KEY, mean=pl.Series(failures * ratio), lower=pl.Series(lower), upper=pl.Series(upper))


def with_poisson_bounds(rows: pl.DataFrame, yearly: Floats) -> pl.DataFrame:
    mean = yearly * rows["days"].to_numpy() / YEAR
    lower, upper = (pl.Series(stats.poisson.ppf(tail, mean)) for tail in TAILS)
    return rows.select(*KEY, mean=pl.Series(mean), lower=lower, upper=upper)


def rivals(rows: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
    recent = rows["past"].list.eval(pl.element() <= YEAR).list.sum() * YEAR / rows["length"].clip(None, YEAR)
    yield "Last year's count", with_poisson_bounds(rows, recent.to_numpy())
    if not importlib.util.find_spec("statsforecast"):
        return
    models = importlib.import_module("statsforecast.models")
    histories = rows.filter(days=DAYS[0])
    months = [
        np.bincount((np.array(past) - 1) * 12 // YEAR, minlength=length * 12 // YEAR)[: length * 12 // YEAR][::-1] * 1.0
        for past, length in histories.select("past", "length").iter_rows()
    ]
    for model in (
        models.SimpleExponentialSmoothingOptimized(),
        models.CrostonClassic(),
        models.TSB(0.2, 0.2),
        models.ADIDA(),
    ):
        yearly = pl.Series([12 * float(model.forecast(counts, 1)["mean"][0]) for counts in months])
        both = rows.join(histories.select(*KEY[:3], yearly=yearly), on=KEY[:3], maintain_order="left")
        yield f"statsforecast {model}", with_poisson_bounds(both, both["yearly"].to_numpy())


def scores(rows: pl.DataFrame, forecasts: pl.DataFrame, baseline: pl.DataFrame) -> pl.DataFrame:
    """By log, level and horizon: RMSE and interval score over the baseline's, as which a withheld forecast scores."""
    came = pl.col("came")

    def errors(suffix: str) -> tuple[pl.Expr, pl.Expr, pl.Expr]:
        mean, lower, upper = (pl.coalesce(name + suffix, f"{name}_base") for name in ("mean", "lower", "upper"))
        missed = (lower - came).clip(0) + (came - upper).clip(0)
        return ((mean - came) ** 2).mean().sqrt(), (upper - lower + missed / TAILS[0]).mean(), (missed == 0).mean()

    (rmse, interval, coverage), base = errors(""), errors("_base")
    return (
        rows.join(forecasts, on=KEY, how="left")
        .join(baseline, on=KEY, suffix="_base")
        .group_by("log", "level", "days")
        .agg(rmse=rmse / base[0], interval=interval / base[1], coverage=coverage, withheld=pl.col("mean").null_count())
    )


def averaged(scored: pl.DataFrame, *by: str) -> pl.DataFrame:
    means = pl.col("rmse", "interval").log().mean().exp(), pl.mean("coverage"), pl.sum("withheld")
    return scored.group_by(by).agg(means).sort(by)


def show(*tables: pl.DataFrame) -> None:
    with pl.Config(tbl_rows=-1, float_precision=3, tbl_hide_column_data_types=True, tbl_hide_dataframe_shape=True):
        print(*tables, sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--short", action="store_true")
    arguments = parser.parse_args()
    every = list(real_trials(arguments.folder, are_short=arguments.short))
    truth = outcomes(every)
    constant = constant_rate(truth)
    methods = [("Bathtub", bathtub_forecasts(every)), ("Constant rate", constant), *rivals(truth)]
    scored = pl.concat(scores(truth, made, constant).with_columns(method=pl.lit(name)) for name, made in methods)
    own = scored.filter(method="Bathtub")
    show(averaged(own, "log", "level"), averaged(own, "level"), averaged(scored, "method"))
