"""The results of a Markov model, as frames."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, cast

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ....schemas.chain_rules import HIGHEST_THRESHOLD, check_range, position_of
from ...arrays import Floats
from ...poisson import tail_of
from ..numerics import round_times
from .chains import PRECISION, Chains
from .crossings import crossing_times, in_whole_steps
from .elimination import mean_hours_to
from .models import CombinedModel, Count, Model
from .products import Products, Variants
from .sensitivities import by_differences, by_passes
from .solver import Solver

Columns = dict[str, NDArray[Any]]
_STATUSES = ("ok", "no_events", "never", "beyond_horizon", "not_certain", "too_large")


def estimates(name: str, found: Iterable[Floats], is_withheld: NDArray[np.bool_] | bool = False) -> Columns:
    """Names an estimate and its two bounds."""
    estimate, lower, upper = found
    return {name: np.where(is_withheld, np.nan, estimate), f"{name}_lower": lower, f"{name}_upper": upper}


def statuses(**reasons: NDArray[np.bool_]) -> Columns:
    """The first reason that holds, else `ok`, as the number that `labelled` spells out."""
    return {"status": np.select(list(reasons.values()), [_STATUSES.index(reason) for reason in reasons])}


def labelled(axes: Mapping[str, Sequence[str] | Sequence[float] | Floats], columns: Columns) -> pl.DataFrame:
    """One row for each combination of the axes' labels. A number that is not finite becomes null."""
    places = np.indices([len(labels) for labels in axes.values()])
    keys = [pl.Series(name, labels).gather(at.ravel()) for (name, labels), at in zip(axes.items(), places, strict=True)]
    return pl.DataFrame([*keys, *(_column(name, values.ravel()) for name, values in columns.items())])


def _column(name: str, values: NDArray[Any]) -> pl.Series:
    if name == "status":
        return pl.Series(name, _STATUSES).gather(values)
    return pl.Series(name, np.where(np.isfinite(values), values, np.nan), nan_to_null=True)


MOST_JOINT_STATES_FOR_MEANS = 1_000
MOST_JOINT_STATES_FOR_BOUNDS = 10_000


