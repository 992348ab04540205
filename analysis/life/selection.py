"""Which fit stands for a population, and why. AICc is Hurvich and Tsai's (1989)."""

from collections.abc import Mapping
from enum import StrEnum
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from ..arrays import Floats, Integers, quietly
from .families import FAMILIES, THREE_PARAMETERS
from .mle import Maximum
from .regression import Line
from .results import Status, labels
from .segments import Flags

FEWEST_FAILURES = 5
MOST_NEGATIVE_LIVES = 0.01
MOST_UNSEEN_LIVES = 0.5
# A family is ruled out if Akaike's criterion is higher by this much: the data are then 20 times less likely under it.
RULED_OUT = 6

COUNTS, FIXED_SHAPE = "counts", "fixed_shape"
CANDIDATES = (*FAMILIES, COUNTS, FIXED_SHAPE, *THREE_PARAMETERS)
NONE = -1

_NO_MEAN = "Only a fraction can fail, so there is no mean life, and no age by which more than that fraction has failed."


class Reason(StrEnum):
    AICC = "It has the lowest AICc."
    R_SQUARED = "Its probability plot has the highest R²."
    NO_PLOT = "It has the lowest AICc; these lifetimes give no probability plot to take R² from."
    ONLY = "No other family can be fitted to these times."
    NEXT_BEST = "It is the best of the fits whose mean is not far beyond the data."
    KNOWN_SHAPE = "Its shape is known."
    LIMITED = f"It has the lowest AICc. {_NO_MEAN}"
    NO_MEAN = _NO_MEAN
    FEW = f"Fewer than {FEWEST_FAILURES} times are known, too few to choose a family, so a constant rate is assumed."
    NO_LIFETIMES = "It has a count of failures but no fit to their ages, so a constant rate is assumed."
    NO_MAXIMUM = "No family can be fitted to the lifetimes, so a constant rate is assumed."
    BARRED_FEW = f"Barred: fewer than {FEWEST_FAILURES} times are known."
    BARRED_NEGATIVE = f"Barred: it puts more than {MOST_NEGATIVE_LIVES:.0%} of the times below zero."
    BARRED_UNSEEN = "Barred: it makes most lives too short for these data to show, so it gives no mean or B10."


_code = list(Reason).index


class Choice(NamedTuple):
    candidate: Integers
    """For each population, its selected fit's place in `CANDIDATES`, or `NONE`."""
    why: Integers
    """That fit's place in `Reason`."""
    remarks: Mapping[str, Integers]
    """Likewise for each candidate where it is not selected, or `NONE`."""
    lowest_aicc: Floats
    """Of the fits that are not barred."""
    is_best_extrapolated: Flags
    """Whether the best of the usual families has a mean far beyond the data."""

    def has(self, candidate: str) -> Flags:
        return self.candidate == CANDIDATES.index(candidate)

    def is_unseen(self, candidate: str) -> Flags:
        """Where it is barred for resting on lives too short to have been seen."""
        return (self.remarks.get(candidate, NONE) == _code(Reason.BARRED_UNSEEN)) & ~self.has(candidate)

    def columns(self, candidate: str, populations: Integers) -> dict[str, Flags | pl.Series]:
        is_selected = self.has(candidate)[populations]
        remarks = self.remarks[candidate][populations] if candidate in self.remarks else NONE
        codes = np.where(is_selected, self.why[populations], remarks)
        return {"is_selected": is_selected, "reason": labels([*(reason.value for reason in Reason), None], codes)}

    def overruled(self, candidate: str, wins: Flags, reason: Reason) -> Self:
        place = CANDIDATES.index(candidate)
        return self._replace(
            candidate=np.where(wins, place, self.candidate), why=np.where(wins, _code(reason), self.why)
        )

    def contested(self, maximum: Maximum, unseen_below: Floats) -> Self:
        """A family of three parameters has no probability plot, and wins only by the lowest AICc of all."""
        name, is_fitted = maximum.family.name, maximum.status == Status.OK
        is_few, has_no_mean = maximum.sample.failures < FEWEST_FAILURES, np.isinf(maximum.mean)
        is_unseen = _is_mostly_unseen(maximum, unseen_below)
        grounds = {Reason.BARRED_FEW: is_fitted & is_few, Reason.BARRED_UNSEEN: is_unseen, Reason.NO_MEAN: has_no_mean}
        remarks = np.select(list(grounds.values()), [_code(reason) for reason in grounds], NONE)
        wins = ~is_few & ~is_unseen & ~maximum.is_extrapolated & (maximum.aicc < self.lowest_aicc)
        choice = self.overruled(name, wins, Reason.AICC).overruled(name, wins & has_no_mean, Reason.LIMITED)
        lowest = np.where(wins, maximum.aicc, self.lowest_aicc)
        return choice._replace(remarks={**self.remarks, name: remarks}, lowest_aicc=lowest)


