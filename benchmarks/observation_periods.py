"""What inferring observation periods does to a simulated fleet's rate: `python benchmarks/observation_periods.py`."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl

from bathtub.analysis.fleet.observation import active_periods

START, WINDOW = datetime(2020, 1, 1), timedelta(days=5 * 365)
# Assets, mean rows an asset, the gamma shape of their rates, and the shares that repeat a row, enter and leave.
# A repeat comes within two days, or within a month where rows come in bunches.
FLEETS = {
    "Always in service": (200, 20, 1e6, 0, 0, 0),
    "Always in service, sparse": (500, 1, 1e6, 0, 0, 0),
    "Always in service, unlike assets": (300, 5, 0.5, 0, 0, 0),
    "Always in service, sparse, with repeat orders": (500, 2, 1, 0.3, 0, 0),
    "Always in service, in bunches": (300, 3, 1e6, 1, 0, 0),
    "Always in service, five assets": (5, 10, 2, 0, 0, 0),
    "All enter late": (200, 10, 1e6, 0, 1, 0),
    "Half enter late, unlike assets": (200, 10, 2, 0, 0.5, 0),
    "Half enter late, half leave early": (200, 10, 1e6, 0, 0.5, 0.5),
    "All enter late, in bunches": (200, 10, 1e6, 1, 1, 0),
    "All enter late, 30 rows an asset": (200, 30, 1e6, 0, 1, 0),
}


def rate_ratios(name: str, seed: int) -> tuple[float, float]:
    """The rate by inferred periods and by the whole window, each over that by the true periods."""
    assets, rows, shape, repeated, entering, leaving = FLEETS[name]
    random = np.random.default_rng([seed, list(FLEETS).index(name)])
    start = random.uniform(0, 0.8, assets) * (random.random(assets) < entering)
    length = (1 - start) * (1 - random.uniform(0, 0.8, assets) * (random.random(assets) < leaving))
    counts = random.poisson(rows * random.gamma(shape, 1 / shape, assets) * length / length.mean())
    asset = np.repeat(np.arange(assets), counts)
    share = start[asset] + length[asset] * random.random(len(asset))
    again = np.flatnonzero(random.random(len(asset)) < repeated)
    delay = random.uniform(0, 1 / 60 if "bunches" in name else 1e-3, len(again))
    asset, share = np.r_[asset, asset[again]], np.r_[share, share[again] + delay]
    log = pl.DataFrame({"asset": asset, "share": share}).with_columns(started_at=START + pl.col("share") * WINDOW)
    periods = pl.DataFrame({"asset": np.arange(assets)}).with_columns(start=START, end=START + WINDOW)
    found = active_periods(periods, log.lazy().with_columns(ended_at="started_at"))
    inferred = found.select(
        ((pl.coalesce("left_at", "end") - pl.coalesce("entered_at", "start")) / WINDOW).sum()
    ).item()
    is_outside = (pl.col("started_at") <= pl.col("entered_at")) | (pl.col("started_at") >= pl.col("left_at"))
    counted, truth = log.join(found, on="asset").remove(is_outside).height, len(asset) / length.sum()
    return counted / inferred / truth, len(asset) / assets / truth


if __name__ == "__main__":
    print("| Fleet | Inferred, mean | Inferred, worst | Whole window |\n|---|---|---|---|")
    for fleet in FLEETS:
        errors = np.array([rate_ratios(fleet, seed) for seed in range(20)]) - 1
        worst = errors[np.argmax(np.abs(errors[:, 0])), 0]
        print(f"| {fleet} | {errors[:, 0].mean():+.1%} | {worst:+.1%} | {errors[:, 1].mean():+.1%} |")
