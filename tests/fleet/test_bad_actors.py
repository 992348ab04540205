import numpy as np
import polars as pl
import pytest
from scipy import stats

from bathtub.analysis.fleet import bad_actors

from fleets import row_of, share_holding


def fleet(failures, exposure, **columns):
    return pl.DataFrame({"asset": range(len(failures)), "failures": failures, "exposure": exposure, **columns})


@pytest.mark.parametrize(("unlucky", "hours"), [(1, 10.0), (2, 1000.0)])
def test_bad_luck_in_a_short_watch_does_not_top_the_list(unlucky, hours):
    actors = bad_actors(fleet([unlucky, 14, 5, 4, 6, 5, 3, 0], [hours, *[10_000.0] * 7]))
    assert actors.sort("rate")["asset"][-1] == 0
    assert actors["asset"][0] == 1
    assert not row_of(actors, asset=0)["is_worse_than_class"]


def test_one_failure_of_the_only_asset_of_its_class_ranks_last():
    actors = bad_actors(fleet([1, 2, 3], [10.0, 1e4, 1e4], kind=["new", "old", "old"]), peers="kind")
    assert actors["asset"].to_list() == [2, 1, 0]


def test_each_measure_has_its_own_rank_and_equal_assets_share_one():
    actors = bad_actors(fleet([9, 4, 4, 0], [100.0] * 4, downtime=[1.0, 8, 2, 0], cost=[None, 5.0, 7, None]))
    assert actors.select("rank", "failures_rank", "downtime_rank", "cost_rank").rows() == [
        (1, 1, 3, None),
        (2, 2, 1, 2),
        (2, 2, 2, 1),
    ]


def test_a_large_class_gives_the_posterior_of_its_true_gamma_distribution():
    random = np.random.default_rng(1)
    exposure = random.uniform(0.5, 2, 20_000)
    actors = bad_actors(fleet(random.poisson(random.gamma(2, 1.5, exposure.size) * exposure), exposure))
    posterior = stats.gamma(2 + actors["failures"].to_numpy(), scale=1 / (1 / 1.5 + actors["exposure"].to_numpy()))
    assert actors["shrunk_rate"].to_numpy() == pytest.approx(posterior.mean(), rel=0.03)
    assert actors["shrunk_rate_upper"].to_numpy() == pytest.approx(posterior.ppf(0.95), rel=0.03)


@pytest.mark.parametrize("class_size", [5, 50])
def test_shrunk_rates_are_nearer_the_truth_and_their_bounds_hold_it(class_size):
    random = np.random.default_rng(class_size)
    rates, exposure = random.gamma(4, 1, 5000), random.uniform(0.3, 2, 5000)
    assets = fleet(random.poisson(rates * exposure), exposure, kind=np.arange(5000) // class_size, truth=rates)
    actors = bad_actors(assets, peers="kind")
    shrunk, raw = (((actors[name] - actors["truth"]) ** 2).mean() for name in ("shrunk_rate", "rate"))
    held = share_holding(actors, "shrunk_rate", actors["truth"])
    print(f"shrunk rates: {class_size=} {held=:.2f} squared error over the raw rate's {shrunk / raw:.2f}")
    assert shrunk < 0.7 * raw
    assert 0.87 < held < 0.93


def test_equal_assets_are_hardly_ever_called_worse_than_their_class():
    failures = np.random.default_rng(2).poisson(5, 5000)
    actors = bad_actors(fleet(failures, np.ones(5000), kind=np.arange(5000) // 25), peers="kind")
    assert actors["is_worse_than_class"].mean() < 0.01


def test_a_row_of_units_that_never_failed_equals_a_row_for_each():
    together = bad_actors(fleet([5, 1, 0], [10.0, 10, 30], units=[1, 1, 3]))
    apart = bad_actors(fleet([5, 1, 0, 0, 0], [10.0] * 5))
    assert together["shrunk_rate_upper"].to_list() == pytest.approx(apart["shrunk_rate_upper"].to_list())
