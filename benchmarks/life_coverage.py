"""How often the 90% bounds of a Weibull fit hold the truth: `python benchmarks/life_coverage.py [SAMPLES]`."""

import sys
from collections.abc import Callable

import numpy as np
import polars as pl
from scipy import stats

from bathtub.analysis.life import LifeStudy, fit_lives

SHAPE, SCALE = 2.0, 1000.0
TRUTH = stats.weibull_min(SHAPE, scale=SCALE)
FAILURES = (5, 10, 30)
LOGGED_FAILURES = (3, 10, 30, 100)

Random = np.random.Generator


def _frame(**columns: np.ndarray) -> pl.DataFrame:
    samples, units = columns["time"].shape
    return pl.DataFrame({"sample": np.repeat(np.arange(samples), units)} | {k: v.ravel() for k, v in columns.items()})


def _lives(random: Random, entry: np.ndarray) -> np.ndarray:
    """The ages at failure of units that have survived to `entry`."""
    return SCALE * ((entry / SCALE) ** SHAPE + random.exponential(size=entry.shape)) ** (1 / SHAPE)


def complete(random: Random, samples: int, failures: int) -> pl.DataFrame:
    return _frame(time=_lives(random, np.zeros((samples, failures))))


def _stopped(life: np.ndarray, entry: np.ndarray, failures: int) -> pl.DataFrame:
    """All units are watched for as long as it takes this many to fail."""
    running = life - entry
    end = np.sort(running)[:, [failures - 1]]
    return _frame(time=entry + np.minimum(running, end), is_censored=running > end, entry=entry)


def censored(random: Random, samples: int, failures: int) -> pl.DataFrame:
    entry = np.zeros((samples, 4 * failures))
    return _stopped(_lives(random, entry), entry, failures)


def randomly_censored(random: Random, samples: int, failures: int) -> pl.DataFrame:
    """Each unit has its own end, drawn so that half of them fail on average."""
    life, end = _lives(random, np.zeros((2, samples, 2 * failures)))
    return _frame(time=np.minimum(life, end), is_censored=life > end)


def truncated(random: Random, samples: int, failures: int) -> pl.DataFrame:
    entry = random.uniform(0, SCALE, (samples, failures))
    return _frame(time=_lives(random, entry), entry=entry)


def truncated_and_censored(random: Random, samples: int, failures: int) -> pl.DataFrame:
    entry = random.uniform(0, SCALE, (samples, 3 * failures))
    return _stopped(_lives(random, entry), entry, failures)


def logged(random: Random, samples: int, failures: int, shape: float = SHAPE) -> pl.DataFrame:
    """One asset, renewed at each failure, over a window in which this many are expected."""
    life = SCALE * random.weibull(shape, (samples, 3 * failures + 20))
    left = failures * stats.weibull_min.mean(shape, scale=SCALE) - (np.cumsum(life, axis=1) - life)
    return _frame(time=np.minimum(life, left), is_censored=life > left).filter(pl.col("time") > 0)


def constant_rate(random: Random, samples: int, failures: int) -> pl.DataFrame:
    return logged(random, samples, failures, shape=1.0)


def timed(random: Random, samples: int, failures: int) -> pl.DataFrame:
    """The test stops at the age by which a quarter are expected to fail."""
    life, end = _lives(random, np.zeros((samples, 4 * failures))), TRUTH.ppf(0.25)
    return _frame(time=np.minimum(life, end), is_censored=life > end)


def inspected(random: Random, samples: int, failures: int) -> pl.DataFrame:
    """Each failure is found at the unit's next inspection; they come every quarter of the scale."""
    life, first, gap = _lives(random, np.zeros((samples, failures))), random.random((samples, failures)), SCALE / 4
    found = gap * (np.ceil(life / gap - first) + first)
    return _frame(time=np.maximum(found - gap, 0), time_upper=found)


DESIGNS: dict[str, Callable[[Random, int, int], pl.DataFrame]] = {
    "Complete": complete,
    "Censored": censored,
    "Randomly censored": randomly_censored,
    "Truncated": truncated,
    "Truncated and censored": truncated_and_censored,
    "Timed": timed,
    "Logged": logged,
    "Inspected": inspected,
}


def coverage(design: str, failures: int, samples: int) -> dict[str, float]:
    """Shares of the samples that have a fit. A bound that the data do not set excludes nothing."""
    lives = DESIGNS[design](np.random.default_rng([failures, list(DESIGNS).index(design)]), samples, failures)
    fits = fit_lives(lives, by="sample").filter(status="ok")
    truths = {"shape": SHAPE, "scale": SCALE, "mean": TRUTH.mean(), "b10": TRUTH.ppf(0.1)}
    too_high = {name: (pl.col(f"{name}_lower") > truth).fill_null(False) for name, truth in truths.items()}
    too_low = {name: (pl.col(f"{name}_upper") < truth).fill_null(False) for name, truth in truths.items()}
    return fits.select(
        fitted=pl.len() / samples,
        **{name: 1 - (too_high[name] | too_low[name]).mean() for name in truths},
        fisher=((pl.col("shape") / SHAPE).log().abs() < stats.norm.ppf(0.95) * pl.col("log_spread_se")).mean(),
        raw=pl.median("shape") / SHAPE,
        unbiased=pl.col("shape_unbiased").fill_null(0).median() / SHAPE,
    ).row(0, named=True)


def wear_out_share(failures: int, samples: int) -> float:
    """The share of assets with a constant rate that are called wearing out."""
    fits = fit_lives(constant_rate(np.random.default_rng(failures), samples, failures), by="sample")
    return (fits["ageing"] == "wear_out").sum() / samples


def selected_coverage(failures: int, samples: int) -> float:
    """How often the bounds on B10 of the selected fit, whatever its family, hold the truth in complete samples."""
    fits = LifeStudy(complete(np.random.default_rng(failures), samples, failures), by="sample").fits()
    holds = pl.lit(TRUTH.ppf(0.1)).is_between("b10_lower", "b10_upper")
    return fits.filter("is_selected").select(holds.mean()).item()


def _print(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main(samples: int) -> None:
    _print("Design", "Failures", "Fitted", "Shape", "Scale", "Mean", "B10", "Fisher", "Raw shape", "Unbiased")
    print("|---" * 10 + "|")
    for design in DESIGNS:
        for failures in FAILURES:
            *shares, raw, unbiased = coverage(design, failures, samples).values()
            _print(design, failures, *(f"{100 * share:.1f}" for share in shares), f"{raw:.2f}", f"{unbiased:.2f}")
    print()
    _print("Failures expected", *LOGGED_FAILURES)
    print("|---" * (1 + len(LOGGED_FAILURES)) + "|")
    _print("Called wearing out, %", *(f"{100 * wear_out_share(n, samples):.1f}" for n in LOGGED_FAILURES))
    print()
    for n in FAILURES:
        print(f"With {n} failures, the selected fit's bounds hold B10 in {selected_coverage(n, samples):.0%}.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000)
