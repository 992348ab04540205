"""The columns of `fits`, from each kind of fit."""

from functools import cache

import numpy as np

from . import targets
from .bounds import Fit, SpreadFit
from .families import quietly
from .maximum import Estimate
from .runs import Ints
from .standard import Floats

Columns = dict[str, Floats]


def with_sides(name: str, estimate: Floats) -> Columns:
    """An estimate and its bounds, under their three names."""
    return dict(zip((name, f"{name}_lower", f"{name}_upper"), estimate, strict=True))


@quietly
def fit_columns(fit: Fit, populations: Ints) -> Columns:
    """The parameters, mean, median and B10, with their bounds."""
    family = fit.family

    @cache
    def at(z: float) -> Floats:
        return fit.estimate(targets.quantile, z, populations)

    location = at(0.0)
    spread = np.exp(fit.estimate(targets.log_spread, 0.0, populations)) if family.has_spread else 1.0
    columns = {"location": location[0], "spread": fit.spread[populations]}
    for name, (value, *sides) in family.to_named(location, spread).items():
        # These two fall as the location or the spread rises.
        columns |= with_sides(name, np.stack([value, *(sides[::-1] if name in ("rate", "shape") else sides)]))
    mean = fit.estimate(targets.mean, 0.0, populations) if family.is_logarithmic else location
    median, b10 = (at(float(family.standard.quantile(share))) for share in (0.5, 0.1))
    for name, on_axis in {"mean": mean, "median": median, "b10": b10}.items():
        columns |= with_sides(name, family.from_axis(on_axis))
    if isinstance(fit, SpreadFit) and "shape" in columns:
        columns["shape_unbiased"] = 1 / fit.unbiased_spread(populations)
    return columns


@quietly
def likelihood_columns(maximum: Estimate, populations: Ints) -> Columns:
    """The standard errors and the measures of fit."""
    aa, ab, bb = maximum.covariance
    columns = {
        "location_se": maximum.spread * np.sqrt(aa),
        "log_spread_se": np.sqrt(bb),
        "correlation": -ab / np.sqrt(aa * bb) if maximum.family.has_spread else ab,
        "log_likelihood": maximum.log_likelihood,
        "aicc": maximum.aicc,
    }
    return {name: column[populations] for name, column in columns.items()}
