"""Scores the forecasts on simulated fleets against the right model, whose parameters are fitted to the same log.

Run `python benchmarks/forecast_simulations.py`. The fleets have 60 unlike assets in 4 classes, and no register.
"""

from datetime import date, timedelta

import numpy as np
import polars as pl
from field_backtest import KEY, TAILS, YEAR, ForecastTrial, averaged, bathtub_forecasts, outcomes, scores, show
from scipy import stats

# The power law's shape, and the days of the log.
FLEETS = {"steady": (1, 1826), "steady, 9 months": (1, 274), "worsening": (2, 1826), "improving": (0.6, 1826)}
ASSETS, CLASSES, YEARLY_FAILURES, REPEATS = 60, 4, 3, 25
START = date(2015, 1, 1)


def simulated(name: str, seed: int) -> ForecastTrial:
    (shape, days), random = FLEETS[name], np.random.default_rng(seed)
    counts = random.poisson(random.gamma(3, YEARLY_FAILURES / 3, ASSETS) * (days + YEAR) / YEAR)
    assets = np.repeat(np.arange(ASSETS), counts)
    dates = np.datetime64(START) + ((days + YEAR) * random.random(len(assets)) ** (1 / shape)).astype(np.int64)
    rows = pl.DataFrame({"asset": assets + 1, "class": assets % CLASSES, "started_at": dates}).unique(
        maintain_order=True
    )
    return ForecastTrial(name, rows.cast({"asset": pl.String, "class": pl.String}), START, START + timedelta(days))


def right_model(rows: pl.DataFrame) -> pl.DataFrame:
    """A constant rate, or Crow's power law with the error of its shape. An asset takes the shape of its log."""
    times = rows.select(*KEY, "length", ago="past").explode("ago")
    inverse = (pl.col("length") / (pl.col("length") - pl.col("ago") + 0.5)).log().mean()
    fitted = rows.join(times.group_by(KEY).agg(shape=1 / inverse), on=KEY, maintain_order="left")
    is_asset, is_steady = pl.col("level") == "asset", pl.col("log").str.starts_with("steady")
    of_log = pl.col("shape").filter(pl.col("level") == "all").first().over("source")
    shape, is_fitted = (
        fitted.select(
            shape=pl.when(is_steady).then(1.0).when(is_asset).then(of_log).otherwise("shape"),
            own=~is_steady & ~is_asset,
        )
        .to_numpy()
        .T
    )
    failures, growth = rows["past"].list.len().to_numpy(), (1 + rows["days"] / rows["length"]).to_numpy() ** shape
    per_failure = (growth - 1) * (1 + is_fitted * (np.log(growth) * growth / (growth - 1)) ** 2)
    size = (failures + 0.5) * (growth - 1) / per_failure
    lower, upper = (pl.Series(stats.nbinom.ppf(tail, size, 1 / (1 + per_failure))) for tail in TAILS)
    return rows.select(*KEY, mean=pl.Series(failures * (growth - 1)), lower=lower, upper=upper)


if __name__ == "__main__":
    trials = [simulated(name, seed) for name in FLEETS for seed in range(REPEATS)]
    truth = outcomes(trials)
    scored = scores(truth, bathtub_forecasts(trials), right_model(truth))
    show(averaged(scored, "log", "level"), averaged(scored, "log"))
