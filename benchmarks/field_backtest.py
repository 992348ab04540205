"""Backtests the forecasts on the LANL and excavator logs, beside a constant rate.

Run `python benchmarks/field_backtest.py FOLDER`, where FOLDER holds lanl/failures.csv and excavators/work_orders.csv.
"""

import sys
import tempfile
from pathlib import Path

import polars as pl

from bathtub import pipelines
from bathtub.warehouse import connect

LANL = """path = '{folder}/lanl/failures.csv'
date_order = "mdy"
columns = {{ asset = ["System", "nodenum"], class = "System", started_at = "Prob Started", ended_at = "Prob Fixed" }}
"""
EXCAVATORS = """path = '{folder}/excavators/work_orders.csv'
columns = {{ asset = "Asset", started_at = "BscStartDate", type = "PMType" }}
types = {{ failure = ["PM01"] }}
"""
FEWEST_DAYS = 365


def yearly_windows(failures: pl.DataFrame) -> pl.DataFrame:
    """For each machine, every year's end that lies a year or more after its first failure and before its last."""
    return (
        failures.group_by("machine")
        .agg(pl.first("units"), first=pl.min("day"), last=pl.max("day"))
        .with_columns(year=pl.int_ranges(pl.col("first").dt.year(), pl.col("last").dt.year()))
        .explode("year")
        .with_columns(until=pl.date("year", 12, 31))
        .filter((pl.col("until") - pl.col("first")).dt.total_days() >= FEWEST_DAYS)
        .sort("machine", "year")
    )


def project_file(folder: Path) -> str:
    lanl = pl.read_csv(folder / "lanl/failures.csv", infer_schema=False).drop_nulls("nodenum")
    systems = lanl.select(machine="System", units="nodes", day=pl.col("Prob Started").str.to_date("%m/%d/%Y %H:%M"))
    orders = pl.read_csv(folder / "excavators/work_orders.csv", infer_schema=False, truncate_ragged_lines=True)
    diggers = orders.filter(PMType="PM01").select(machine="Asset", units=1, day=pl.col("BscStartDate").str.to_date())
    sources: list[str] = []
    for log, keys, header, failures in (
        ("lanl", LANL, "System", systems),
        ("excavators", EXCAVATORS, "Asset", diggers),
    ):
        shared = keys.format(folder=folder.as_posix())
        sources.append(f"[failure_logs.{log}-whole]\n{shared}")
        for row in yearly_windows(failures).iter_rows(named=True):
            sources.append(
                f"[failure_logs.{log}-yearly-{row['machine']}-{row['year']}]\n{shared}"
                f"where = {{ {header} = ['{row['machine']}'] }}\nfleet = {{ {row['machine']} = {row['units']} }}\n"
                f"from = {row['first']}\nuntil = {row['until']}\n"
            )
    return "\n".join(sources)


def backtests(folder: Path) -> pl.DataFrame:
    with tempfile.TemporaryDirectory() as project:
        Path(project, "bathtub.toml").write_text(project_file(folder.resolve()))
        with connect(pipelines.run(project).parent) as connection:
            return pl.DataFrame(connection.sql("FROM backtests"))


def scores(backtests: pl.DataFrame) -> pl.DataFrame:
    """Forecast and baseline, on the same populations."""
    observed, is_made = pl.col("observed_failures"), pl.col("status") == "ok"

    def scores_of(name: str) -> list[pl.Expr]:
        column = f"{name}_failures"
        held = observed.is_between(f"{column}_lower", f"{column}_upper")
        return [
            pl.col(column).filter(is_made).sum().round().cast(pl.Int64).alias(name),
            (pl.col(column) - observed).abs().filter(is_made).mean().round(2).alias(f"{name}_error"),
            (100 * held.filter(is_made).mean()).round().cast(pl.Int64).alias(f"{name}_held"),
        ]

    return (
        backtests.filter(pl.col("level") != "class")
        .group_by(pl.col("source").str.extract(r"^(\w+-\w+)"), "level")
        .agg(
            is_made.sum().alias("made"),
            (~is_made).sum().alias("withheld"),
            observed.filter(is_made).sum().alias("observed"),
            *scores_of("expected"),
            *scores_of("baseline"),
        )
        .sort("source", "level")
    )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with pl.Config(tbl_rows=-1, tbl_cols=-1, tbl_width_chars=200, tbl_hide_column_data_types=True):
        print(scores(backtests(Path(sys.argv[1]))))
