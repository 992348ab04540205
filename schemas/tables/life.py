"""What a life study shows beside its fits. Of single assets, only the worst of each source have curves."""

from .base import Gathered, SourceTable, column, lower, optional, upper
from .events import ClassTable
from .fits import MeasureTable


class LifeUnits(SourceTable, key="source"):
    """One row per source of life data: the unit of its file's times, in which the report gives its lives."""

    stated_unit: str = column("The source's `time_unit`.")
    unit_hours: float = optional("The hours in one such unit; null if it is no time, and so was not converted.")


class LifeSummaries(MeasureTable, Gathered, key="source level population mode measure"):
    """One row per source, class or worst asset, and measure: descriptive statistics of the exactly known times."""

    status: str = column("`ok`, or `partial_sample` if censoring or truncation keeps the figures from describing life.")
    failures: int = column("Failures, or finished repairs, at a known time.", ge=1)
    mean: float = column("Their mean.")
    standard_deviation: float = optional("Their standard deviation, with n − 1; null below 2 times.")
    skewness: float = optional("Their bias-corrected skewness; null below 3 times, or if all are equal.")
    excess_kurtosis: float = optional("Their bias-corrected excess kurtosis; null below 4 times, or if all are equal.")
    minimum: float = column("The shortest.")
    p05: float = column("The 5th percentile, at rank p(n + 1).")
    p25: float = column("The lower quartile.")
    p50: float = column("The median.")
    p75: float = column("The upper quartile.")
    p95: float = column("The 95th percentile.")
    maximum: float = column("The longest.")


class LifeHistograms(MeasureTable, Gathered, key="source level population mode measure time_from"):
    """One row per source, class or worst asset, measure and bin: the failure times in ⌊1 + 3.3 log₁₀ n⌋ bins."""

    time_from: float = column("The bin's start, which it includes.")
    time_to: float = column("Its end, which only the last bin includes.")
    failures: int = column("Failures, or finished repairs, in the bin.", ge=0)
    density: float = optional("The bin's share of all lives, by Kaplan-Meier, over its width; like a fit's density.")


class LifePoints(MeasureTable, Gathered, key="source level population mode measure time"):
    """One row per source, class, mode or worst asset, measure and failure time, up to 200: what the data say."""

    time: float = column("The age at failure.")
    at_risk: int = column("Units under observation just before it.", ge=1)
    failures: int = column("Units that failed at it.", ge=1)
    probability: float = column("The probability plot's position, (rank − 0.3) / (n + 0.4), with adjusted ranks.")
    from_age: float = column(
        "The youngest entry, or half a step of rounded dates. `probability` takes the share before it from the fit."
    )
    reliability: float = optional("Kaplan-Meier just after the time, given survival to from_age; null after it is 0.")
    reliability_lower: float = lower("that estimate")
    reliability_upper: float = upper("that estimate")
    density: float = optional("The rise of `probability` to the next row, per unit of time; null in the last row.")
    hazard: float = optional("density / (1 − probability).")
    is_off_fit: bool = column("Whether the selected fit misses Kaplan-Meier here by more than chance, and materially.")


class LifeCurves(MeasureTable, Gathered, key="source level population mode measure time"):
    """One row per source, class, mode or worst asset, measure and time on a grid: the selected fit."""

    family: str = column("The selected family.")
    time: float = column("The age. The grid serves a linear and a logarithmic axis alike.", ge=0)
    reliability: float = column("The chance of surviving to it.", ge=0, le=1)
    reliability_lower: float = lower("the reliability")
    reliability_upper: float = upper("the reliability")
    density: float = optional("The probability density; null at time 0 if it is infinite there.")
    hazard: float = optional("The failure rate of the survivors; null at time 0 if it is infinite there.")
    mean_residual_life: float = optional("The mean time left to a survivor.")


class ReliableLives(MeasureTable, Gathered, key="source level population mode measure reliability"):
    """One row per source, class, mode or worst asset, measure and reliability: the age that this share survives."""

    family: str = column("The selected family.")
    reliability: float = column("0.99, 0.95, 0.9, 0.75, 0.5 or 0.1.")
    life: float = optional("The age, by the selected fit.")
    life_lower: float = lower("the age")
    life_upper: float = upper("the age")


class ResidualLives(ClassTable, key="source asset"):
    """One row per named asset still in service: the running time that it has left, from its present age."""

    asset: str = column("The asset's identifier.")
    status: str = column("`ok`, `age_unknown`, `no_fit`, or `no_mean` if the fit has no mean that the data support.")
    age: float = optional("Running hours since it was new, last failed or was renewed.")
    fit_level: str = column("Whose selected fit is used: its `class`'s or, if it has no class, that of `all`.")
    family: str = optional("That fit's family. An exponential needs no age.")
    hazard: float = optional("Its failure rate at this age.")
    mean_residual_life: float = optional("The mean running hours to its next failure.")
    mean_residual_life_lower: float = lower("that mean, not on the single life")
    mean_residual_life_upper: float = upper("that mean, not on the single life")
