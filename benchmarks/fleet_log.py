"""A seeded, simulated work-order log of any size: 100 rows an asset, 200 classes and 6 modes."""

from datetime import datetime
from pathlib import Path

import numpy as np
import polars as pl

ROWS_PER_ASSET = 100
CLASSES = 200
MODES = ["seal leak", "bearing", "vibration", "overheating", "electrical", "corrosion"]
START = datetime(2010, 1, 1)

PROJECT = """\
[failure_logs.fleet]
path = "work_orders.csv"
columns = { id = "Order", asset = "Equipment", started_at = "Start", ended_at = "End", class = "Kind", mode = "Damage", type = "Type", cost = "Cost" }
types = { failure = ["PM01"], preventive = ["PM03"], renewal = ["PM02"] }
"""  # noqa: E501


def write_fleet(folder: Path, rows: int, seed: int = 1, *, has_parts: bool = False) -> Path:
    """Writes a project with one log, in order of time as exports are, and returns the log's path.

    With `has_parts` the modes name parts too, and a file gives their costs.
    """
    random = np.random.default_rng(seed)
    assets = rows // ROWS_PER_ASSET
    kind = random.integers(CLASSES, size=assets)
    shape = random.uniform(0.8, 2.5, CLASSES)[kind, None]
    down = random.lognormal(1.5, 0.8, (assets, ROWS_PER_ASSET))
    ends = np.cumsum(random.weibull(shape, down.shape) + down / 1000, axis=1)
    # Every asset's rows fill the same ten years.
    ends *= 87_600 / (ends[:, -1:] + random.uniform(0, 1, (assets, 1)))
    asset = np.repeat(np.arange(assets), ROWS_PER_ASSET)

    def moment(hours: str) -> pl.Expr:
        return (pl.lit(START) + pl.duration(seconds=(pl.col(hours) * 3600).cast(pl.Int64))).dt.to_string("%F %T")

    drawn = pl.DataFrame(
        {
            "asset": asset,
            "kind": kind[asset],
            "start": (ends - down).clip(0).ravel(),
            "end": ends.ravel(),
            "mode": pl.Series(MODES).gather(random.integers(len(MODES), size=rows)),
            "type": pl.Series(["PM01", "PM02", "PM03"]).gather(random.choice(3, rows, p=[0.8, 0.05, 0.15])),
            "cost": random.lognormal(6, 1, rows).round(2),
        }
    )
    log = (
        drawn.sort("start")
        .lazy()
        .select(
            Order=pl.int_range(pl.len()) + 40_000_000,
            Equipment=pl.format("EQ-{}", pl.col("asset") + 1_000_000),
            Kind=pl.format("class {}", "kind"),
            Site=pl.format("site {}", pl.col("asset") % 12),
            Start=moment("start"),
            End=moment("end"),
            Type="type",
            Damage=pl.when(pl.col("type") == "PM01").then("mode"),
            Cost="cost",
            Status=pl.lit("closed"),
        )
    )
    folder.mkdir(parents=True, exist_ok=True)
    with_parts = PROJECT.replace('cost = "Cost"', 'cost = "Cost", part = "Damage"') + 'parts = { path = "parts.csv" }\n'
    (folder / "bathtub.toml").write_text(with_parts if has_parts else PROJECT)
    pl.DataFrame({"part": MODES, "planned_cost": 100}).write_csv(folder / "parts.csv")
    log.sink_csv(folder / "work_orders.csv")
    return folder / "work_orders.csv"
