"""Simulated fleets with known behaviour, for the tests of repairable assets."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from bathtub.analysis.fleet import History

START = date(2015, 1, 1)
LOG = '[failure_logs.log]\npath = "log.csv"\n'
REGISTER = 'register = { path = "register.csv" }\n'


def day(days):
    return START + timedelta(int(days))


def log_of(assets, days, **columns):
    return pl.DataFrame({"asset": [f"A{a}" for a in assets], "started_at": list(map(day, days)), **columns}).write_csv()


def history_of(rows, times, exposure, **columns):
    """Asset i has the running time `exposure[i]`, and failed at the `times` whose entry in `rows` is i."""
    assets = pl.DataFrame({"asset": np.arange(len(exposure)), "exposure": np.asarray(exposure, float), **columns})
    failures = pl.DataFrame({"asset": np.asarray(rows, np.int64), "time": np.asarray(times, float)})
    return History.of(failures, assets)


def power_law_fleet(seed, assets, failures, *, shape=1.0, burst=1, age=0.0, **columns):
    """Assets observed for a time of 1 from `age`, with a mean of `failures` that come `burst` at a time on average."""
    random = np.random.default_rng(seed)
    rows = np.repeat(np.arange(assets), random.poisson(failures / burst, assets))
    times = random.uniform(age**shape, (age + 1) ** shape, rows.size) ** (1 / shape) - age
    sizes = random.geometric(1 / burst, rows.size)
    rows, times = np.repeat(rows, sizes), np.repeat(times, sizes)
    return history_of(rows, times, np.ones(assets), age_at_start=np.full(assets, age), **columns)


def share_holding(table, name, truth):
    """The share of the rows whose bounds on `name` hold the truth."""
    return ((table[f"{name}_lower"] <= truth) & (table[f"{name}_upper"] >= truth)).mean()


def row_of(table, **key):
    (row,) = table.filter(**key).to_dicts() if key else table.to_dicts()
    return row
