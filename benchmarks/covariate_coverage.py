"""How often 90% bounds hold a true ratio, and a covariate with no effect is called significant at 5%.

`python benchmarks/covariate_coverage.py [SAMPLES]`
"""

import sys
from collections.abc import Callable

import numpy as np
import polars as pl

from bathtub.analysis.life import CovariateFit, hazard_ratios, rate_ratios

COVARIATES = ["maker", "load", "site", "noise"]
RATIOS = {"maker": 2.0, "load": 1.5, "site": 1.0, "noise": 1.0}

Random = np.random.Generator
FACTORS: dict[str, Callable[[Random, int], np.ndarray]] = {
    "alike": lambda _, units: np.ones(units),
    "gamma, CV 1": lambda random, units: random.gamma(1, size=units),
    "lognormal, σ 1": lambda random, units: random.lognormal(-0.5, 1, units),
}


def _fleet(random: Random, units: int) -> tuple[pl.DataFrame, np.ndarray]:
    maker = np.arange(units) % 3 == 0
    load, noise = random.normal(size=(2, units))
    site = random.permutation(np.arange(units) % 4 == 0)
    frame = pl.DataFrame(
        {"maker": np.where(maker, "B", "A"), "load": load, "site": np.where(site, "S", "N"), "noise": noise}
    )
    return frame, RATIOS["maker"] ** maker * RATIOS["load"] ** load


def lives(random: Random, units: int, factors: str) -> CovariateFit:
    """Weibull lives of shape 2. Half of the units enter late, and about a third are suspended."""
    frame, hazard = _fleet(random, units)
    entry = np.where(random.random(units) < 0.5, random.uniform(0, 0.5, units), 0)
    time = np.sqrt(entry**2 + random.exponential(size=units) / (hazard * FACTORS[factors](random, units)))
    end = entry + random.uniform(0.2, 1.6, units)
    return hazard_ratios(
        frame.with_columns(time=np.minimum(time, end), entry=entry, is_censored=time > end), COVARIATES
    )


def log(random: Random, units: int, factors: str, failures: float) -> CovariateFit:
    frame, rate = _fleet(random, units)
    exposure = random.uniform(0.2, 1.8, units)
    counts = random.poisson(failures * rate / rate.mean() * exposure * FACTORS[factors](random, units))
    return rate_ratios(frame.with_columns(failures=counts, exposure=exposure), COVARIATES)


def scored(fits: list[CovariateFit]) -> tuple[float, float]:
    """The coverage of the two true effects, and the share of the other two that is called significant."""
    effects = pl.concat(fit.effects for fit in fits).with_columns(truth=pl.col("covariate").replace_strict(RATIOS))
    truth = pl.col("truth")
    covered = truth.is_between("ratio_lower", "ratio_upper").filter(truth != 1).mean()
    return effects.select(covered, (pl.col("p_value") < 0.05).filter(truth == 1).mean()).row(0)


def main(samples: int) -> None:
    random = np.random.default_rng(0)
    print("| Data | Units | Units differ | Coverage | Called significant |\n|---|---|---|---|---|")
    for factors in FACTORS:
        for units in (25, 200):
            covered, called = scored([lives(random, units, factors) for _ in range(samples)])
            # Among lives that differ for unseen reasons, hazards are not proportional, and no ratio is true.
            print(f"| Lives | {units} | {factors} | {f'{covered:.1%}' if factors == 'alike' else ''} | {called:.1%} |")
        for units, failures in ((20, 10), (50, 1), (200, 5), (500, 0.1)):
            covered, called = scored([log(random, units, factors, failures) for _ in range(samples)])
            data = f"A log, {failures:g} failure{'s' * (failures != 1)} a unit"
            print(f"| {data} | {units} | {factors} | {covered:.1%} | {called:.1%} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
