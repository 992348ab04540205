"""Accident reports: rows in; accidents, the time observed and the tallies of their other columns out."""

import polars as pl

from ..schemas.errors import DataError
from ..schemas.project.accidents import AccidentReports, SeverityRule
from ..schemas.rows import FIGURES, SEVERITIES
from .accident_periods import local_year, observed_periods
from .breakdowns import breakdown_tallies
from .categories import looked_up
from .factors import YES_OR_NO, factor_tallies
from .files.normalisation import excerpt
from .files.numbers import read_numbers
from .reading import Reading
from .rows import Rows
from .window import Window

_SEVERITY = pl.Enum(SEVERITIES)


def read_accidents(reports: AccidentReports, reading: Reading) -> tuple[pl.DataFrame, ...]:
    """The source's accidents, its measures, its periods and window, and its tallies of breakdowns and factors."""
    headers = [
        *(factor.column or name for name, factor in reports.factors.items()),
        *(breakdown.column for breakdown in reports.breakdowns),
    ]
    window = Window.of(reports, reading)
    rows = reading.open(reports, extra_headers=list(dict.fromkeys(headers))).selected()
    rows = _complete(_understood(_dated(rows, window).checked()), reports, reading)
    _note_doubts(rows, reading)
    accidents = _merged(rows, reports.severity).with_columns(year=local_year(pl.col("occurred_at"), reading))
    _note_unknowns(accidents, reading)
    is_further = ~pl.when(pl.col("fate") == "kept").then("accident").is_first_distinct()
    reading.settle(rows.mark_duplicates(is_further, "it is merged into an earlier row with its id"))
    if accidents.is_empty():
        reading.note("no_events", "No accident is left. Check `where`, `from` and `until`.")
    return (
        accidents,
        pl.DataFrame({"measure": list(filter(rows.has, FIGURES))}, schema={"measure": pl.String}),
        *observed_periods(accidents, rows, reports, window, reading),
        breakdown_tallies(accidents, reports, reading, has_type=rows.has("type")),
        factor_tallies(accidents, rows.kept, reports.factors, reading),
    )


def _of_accident(column: str) -> pl.Expr:
    return pl.col(column).filter(pl.col("fate") == "kept")


def _dated(rows: Rows, window: Window) -> Rows:
    """Numbers the accidents, gives all rows of each its earliest date, and keeps those of the window."""
    position, occurred_at = pl.col("position"), pl.col("occurred_at")
    return (
        rows.with_columns(position=pl.int_range(pl.len()))
        .with_columns(accident=pl.when(pl.col("id").is_null()).then(position).otherwise(position.min().over("id")))
        .with_columns(occurred_at=_of_accident("occurred_at").min().over("accident"))
        .keep(window.touches(occurred_at, occurred_at), "it lies outside the window")
    )


def _understood(rows: Rows) -> Rows:
    """Reads the words for severity and pollution, and rejects the rows that have another for severity."""
    pollution, severity = rows.frame["pollution"], rows.frame["severity"]
    # Whether an amount is above zero does not depend on its decimal mark.
    amount = pl.coalesce(read_numbers(pollution))
    rows = rows.with_columns(
        is_polluting=pl.when(amount >= 0).then(amount > 0).otherwise(looked_up(pollution, YES_OR_NO) == "yes"),
        given_severity=looked_up(severity, {name: name for name in SEVERITIES}).cast(_SEVERITY),
    )

    def reason(role: str, meaning: str, words: str) -> pl.Expr:
        cell = pl.when(pl.col(meaning).is_null()).then(excerpt(pl.col(role)))
        return pl.format(f"{role} is not {words} (name other words in aliases.{role}): {{}}", cell)

    unknown = reason("severity", "given_severity", "slight, general or serious")
    return rows.reject(unknown.is_not_null(), unknown).do_without(
        "pollution", reason("pollution", "is_polluting", "an amount, yes or no")
    )


def _complete(rows: Rows, reports: AccidentReports, reading: Reading) -> Rows:
    """Rejects the accidents of which no row gives what each must have."""
    if not rows.has("occurred_at") and not reports.exposure_hours:
        raise DataError(
            f"{reading.key}: no column says when the accidents happened. Name its header as `occurred_at` in "
            "`columns` or, for tallies, give `exposure_hours`."
        )
    needed = {"occurred_at": not reports.exposure_hours, "severity": rows.has("severity"), "count": rows.has("count")}
    for role in (role for role, is_needed in needed.items() if is_needed):
        rows = rows.reject(_of_accident(role).count().over("accident") == 0, f"{role} is blank")
    return rows


