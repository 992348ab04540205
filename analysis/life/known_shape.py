"""The Weibull whose shape is known, or Weibayes: the exponential's fit to the times raised to that power.

See Nelson, Weibull Analysis of Reliability Data with Few or No Failures (1985).
"""

from dataclasses import replace

import numpy as np

from ..arrays import Floats, quietly
from ..poisson import tail_of
from .bounds import Fit, RateFit, with_bounds
from .families import FAMILIES, WEIBULL
from .mle import Maximum, maximize
from .results import Status
from .sample import Sample


@quietly
def fit_known_shape(sample: Sample, shape: Floats, confidence: float | None) -> tuple[Maximum, Fit]:
    """`shape` is NaN where it is not known. With no failure the location is infinite, and has a lower bound."""
    sample = sample.where(sample.segments.repeat(~np.isnan(shape)))
    maximum = maximize(FAMILIES["exponential"], sample, spread=1 / shape)
    fit = with_bounds(maximum, confidence)
    if not isinstance(fit, RateFit) or confidence is None:
        return maximum, replace(fit, family=WEIBULL)
    is_unfailed = (maximum.status == Status.NO_FAILURES) & (sample.longest > 0)
    longest, power = sample.segments.repeat(sample.longest), sample.segments.repeat(shape)
    worn = sample.segments.sum(sample.weight * ((sample.time / longest) ** power - (sample.entry / longest) ** power))
    lower = np.log(sample.longest) + np.log(worn / -np.log(tail_of(confidence))) / shape
    endless = np.full_like(lower, np.inf)
    location, *bounds = np.where(is_unfailed, [endless, lower, endless], [fit.location, *fit.location_bounds])
    return maximum, RateFit(WEIBULL, location, 1 / shape, np.stack(bounds))
