"""Life distributions: fits, bounds and tests, for all populations at once."""

from .draws import failure_chances
from .families import FAMILIES, Family, family_of
from .priors import posterior_rates
from .ratios import CovariateFit, hazard_ratios, rate_ratios
from .study import LifeStudy, fit_lives

__all__ = [
    "FAMILIES",
    "CovariateFit",
    "Family",
    "LifeStudy",
    "failure_chances",
    "family_of",
    "fit_lives",
    "hazard_ratios",
    "posterior_rates",
    "rate_ratios",
]
