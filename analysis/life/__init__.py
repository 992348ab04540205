"""Life distributions: fits, bounds and tests, for all populations at once."""

from .draws import failure_chances
from .families import FAMILIES, Family, family_of
from .study import LifeStudy, fit_lives

__all__ = ["FAMILIES", "Family", "LifeStudy", "failure_chances", "family_of", "fit_lives"]
