"""Which fit stands for a population, and why. AICc is Hurvich and Tsai's (1989)."""

from collections.abc import Mapping
from enum import StrEnum
from typing import NamedTuple

import numpy as np
import polars as pl

from .families import FAMILIES, quietly
from .mle import Maximum
from .regression import Line
from .results import Status, labels
from .segments import Flags, Ints

FEWEST_FAILURES = 5
MOST_NEGATIVE_LIVES = 0.01

COUNTS = "counts"
CANDIDATES = (*FAMILIES, COUNTS)
NONE = -1


class Reason(StrEnum):
    AICC = "It has the lowest AICc."
    R_SQUARED = "Its probability plot has the highest R²."
    NO_PLOT = "It has the lowest AICc; these lifetimes give no probability plot to take R² from."
    ONLY = "No other family can be fitted to these times."
    FEW = f"Fewer than {FEWEST_FAILURES} times are known, too few to choose a family, so a constant rate is assumed."
    NO_LIFETIMES = "It has a count of failures but no fit to their ages, so a constant rate is assumed."
    NO_MAXIMUM = "No family can be fitted to the lifetimes, so a constant rate is assumed."
    BARRED_FEW = f"Barred: fewer than {FEWEST_FAILURES} times are known."
    BARRED_NEGATIVE = f"Barred: it puts more than {MOST_NEGATIVE_LIVES:.0%} of the times below zero."


class Choice(NamedTuple):
    candidate: Ints
    """For each population, its selected fit's place in `CANDIDATES`, or `NONE`."""
    reasons: Ints
    """For each candidate and population, a place in `Reason`, or `NONE`."""

    def columns(self, candidate: str, populations: Ints) -> dict[str, Flags | pl.Series]:
        place = CANDIDATES.index(candidate)
        reason = labels([*(reason.value for reason in Reason), None], self.reasons[place, populations])
        return {"is_selected": self.candidate[populations] == place, "reason": reason}


@quietly
def choose(maxima: Mapping[str, Maximum], lines: Mapping[str, Line], by_plot: Flags, has_rate: Flags) -> Choice:
    """`by_plot` marks the populations that ask for R² rather than AICc, and `has_rate` those with a counted rate."""
    failures, code = maxima["exponential"].sample.failures, list(Reason).index
    is_few = failures < FEWEST_FAILURES
    is_fitted = np.stack([maximum.status == Status.OK for maximum in maxima.values()])

    reasons = np.full((len(CANDIDATES), len(failures)), NONE)
    for place, fit in enumerate(maxima.values()):
        if not fit.family.is_logarithmic:
            is_negative = fit.family.standard.failed(-fit.location / fit.spread) > MOST_NEGATIVE_LIVES
            reasons[place, is_negative] = code(Reason.BARRED_NEGATIVE)
    reasons[:-1][is_fitted & is_few] = code(Reason.BARRED_FEW)
    is_open = is_fitted & (reasons[:-1] == NONE)

    uses_plot = by_plot & (lines["weibull"].status == Status.OK)
    scores = np.where(uses_plot, [-line.r_squared for line in lines.values()], [m.aicc for m in maxima.values()])
    # Rounding must not break a tie, such as that of all lines through two points: the simpler family wins it.
    scores = np.where(is_open, scores, np.inf)
    best = np.argmax(scores <= scores.min(axis=0) + 1e-9, axis=0)
    has_best = is_open.any(axis=0)
    fallbacks = CANDIDATES.index(COUNTS), CANDIDATES.index("exponential")
    candidate = np.select([has_best, has_rate, is_fitted[fallbacks[1]]], [best, *fallbacks], NONE)

    grounds = {
        Reason.ONLY: has_best & (is_fitted.sum(axis=0) == 1),
        Reason.R_SQUARED: has_best & uses_plot,
        Reason.NO_PLOT: has_best & by_plot,
        Reason.AICC: has_best,
        Reason.NO_LIFETIMES: failures == 0,
        Reason.FEW: is_few,
    }
    why = np.select(list(grounds.values()), [code(reason) for reason in grounds], code(Reason.NO_MAXIMUM))
    chosen = np.flatnonzero(candidate != NONE)
    reasons[candidate[chosen], chosen] = why[chosen]
    return Choice(candidate, reasons)
