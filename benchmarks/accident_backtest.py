"""A rolling backtest of the accident forecast on the PHMSA and Maritime NZ registers, beside two plain rules.

Run `python benchmarks/accident_backtest.py FOLDER`, where FOLDER holds phmsa/accidents.csv and maritime_nz/events.csv.
"""

import sys
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

import polars as pl
from scipy.stats import nbinom, poisson

from bathtub.analysis.risk.outlook import AccidentHistory, accident_forecast
from bathtub.ingest.accidents import read_accidents
from bathtub.ingest.reading import Reading
from bathtub.schemas.project.accidents import AccidentReports

REGISTERS = {
    "PHMSA": {
        "path": "phmsa/accidents.csv",
        "columns": {
            "id": "Report Number",
            "occurred_at": "Accident Date/Time",
            "fatalities": "All Fatalities",
            "injuries": "All Injuries",
            "loss": "All Costs",
        },
    },
    "Maritime NZ": {
        "path": "maritime_nz/events.csv",
        "columns": {"id": "Event ID", "occurred_at": "Event Date", "injuries": "Number of Injured Persons"},
    },
}
YEAR = timedelta(days=365)
TAIL = 0.05


def read(folder: Path, keys: dict[str, object], until: datetime | None = None) -> tuple[pl.DataFrame, ...]:
    """The accidents and periods, as a run with that `until` reads them."""
    reports = AccidentReports.model_validate(keys | ({"until": until} if until else {}))
    reading = Reading("accident_reports", "trial", folder, "UTC", max_rejected=0.05, clock=None, extracts=folder)
    accidents, _, periods, *_ = read_accidents(reports, reading)
    return accidents, periods


def trials(folder: Path, keys: dict[str, object]) -> Iterator[dict[str, object]]:
    """From the start of each month with half a year or more of the register before it, and a year after it."""
    everything, _ = read(folder, keys)
    dates = everything["occurred_at"].sort()
    last = dates[-1] + timedelta(days=1) - YEAR
    for origin in pl.datetime_range(dates.dt.truncate("1mo")[0], last, "1mo", eager=True)[6:]:
        past, periods = read(folder, keys, origin - timedelta(microseconds=1))
        forecasts = accident_forecast(AccidentHistory.of(past, periods), has_fatalities=True)
        for row in forecasts.filter(status="ok").iter_rows(named=True):
            severity = row["severity"]
            is_of = {"all": pl.lit(True), "fatal": pl.col("fatalities") > 0}.get(
                severity, pl.col("severity") == severity
            )
            times = everything.filter(is_of)["occurred_at"]
            last_year, observed = (
                times.is_between(start, start + YEAR, closed="left").sum() for start in (origin - YEAR, origin)
            )
            years = periods["hours"].sum() / row["hours"]
            last_year /= min(years, 1)
            # The constant rate has negative binomial bounds under Jeffreys' prior, and last year's count Poisson's.
            rules = {
                "forecast": [row[f"expected_accidents{side}"] for side in ("", "_lower", "_upper")],
                "constant": [
                    row["accidents"] / years,
                    *nbinom.ppf([TAIL, 1 - TAIL], row["accidents"] + 0.5, years / (years + 1)),
                ],
                "last_year": [last_year, *poisson.ppf([TAIL, 1 - TAIL], last_year)],
            }
            for rule, figures in rules.items():
                named = dict(zip(("expected", "lower", "upper"), map(float, figures), strict=True))
                yield {"severity": severity, "rule": rule, "observed": observed, **named}


def scores(rows: pl.DataFrame) -> pl.DataFrame:
    """The interval score is Gneiting and Raftery's (2007)."""
    observed, lower, upper = pl.col("observed"), pl.col("lower"), pl.col("upper")
    misses = (lower - observed).clip(0) + (observed - upper).clip(0)
    return rows.group_by("severity", "rule", maintain_order=True).agg(
        origins=pl.len(),
        mean_observed=observed.mean().round(1),
        rmse=((pl.col("expected") - observed) ** 2).mean().sqrt().round(1),
        interval_score=(upper - lower + misses / TAIL).mean().round(1),
        held=observed.is_between(lower, upper).sum(),
    )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with pl.Config(tbl_rows=-1, tbl_hide_column_data_types=True, tbl_hide_dataframe_shape=True):
        for name, register in REGISTERS.items():
            print(name, scores(pl.DataFrame(trials(Path(sys.argv[1]), dict(register)))), sep="\n")
