"""What an analyst would point out about a fleet's rates and trends."""

from typing import Any

import polars as pl

from ...analysis.fleet.cycles import MOST_CYCLES
from ...analysis.populations import LEVELS
from ...schemas.errors import some_of
from ...schemas.findings import Finding, Severity, subject_of
from ...schemas.tables.trends import SIGNIFICANCE
from ...schemas.units import HOURS_PER_YEAR

PLAUSIBLE_YEARS = 100
MOST_TRENDS = 10
_MINOR_SHARE = 0.05

_SEVERITY: dict[str, Severity] = {"worsening": "warning", "improving": "info"}
_WORDS = {
    "worsening": ("more and more often", "look for ageing, harder duty or poor repairs"),
    "improving": ("less and less often", "check that failures are still being logged"),
}


def implausible_exposures(rates: pl.DataFrame) -> list[Finding]:
    """The classes, or sources without classes, whose units would each have run for over a century."""
    is_finest = (pl.col("level") == "class") | (pl.col("level") == "all").all().over("source")
    years = (pl.col("exposure") / pl.col("units") / HOURS_PER_YEAR).alias("years")
    doubtful = rates.filter(is_finest, pl.col("time_unit") == "hours", pl.col("units") > 0, years > PLAUSIBLE_YEARS)
    return [
        Finding(
            "implausible_exposure",
            subject_of(row),
            f"The exposure comes to {row['years']:,.0f} years for each of {row['units']:,} units, so the rate is "
            'probably far too low. If the hours are the sum over all units, set hours_are = "total"; otherwise '
            "check the unit of time and the dates.",
        )
        for row in doubtful.with_columns(years).iter_rows(named=True)
    ]


def trend_findings(trends: pl.DataFrame, inferring: list[str]) -> list[Finding]:
    """From the result of `with_doubts`. The assets of a doubted class have no doubt to add.

    A finding speaks of the present, so the trend of what has left service raises none. `inferring` names the logs
    whose observation periods are inferred.
    """
    named = trends.remove(pl.col("is_placeholder"))
    present = named.remove("has_left")
    return [
        *_doubtful_periods(named.remove(pl.col("is_inherited")), inferring),
        *clear_trends(present),
        *map(_unconfirmed, present.filter("is_unconfirmed", level="all").iter_rows(named=True)),
    ]


def clear_trends(trends: pl.DataFrame) -> list[Finding]:
    """The trends that stand out from chance among all those tested: the clearest by name, the rest as a count."""
    # A source of one class or asset would tell the same trend two or three times.
    alike = ("source", "failures", pl.col("laplace").round(9))
    is_finest = pl.col("level").cast(pl.Enum(LEVELS)).pipe(lambda level: level == level.max().over(alike))
    place = pl.int_range(pl.len()).over("source", "level", "verdict")
    clear = (
        trends.filter(pl.col("q_value") < SIGNIFICANCE, pl.col("verdict") != "none")
        .filter(is_finest)
        .sort(
            "source", pl.col("verdict") != "worsening", "is_watch_doubtful", "adjusted_p_value", "level", "population"
        )
    )
    unnamed = clear.filter(place >= MOST_TRENDS).group_by("source", "level", "verdict", maintain_order=True).len()
    return [_trend(row) for row in clear.filter(place < MOST_TRENDS).iter_rows(named=True)] + [
        Finding(
            "trend",
            source,
            f"Failures are {verdict} in {count:,} more of its {'classes' if level == 'class' else 'assets'}. "
            f"List them from `trends`, where q_value < {SIGNIFICANCE}.",
            _SEVERITY[verdict],
        )
        for source, level, verdict, count in unnamed.iter_rows()
    ]


def _doubtful_periods(trends: pl.DataFrame, inferring: list[str]) -> list[Finding]:
    """One finding for each doubted class, and one for each log's other doubted assets or, with none, for the log.

    Assets that hold little of a log's failures and leave its own rate in no doubt caution only themselves.
    """
    level = pl.col("level")
    of_log = pl.col("failures").filter(level == "all").first().over("source")
    doubted = trends.with_columns(share=pl.col("failures") / of_log).filter("is_watch_doubtful")
    wholes = doubted.filter((level == "class") | (level == "all").all().over("source"))
    is_minor = (pl.col("share").filter(level == "asset").sum() <= _MINOR_SHARE) & (level != "all").all()
    assets = doubted.with_columns(is_minor=is_minor.over("source")).filter(level == "asset")
    own = "Its observation period starts or ends with a long gap"

    def doubt(source: str, subject: str, what: str, severity: Severity | None = None) -> Finding:
        advice = "If the units were not in service then, their rates are too low: give installed_at and retired_at in a"
        other = "" if source in inferring else ', or set in_service = "inferred"'
        return Finding("doubtful_watch", subject, f"{what}. {advice} `register`{other}.", severity)

    found = [
        doubt(row["source"], subject_of(row), ": ".join(filter(None, [own, row["gap"]])))
        for row in wholes.iter_rows(named=True)
    ]
    for source, are_minor, names in assets.group_by("source", "is_minor", maintain_order=True).agg("population").rows():
        if are_minor and len(names) <= MOST_TRENDS:
            found += [doubt(source, f"{source}/{name}", own) for name in names]
        else:
            what = f"The observation period of {some_of(names)} starts or ends with a long gap"
            found.append(doubt(source, source, what, "info" if are_minor else None))
    return found


def missed_backtests(backtests: pl.DataFrame) -> list[Finding]:
    """The logs whose last failures, taken as a whole, fell outside what the earlier ones predicted."""
    return [
        Finding(
            "missed_backtest",
            row["source"],
            f"Without its rows from {row['cut_at']:%Y-%m-%d} on, the log predicted {row['expected_failures']:,.0f} "
            f"failures ({row['expected_failures_lower']:,.0f} to {row['expected_failures_upper']:,.0f}), and "
            f"{row['observed_failures']:,} came. Treat its forecasts with care, and check that the window and the "
            "register cover only the time in service.",
        )
        for row in backtests.filter(pl.col("level") == "all", ~pl.col("is_within_bounds")).iter_rows(named=True)
    ]


def omitted_cycles(cycles: pl.DataFrame) -> list[Finding]:
    """The logs with more cycles than `cycles` keeps."""
    message = f"`cycles` holds only the latest {MOST_CYCLES:,} of this log. All other results use every outage."
    crowded = cycles.group_by("source").len().filter(pl.col("len") > MOST_CYCLES).sort("source")
    return [Finding("omitted_cycles", source, message) for source in crowded["source"]]


def _unconfirmed(row: dict[str, Any]) -> Finding:
    verdict, cause = ("worsening", "entered late") if row["laplace"] > 0 else ("improving", "left early")
    return Finding(
        "unconfirmed_trend",
        row["source"],
        f"Failures come {_WORDS[verdict][0]}, but assets that {cause} would look the same, so there is no verdict. "
        'Give their dates in a `register`, or set in_service = "window" if all were there throughout.',
    )


def _trend(row: dict[str, Any]) -> Finding:
    often, remedy = _WORDS[row["verdict"]]
    evidence = f"Failures come {often}: over its {row['failures']:,} failures, the change is too clear to be chance."
    if row["is_watch_doubtful"]:
        return Finding("trend", subject_of(row), f"{evidence} But it may not have been in service throughout.", "info")
    advice = f"The rate and the life fits average over this change: plan with `forecasts`, and {remedy}."
    return Finding("trend", subject_of(row), f"{evidence} {advice}", _SEVERITY[row["verdict"]])
