import math
import os
import subprocess
import sys

import duckdb
import numpy as np
import pytest
from scipy import stats

from bathtub.schemas.tables import published_tables
from bathtub.schemas.tables.fits import Fits
from bathtub.warehouse.publishing import publish
from bathtub.warehouse.runs import Run, utc_now

ODD_NAME = "it's; a,b %41 泵 {{ x }}\nCREATE VIEW"
LIVES = {
    "exponential": (math.log(500), 1.0, stats.expon(scale=500)),
    "weibull": (math.log(1000), 0.4, stats.weibull_min(2.5, scale=1000)),
    "lognormal": (6.0, 0.5, stats.lognorm(0.5, scale=math.exp(6))),
    "normal": (1000.0, 100.0, stats.norm(1000, 100)),
}


def fit(population, family, **changed):
    location, spread, _ = LIVES[family]
    row = {"source": "s", "level": "class", "population": population, "measure": "failure", "is_selected": True}
    return row | {"family": family, "location": location, "spread": spread} | changed


@pytest.fixture(scope="module")
def aliased(tmp_path_factory):
    """A plain client, with a warehouse of known fits attached as `w`."""
    folder = tmp_path_factory.mktemp("macros")
    others = [{"level": "asset"}, {"mode": "leak"}, {"measure": "repair"}, {"is_selected": False}, {"source": "t"}]
    rows = [
        *(fit("weibull", "normal", **changed) for changed in others),
        *(fit(family, family) for family in LIVES),
        fit("limited", "weibull", source="three") | {"family": "limited_weibull", "fraction": 0.3},
        fit("shifted", "weibull", source="three") | {"family": "weibull_3p", "offset": 200.0},
        fit("far", "weibull", source="three", status="extrapolated", horizon=1000.0),
        fit(ODD_NAME, "exponential"),
        fit("007", "exponential", level="asset"),
    ]
    Fits.from_rows(rows).write_parquet(folder / "fits.parquet")
    publish(
        folder, {table: [] for table in published_tables()} | {Fits: [folder / "fits.parquet"]}, Run("1", utc_now())
    )
    with duckdb.connect() as connection:
        yield connection.execute(f"ATTACH '{folder}/warehouse.duckdb' AS w (READ_ONLY)")


def each(connection, macro, population, values, source="s"):
    query = f"SELECT w.{macro}('{source}', $1, x) FROM unnest($2::DOUBLE[]) WITH ORDINALITY AS t(x, n) ORDER BY n"
    return [value for (value,) in connection.execute(query, [population, list(values)]).fetchall()]


@pytest.mark.parametrize("family", LIVES)
def test_macros_agree_with_scipy_far_into_the_tails(aliased, family):
    life = LIVES[family][2]
    shares = np.array([1 - 1e-9, 0.999, 0.9938, 0.9937, 0.9, 0.5, 0.3, 0.0063, 0.0062, 1e-6, 1e-30, 1e-200])
    ages = life.isf(shares)
    assert each(aliased, "reliability", family, ages) == pytest.approx(life.sf(ages), rel=1e-11, abs=0)
    assert each(aliased, "hazard", family, ages) == pytest.approx(life.pdf(ages) / life.sf(ages), rel=1e-11, abs=0)
    assert each(aliased, "reliable_life", family, shares) == pytest.approx(ages, rel=1e-11, abs=0)


@pytest.mark.parametrize("family", LIVES)
def test_macros_at_and_beyond_their_limits(aliased, family):
    assert each(aliased, "reliability", family, [0, 1e300, math.inf, -1, math.nan, None]) == [1, 0, 0, None, None, None]
    assert each(aliased, "hazard", family, [0, -1, None]) == [pytest.approx(LIVES[family][2].pdf(0)), None, None]
    assert each(aliased, "reliable_life", family, [1, 0, 1.1, -1, None]) == [0, math.inf, None, None, None]


@pytest.mark.parametrize(("population", "fraction", "offset"), [("limited", 0.3, 0), ("shifted", 1, 200)])
def test_macros_of_three_parameters_agree_with_scipy(aliased, population, fraction, offset):
    life, ages = stats.weibull_min(2.5, offset, 1000), np.array([0.0, 100, 200, 300, 1000, 2000])
    surviving = 1 - fraction * life.cdf(ages)
    assert each(aliased, "reliability", population, ages, "three") == pytest.approx(surviving)
    assert each(aliased, "hazard", population, ages, "three") == pytest.approx(fraction * life.pdf(ages) / surviving)
    assert each(aliased, "reliable_life", population, surviving[3:], "three") == pytest.approx(ages[3:])
    assert each(aliased, "reliable_life", population, [0.5], "three")[0] == (
        None if fraction < 1 else pytest.approx(life.median())
    )


def test_no_reliable_life_is_given_beyond_the_horizon_of_an_extrapolated_fit(aliased):
    shares = LIVES["weibull"][2].sf([999, 1001])
    assert each(aliased, "reliable_life", "far", shares, "three") == [pytest.approx(999), None]


