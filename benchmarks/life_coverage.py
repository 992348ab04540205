"""How often 90% bounds hold the truth: `python benchmarks/life_coverage.py [weibull] [selected] [further]`."""

import sys
from collections.abc import Callable, Iterable

import numpy as np
import polars as pl
from scipy import stats

from bathtub.analysis.life import LifeStudy, fit_lives

SHAPE, SCALE = 2.0, 1000.0
TRUTH = stats.weibull_min(SHAPE, scale=SCALE)
TRUTHS = {f"Weibull, shape {shape}": stats.weibull_min(shape, scale=SCALE) for shape in (0.7, 1, 2, 3.5)} | {
    f"Lognormal, σ {sigma}": stats.lognorm(sigma, scale=SCALE) for sigma in (0.5, 1, 2)
}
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
    """All units are observed for as long as it takes this many to fail."""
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


def _holds(fits: pl.DataFrame, name: str, truth: float) -> float:
    """A missing upper bound excludes nothing; a missing lower bound is infinite."""
    lower, upper = (pl.col(f"{name}_{side}").fill_null(np.inf) for side in ("lower", "upper"))
    return fits.select(pl.lit(truth).is_between(lower, upper).mean()).item()


def selected_coverage(truth: str, failures: int, samples: int, units_per_failure: int = 1) -> float:
    """How often the bounds on B10 of the selected fit, whatever its family, hold the truth."""
    random = np.random.default_rng([failures, list(TRUTHS).index(truth), units_per_failure])
    life = TRUTHS[truth].rvs((samples, units_per_failure * failures), random_state=random)
    lives = _stopped(life, 0 * life, failures).group_by(pl.all()).len("count")
    fits = LifeStudy(lives, by="sample").fits().filter("is_selected")
    return _holds(fits, "b10", TRUTHS[truth].ppf(0.1))


def known_shape_coverage(design: str, failures: int, samples: int) -> float:
    """Of the scale, in all samples, those without a failure too."""
    lives = DESIGNS[design](np.random.default_rng([failures, list(DESIGNS).index(design)]), samples, failures)
    return _holds(fit_lives(lives, by="sample", shape=SHAPE), "scale", SCALE)


def fraction_coverage(failures: int, samples: int, seen: float = 0.99) -> dict[str, float]:
    """A tenth of the units can fail, and the test lasts until the share `seen` of those is expected to have."""
    random, end = np.random.default_rng([failures, round(100 * seen)]), TRUTH.ppf(seen)
    life = _lives(random, np.zeros((samples, round(10 * failures / seen))))
    life[random.random(life.shape) > 0.1] = np.inf
    lives = _frame(time=np.minimum(life, end), is_censored=life > end).group_by(pl.all()).len("count")
    fits = fit_lives(lives, "limited_weibull", by="sample").drop_nulls("fraction")
    truths = {"fraction": 0.1, "shape": SHAPE, "scale": SCALE}
    return {"fitted": len(fits) / samples} | {name: _holds(fits, name, truth) for name, truth in truths.items()}


def offset_coverage(failures: int, samples: int) -> dict[str, float]:
    """Complete samples of lives that start at half the scale."""
    lives = complete(np.random.default_rng(failures), samples, failures).with_columns(pl.col("time") + SCALE / 2)
    fits = fit_lives(lives, "weibull_3p", by="sample").filter(status="ok")
    truths = {"offset": SCALE / 2, "shape": SHAPE, "b10": SCALE / 2 + TRUTH.ppf(0.1)}
    return {"fitted": len(fits) / samples} | {name: _holds(fits, name, truth) for name, truth in truths.items()}


def _print(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def _heading(*cells: object) -> None:
    print()
    _print(*cells)
    print("|---" * len(cells) + "|")


def _percents(shares: Iterable[float]) -> list[str]:
    return [f"{100 * share:.1f}" for share in shares]


def of_weibull(samples: int) -> None:
    _heading("Design", "Failures", "Fitted", "Shape", "Scale", "Mean", "B10", "Fisher", "Raw shape", "Unbiased")
    for design in DESIGNS:
        for failures in FAILURES:
            *shares, raw, unbiased = coverage(design, failures, samples).values()
            _print(design, failures, *_percents(shares), f"{raw:.2f}", f"{unbiased:.2f}")
    _heading("Failures expected", *LOGGED_FAILURES)
    _print("Called wearing out, %", *_percents(wear_out_share(n, samples) for n in LOGGED_FAILURES))


def of_selected(samples: int) -> None:
    sizes = [(failures, units) for units in (1, 4, 100) for failures in FAILURES]
    _heading("Lives", *(f"{failures} of {failures * units}" for failures, units in sizes))
    for truth in TRUTHS:
        _print(truth, *_percents(selected_coverage(truth, failures, samples, units) for failures, units in sizes))


def of_further_models(samples: int) -> None:
    _heading("Known shape: scale", *FAILURES)
    for design in DESIGNS:
        _print(design, *_percents(known_shape_coverage(design, failures, samples) for failures in FAILURES))
    _heading("Weak units seen to fail", "Failures", "Fitted", "Fraction", "Shape", "Scale")
    for seen in (0.99, 0.8):
        for failures in (10, 30):
            _print(f"{seen:.0%}", failures, *_percents(fraction_coverage(failures, samples, seen).values()))
    _heading("Failures", "Fitted", "Offset", "Shape", "B10")
    for failures in (10, 30, 100):
        _print(failures, *_percents(offset_coverage(failures, samples).values()))


PARTS = {"weibull": (of_weibull, 10_000), "selected": (of_selected, 1000), "further": (of_further_models, 1000)}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        show, samples = PARTS[name]
        show(samples)
