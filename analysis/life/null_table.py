"""p-values of the statistics whose null distributions have no formula, since the parameters come from the sample."""

import numpy as np

from ..arrays import Floats
from .families import Family

SIZES = (5, 7, 12, 40, 400)
P_VALUES = (0.99, 0.95, 0.85, 0.7, 0.5, 0.3, 0.15, 0.05, 0.01, 0.001)

# The values that n D² and A² exceed with each of these chances, at each size. benchmarks/null_table.py prints them.
QUANTILES: dict[str, tuple[tuple[float, ...], ...]] = {
    "exponential": (
        (0.175, 0.22, 0.284, 0.361, 0.474, 0.635, 0.851, 1.202, 1.797, 3.044),
        (0.168, 0.217, 0.283, 0.363, 0.479, 0.645, 0.869, 1.236, 1.849, 3.099),
        (0.163, 0.215, 0.283, 0.366, 0.487, 0.656, 0.89, 1.28, 1.899, 3.051),
        (0.159, 0.214, 0.285, 0.37, 0.493, 0.67, 0.907, 1.308, 1.96, 3.027),
        (0.159, 0.215, 0.285, 0.371, 0.495, 0.671, 0.914, 1.318, 1.948, 3.001),
    ),
    "smallest_extreme": (
        (0.17, 0.194, 0.234, 0.282, 0.347, 0.43, 0.535, 0.69, 0.897, 1.196),
        (0.153, 0.185, 0.228, 0.278, 0.344, 0.433, 0.544, 0.711, 0.951, 1.278),
        (0.141, 0.177, 0.222, 0.273, 0.344, 0.436, 0.553, 0.734, 0.999, 1.35),
        (0.132, 0.171, 0.218, 0.271, 0.343, 0.438, 0.561, 0.754, 1.032, 1.449),
        (0.131, 0.168, 0.215, 0.269, 0.342, 0.438, 0.562, 0.756, 1.039, 1.446),
    ),
    "lilliefors": (
        (0.093, 0.13, 0.175, 0.218, 0.272, 0.356, 0.458, 0.589, 0.788, 0.961),
        (0.105, 0.14, 0.18, 0.229, 0.298, 0.383, 0.489, 0.649, 0.863, 1.119),
        (0.112, 0.149, 0.195, 0.248, 0.319, 0.412, 0.528, 0.703, 0.945, 1.279),
        (0.124, 0.165, 0.215, 0.272, 0.349, 0.449, 0.576, 0.761, 1.038, 1.397),
        (0.136, 0.179, 0.232, 0.291, 0.372, 0.478, 0.611, 0.81, 1.095, 1.507),
    ),
    "gaussian": (
        (0.142, 0.163, 0.199, 0.24, 0.295, 0.37, 0.464, 0.601, 0.797, 1.003),
        (0.134, 0.163, 0.201, 0.246, 0.308, 0.39, 0.493, 0.654, 0.88, 1.184),
        (0.13, 0.163, 0.206, 0.254, 0.321, 0.409, 0.523, 0.697, 0.955, 1.317),
        (0.128, 0.166, 0.211, 0.263, 0.335, 0.429, 0.549, 0.731, 1.012, 1.402),
        (0.13, 0.168, 0.215, 0.268, 0.34, 0.436, 0.558, 0.75, 1.039, 1.474),
    ),
}


def table_name(test: str, family: Family) -> str:
    return test if test == "lilliefors" else family.standard.name if family.has_spread else family.name


def tabled(test: str, statistic: Floats, n: Floats) -> Floats:
    """The statistic on a scale on which its upper tail is exponential."""
    return n * statistic**2 if test == "lilliefors" else statistic


def p_value(test: str, family: Family, statistic: Floats, n: Floats) -> Floats:
    """Interpolates the quantiles in 1 / √n, and then ln p between them. Beyond the table the last slope goes on."""
    by_size = np.transpose(QUANTILES[table_name(test, family)])
    places: list[Floats] = [-1 / np.sqrt(sizes) for sizes in (n, np.array(SIZES))]
    knots = np.zeros((1 + len(P_VALUES), len(n)))
    knots[1:] = [np.interp(places[0], places[1], row) for row in by_size]
    value, log_p, column = tabled(test, statistic, n), np.log([1, *P_VALUES]), np.arange(len(n))
    above = (knots < value).sum(axis=0).clip(1, len(P_VALUES))
    share = (value - knots[above - 1, column]) / (knots[above, column] - knots[above - 1, column])
    return np.exp(log_p[above - 1] + share * (log_p[above] - log_p[above - 1]))
