"""The table of what parts cost, and how long they take to come."""

import polars as pl

from ..schemas.errors import some_of
from ..schemas.project.failures import PartFile
from .reading import Reading

_FIGURES = ("planned_cost", "failure_cost", "lead_hours")


def read_part_costs(parts: PartFile, reading: Reading) -> pl.DataFrame:
    """A figure that cannot be right is left out with a finding, so that the rest of the plan stands."""
    rows = reading.open(parts, part="parts").without_repeats()
    kept = reading.settle(rows.keep(pl.col("part").is_not_null(), "it names no part").checked(), part="parts")
    for name in _FIGURES:
        if (wrong := kept.filter(pl.col(name) <= 0)).height:
            file, line, value = wrong.select("file", "line", name).row(0)
            reading.note(
                "unusable_part_cost",
                f"{file} line {line}: {name} is {value:g}, but must be above zero. It is not used for "
                f"{some_of(wrong['part'])}. Correct it.",
            )
    is_last = pl.struct("class", "part").is_last_distinct()
    if (repeated := kept.filter(~is_last)).height:
        message = f"{repeated['file'][0]} has differing rows for {some_of(repeated['part'].unique().sort())}."
        reading.note("unusable_part_cost", f"{message} The last of each is used. Keep one.")
    return kept.filter(is_last).select("class", "part", *(pl.when(pl.col(name) > 0).then(name) for name in _FIGURES))
