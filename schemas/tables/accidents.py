"""Accidents, their rates and their consequences."""

from datetime import datetime

from ..rows import SEVERITIES
from .base import Gathered, SourceTable, Unpublished, column, lower, optional, upper


class SeverityTable(SourceTable):
    severity: str = column("`slight`, `general`, `serious`, or `all` for them together.", isin=(*SEVERITIES, "all"))


class Accidents(SourceTable, Gathered, key="source file line"):
    """One row per accident, or per tally of like accidents."""

    id: str = optional("The accident's identifier.")
    occurred_at: datetime = optional("When it happened, in UTC.")
    year: int = optional("The year in which it happened, in the source's time zone.")
    type: str = optional("The kind of accident.")
    type_origin: str = optional("`column`, or `learned` from the narratives of the accidents that have a type.")
    is_type_sure: bool = column("Whether the type is given, or guessed by a clear margin.")
    severity: str = column("`slight`, `general` or `serious`.", isin=SEVERITIES)
    fatalities: int = optional("Deaths; null if the source has no such column, or the cell is unreadable.", ge=0)
    injuries: int = optional("People injured; null as for `fatalities`.", ge=0)
    loss: float = optional("The loss, in the file's currency; null where it is blank or unreadable.", ge=0)
    is_polluting: bool = optional("Whether anything was spilled; null as for `fatalities`.")
    count: int = column("How many accidents the row stands for, each with these figures.", ge=1)
    file: str = column("The file that holds its first row.")
    line: int = column("That row's line.")


class AccidentPeriods(SourceTable, Gathered, Unpublished, key="source year"):
    """One row per source of accidents or factors and calendar year of its window, or one for its `exposure_hours`."""

    year: int = optional("The year, in the source's time zone; null with `exposure_hours`.")
    started_at: datetime = optional("The start of the year's part in the window, in UTC.")
    hours: float = column("The hours observed.", ge=0)
    size: float = optional("The year's size in the `exposure` table.", ge=0)
    exposure: float = column("hours, times the size if there is one.", ge=0)


class AccidentMeasures(SourceTable, Gathered, Unpublished, key="source measure"):
    """One row per accident source and figure that it has a column for."""

    measure: str = column("`fatalities`, `injuries` or `loss`.")


class BreakdownTable(SeverityTable):
    breakdown: str = column("`type`, or a header named in `breakdowns`.")
    value: str = optional("The column's value or band; null where it is blank.")
    band: int = optional("The band's place among the bands, from 0; null without bands.")
    accidents: int = column("Accidents counted.", ge=0)


class BreakdownTallies(BreakdownTable, Gathered, Unpublished, key="source breakdown value severity"):
    """One row per source, breakdown, value and severity that has an accident."""


class AccidentRates(SeverityTable, key="source severity"):
    """One row per accident source and severity: its rate, with exact Poisson bounds, and a test for trend."""

    accidents: int = column("Accidents counted.", ge=0)
    hours: float = column("The hours observed: the window, or `exposure_hours`.", ge=0)
    exposure: float = column("hours or, with an `exposure` table, size × hours summed over the years.", ge=0)
    is_per_unit: bool = column("Whether there is an `exposure` table, so that the rate is that of one unit of size.")
    rate: float = optional("accidents / exposure.", ge=0)
    rate_lower: float = lower("the rate")
    rate_upper: float = upper("the rate")
    rate_per_hour: float = optional("accidents / hours: the rate of the whole source.", ge=0)
    rate_per_hour_lower: float = lower("rate_per_hour")
    rate_per_hour_upper: float = upper("rate_per_hour")
    hours_between: float = optional("The mean hours between accidents in the whole source; null with none.")
    hours_between_lower: float = lower("hours_between")
    hours_between_upper: float = upper("hours_between")
    status: str = column("`ok`, `no_accidents` or `no_exposure`.")
    laplace: float = optional("Laplace's statistic over the whole window; above zero, accidents come late in it.")
    p_value: float = optional("Its two-sided p-value under a constant rate.")
    verdict: str = optional("The present trend: `worsening`, `improving` or `none`.")
    trend_status: str = column("`ok`, or why there is no test: `no_dates`, `few_accidents` or `one_period`.")