@quietly
def _is_mostly_unseen(maximum: Maximum, unseen_below: Floats) -> Flags:
    """Whether a fit puts most lives below that age, where nothing can bear it out."""
    if not unseen_below.any():
        return unseen_below > 0
    unseen = maximum.family.unreliability(unseen_below, maximum.location, maximum.spread)
    return (unseen_below > 0) & (unseen > MOST_UNSEEN_LIVES)


@quietly
def choose(
    maxima: Mapping[str, Maximum], lines: Mapping[str, Line], by_plot: Flags, has_rate: Flags, unseen_below: Floats
) -> Choice:
    """Among the usual families and the counted rate.

    `by_plot` marks the populations that ask for R² rather than AICc, and `has_rate` those with a counted rate.
    """
    failures = maxima["exponential"].sample.failures
    is_few, everyone = failures < FEWEST_FAILURES, np.arange(len(failures))
    is_fitted = np.stack([maximum.status == Status.OK for maximum in maxima.values()])

    bars = np.full(is_fitted.shape, NONE)
    for place, fit in enumerate(maxima.values()):
        if not fit.family.is_logarithmic:
            is_negative = fit.family.standard.failed(-fit.location / fit.spread) > MOST_NEGATIVE_LIVES
            bars[place, is_negative] = _code(Reason.BARRED_NEGATIVE)
        bars[place, _is_mostly_unseen(fit, unseen_below)] = _code(Reason.BARRED_UNSEEN)
    bars[is_fitted & is_few] = _code(Reason.BARRED_FEW)
    is_open = is_fitted & (bars == NONE)

    uses_plot = by_plot & (lines["weibull"].status == Status.OK)
    aicc = np.where(is_open, [maximum.aicc for maximum in maxima.values()], np.inf)
    scores = np.where(uses_plot, [-line.r_squared for line in lines.values()], aicc)
    first, has_best = _lowest(scores, is_open), is_open.any(axis=0)
    # A fit whose mean is far beyond the data gives way to any other that the data do not rule out.
    is_extrapolated = np.stack([maximum.is_extrapolated for maximum in maxima.values()])
    is_next = is_open & ~is_extrapolated & (aicc <= aicc[first, everyone] + RULED_OUT)
    is_best_extrapolated = has_best & is_extrapolated[first, everyone]
    gives_way = is_best_extrapolated & is_next.any(axis=0)
    best = np.where(gives_way, _lowest(scores, is_next), first)
    fallbacks = CANDIDATES.index(COUNTS), CANDIDATES.index("exponential")
    candidate = np.select([has_best, has_rate, is_fitted[fallbacks[1]]], [best, *fallbacks], NONE)

    grounds = {
        Reason.ONLY: has_best & (is_fitted.sum(axis=0) == 1),
        Reason.NEXT_BEST: gives_way,
        Reason.R_SQUARED: has_best & uses_plot,
        Reason.NO_PLOT: has_best & by_plot,
        Reason.AICC: has_best,
        Reason.NO_LIFETIMES: failures == 0,
        Reason.FEW: is_few,
    }
    why = np.select(list(grounds.values()), [_code(reason) for reason in grounds], _code(Reason.NO_MAXIMUM))
    return Choice(candidate, why, dict(zip(maxima, bars, strict=True)), aicc.min(axis=0), is_best_extrapolated)


def _lowest(scores: Floats, is_open: Flags) -> Integers:
    # Rounding must not break a tie, such as that of all lines through two points: the simpler family wins it.
    scores = np.where(is_open, scores, np.inf)
    return np.argmax(scores <= scores.min(axis=0) + 1e-9, axis=0)


def rival_family(selected: str) -> str:
    return "lognormal" if selected == "weibull" else "weibull"


def has_rival(choice: Choice, maxima: Mapping[str, Maximum], is_rounded: Flags) -> Flags:
    """Where the data do not rule out the selected fit's `rival_family`.

    The criterion is the plain AIC: its correction for small samples says that the rival is uncertain, not wrong.
    """
    sample = maxima["weibull"].sample
    # The lognormal widens a Weibull's bounds only by its tails, and so only matters where one of them is unseen.
    matters = {"weibull": ((2 * sample.failures < sample.units) | is_rounded) & ~maxima["lognormal"].is_extrapolated}
    is_close = [
        choice.has(name) & (maxima[rival_family(name)].aic <= maximum.aic + RULED_OUT) & matters.get(name, True)
        for name, maximum in maxima.items()
    ]
    return np.any(is_close, axis=0) & (sample.failures >= FEWEST_FAILURES)