class MarkovSolution:
    """A model's results, each with bounds at `confidence` from the counts behind its rates.

    Where only a count of zero decides a result, it is null with the status `no_events`, and keeps its bounds.

    >>> from bathtub.analysis.risk import MarkovChain, Transition
    >>> pump = MarkovChain(["up", "down"], [Transition("up", "down", 0.001), Transition("down", "up", 0.099)])
    >>> MarkovSolution(pump).steady_states()["probability"].round(4).to_list()
    [0.99, 0.01, 0.99, 0.01]
    """

    def __init__(self, model: Model, confidence: float = 0.9) -> None:
        self.model = model
        self._solver = Solver(model, tail_of(confidence))
        self._starts_and_states = {"start": model.starts, "state": model.states}
        self._crossed: dict[tuple[float, ...], Floats] = {}

    @property
    def has_bounds(self) -> bool:
        """False if the model is too large for them. With given rates only, the bounds equal the estimates."""
        return self._solver.has_bounds

    def probabilities(self, times: Sequence[float] | Floats) -> pl.DataFrame:
        """The probability of each state from each start at each time. A discrete chain is at its last whole step."""
        hours = np.asarray(times, dtype=np.float64).reshape(-1)
        if not len(hours) or not ((hours >= 0) & (hours < np.inf)).all():
            raise ValueError("times: give at least one, and each finite and not negative.")
        found = self._solver.bounded_over(hours)
        hoped = self._solver.hopeful.at(hours)[0] if self._solver.has_zero_count else found[0]
        is_unfounded = (found[0] == 0) & (hoped > 0)
        columns = estimates("probability", found, is_unfounded) | statuses(no_events=is_unfounded)
        by_time_last = {name: np.moveaxis(values, 0, 2) for name, values in columns.items()}
        return labelled({**self._starts_and_states, "hours": hours}, by_time_last)

    def curve_times(self, earliest: float = np.inf, latest: float = 0.0) -> Floats:
        """Round times from the first change, or `earliest`, until the probabilities have settled, or `latest`."""
        first = min(0.001 / self._solver.estimate.fastest, earliest)
        times = round_times(first, max(self._solver.last_change(), latest, 100 * first))
        return np.unique(np.append(in_whole_steps(times, self.model.step_hours), 0.0))

    def crossings(self, thresholds: Sequence[float]) -> pl.DataFrame:
        """When each state's probability first rises or, if it starts above, falls to each threshold."""
        limits = _checked(thresholds)
        hours = self._crossing_times(limits)
        found = self._solver.bounded(lambda variants: crossing_times(variants, limits, is_rough=True), hours)
        is_unfounded = np.zeros(hours.shape, dtype=np.bool_)
        if self._solver.has_zero_count:
            could_cross = np.isfinite(crossing_times(self._solver.hopeful, limits, is_rough=True)[0])
            is_unfounded = ~np.isfinite(hours) & (could_cross | self._solver.is_only_hoped_for()[..., None])
        columns = estimates("hours", [in_whole_steps(times, self.model.step_hours) for times in found])
        reasons = statuses(no_events=is_unfounded, never=np.isinf(hours), beyond_horizon=np.isnan(hours))
        return labelled({**self._starts_and_states, "threshold": limits}, columns | reasons)

    def sensitivities(self, thresholds: Sequence[float], state: str | None = None) -> pl.DataFrame | None:
        """The elasticity d ln(time) / d ln(rate) of each crossing to each rate; None if that is too much work.

        A large chain may still give those of one `state`. `transition` counts from 1 through the model's
        transitions, which for a combined model are those of its parts.
        """
        limits = _checked(thresholds)
        hours = self._crossing_times(limits)
        states = slice(None) if state is None else position_of(state, self.model.states, "state")
        is_wanted = np.zeros(hours.shape, dtype=np.bool_)
        is_wanted[:, states] = np.isfinite(hours[:, states]) & (hours[:, states] > 0)
        elasticities = by_differences(self._solver, limits, is_wanted)
        if elasticities is None and state is not None:
            elasticities = by_passes(self._solver.estimate, hours, is_wanted)
        if elasticities is None:
            return None
        crossed = labelled({**self._starts_and_states, "threshold": limits}, {}).filter(is_wanted.ravel())
        transitions = pl.DataFrame({"transition": np.arange(1, len(self.model.transitions) + 1)})
        rows = crossed.join(transitions, how="cross", maintain_order="left_right")
        return rows.hstack(labelled({}, {"elasticity": np.round(elasticities, 7) + 0.0}))

    def steady_states(self) -> pl.DataFrame:
        """The long-run share of time in each state, from each start."""
        shares = self._solver.estimate.long_run[0]
        barely = self._solver.barely.long_run[0] if self._solver.has_zero_count else shares
        is_unfounded = np.abs(barely - shares) > 1e-3 * np.maximum(barely, shares)
        # A state that holds everything only because no way out was counted is as unfounded as those that it empties.
        is_unfounded |= (shares > 1 - PRECISION) & is_unfounded.any(axis=1, keepdims=True)
        found = self._solver.bounded(lambda variants: variants.long_run, shares)
        columns = estimates("probability", np.minimum(found, 1), is_unfounded) | statuses(no_events=is_unfounded)
        return labelled(self._starts_and_states, columns)

    @cached_property
    def absorbing_states(self) -> list[str]:
        """The states that no transition leaves. A combined model has none: its states are levels."""
        left = {link.from_state for link in self.model.transitions if isinstance(link.rate, Count) or link.estimate}
        return [] if isinstance(self.model, CombinedModel) else [name for name in self.model.states if name not in left]

    def mean_times(self, goals: Sequence[str]) -> pl.DataFrame:
        """The mean `hours` from each state to the first entry into any of `goals`; if combined, from its start."""
        places = [position_of(goal, self.model.states, "goals") for goal in goals]
        estimate = self._solver.estimate
        states = self.model.states if isinstance(estimate, Chains) else self.model.starts
        levels = np.arange(estimate.size) if isinstance(estimate, Chains) else estimate.levels.ravel()
        if isinstance(estimate, Products) and len(levels) > MOST_JOINT_STATES_FOR_MEANS:
            unknown = np.full((3, 1), np.nan)
            return labelled({"state": states}, estimates("hours", unknown) | statuses(too_large=np.isnan(unknown[0])))

        def mean_hours(variants: Variants) -> Floats:
            return mean_hours_to(np.isin(levels, places), variants.matrices())[:, : len(states)]

        hours = mean_hours(estimate)[0]
        hoped = mean_hours(self._solver.hopeful)[0] if self._solver.has_zero_count else hours
        found = self._solver.bounded(
            mean_hours, hours, joint_states=len(levels) if isinstance(estimate, Products) else 0
        )
        reasons = statuses(no_events=np.isinf(hours) & np.isfinite(hoped), not_certain=np.isinf(hours))
        return labelled({"state": states}, estimates("hours", found) | reasons)

    def joint_states(self, hours: float) -> pl.DataFrame:
        """Every joint state of a combined model, with its risk level and its probability at one time."""
        estimate = self._solver.estimate
        if not isinstance(estimate, Products):
            raise ValueError("Only a combined model has joint states.")
        places = np.indices(estimate.levels.shape).reshape(len(estimate.parts), -1)
        names = (pl.Series(part.states).gather(place) for part, place in zip(self.model.parts, places, strict=True))

        def chances(variants: Variants) -> Floats:
            return cast("Products", variants).joint_at(hours)

        found = chances(estimate)[0]
        is_unfounded = (found == 0) & (chances(self._solver.hopeful)[0] > 0)
        unknown = np.full_like(found, np.nan)
        has_bounds = len(found) <= MOST_JOINT_STATES_FOR_BOUNDS
        bounded = self._solver.bounded(chances, found) if has_bounds else (found, unknown, unknown)
        columns = estimates("probability", bounded, is_unfounded) | statuses(no_events=is_unfounded)
        return pl.select(
            joint_state=pl.concat_str([pl.Series(place) for place in places], separator=","),
            part_states=pl.concat_str(list(names), separator=","),
            level=pl.Series(self.model.states).gather(estimate.levels.ravel()),
            hours=pl.lit(hours, pl.Float64),
        ).hstack(labelled({}, columns))

    def _crossing_times(self, limits: tuple[float, ...]) -> Floats:
        if limits not in self._crossed:
            self._crossed[limits] = crossing_times(self._solver.estimate, limits)[0]
        return self._crossed[limits]


def _checked(thresholds: Sequence[float]) -> tuple[float, ...]:
    if not len(thresholds):
        raise ValueError("thresholds: give at least one.")
    check_range(thresholds, "thresholds", HIGHEST_THRESHOLD)
    return tuple(sorted(set(map(float, thresholds))))