class AccidentForecasts(SourceTable, key="source severity hours"):
    """One row per accident source and severity: the accidents to expect in the year after its window."""

    severity: str = column(
        "`slight`, `general`, `serious`, `all`, or `fatal` for those with a death.", isin=(*SEVERITIES, "all", "fatal")
    )
    hours: float = column("The hours ahead: 8,760.", gt=0)
    accidents: int = column("Accidents counted in the window.", ge=0)
    recent_accidents: float = optional("Those of its last year, per 8,760 hours; null if it has no earlier ones.", ge=0)
    expected_accidents: float = optional("The count to expect, in the whole source at its last size.", ge=0)
    expected_accidents_lower: float = optional("Lower prediction bound on the count, at the project's confidence.")
    expected_accidents_upper: float = optional("Upper prediction bound on the count, at the project's confidence.")
    probability: float = optional("The chance of at least one; null if none is on record.", ge=0, le=1)
    probability_lower: float = lower("the probability")
    probability_upper: float = upper("the probability")
    model: str = optional("The model that the source's past supports, such as `constant_rate` or `recent_rate`.")
    status: str = column("`ok`, `no_accidents`, `no_exposure`, or `not_reported` for `fatal` with no column of deaths.")


class AccidentYears(SeverityTable, key="source year severity"):
    """One row per dated accident source, calendar year and severity: the rate in the year's observed part."""

    year: int = column("The year, in the source's time zone.")
    accidents: int = column("Accidents counted.", ge=0)
    hours: float = optional("The year's hours inside the window.", ge=0)
    size: float = optional("The year's size in the `exposure` table.")
    exposure: float = optional("hours, times the size if there is one.", ge=0)
    rate: float = optional("accidents / exposure.", ge=0)
    rate_lower: float = lower("the rate")
    rate_upper: float = upper("the rate")
    status: str = column("`ok`, `no_accidents`, or `no_exposure` if the year has none, as with `exposure_hours`.")


class AccidentBreakdowns(BreakdownTable, key="source breakdown value severity"):
    """One row per accident source, breakdown, value and severity: accidents by type, and by the columns named."""

    share: float = optional("Their share of the source's accidents of that severity.")
    rate: float = optional("accidents / the whole source's exposure: the value's part of the source's rate.", ge=0)
    rate_lower: float = lower("the rate")
    rate_upper: float = upper("the rate")
    status: str = column("`ok`, `no_accidents` or `no_exposure`.")


class AccidentLosses(SourceTable, key="source measure"):
    """One row per accident source and figure that it reports: the deaths, injuries or loss to expect in a year."""

    measure: str = column("`fatalities`, `injuries` or `loss`.")
    total: float = column("The sum over the accidents.", ge=0)
    largest: float = column("The largest figure of one accident.", ge=0)
    per_year: float = optional("The total per 8,760 hours observed, for the whole source.")
    per_year_lower: float = lower("per_year")
    per_year_upper: float = upper("per_year")
    per_unit_year: float = optional("The total per 8,760 hours of one unit; null without an `exposure` table.")
    per_unit_year_lower: float = lower("per_unit_year")
    per_unit_year_upper: float = upper("per_unit_year")
    status: str = column("`ok`, `no_exposure`, or `no_loss` if no loss gives a scale for an upper bound.")


class FnCurves(SourceTable, key="source fatalities"):
    """One row per accident source with a fatalities column and death toll N (1, and each seen): its F-N curve."""

    fatalities: int = column("N.", ge=1)
    accidents: int = column("Accidents with N or more deaths.", ge=0)
    frequency: float = optional("F: such accidents per 8,760 hours.", ge=0)
    frequency_lower: float = lower("the frequency")
    frequency_upper: float = upper("the frequency")
    is_per_unit: bool = column("Whether the frequency and the lines are for one unit of exposure, not the source.")
    tolerable: float = column("The tolerable line at N.")
    negligible: float = column("The negligible line at N.")
    is_limit_set: bool = column("Whether the project sets the tolerable line; if not, the lines are placeholders.")
    zone: str = optional("`intolerable`, `alarp` (between the lines) or `negligible`; null with no such accident.")
    status: str = column("`ok`, `no_accidents` or `no_exposure`.")
