"""Simulates the quantiles of analysis/life/null_table.py: `python benchmarks/null_table.py`."""

import numpy as np

from bathtub.analysis.arrays import Floats
from bathtub.analysis.life import FAMILIES
from bathtub.analysis.life.goodness import distances
from bathtub.analysis.life.mle import maximize
from bathtub.analysis.life.null_table import P_VALUES, SIZES, table_name, tabled
from bathtub.analysis.life.risk_sets import RiskSets, units_at_risk
from bathtub.analysis.life.sample import as_frame, read_lives

BATCH_ROWS = 2_000_000


def simulate(name: str, n: int, random: np.random.Generator) -> dict[str, Floats]:
    family, samples = FAMILIES[name], BATCH_ROWS // n
    time = family.quantile(random.random(samples * n), 0.0, 1.0)
    sample = read_lives(as_frame({"time": time, "sample": np.repeat(np.arange(samples), n)}), "sample").sample
    fit = maximize(family, sample)
    found = distances(RiskSets.of(sample, units_at_risk(sample)), family, fit.location, fit.spread)
    return {table_name(test, family): tabled(test, values, sample.units) for test, values in found.items()}


def main() -> None:
    random = np.random.default_rng(0)
    table: dict[str, list[tuple[float, ...]]] = {}
    for name in ("exponential", "weibull", "lognormal"):
        for n in SIZES:
            batches = [simulate(name, n, random) for _ in range(max(1, n // 20))]
            for key in batches[0]:
                quantiles = np.quantile(np.concatenate([batch[key] for batch in batches]), 1 - np.array(P_VALUES))
                table.setdefault(key, []).append(tuple(quantiles.round(3).tolist()))
    print({key: tuple(rows) for key, rows in table.items()})


if __name__ == "__main__":
    main()
