"""Competing risks: each failure mode as a population of its own, in which all other ends of life are suspensions.

Repeating every row for every mode would multiply the work. So in a large population, the suspensions within a
narrow band of ages are replaced by two that have the same first four moments: Gauss's rule, whose error in the
log-likelihood goes with the fourth power of the band's width.
"""

import numpy as np
import polars as pl

from ..arrays import Floats, Integers, quietly
from .results import POPULATION
from .sample import Sample
from .segments import Segments

MOST_MODES = 50
MOST_EXACT_ROWS = 2000
BANDS_PER_LOG_TIME = 128


def split_by_mode(sample: Sample, modes: pl.Series, given_rows: Integers) -> tuple[pl.DataFrame, Sample, Integers]:
    """The population and name of each frequent mode, the modes' sample, and the rows that are their failures.

    `sample` is in order of time, and `given_rows` has the place in `modes` of each of its rows.
    """
    names = modes.unique().drop_nulls().sort()
    places = modes.cast(pl.String).cast(pl.Enum(names.cast(pl.String))).to_physical()
    codes = places.fill_null(0).to_numpy().take(given_rows)
    named = np.flatnonzero(sample.is_failure & modes.is_not_null().to_numpy().take(given_rows))
    owners, codes = sample.segments.keep(named), codes.take(named)
    order = owners.order_by(codes)
    rows, codes = named.take(order), codes.take(order)
    firsts = np.flatnonzero(owners.changes(codes))
    segments = Segments(np.append(firsts, len(rows)))
    keys = pl.DataFrame({POPULATION: owners.keep(firsts).owners(), "mode": names.gather(codes[firsts])})
    rank = pl.col("failures").rank("ordinal", descending=True).over(POPULATION)
    is_frequent = keys.with_columns(failures=segments.sum(sample.weight[rows])).select(rank <= MOST_MODES).to_series()
    if not is_frequent.all():
        segments, kept = segments.take(np.flatnonzero(is_frequent))
        keys, rows = keys.filter(is_frequent), rows[kept]
    own, parents = sample.select(segments, rows), keys[POPULATION].to_numpy()
    return (
        keys,
        own.followed_by(_other_rows(sample.at_midpoints(), parents, segments, rows)) if len(rows) else own,
        rows,
    )


@quietly
def _other_rows(sample: Sample, parents: Integers, own: Segments, own_rows: Integers) -> Sample:
    """For each mode, all rows of its parent population but its own, as suspensions."""
    segments = sample.segments
    band = np.floor(BANDS_PER_LOG_TIME * np.log(sample.time / segments.repeat(sample.longest)))
    band = np.where(segments.repeat(segments.lengths > MOST_EXACT_ROWS), band, sample.time)
    firsts = np.flatnonzero(segments.changes(band, sample.entry))
    bands = Segments(np.append(firsts, segments.rows))
    start, end = (bands.reduce(side, sample.time, 0.0) for side in (np.minimum, np.maximum))
    offset = (sample.time - bands.repeat(start)) / bands.repeat(np.where(end > start, end - start, 1.0))

    cells, band_of = segments.keep(firsts).take(parents)
    cell_of_own = bands.owners()[own_rows] + own.repeat(cells.edges[:-1] - segments.keep(firsts).edges[parents])
    moments: list[Floats] = []
    term, own_term, own_offset = sample.weight, sample.weight[own_rows], offset[own_rows]
    for _ in range(4):
        moments.append(bands.sum(term)[band_of] - np.bincount(cell_of_own, own_term, cells.rows))
        term, own_term = term * offset, own_term * own_offset

    nodes, weights = _two_points(*moments)
    kept = np.flatnonzero(weights > 0)
    source = band_of[kept // 2]
    time = start[source] + nodes[kept] * (end - start)[source]
    entry, none = sample.entry[firsts[source]], np.zeros(len(kept))
    return Sample(Segments(2 * cells.edges).keep(kept), time, none, entry, weights[kept], none > 0)


def _two_points(count: Floats, first: Floats, second: Floats, third: Floats) -> tuple[Floats, Floats]:
    """For each band in turn, two points between 0 and 1 and their weights, with these sums of powers."""
    mean = first / count
    variance = second / count - mean**2
    is_spread = (count > 1) & (variance > 1e-9)
    lean = np.where(is_spread, (third / count - 3 * mean * variance - mean**3) / (2 * variance), 0.0)
    reach = np.where(is_spread, np.sqrt(lean**2 + variance), 0.0)
    lower_weight = count * np.where(is_spread, (1 + lean / reach) / 2, 1.0)
    nodes = np.column_stack([mean + lean - reach, mean + lean + reach]).clip(0, 1)
    return nodes.ravel(), np.column_stack([lower_weight, count - lower_weight]).ravel()
