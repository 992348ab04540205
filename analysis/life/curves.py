"""What the selected fit says: curves over age, and reliable lives."""

import numpy as np

from . import targets
from .bounds import Fit
from .columns import with_sides
from .families import quietly
from .results import Part, part
from .runs import Ints
from .sample import Sample
from .standard import Floats


@quietly
def curves(fit: Fit, populations: Ints, time: Floats) -> Part:
    """At one time for each of `populations`, which may repeat."""
    family, parameters = fit.family, (fit.location[populations], fit.spread[populations])
    margin = fit.estimate(targets.margin, np.where(time > 0, family.to_axis(time), -np.inf), populations)
    reliability = np.where(time > 0, np.exp(family.standard.log_survival(-margin)), 1.0)
    return part(
        populations,
        family=family.name,
        time=time,
        **with_sides("reliability", reliability),
        density=family.density(time, *parameters),
        hazard=family.hazard(time, *parameters),
        mean_residual_life=family.mean_residual_life(time, *parameters),
    )


@quietly
def grid(fit: Fit, sample: Sample, populations: Ints) -> tuple[Ints, Floats]:
    """Populations and times that draw well on linear, logarithmic and probability axes, and stay near the data."""
    shares = np.array([0.01, 0.03, *np.linspace(0.08, 0.92, 13), 0.97, 0.99])[:, None]
    quantiles = fit.family.quantile(shares, fit.location[populations], fit.spread[populations])
    longest, exact = sample.longest[populations], sample.exact
    end = np.where(longest > 0, np.maximum(longest, np.minimum(quantiles[-1], 3 * longest)), quantiles[-1])
    earliest = exact.runs.reduce(np.minimum, exact.time, np.inf)[populations]
    start = np.minimum(np.where(np.isinf(earliest), np.maximum(quantiles[0], end / 1e6), earliest), end / 50)
    logarithmic = start * (end / start) ** np.linspace(0, 1, 20, endpoint=False)[:, None]
    times = np.sort(np.concatenate([np.linspace(0, end, 26), logarithmic, quantiles.clip(start, end)]), axis=0).T
    is_new = np.diff(times, prepend=-1.0) > 1e-9 * times
    return np.repeat(populations, is_new.sum(axis=1)), times[is_new]


@quietly
def reliable_lives(fit: Fit, populations: Ints, reliability: Floats) -> Part:
    on_axis = fit.estimate(targets.quantile, fit.family.standard.survival_quantile(reliability), populations)
    lives = with_sides("life", fit.family.from_axis(on_axis))
    return part(populations, family=fit.family.name, reliability=reliability, **lives)
