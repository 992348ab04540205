"""Markov models and their results. The states of a combined model are its risk levels."""

from .base import Table, column, lower, optional, upper


class ModelTable(Table):
    model: str = column("The model's name in the project file, or that of the accident source behind it.")


class StartTable(ModelTable):
    start: str = column("The state at time zero, or `present mix` for the states that a log's assets are now in.")
    state: str = column("The state in question.")


class MarkovModels(ModelTable, key="model"):
    """One row per Markov model, with its headline: the time until its worst state passes the tolerable limit."""

    kind: str = column("`continuous`, `discrete` or `combined`.")
    step_hours: float = optional("The step of a discrete chain.")
    parts: str = optional("The parts of a combined model, joined by commas.")
    states: int = column("How many states it has; for a combined model, joint states.")
    is_automatic: bool = column("Whether it is an accident source's three-state model that nobody asked for.")
    source: str = optional("The log of states that gives its states and rates.")
    population: str = optional("The class of that log, or `all`.")
    is_fleet_wide: bool = column("Whether a rate is that of a whole accident source, not of one unit.")
    start: str = column("The state that the headline starts from.")
    worst_state: str = column("The worst state.")
    tolerable: float = column("The highest tolerable probability of the worst state.")
    is_limit_set: bool = column("Whether the project sets `tolerable`; if not, that is a placeholder.")
    hours_to_limit: float = optional("When the worst state's probability first reaches that.")
    hours_to_limit_lower: float = lower("hours_to_limit")
    hours_to_limit_upper: float = upper("hours_to_limit")
    status: str = column("`ok`, `never`, `beyond_horizon`, `no_accidents`, `no_events` or `no_exposure`.")


class MarkovStates(ModelTable, key="model state"):
    """One row per state of a Markov model, with the mean times from it."""

    state: str = column("The state's name.")
    position: int = column("Its place in the model's `states`, from 0.")
    is_worst: bool = column("Whether it is the worst state.")
    is_absorbing: bool = optional("Whether no transition leaves it.")
    mean_hours_to_absorption: float = optional("The mean time from this state to any absorbing state.")
    mean_hours_to_absorption_lower: float = lower("mean_hours_to_absorption")
    mean_hours_to_absorption_upper: float = upper("mean_hours_to_absorption")
    status: str = column("`ok`, or why there is no time to absorption: `no_absorbing_state`, or as in worst_status.")
    mean_hours_to_worst: float = optional("The mean time from this state to the first entry into the worst.")
    mean_hours_to_worst_lower: float = lower("mean_hours_to_worst")
    mean_hours_to_worst_upper: float = upper("mean_hours_to_worst")
    worst_status: str = column("`ok`, or why there is no mean time to the worst state, such as `not_certain`.")


class MarkovTransitions(ModelTable, key="model transition"):
    """One row per transition of a Markov model. A combined model has those of its parts, under their names."""

    transition: int = column("Its place in the model's `transitions`, from 1.")
    from_state: str = column("The state that it leaves.")
    to_state: str = column("The state that it enters.")
    source: str = optional("The source that the rate is taken from; null if it is given.")
    basis: str = column("What was counted, such as `slight accidents`, or `given`.")
    events: int = optional("The accidents, failures, repairs or changes of state behind the rate.")
    exposure: float = optional("The hours, or size × hours, in which they were counted.")
    rate: float = optional("The rate per hour, with its multiplier.", ge=0)
    rate_lower: float = lower("the rate")
    rate_upper: float = upper("the rate")
    status: str = column("`ok`, `no_accidents`, `no_events` or `no_exposure`.")


class MarkovProbabilities(StartTable, key="model start state hours"):
    """One row per Markov model, start, state and time: the probability of being in that state."""

    hours: float = column("The time: zero, each of the model's `times`, and a grid for the curve.", ge=0)
    is_listed: bool = column("Whether the time is one of the model's `times`.")
    probability: float = optional("The probability.", ge=0, le=1)
    probability_lower: float = lower("the probability")
    probability_upper: float = upper("the probability")
    status: str = column("`ok`, or `no_accidents` or `no_events` if only a rate with no count leads to the state.")


class MarkovCrossings(StartTable, key="model start state threshold"):
    """One row per Markov model, start, state and threshold: when the state's probability first reaches it."""

    threshold: float = column("One of the model's `thresholds`, or its tolerable limit.")
    hours: float = optional("When the probability first rises or, if it starts above, falls to it; null if never.")
    hours_lower: float = lower("the time")
    hours_upper: float = upper("the time")
    status: str = column("`ok`, `never`, `beyond_horizon`, `no_accidents` or `no_events`.")


class MarkovSensitivities(StartTable, key="model start state threshold part transition"):
    """One row per transition and crossing that has a time: how the time answers to the transition's rate."""

    threshold: float = column("The crossing's threshold.")
    part: str = column("The model that has the transition: this one, or a part of it.")
    transition: int = column("The transition's place in that model, from 1.")
    from_state: str = column("The state that it leaves.")
    to_state: str = column("The state that it enters.")
    elasticity: float = optional("The per cent by which the time grows when the rate grows by 1%. They sum to −1.")


class MarkovSteadyStates(StartTable, key="model start state"):
    """One row per Markov model, start and state: the long-run share of time in that state."""

    probability: float = optional("The probability in the long run.", ge=0, le=1)
    probability_lower: float = lower("the probability")
    probability_upper: float = upper("the probability")
    status: str = column("`ok`, or `no_accidents` or `no_events` if a rate with no count decides it.")


class MarkovJointStates(ModelTable, key="model joint_state"):
    """One row per joint state of a combined model, with its risk level."""

    joint_state: str = column("The position of each part's state, from 0, such as `1,0,2`.")
    part_states: str = column("The names of those states, joined by commas.")
    level: str = column("Its risk level: one of the model's states.")
    hours: float = column("The latest of the model's `times`; without any, 8,760.")
    probability: float = optional("The probability of the joint state at that time.", ge=0, le=1)
    probability_lower: float = lower("the probability")
    probability_upper: float = upper("the probability")
    status: str = column("`ok`, or `no_accidents` or `no_events` if only a rate with no count leads to the state.")
