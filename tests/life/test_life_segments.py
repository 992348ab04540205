"""The batched arithmetic on arrays long enough to be cut up, against NumPy on one run at a time."""

import gc
import weakref
from itertools import pairwise

import numpy as np
import polars as pl
import pytest

from bathtub.analysis.life import LifeStudy
from bathtub.analysis.life.sample import read_lives
from bathtub.analysis.life.segments import SLICE_ROWS, Segments

RUNS = Segments.of_lengths(np.array([0, 3, 700, 0, 1, SLICE_ROWS + 1, 5 * SLICE_ROWS, 40, 0]))


@pytest.mark.parametrize("dtype", [np.float64, np.uint8, np.uint32])
def test_each_run_is_sorted_and_searched(dtype):
    random = np.random.default_rng(1)
    values = random.lognormal(0, 1, RUNS.rows).round(4)
    values[::9], values[1::9] = -0.0, np.nextafter(values[1::9], 9)
    values = values.astype(dtype)
    order = [start + np.argsort(values[start:stop], kind="stable") for start, stop in pairwise(RUNS.edges)]
    assert np.array_equal(RUNS.order_by(values), np.concatenate(order))
    for sought in 0, 1, 1e9:
        found = RUNS.search(values[np.concatenate(order)], np.arange(RUNS.size), np.full(RUNS.size, sought))
        assert list(found - RUNS.edges[:-1]) == [np.sum(values[rows] < sought) for rows in order]


@pytest.mark.parametrize("modes", [["b", None, "a", "b"], [20, None, 3, 20], [None] * 4])
def test_modes_may_be_numbers_or_absent(modes):
    fits = LifeStudy({"time": [4, 3, 2, 1], "mode": modes}).by_mode().fits().filter(family="exponential", method="mle")
    expected = [] if modes[0] is None else [(modes[2], pytest.approx(0.1)), (modes[0], pytest.approx(0.2))]
    assert fits.select("mode", "rate").rows() == expected


def test_a_sample_is_freed_without_the_garbage_collector():
    sample = read_lives(pl.DataFrame({"time": [1.0, 2.0]}), ()).sample
    assert sample.exact is sample.timed is sample
    gc.disable()
    try:
        alive = weakref.ref(sample)
        del sample
        assert alive() is None
    finally:
        gc.enable()
