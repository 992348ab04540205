"""Life fits against SurPyval, reliability, lifelines and SciPy, which fit one population at a time."""

import warnings
from collections.abc import Callable, Iterator

import lifelines
import numpy as np
import polars as pl
import surpyval
from harness import Ratio, timed
from reliability import Fitters
from scipy import stats

from bathtub.analysis.arrays import Floats
from bathtub.analysis.life import FAMILIES, LifeStudy, fit_lives
from bathtub.analysis.life.segments import Flags

POPULATIONS, UNITS, SAMPLED = 100_000, 50, 20
ONE_FIT_ROWS = 1_000_000

# A peer gives the family's location and spread.
Peer = Callable[[str, Floats, Flags], tuple[float, float]]


def simulate(populations: int, units: int) -> pl.DataFrame:
    """Weibull lives of a different shape and scale in each population, of which 30% are censored at random."""
    random = np.random.default_rng(9)
    shape, scale = random.uniform(0.8, 3, (populations, 1)), random.uniform(500, 5000, (populations, 1))
    life, end = (scale * (random.exponential(mean, (populations, units))) ** (1 / shape) for mean in (1, 7 / 3))
    population = np.repeat(np.arange(populations), units)
    return pl.DataFrame(
        {"population": population, "time": np.minimum(life, end).ravel(), "is_censored": (life > end).ravel()}
    )


def _placed(family: str, *values: float) -> tuple[float, float]:
    location, spread = FAMILIES[family].from_named(dict(zip(FAMILIES[family].parameters, values, strict=True)))
    return float(location), float(spread)


def by_surpyval(family: str, time: Floats, is_censored: Flags) -> tuple[float, float]:
    model = getattr(surpyval, "LogNormal" if family == "lognormal" else family.title())
    values = model.fit(time, is_censored.astype(int)).params
    return _placed(family, *(values[::-1] if family == "weibull" else values))


def by_reliability(family: str, time: Floats, is_censored: Flags) -> tuple[float, float]:
    fitter = getattr(Fitters, f"Fit_{family.title()}_{len(FAMILIES[family].parameters)}P")
    fit = fitter(time[~is_censored], time[is_censored], show_probability_plot=False, print_results=False)
    names = {"exponential": ["Lambda"], "weibull": ["beta", "alpha"]}.get(family, ["mu", "sigma"])
    return _placed(family, *(getattr(fit, name) for name in names))


def by_lifelines(family: str, time: Floats, is_censored: Flags) -> tuple[float, float]:
    fit = lifelines.WeibullFitter().fit(time, ~is_censored, timeline=[1.0])
    return _placed(family, fit.rho_, fit.lambda_)


def by_scipy(family: str, time: Floats, is_censored: Flags) -> tuple[float, float]:
    data = stats.CensoredData.right_censored(time, is_censored)
    if family == "normal":
        return stats.norm.fit(data)
    model = {"exponential": stats.expon, "weibull": stats.weibull_min, "lognormal": stats.lognorm}[family]
    first, *_, scale = model.fit(data, floc=0)
    return np.log(scale), {"exponential": 1.0, "lognormal": first}.get(family) or 1 / first


PEERS: dict[str, Peer] = {"SurPyval": by_surpyval, "reliability": by_reliability, "SciPy": by_scipy}
WEIBULL_PEERS = PEERS | {"lifelines": by_lifelines}  # It has no normal.


def compare(work: str, lives: pl.DataFrame, fit: Callable[[], pl.DataFrame], peers: dict[str, Peer]) -> Ratio:
    """Our time for one population against the fastest peer's, which fits a sample of the populations."""
    seconds, fits = timed(fit)
    ours = fits.filter(pl.col("population") < SAMPLED, method="mle")
    parts = lives.filter(pl.col("population") < SAMPLED).partition_by("population")
    samples = [(part["time"].to_numpy(), part["is_censored"].to_numpy()) for part in parts]

    def run(peer: Peer) -> tuple[float, Floats]:
        rows = ours.select("population", "family").rows()
        return timed(lambda: np.array([peer(family, *samples[i]) for i, family in rows]), 1 if len(parts) == 1 else 3)

    with warnings.catch_warnings(action="ignore"):
        runs = {name: run(peer) for name, peer in peers.items()}
    scale = ours.select("spread").to_numpy()
    gaps = {
        name: np.abs((answer - ours.select("location", "spread").to_numpy()) / scale)
        for name, (_, answer) in runs.items()
    }
    agreement = ", ".join(f"{name} {gap.max():.0e}" for name, gap in gaps.items())
    fastest = min(runs, key=lambda name: runs[name][0])
    each = seconds / fits["population"].n_unique()
    return Ratio(work, each, fastest, runs[fastest][0] / len(parts), f"largest difference, in spreads: {agreement}")


def measure() -> Iterator[Ratio]:
    fleet, one = simulate(POPULATIONS, UNITS), simulate(1, ONE_FIT_ROWS)
    yield compare(
        f"A Weibull fit with standard errors, among {POPULATIONS:,} of {UNITS} units",
        fleet,
        lambda: fit_lives(fleet, by="population", confidence=None),
        WEIBULL_PEERS,
    )
    yield compare(
        "The same, all four families with bounds and selection",
        fleet,
        lambda: LifeStudy(fleet, by="population").fits(),
        PEERS,
    )
    yield compare(
        f"One Weibull fit of {ONE_FIT_ROWS:,} rows", one, lambda: fit_lives(one, by="population"), WEIBULL_PEERS
    )
