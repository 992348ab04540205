"""Row order, the unit of time and the other populations in a batch change no answer."""

import polars as pl
import polars.selectors as cs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from bathtub.analysis import fleet

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TIMES = cs.matches(r"^(time|exposure|downtime|age_at_start|mttf|mtb[fm]|mttr|power_law_scale)(_lower|_upper)?$|hours$")
RATES = cs.matches(r"rate(_lower|_upper)?$")


@st.composite
def fleets(draw):
    """Whole times, so that failures tie with each other and with the ends of watches."""
    assets, failures = [], []
    for asset in range(draw(st.integers(1, 6))):
        exposure, power = draw(st.integers(0, 60)), draw(st.sampled_from([0.2, 1, 4]))
        times = [round(exposure * (step / 30) ** power) for step in draw(st.lists(st.integers(0, 30), max_size=25))]
        kind, age = draw(st.sampled_from("ab")) if asset else "a", draw(st.sampled_from([None, 0, 0, 7, 500]))
        assets.append((kind, asset, exposure, age, draw(st.integers(0, 9)), draw(st.booleans()), len(times)))
        failures += [(kind, asset, time, "xyz"[time % 3]) for time in times]
    columns = ["kind", "asset", "exposure", "age_at_start", "downtime", "is_in_service", "failures"]
    types = {"kind": pl.String, "asset": pl.Int64, "time": pl.Float64, "mode": pl.String}
    return pl.DataFrame(failures, types, orient="row"), pl.DataFrame(assets, columns, orient="row").cast(
        {"age_at_start": pl.Float64}
    )


def answers(failures, assets, unit=1.0):
    """Every analysis, carried out with times in another unit and converted back."""
    failures, assets = failures.with_columns(TIMES * unit), assets.with_columns(TIMES * unit)
    history, each = fleet.History.of(failures, assets), ["kind", "asset"]
    support = dict.fromkeys(["cycle_hours", "delay_hours", "pm_every_hours", "design_life_hours"], 20.5 * unit)
    repaired = assets.with_columns(repairs="failures", repair_hours="downtime", failures_in_design_life=3, **support)
    tables = [
        fleet.failure_rates(assets, by="kind"),
        fleet.failure_modes(failures.with_columns(failures=1), by="kind"),
        fleet.availability(repaired, by="kind"),
        fleet.mean_cumulative_failures(history, by="kind", points=11),
        fleet.bad_actors(assets, by="kind").sort(each),
    ]
    for by in ("kind", each):
        tables += [
            fleet.trends(history, by=by),
            fleet.forecast(history, [13.7 * unit], by=by, peers="kind"),
            fleet.backtest(history.without_last(9.3 * unit), history, by=by, peers="kind"),
        ]
    return [table.with_columns(TIMES / unit, RATES * unit) for table in tables]


def assert_same(tables, others):
    for table, other in zip(tables, others, strict=True):
        assert_frame_equal(table, other, rel_tol=1e-6, abs_tol=1e-9)


@settings(max_examples=25)
@given(fleets(), st.integers(0, 99))
def test_row_order_changes_nothing(frames, seed):
    assert_same(answers(*frames), answers(*(rows.sample(fraction=1, shuffle=True, seed=seed) for rows in frames)))


@settings(max_examples=25)
@given(fleets(), st.sampled_from([1e-9, 1 / 24, 3600, 1e9]))
def test_the_unit_of_time_changes_nothing(frames, unit):
    assert_same(answers(*frames), answers(*frames, unit))


@settings(max_examples=25)
@given(fleets(), st.sampled_from("ab"))
def test_the_other_populations_change_nothing(frames, kind):
    """But for a forecast's model and figures, which the populations of one log choose together by design."""
    shared = cs.matches("^(model|expected_failures.*|is_within_bounds)$")
    alone = answers(*(rows.filter(kind=kind) for rows in frames))
    assert_same([table.filter(kind=kind).drop(shared) for table in answers(*frames)], [t.drop(shared) for t in alone])
