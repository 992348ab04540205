"""Where the shards are cut changes no result."""

import polars as pl
import pytest

from bathtub.assets.engine.shards import shards_for
from bathtub.pipelines.cli.scaffolding import write_example

from support import Results, assert_same_tables, with_settings

ROWS = pl.LazyFrame(
    {
        "source": ["a"] * 6 + ["b"] * 4,
        "class": ["x", "x", "x", "y", "y", "z", None, None, None, None],
        "asset": [None, "1", "1", "2", None, "3", None, "1", "1", "9"],
    }
).with_row_index()


@pytest.mark.parametrize("most_rows", [1, 2, 3, 100])
def test_each_asset_is_in_one_shard_with_all_its_rows(most_rows):
    parts = [shard.of(ROWS).collect() for shard in shards_for("asset", [ROWS], most_rows)]
    assert sorted(pl.concat(parts)["index"]) == list(range(10))
    assert sum(part.n_unique(["source", "asset"]) for part in parts) == 7
    assert max(part.height for part in parts) <= most_rows + 1


def test_a_population_that_only_a_short_table_has_is_in_one_shard_too():
    results = pl.LazyFrame(
        {"source": ["a", "a", "c"], "level": ["class", "asset", "all"], "population": ["w", "25", "all"]}
    )
    shards = shards_for("level", [ROWS, results], 3)
    assert len(shards) > 3
    assert sorted(pl.concat(shard.of(results) for shard in shards).collect()["population"]) == ["25", "all", "w"]


def test_a_few_rows_are_one_shard_with_every_level():
    [whole], apart = shards_for("level", [ROWS], 1_000_000), shards_for("level", [ROWS], 3)
    expected = pl.concat(shard.of(ROWS) for shard in apart).collect()
    assert sorted(whole.of(ROWS).collect().rows(), key=str) == sorted(expected.rows(), key=str)
    unsplit = pl.LazyFrame({"source": ["a"]})
    assert whole.of(unsplit).collect().height == 1


def test_the_example_gives_the_same_tables_in_small_shards(tmp_path):
    write_example(tmp_path / "whole")
    write_example(tmp_path / "cut")
    whole, cut = Results(tmp_path / "whole"), Results(with_settings(tmp_path / "cut", "shard_rows = 150"))
    assert_same_tables(cut, whole)
    assert len(list((tmp_path / "cut").rglob("outages.*.parquet"))) >= 4