def _merged(rows: Rows, rule: SeverityRule) -> pl.DataFrame:
    """One row per accident. A figure is null where it is unknown, but a blank for people means that none was harmed."""
    flags = {f"{role}_is_unread": rows.is_unread(role) for role in (*FIGURES, "pollution")}
    largest = (
        rows.kept.with_columns(**flags)
        .group_by("accident", maintain_order=True)
        .agg(
            pl.first("id", "occurred_at", "file", "line"),
            pl.max(*FIGURES, "is_polluting", "given_severity", "count", *flags),
            pl.col("type", "text", "^(?s)cell:.*$").drop_nulls().first(),
        )
    )
    is_serious = (pl.col("fatalities") > 0) | (pl.col("loss") > rule.serious_loss)
    is_general = (pl.col("injuries") > 0) | pl.col("is_polluting") | (pl.col("loss") >= rule.general_loss)
    by_rule = pl.when(is_serious).then(pl.lit("serious")).when(is_general).then(pl.lit("general"))

    def unless_unread(role: str, nothing: bool | int) -> pl.Expr:
        return pl.when(~pl.col(f"{role}_is_unread") & rows.has(role)).then(nothing)

    def is_unknown(role: str) -> pl.Expr:
        # Where zeros are usually written out, a blank is not one.
        is_blank_doubtful = role == "loss" or (pl.col(role) == 0).sum() > pl.col(role).null_count()
        return pl.col(role).is_null() & (pl.col(f"{role}_is_unread") | is_blank_doubtful) & rows.has(role)

    could_be_general = is_unknown("injuries") | (pl.col("is_polluting").is_null() & pl.col("pollution_is_unread"))
    could_be_worse = is_unknown("fatalities") | is_unknown("loss") | (could_be_general & by_rule.is_null())
    return (
        largest.with_columns(
            *(pl.col(figure).fill_null(unless_unread(figure, 0)) for figure in ("fatalities", "injuries")),
            is_polluting=pl.col("is_polluting").fill_null(unless_unread("pollution", False)),
            is_loss_unknown=is_unknown("loss"),
            is_severity_unsure=could_be_worse & pl.col("given_severity").is_null() & ~is_serious.fill_null(False),
            count=pl.col("count").fill_null(1).cast(pl.Int64),
        )
        .with_columns(severity=pl.coalesce(pl.col("given_severity").cast(pl.String), by_rule, pl.lit("slight")))
        .filter(pl.col("count") > 0)
    )


def _note_unknowns(accidents: pl.DataFrame, reading: Reading) -> None:
    total = accidents["count"].sum()
    unsure, unpriced = (accidents.filter(flag) for flag in ("is_severity_unsure", "is_loss_unknown"))
    consequences = [
        f"{some['count'].sum():,} of {total:,} {what} (the first is {some['file'][0]} line {some['line'][0]}), {so}."
        for some, what, so in (
            (unsure, "severities rest on a figure that is blank or unreadable", "and may be too low"),
            (unpriced, "accidents have no known loss", "so the total loss is a lower limit"),
        )
        if some.height
    ]
    if consequences:
        reading.note("unknown_figures", f"{' '.join(consequences)} Where a blank means none, write 0.")


def _note_doubts(rows: Rows, reading: Reading) -> None:
    repeats = rows.kept.filter(pl.col("id").is_null(), ~pl.col("row_hash").is_first_distinct())
    if repeats.height:
        reading.note(
            "equal_rows",
            f"{repeats.height:,} of the rows, first {repeats['file'][0]} line {repeats['line'][0]}, equal an earlier "
            "one and have no id. Each counts as an accident: if they are repeats, remove them or name an `id` column.",
        )
    if not any(map(rows.has, ("severity", "fatalities", "loss"))):
        reading.note(
            "no_severity",
            "No column gives the severity, deaths or loss, so no accident can be serious. Name one in `columns`.",
        )
    if rows.kept.filter(pl.col("count") > 1, pl.sum_horizontal(FIGURES) > 0).height:
        reading.note(
            "figures_per_accident",
            "A row with a `count` gives its deaths, injuries and loss to each of its accidents. If they are the "
            "row's totals, leave them out of `columns` and name a `severity` column.",
        )
