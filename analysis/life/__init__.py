"""Life distributions: fits, bounds and tests, for all populations at once."""

from .families import FAMILIES, Family

__all__ = ["FAMILIES", "Family"]