def test_macros_take_any_name_and_any_expression(aliased):
    assert [each(aliased, "hazard", name, [1]) for name in (ODD_NAME, "007")] == [[pytest.approx(1 / 500)]] * 2
    assert each(aliased, "hazard", "nobody", [1]) == [None]
    query = """
        SELECT w.reliability(source, population, w.reliable_life(source, population, max(reliability)))
        FROM w.fits, (SELECT 0.9 AS reliability) WHERE source = 's' GROUP BY source, population
    """
    assert aliased.execute(query).fetchall() == [(pytest.approx(0.9),)] * 6


def test_macros_give_the_figures_of_every_selected_fit_of_the_demo(demo):
    rows = demo.rows(
        """SELECT b10, reliable_life(source, population, 0.9), reliability(source, population, median) FROM fits
        WHERE is_selected AND measure = 'failure' AND mode IS NULL"""
    )
    assert len(rows) > 50
    for b10, life, reliability in rows:
        assert (life, reliability) == pytest.approx((b10, 0.5))


def test_everything_has_a_comment(demo):
    assert not demo.rows(
        """FROM (
            SELECT database_name, table_name, comment FROM duckdb_tables()
            UNION ALL SELECT database_name, view_name, comment FROM duckdb_views()
            UNION ALL SELECT database_name, table_name || '.' || column_name, comment FROM duckdb_columns()
            UNION ALL SELECT database_name, function_name, comment FROM duckdb_functions()
        ) WHERE database_name = 'warehouse' AND coalesce(comment, '') = ''"""
    )


@pytest.mark.parametrize(
    ("view", "grain"),
    [
        ("fleet_overview", "FROM failure_rates WHERE level <> 'asset' AND mode IS NULL"),
        ("worst_assets", "FROM bad_actors"),
        ("risk_overview", "FROM markov_models"),
        (
            "maintenance_plan",
            "FROM maintenance_plans UNION ALL BY NAME FROM replacement_policies UNION ALL BY NAME FROM spares",
        ),
    ],
)
def test_a_view_has_one_row_for_each_of_its_subjects(demo, view, grain):
    assert len(demo.rows(f"FROM {view}")) == len(demo.rows(grain)) > 0


def test_views_show_what_the_demo_is_known_for(demo):
    """The simulated plant has worsening compressors and one bad fan; the waterway study counts 263 accidents."""
    assert demo.row("SELECT trend, failures_next_90_days > 0 FROM fleet_overview WHERE population = 'compressor'") == (
        "worsening",
        True,
    )
    assert demo.rows("SELECT asset FROM worst_assets WHERE is_worse_than_class AND class = 'fan'") == [("F-405",)]
    assert demo.row("SELECT accidents, serious_accidents FROM risk_overview WHERE model = 'waterway'") == (263, 164)


EVERYTHING_UNDER_AN_ALIAS = """
import duckdb, sys
client = duckdb.connect().execute(f"ATTACH '{sys.argv[1]}' AS plant (READ_ONLY)")
names = client.execute("SELECT table_schema, table_name FROM information_schema.tables ORDER BY ALL").fetchall()
queries = [f'FROM plant.{schema}."{name}"' for schema, name in names] + [
    f"SELECT printf('%.9g', plant.{macro}(source, population, 0.9)) FROM plant.failure_rates"
    for macro in ("reliability", "hazard", "reliable_life")
]
for query in queries:
    print(query, sorted(map(repr, client.execute(query).fetchall())))
"""


def test_an_old_client_gets_the_values_of_every_family(aliased):
    old = os.environ.get("BATHTUB_OLD_CLIENT")
    if not old:
        pytest.skip("BATHTUB_OLD_CLIENT does not name a Python that has DuckDB 1.4")
    [(path,)] = aliased.execute("SELECT path FROM duckdb_databases() WHERE database_name = 'w'").fetchall()
    calls = ("reliability(source, population, 900)", "hazard(source, population, 900)")
    calls += ("reliable_life(source, population, 0.9)", "reliable_life(source, population, 0.5)")
    shown = ", ".join(f"printf('%.9g', w.{call})" for call in calls)
    query = f"SELECT family, {shown} FROM w.fits ORDER BY ALL"
    script = "import duckdb, sys; print(duckdb.execute(sys.argv[1]).execute(sys.argv[2]).fetchall())"
    seen = subprocess.check_output([old, "-c", script, f"ATTACH '{path}' AS w (READ_ONLY)", query], text=True)
    assert seen.strip() == str(aliased.execute(query).fetchall())


def test_an_old_client_sees_the_same_under_an_alias(demo):
    old = os.environ.get("BATHTUB_OLD_CLIENT")
    if not old:
        pytest.skip("BATHTUB_OLD_CLIENT does not name a Python that has DuckDB 1.4")
    seen = [
        subprocess.check_output([python, "-c", EVERYTHING_UNDER_AN_ALIAS, demo.folder / "warehouse.duckdb"], text=True)
        for python in (old, sys.executable)
    ]
    assert seen[0].splitlines() == seen[1].splitlines()
    assert 'FROM plant.main."fleet_overview" ["(' in seen[0]
