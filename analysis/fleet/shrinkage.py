"""Each asset's rate, drawn toward that of its peers as far as chance can explain the difference."""

import numpy as np
from scipy.special import gammaln, softmax

from ..arrays import Floats, divide
from .groups import Groups

# The prior is uniform on the weight that a typical asset gives its peers. The grid is even in its log-odds.
_ODDS = np.exp(np.linspace(-9, 7, 41))
_LOG_PRIOR = np.log(_ODDS / (1 + _ODDS) ** 2)


def shrink(peers: Groups, failures: Floats, exposure: Floats, units: Floats) -> tuple[Floats, Floats]:
    """The mean of each row's rate, and its variance over that mean; NaN where the peers have no exposure.

    Rates among peers follow a gamma distribution. Its shape is averaged over, not estimated, so that a small class
    gets wide bounds and not one rate for all. A row of several `units` sums their exposure and has no failure.
    """
    total, index = peers.sum(failures), peers.index
    pooled = divide(np.maximum(total, 1), peers.sum(exposure))[index]
    shapes = np.outer(_ODDS, divide(np.maximum(total, 1), peers.sum(units * (exposure > 0))))
    expected = pooled * divide(exposure, units, 0)
    log_likelihoods, levels, informations = np.stack(
        [_given_shape(peers, shape, failures, expected, units) for shape in shapes], axis=1
    )
    weights = softmax(log_likelihoods + _LOG_PRIOR[:, None], axis=0)

    mean, square = np.zeros_like(expected), np.zeros_like(expected)
    for at in np.flatnonzero(~(weights < 1e-14).all(axis=1)):
        shape, level, information, weight = (values[at][index] for values in (shapes, levels, informations, weights))
        from_peers = level * shape / (shape + level * expected)
        given = from_peers * (1 + failures / shape)
        mean += weight * given
        # The peers' level is estimated too, which widens each rate.
        square += weight * (given**2 * (1 + 1 / (shape + failures)) + from_peers**2 / information)
    has_failed = (total > 0)[index]
    return pooled * np.where(has_failed, mean, 0), pooled * np.where(has_failed, square / mean - mean, 1)


def _given_shape(peers: Groups, shapes: Floats, failures: Floats, expected: Floats, units: Floats) -> Floats:
    """For each group: the log-likelihood of its shape, its mean rate over the pooled one, and its information."""
    shape, levels = shapes[peers.index], np.ones(peers.count)
    for _ in range(3):
        weight = units / (shape + levels[peers.index] * expected)
        levels = np.maximum(divide(peers.sum(weight * failures), peers.sum(weight * expected)), 1e-12)
    mean = levels[peers.index] * expected
    information = shapes * peers.sum(units * mean / (shape + mean))
    terms = gammaln(shape + failures) - gammaln(shapes)[peers.index] - (shape + failures) * np.log1p(mean / shape)
    likelihood = peers.sum(units * terms) + peers.sum(failures) * np.log(levels / shapes)
    return np.stack([likelihood - np.log(information) / 2, levels, information])
