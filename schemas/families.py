"""The life distributions by name, for the project file, the macros and the report. `analysis.life` computes them."""

from typing import NamedTuple


class FamilyName(NamedTuple):
    label: str
    parameters: tuple[str, ...]
    """Keys of a component, and columns of `fits`."""
    standard: str
    """The distribution of z = (y − location) / spread."""
    is_logarithmic: bool = True
    """Whether y is the logarithm of the time, or the time itself."""


FAMILY_NAMES = {
    "exponential": FamilyName("exponential", ("rate",), "smallest_extreme"),
    "weibull": FamilyName("Weibull", ("shape", "scale"), "smallest_extreme"),
    "lognormal": FamilyName("lognormal", ("mu", "sigma"), "gaussian"),
    "normal": FamilyName("normal", ("mu", "sigma"), "gaussian", is_logarithmic=False),
    "limited_weibull": FamilyName("limited-failure Weibull", ("shape", "scale", "fraction"), "smallest_extreme"),
    "weibull_3p": FamilyName("three-parameter Weibull", ("shape", "scale", "offset"), "smallest_extreme"),
}
PARAMETERS = tuple(dict.fromkeys(name for family in FAMILY_NAMES.values() for name in family.parameters))
