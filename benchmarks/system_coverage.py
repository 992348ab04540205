"""How often the 90% bounds on like fits in series hold the true reliability, and on which side they miss.

The lives are simulated. Run it as `python benchmarks/system_coverage.py [SYSTEMS]`.
"""

import sys
from itertools import product

import numpy as np
from scipy import stats

from bathtub.analysis.life import fit_lives
from bathtub.analysis.systems import Draws, Series, SystemModel, fitted_life

TRUTHS = {"weibull": stats.weibull_min(2, scale=1000), "lognormal": stats.lognorm(0.7, scale=900)}
SAMPLES = ((10, 1), (30, 1), (40, 0.25))
"""The units behind each fit, and the share of them that is expected to fail before the test ends."""
FITS = 17


def misses(family: str, units: int, share: float, systems: int) -> np.ndarray:
    """The shares of systems whose truth is below and above the bounds, at a twentieth and a third of the median."""
    truth = TRUTHS[family]
    times, end = truth.rvs(systems * FITS * units, random_state=np.random.default_rng(1)), truth.ppf(share)
    lives = {"run": np.arange(len(times)) // units, "time": times.clip(0, end), "is_censored": times > end}
    fits = fit_lives(lives, family, by=["run"], confidence=None).filter(status="ok")
    hours, found = truth.median() / np.array([20, 3]), list[np.ndarray]()
    for some in fits.iter_slices(FITS):
        parts = {str(fit["run"]): fitted_life(str(fit["run"]), fit) for fit in some.iter_rows(named=True)}
        draws = Draws(SystemModel(parts, {"top": Series(list(parts))}), hours[1], count=400)
        lower, upper = draws.bounds(lambda drawn: drawn.reliability(hours))
        true = truth.sf(hours) ** len(parts)
        found.append(np.array([true < lower, true > upper]))
    return np.mean(found, axis=0)


def main(systems: int = 200) -> None:
    print("| Family | Units | Failing | Held at a twentieth | Held at a third | Truth below the bounds |")
    print("|---|---|---|---|---|---|")
    for family, (units, share) in product(TRUTHS, SAMPLES):
        missed = misses(family, units, share, systems)
        early, later = 1 - missed.sum(axis=0)
        print(f"| {family} | {units} | {share:.0%} | {early:.0%} | {later:.0%} | {missed[0].max():.0%} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
