"""The stock that lasts through the wait for new parts.

By Palm's theorem (1938), the parts on order are Poisson whatever the waits are.
"""

from math import ceil
from typing import NamedTuple

from scipy import special


class Stock(NamedTuple):
    spares: int
    achieved_level: float


def stock_for(demand: float, service_level: float) -> Stock:
    """The fewest spares that cover a Poisson demand of this mean with at least the chance `service_level`.

    >>> stock_for(2.0, 0.95).spares
    5
    """
    if not (demand >= 0 and 0 < service_level < 1):
        raise ValueError("the demand must not be negative, and the service level must lie between 0 and 1.")
    spares = max(ceil(special.pdtrik(service_level, demand)) - 1, 0) if demand else 0
    while special.pdtr(spares, demand) < service_level:
        spares += 1
    return Stock(spares, float(special.pdtr(spares, demand)))
