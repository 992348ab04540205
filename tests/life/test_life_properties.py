"""What must hold for any lifetimes at all."""

import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from bathtub.analysis.life import LifeStudy

TABLES = ("fits", "tests", "summaries", "histograms", "points", "curves", "reliable_lives")
IN_TIME = r"^(time|from_age|scale|mean|median|b10|life|standard_deviation|minimum|maximum|p\d\d|horizon).*$"
PER_TIME = "^(rate.*|density|hazard)$"
# The parameters on the family's axis, and densities, change with the unit in a way of their own.
ON_AXIS = "^(mu|sigma|location|rival_location|spread|log_likelihood|aicc).*$"

examples = settings(max_examples=25, deadline=None, derandomize=True, database=None)


@st.composite
def lifetimes(draw):
    has_intervals, has_entries = draw(st.booleans()), draw(st.booleans())
    rows = []
    for _ in range(draw(st.integers(1, 14))):
        time, is_censored = float(draw(st.integers(1, 300))), draw(st.integers(0, 3)) == 3
        width = draw(st.integers(0, 40)) * (has_intervals and not is_censored)
        entry = time * draw(st.sampled_from([0, 0.3, 0.8])) * has_entries
        rows.append((time, time + width if width else None, entry, is_censored, draw(st.integers(1, 2))))
    schema = {"time": float, "time_upper": float, "entry": float, "is_censored": bool, "count": int}
    return pl.DataFrame(rows, schema, orient="row").with_columns(group=0)


def tables(lives):
    study = LifeStudy(lives, by="group")
    return [getattr(study, name)() for name in TABLES]


def assert_same(found, expected):
    for one, other in zip(found, expected, strict=True):
        assert_frame_equal(one, other, rel_tol=1e-6, abs_tol=1e-9)


@examples
@given(lifetimes(), st.integers(0, 1000))
def test_row_order_and_counts_change_nothing(lives, seed):
    single = lives[lives.select(pl.int_range(pl.len()).repeat_by("count").explode()).to_series()].drop("count")
    assert_same(tables(single.sample(fraction=1, shuffle=True, seed=seed)), tables(lives))


@examples
@given(lifetimes(), st.sampled_from([1e-9, 1 / 24, 3600, 1e9]))
def test_the_unit_of_time_changes_nothing(lives, factor):
    scaled = tables(lives.with_columns(pl.col("time", "time_upper", "entry") * factor))
    back = (table.with_columns(pl.col(IN_TIME) / factor, pl.col(PER_TIME) * factor) for table in scaled)
    assert_same([table.drop(ON_AXIS) for table in back], [table.drop(ON_AXIS) for table in tables(lives)])


@examples
@given(lifetimes(), lifetimes(), lifetimes())
def test_other_populations_change_nothing(lives, before, after):
    batch = pl.concat([after.with_columns(group=1), lives, before.with_columns(group=-1)]).sort("time")
    assert_same([table.filter(group=0) for table in tables(batch)], tables(lives))


@examples
@given(lifetimes())
def test_results_are_finite_and_inside_their_bounds(lives):
    fits, *others = tables(lives)
    assert fits["is_selected"].sum() == (not lives["is_censored"].all())
    assert ((fits["status"] == "ok") == fits["location"].is_not_null()).all()
    for table in fits, *others:
        assert all(column.is_finite().all() for column in table.select(pl.col(pl.Float64)))
        for name in (name.removesuffix("_lower") for name in table.columns if name.endswith("_lower")):
            assert ((table[f"{name}_lower"] <= table[name]) & (table[name] <= table[f"{name}_upper"])).all()
