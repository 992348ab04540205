"""How much of the possible saving the plan captures on simulated plants: `python benchmarks/part_plan.py [PLANTS]`.

A plant has 30 classes of 12 to 60 units with three parts each, of unknown age at the start. In half of the classes
each, units differ in scale by 30%, a fifth of the repairs get a second order, and a tenth of the units leave service
unrecorded. The truth is computed here, by integration, from each unit's own Weibull.
"""

import sys
import tempfile
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
import polars as pl
from scipy.integrate import cumulative_trapezoid

from bathtub import pipelines
from bathtub.warehouse import connect

START = datetime(2020, 1, 1)
PLANNED_COST = 1000
VARIANTS = {
    "Five years": {},
    "With planned replacements in the log": {"is_planned": True},
    "A third of the history": {"years": 5 / 3},
    "Wear by a meter": {"is_metered": True},
}


@dataclass
class Part:
    shape: float
    scale: float
    ratio: float
    scales: np.ndarray
    paces: np.ndarray

    def costs(self) -> tuple[np.ndarray, np.ndarray]:
        """Ages, and the class's cost an hour if it replaces at each. The last age is as good as never."""
        ages = self.scale * np.r_[0, np.geomspace(1e-3, 200, 1500)]
        surviving = np.exp(-((ages / self.scales[:, None]) ** self.shape))
        lasting = cumulative_trapezoid(surviving, ages)
        return ages[1:], self.paces @ ((1 + (self.ratio - 1) * (1 - surviving[:, 1:])) / lasting)


def write_plant(
    folder: Path, seed: int, *, classes: int = 30, years: float = 5, is_planned: bool = False, is_metered: bool = False
) -> dict[tuple[str, str], Part]:
    random, hours = np.random.default_rng(seed), years * 8760
    parts, orders = {}, []
    for number in range(classes):
        units, (differ, repeat, leave) = random.integers(12, 61), random.random(3) < 0.5
        ends = np.where(leave & (random.random(units) < 0.1), random.uniform(0.2, 0.9, units) * hours, hours)
        paces = random.lognormal(0, 0.5, units) if is_metered else np.ones(units)
        odometers = random.uniform(1e4, 9e4, units)
        for name in ("seal", "bearing", "belt"):
            shape, scale, ratio = random.choice([0.8, 1, 2, 3, 4]), random.uniform(3e3, 12e3), random.uniform(3, 10)
            scales = scale * random.lognormal(0, 0.3 * differ, units)
            parts[f"C{number}", name] = Part(shape, scale, ratio, scales, paces * (ends == hours))
            limit = scale * random.uniform(0.5, 1.5) if is_planned and random.random() < 0.5 else np.inf
            lives = scales[:, None] * random.weibull(shape, (units, 400))
            use = np.minimum(lives, limit).cumsum(axis=1) - scale * random.uniform(3, 6, (units, 1))
            unit, order = np.nonzero(use > 0)
            at, is_failure = use[unit, order] / paces[unit], lives[unit, order] < limit
            cost = PLANNED_COST * np.where(is_failure, ratio, 1) * random.gamma(16, 1 / 16, len(at))
            again = np.flatnonzero(repeat & is_failure & (random.random(len(at)) < 0.2))
            cost[again] /= 2
            unit, cost, is_failure = (np.r_[column, column[again]] for column in (unit, cost, is_failure))
            at = np.r_[at, at[again] + random.uniform(10, 60, len(again))]
            reading = np.round(odometers[unit] + at * paces[unit])
            slip = random.choice([1, 0, 0.1, np.nan], len(at), p=[0.94, 0.02, 0.02, 0.02])
            rows = {
                "unit": unit,
                "at": at,
                "is_failure": is_failure,
                "cost": cost.round(),
                "km": np.floor(reading * slip),
            }
            orders.append(
                pl.DataFrame(rows).filter(at < ends[unit]).with_columns(kind=pl.lit(f"C{number}"), part=pl.lit(name))
            )
    pl.concat(orders).sort("at").select(
        "part",
        "cost",
        pl.col("km").fill_nan(None),
        pl.col("kind").alias("class"),
        asset=pl.format("{}-{}", "kind", "unit"),
        started_at=(START + pl.duration(minutes=(60 * pl.col("at")).cast(pl.Int64))).dt.strftime("%F %R"),
        type=pl.when("is_failure").then(pl.lit("CM")).otherwise(pl.lit("CHG")),
    ).write_csv(folder / "log.csv")
    (folder / "parts.csv").write_text(
        "part,planned_cost\n" + "".join(f"{n},{PLANNED_COST}\n" for n in ("seal", "bearing", "belt"))
    )
    (folder / "bathtub.toml").write_text(
        '[failure_logs.plant]\npath = "log.csv"\ntypes = { failure = "CM", renewal = "CHG" }\n'
        'parts = { path = "parts.csv" }\ncolumns.part = "part"\n'
        + 'columns.meter = "km"\nmeter_unit = "km"\n'
        * is_metered
    )
    return parts


def scores(parts: dict[tuple[str, str], Part], fits: pl.DataFrame, policies: pl.DataFrame) -> pl.DataFrame:
    """One row for each part."""
    rows = []
    for row in fits.join(policies, on=["class", "part"]).iter_rows(named=True):
        part = parts[row["class"], row["part"]]
        ages, costs = part.costs()
        saved = costs[-1] - np.interp(row["age"], ages, costs) if row["age"] else 0.0
        lower, upper = row["saving_per_year_lower"], row["saving_per_year_upper"]
        is_judged = row["age"] and row["practice"] == "run_to_failure"
        rows.append(
            {
                "saved": saved,
                "possible": costs[-1] - costs.min(),
                "advised": bool(row["age"]) if part.shape <= 1 else None,
                "holds_shape": (row["shape_lower"] or 0) <= part.shape <= (row["shape_upper"] or np.inf)
                if row["shape"]
                else None,
                "holds_saving": lower <= saved * PLANNED_COST * 8760 <= upper if is_judged else None,
            }
        )
    return pl.DataFrame(rows)


def summary(scored: pl.DataFrame) -> dict[str, float]:
    return scored.select(
        pl.mean("advised", "holds_shape", "holds_saving"), captured=pl.sum("saved") / pl.sum("possible")
    ).row(0, named=True)


def _run(seed: int, **options: object) -> pl.DataFrame:
    with tempfile.TemporaryDirectory() as scratch:
        parts = write_plant(Path(scratch), seed, **options)
        with connect(pipelines.run(scratch).parent) as warehouse:
            return scores(parts, *(pl.DataFrame(warehouse.table(name)) for name in ("part_fits", "part_policies")))


if __name__ == "__main__":
    print("| Plants | Saving captured | Steady parts advised | Bounds hold the shape | Bounds hold the saving |")
    print("|---|---|---|---|---|")
    for variant, options in VARIANTS.items():
        found = summary(pl.concat(_run(seed, **options) for seed in range(int(sys.argv[1]) if sys.argv[1:] else 10)))
        print(
            f"| {variant} |",
            *(f"{found[name]:.1%} |" for name in ("captured", "advised", "holds_shape", "holds_saving")),
        )
