"""The states that assets were seen in."""

from datetime import datetime

from .base import Gathered, SourceTable, column, lower, optional, upper


class StateSpells(SourceTable, Gathered, key="source file line"):
    """One row per unbroken stay of an asset in one state, in a log of states."""

    asset: str = column("The asset's identifier.")
    state: str = column("The value of the log's `type` column.")
    type: str = column("What `types` says the state means, or `idle` if it does not list it.")
    started_at: datetime = column("When the asset entered the state, in UTC; it may be before the window.")
    ended_at: datetime = optional("When it left it, in UTC; null if no row says.")
    next_state: str = optional("The state that it changed to; null if no change was seen in the window.")
    file: str = column("The file that holds the stay's first row.")
    line: int = column("That row's line.")


class StateTable(SourceTable):
    level: str = column("`all` or `class`.", isin=("all", "class"))
    population: str = column("The class; `all` at level `all`.")


class StateTimes(StateTable, key="source level population state"):
    """One row per log of states or class in it, and state: the time spent there."""

    state: str = column("The value of the log's `type` column.")
    type: str = column("What `types` says the state means, or `idle` if it does not list it.")
    hours: float = column("The hours in the state, summed over the assets while they were observed.", ge=0)
    share: float = optional("Its share of the hours in all states.")
    stays: int = column("The stays that lie in that time, wholly or in part.", ge=1)
    exits: int = column("Those that were seen to end in a change of state.", ge=0)
    mean_hours: float = optional("hours / exits: the mean stay.")
    median_hours: float = optional("The Kaplan-Meier median of the stays that began in that time.")
    exponential_distance: float = optional(
        "The largest gap beyond chance between their survival curve and the exponential's; null under 20 ended stays."
    )
    assets_now: int = column("The assets in the state at the window's end.", ge=0)


class StateTransitions(StateTable, key="source level population from_state to_state"):
    """One row per log of states or class in it, and change of state that was seen: its rate."""

    from_state: str = column("The state that it leaves.")
    to_state: str = column("The state that it enters.")
    transitions: int = column("Changes counted.", ge=1)
    hours: float = column("The hours spent in from_state.", ge=0)
    rate: float = optional("transitions / hours; null without hours.", ge=0)
    rate_lower: float = lower("the rate")
    rate_upper: float = upper("the rate")
    dispersion: float = column("The factor on the count's Poisson variance that allows for assets that differ.", ge=1)
