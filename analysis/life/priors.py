"""Failure rates that start from a prior, for populations with few failures or none.

The prior is the conjugate gamma of Atwood and others, Handbook of Parameter Estimation for Probabilistic Risk
Assessment (NUREG/CR-6823), section 6.2.
"""

import numpy as np
import polars as pl
from scipy.special import betainc, betaincc, gammaincinv

from ..frames import floats, refuse_negative
from ..poisson import tail_of


def posterior_rates(counts: pl.DataFrame, *, confidence: float = 0.9) -> pl.DataFrame:
    """Adds `posterior_rate`, the posterior's mean, with its credible bounds, and `prior_p_value`.

    `counts` has `failures` and `exposure`, and the prior's mean and shape as `prior_rate` and `worth_failures`.
    `prior_p_value` is the two-sided chance, under the prior, of a count as far out as the one that was seen.

    >>> counts = pl.DataFrame({"failures": [0], "exposure": [1e5], "prior_rate": [1e-5], "worth_failures": [2]})
    >>> posterior_rates(counts)["posterior_rate"].round(9).item()
    6.667e-06
    """
    names = ("failures", "exposure", "prior_rate", "worth_failures")
    refuse_negative(counts, *names)
    failures, exposure, rate, worth = (floats(counts, name) for name in names)
    if not (rate * worth > 0).all():
        raise ValueError("prior_rate and worth_failures must be above zero.")
    shape, time, tail = worth + failures, worth / rate + exposure, tail_of(confidence)
    # Before the data are seen, their count is negative binomial.
    share = exposure / time
    at_most = betaincc(failures + 1, worth, share)
    at_least = np.where(failures > 0, betainc(np.maximum(failures, 1), worth, share), 1.0)
    return counts.with_columns(
        posterior_rate=shape / time,
        posterior_rate_lower=gammaincinv(shape, tail) / time,
        posterior_rate_upper=gammaincinv(shape, 1 - tail) / time,
        prior_p_value=np.minimum(2 * np.minimum(at_most, at_least), 1),
    )
