"""What an analyst would point out about a fleet's rates and trends."""

import polars as pl

from ...schemas.tables.findings import Finding
from ...schemas.units import HOURS_PER_YEAR

PLAUSIBLE_YEARS = 100


def implausible_exposures(rates: pl.DataFrame) -> list[Finding]:
    """The classes, or sources without classes, whose units would each have run for over a century."""
    is_finest = (pl.col("level") == "class") | (pl.col("level") == "all").all().over("source")
    years = (pl.col("exposure") / pl.col("units") / HOURS_PER_YEAR).alias("years")
    doubtful = rates.filter(is_finest, pl.col("time_unit") == "hours", pl.col("units") > 0, years > PLAUSIBLE_YEARS)
    return [
        Finding(
            "implausible_exposure",
            "warning",
            _subject(row),
            f"The exposure comes to {row['years']:,.0f} years for each of {row['units']:,} units, so the rate is "
            'probably far too low. If the hours are the sum over all units, set hours_are = "total"; otherwise '
            "check the unit of time and the dates.",
        )
        for row in doubtful.with_columns(years).iter_rows(named=True)
    ]


def _subject(row: dict[str, str]) -> str:
    return row["source"] if row["level"] == "all" else f"{row['source']}/{row['population']}"
