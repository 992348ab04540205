"""Life distributions: fits, bounds and tests, for all populations at once."""

from .families import FAMILIES, Family
from .study import LifeStudy, fit_lives

__all__ = ["FAMILIES", "Family", "LifeStudy", "fit_lives"]
