"""The factors that contribute to accidents, and the subsystems that they belong to."""

from .base import Gathered, SourceTable, Unpublished, column, lower, optional, upper


class SubsystemTable(SourceTable):
    subsystem: str = column("The subsystem, such as `human`.")


class FactorTallies(SubsystemTable, Gathered, Unpublished, key="source subsystem factor state"):
    """One row per source, factor and state: its accidents."""

    factor: str = column("The factor.")
    state: int = column("Its state; 0 is normal.", ge=0)
    label: str = optional("What the state means.")
    accidents: int = column("Accidents with the factor in that state.", ge=0)
    serious: int = optional("The serious ones among them; null for `factor_counts`.", ge=0)
    overlap: float = optional("The subsystem's factors in that state, summed over those accidents; null if unknown.")


class FactorTable(SubsystemTable):
    factor: str = column("The factor.")
    accidents: int = column("Accidents counted.", ge=0)
    share: float = optional("Their share of all accidents; null if the normal state is not tallied.")
    rate: float = optional("accidents / the source's exposure.", ge=0)
    rate_lower: float = lower("the rate")
    rate_upper: float = upper("the rate")
    status: str = column("`ok`, `no_accidents` or `no_exposure`.")
    serious: int = optional("The serious ones among the accidents; null for `factor_counts`.")
    serious_ratio: float = optional("The share of these accidents that are serious, over that in the normal state.")
    serious_ratio_lower: float = lower("serious_ratio")
    serious_ratio_upper: float = upper("serious_ratio")
    ratio_status: str = column(
        "`ok`, or why there is none: `tallied`, `normal`, `no_comparison`, `no_serious_without`."
    )


class FactorRates(FactorTable, key="source subsystem factor state"):
    """One row per source, factor and state: the rate of accidents with the factor in that state."""

    state: int = column("The factor's state: 0 is normal, higher is worse.", ge=0)
    label: str = optional("What the state means.")


class FactorRanking(FactorTable, key="source subsystem factor"):
    """One row per source and factor: the accidents in which it was in any state but normal."""

    rank: int = column("1 for the source's factor with the most accidents.", ge=1)


class SubsystemRates(SubsystemTable, key="source subsystem state"):
    """One row per source, subsystem and state above normal: the sum of its factors' rates."""

    state: int = column("The state; higher is worse.", ge=1)
    is_worst: bool = column("Whether it is the subsystem's worst state.")
    accidents: int = column("The sum over its factors, so an accident counts once for each.", ge=0)
    dispersion: float = column("The variance of that sum over its mean; above 1, factors share accidents.", ge=1)
    exposure: float = column("The source's exposure.", ge=0)
    rate: float = optional("accidents / exposure.", ge=0)
    rate_lower: float = lower("the rate")
    rate_upper: float = upper("the rate")
    status: str = column("`ok`, `no_accidents` or `no_exposure`.")


class SubsystemReliability(SubsystemTable, key="source subsystem state hours"):
    """One row per row of `subsystem_rates` and time. The subsystem's risk is that of its worst state."""

    state: int = column("The state; higher is worse.", ge=1)
    is_worst: bool = column("Whether it is the subsystem's worst state.")
    hours: float = column("The time: each of the source's `times`, and a grid for the curve.", ge=0)
    reliability: float = optional("exp(−rate × hours): the chance of no accident with a factor in that state.")
    reliability_lower: float = lower("the reliability")
    reliability_upper: float = upper("the reliability")
    risk: float = optional("1 − reliability.")
    risk_lower: float = lower("the risk")
    risk_upper: float = upper("the risk")
    status: str = column("`ok`, `no_accidents` or `no_exposure`.")
