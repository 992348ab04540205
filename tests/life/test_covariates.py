"""Hazard ratios and rate ratios, against SurPyval and against SciPy's distributions under a general optimiser."""

import numpy as np
import polars as pl
import pytest
import surpyval
from scipy import optimize, stats

from bathtub.analysis.life import fit_lives, hazard_ratios, rate_ratios
from bathtub.schemas.errors import ProjectError

from support import Results, field_data


def simulated_lives(seed, units=300):
    random = np.random.default_rng(seed)
    maker, load = random.choice(["A", "B", "C"], units, p=[0.2, 0.5, 0.3]), random.normal(50, 10, units)
    entry = np.where(random.random(units) < 0.4, random.uniform(0, 600, units), 0)
    hazard = np.exp(0.7 * (maker == "A") + 0.04 * (load - 50))
    time = 1000 * ((entry / 1000) ** 2.5 + random.exponential(size=units) / hazard) ** 0.4
    end = entry + random.uniform(200, 1500, units)
    columns = {"time": np.minimum(time, end), "entry": entry, "is_censored": time > end}
    return pl.DataFrame(columns | {"maker": maker, "load": load})


def negative_binomial(failures, exposure, columns):
    """The log ratios, the heterogeneity and the log-likelihood."""
    table = np.column_stack([np.ones(len(failures)), columns - columns.mean(axis=0)])

    def loss(point):
        mean, size = exposure * np.exp(table @ point[1:]), np.exp(-point[0])
        return -stats.nbinom.logpmf(failures, size, size / (size + mean)).sum()

    start = [0, np.log(failures.sum() / exposure.sum()), *np.zeros(columns.shape[1])]
    best = optimize.minimize(loss, start, method="BFGS", options={"gtol": 1e-3})
    return best.x[2:], np.exp(best.x[0]), -best.fun


def statuses(fit):
    return {
        value or covariate: status for covariate, value, status in fit.effects["covariate", "value", "status"].rows()
    }


@pytest.mark.parametrize("seed", [1, 2])
def test_censored_truncated_and_inspected_lives_agree_with_surpyval(seed):
    is_inspected = ~pl.col("is_censored") & (pl.int_range(pl.len()) % 4 == 0) & (pl.col("entry") == 0)
    lives = simulated_lives(seed).with_columns(
        time=pl.when(is_inspected).then(pl.col("time") * 0.8).otherwise("time"),
        time_upper=pl.when(is_inspected).then(pl.col("time") * 1.1),
        count=pl.int_range(pl.len()) % 3 + 1,
    )
    fit = hazard_ratios(lives, ["maker", "load"])
    peer = surpyval.WeibullPH.fit(
        x=lives.select("time", pl.coalesce("time_upper", "time").alias("end")).to_numpy(),
        Z=lives.select(a=pl.col("maker") == "A", c=pl.col("maker") == "C", load=pl.col("load") - 50)
        .to_numpy()
        .astype(float),
        c=np.where(lives["time_upper"].is_null(), lives["is_censored"], 2),
        n=lives["count"].to_numpy(),
        tl=lives["entry"].to_numpy(),
    )
    assert fit.effects["value", "reference"].rows() == [("A", "B"), ("C", "B"), (None, None)]
    assert [fit.shape, *np.log(fit.effects["ratio"])] == pytest.approx(peer.params[1:], abs=2e-4)


def test_a_known_shape_gives_the_ratio_of_failures_per_summed_power_of_age(tmp_path):
    rows = "time,entry,status,Maker\n400,0,F,A\n700,100,F,A\n900,0,S,A\n1500,0,F,B\n2000,500,S,B\n"
    toml = '[life_data.seals]\npath = "seals.csv"\nshape = 3\ncovariates = ["Maker"]'
    effect = Results(tmp_path, toml, {"seals.csv": rows})["covariate_effects"].row(0, named=True)
    ratio = (1 / (15**3 + 20**3 - 5**3)) / (2 / (4**3 + 7**3 - 1 + 9**3))
    assert (effect["shape"], effect["ratio"]) == (3, pytest.approx(ratio))


def test_units_order_and_counts_change_nothing():
    lives = simulated_lives(3, 60)
    twice = hazard_ratios(pl.concat([lives, lives]).reverse(), ["maker", "load"]).effects
    rescaled = lives.with_columns(pl.col("time", "entry") * 1e9, load=pl.col("load") + 1e6, count=2)
    counted = hazard_ratios(rescaled, ["maker", "load"]).effects
    for name in ("units", "ratio", "ratio_lower", "p_value"):
        assert counted[name].to_list() == pytest.approx(twice[name].to_list(), rel=1e-6)


def test_the_insulators_of_rte(tmp_path):
    """The expected values are SciPy's maximum."""
    path, acids = field_data("grid/insulator_string.csv"), ["pHCl", "pH2SO4", "HNO3"]
    toml = f"[life_data.grid]\npath = '{path}'\ntime_unit = 'years'\ncolumns.status = 'event'\ncovariates = {acids}"
    effects = Results(tmp_path, toml)["covariate_effects"]
    assert effects["ratio"].log().to_list() == pytest.approx([4.41065, -2.99132, 3.84588], abs=1e-5)
    assert effects["shape"][0] == pytest.approx(2.174278, abs=1e-6)
    fit = hazard_ratios(pl.read_csv(path).with_columns(is_censored=pl.col("event") == 0), acids)
    assert fit.log_likelihood == pytest.approx(-12108.4613, abs=1e-4)


def test_rate_ratios_are_those_of_a_negative_binomial():
    random = np.random.default_rng(4)
    duty, age, exposure = random.random(150) < 0.3, random.normal(size=150), random.uniform(1, 5, 150)
    failures = random.poisson(exposure * 2.0**duty * random.gamma(2, 0.5, 150))
    fit = rate_ratios(
        pl.DataFrame({"failures": failures, "exposure": exposure, "heavy": duty, "age": age}), ["heavy", "age"]
    )
    ratios, heterogeneity, log_likelihood = negative_binomial(failures, exposure, np.column_stack([duty, age]))
    assert [*np.log(fit.effects["ratio"]), fit.heterogeneity] == pytest.approx([*ratios, heterogeneity], abs=2e-4)
    assert fit.log_likelihood == pytest.approx(log_likelihood, abs=1e-5)


def test_one_bad_asset_does_not_condemn_its_maker():
    """A Poisson regression would give p < 1e-9."""
    assets = pl.DataFrame(
        {"failures": [5, 4, 6, 5] * 4 + [5, 4, 6, 90], "exposure": 1.0, "maker": [*"A" * 12, *"B" * 8]}
    )
    assert rate_ratios(assets, "maker").effects["p_value"].item() > 0.05


def test_bounds_cover_and_chance_is_seldom_significant_where_assets_differ():
    random, found = np.random.default_rng(5), []
    for _ in range(100):
        columns = random.normal(size=(120, 6))
        failures = random.poisson(3 * np.exp(0.4 * columns[:, :3].sum(axis=1)) * random.gamma(1.5, 1 / 1.5, 120))
        assets = pl.DataFrame(columns, list("abcxyz")).with_columns(failures=failures, exposure=1.0)
        found.append(rate_ratios(assets, list("abcxyz")).effects)
    effects = pl.concat(found).with_columns(truth=pl.when(pl.col("covariate") < "x").then(np.exp(0.4)).otherwise(1))
    assert 0.86 <= effects.select(pl.col("truth").is_between("ratio_lower", "ratio_upper").mean()).item() <= 0.95
    assert (effects.filter(truth=1)["p_value"] < 0.05).mean() <= 0.07


def test_kitcheners_mains_by_material_and_diameter(tmp_path):
    """The other regression has its own count of breaks and metre-hours."""
    breaks, mains = field_data("kitchener/breaks.csv"), field_data("kitchener/mains.csv")
    toml = f"""
        [failure_logs.mains]
        path = '{breaks}'
        columns = {{ asset = "ASSETID", started_at = "INCIDENT_DATE" }}
        where = {{ BREAK_TYPE = "MAIN", STATUS = "REPAIR COMPLETED" }}
        from = 2010-01-01
        until = 2019-12-31
        covariates = ["MATERIAL", "PIPE_SIZE"]
        [failure_logs.mains.register]
        path = '{mains}'
        columns = {{ asset = "WATMAINID", installed_at = "INSTALLATION_DATE", size = "Shape__Length" }}
        """
    effects = Results(tmp_path, toml)["covariate_effects"].filter(status="ok")

    def moment(name):
        return pl.col(name).str.to_datetime("%Y/%m/%d %H:%M:%S+00")

    start, end = pl.max_horizontal(moment("INSTALLATION_DATE"), pl.datetime(2010, 1, 1)), pl.datetime(2020, 1, 1)
    repaired = pl.read_csv(breaks, infer_schema=False).filter(BREAK_TYPE="MAIN", STATUS="REPAIR COMPLETED")
    times = repaired.select(WATMAINID="ASSETID", at=moment("INCIDENT_DATE")).unique()
    pipes = (
        pl.read_csv(mains, infer_schema=False)
        .join(times, on="WATMAINID", how="left")
        .group_by("WATMAINID", "MATERIAL", size=pl.col("PIPE_SIZE").cast(float) / 100)
        .agg(
            failures=pl.col("at").is_between(start, end, closed="left").sum(),
            exposure=((end - start).dt.total_minutes() * pl.col("Shape__Length").cast(float)).first(),
        )
        .filter(pl.col("exposure") > 0)
        .filter(pl.sum("failures").over("MATERIAL") > 0)
    )
    materials = effects["value"].drop_nulls()
    columns = np.column_stack([*(pipes["MATERIAL"] == name for name in materials), pipes["size"]])
    ratios, _, _ = negative_binomial(pipes["failures"].to_numpy(), pipes["exposure"].to_numpy(), columns)
    assert {"CI", "DI"} <= set(materials)
    assert (effects["reference"][0], effects["measure"][0]) == ("PVC", "rate_per_size")
    assert np.log(effects["ratio"].to_numpy()) * [*np.ones(len(materials)), 100] == pytest.approx(ratios, abs=2e-3)


def test_covariates_that_tell_nothing_get_a_status_and_spare_the_others():
    lives = simulated_lives(6).with_columns(
        site=pl.lit("north"),
        note=pl.lit(None, pl.String),
        serial=pl.int_range(pl.len()).cast(pl.String),
        pounds=pl.col("load") * 2.2 + 1,
    )
    fit = hazard_ratios(lives, ["site", "note", "serial", "load", "pounds", "maker"])
    faults = {
        "site": "constant",
        "note": "blank",
        "serial": "too_many_values",
        "load": "collinear",
        "pounds": "collinear",
    }
    assert statuses(fit) == faults | {"A": "ok", "C": "ok"}
    alone = hazard_ratios(lives, ["maker", "load"]).effects["ratio"]
    assert fit.effects["ratio"].drop_nulls().to_list() == pytest.approx(alone[:2].to_list())


def test_a_value_that_never_failed_separates_and_leaves_the_rest_as_without_it():
    lives = simulated_lives(7).with_columns(pl.col("is_censored") | (pl.col("maker") == "C"))
    fit = hazard_ratios(lives, ["maker", "load"])
    assert statuses(fit) == {"A": "ok", "C": "separating", "load": "ok"}
    without = hazard_ratios(lives.remove(maker="C"), ["maker", "load"]).effects
    assert fit.effects["ratio"].drop_nulls().to_list() == pytest.approx(without["ratio"].to_list())


@pytest.mark.parametrize(
    ("failures", "load", "status"),
    [
        ([0, 0, 0, 3, 2], [1, 2, 3, 4, 4], "separating"),
        ([0, 0, 3, 2, 0], [1, 2, 3, 3, 4], "ok"),
        ([1, 2, 5, 9, 20], [1e-5, 2e-5, 3e-5, 4e-5, 5e-5], "out_of_range"),
        ([0, 0, 0, 0, 0], [1, 2, 3, 4, 5], "no_failures"),
        ([2, 3], [1, 2], "no_fit"),
        ([], [], "blank"),
    ],
)
def test_a_number_separates_only_if_all_failures_lie_at_one_end(failures, load, status):
    assets = pl.DataFrame({"failures": failures, "load": load}, {"failures": pl.Int64, "load": pl.Float64})
    effects = rate_ratios(assets.with_columns(exposure=pl.lit(1.0)), "load").effects
    assert (effects["status"].item(), effects["ratio"].item() is None) == (status, status != "ok")


def test_a_step_that_lands_on_a_shape_of_zero_is_taken_back():
    lives = {
        "time": [10, 800, 500, 800, 500, 500],
        "is_censored": [False] + [True] * 5,
        "entry": [0, 0, 250, 160, 100, 0],
        "load": [1, 2, 1, 0, 2, 1],
    }
    assert hazard_ratios(lives, "load").log_likelihood >= fit_lives(lives)["log_likelihood"].item()


def test_lives_that_the_covariate_foretells_exactly_have_no_fit():
    lives = {"time": [10, 10, 10, 20, 20, 20], "maker": [*"AAABBB"]}
    assert statuses(hazard_ratios(lives, "maker")) == {"B": "no_fit"}


def test_life_data_with_blanks_codes_and_decimal_commas(tmp_path):
    lives = simulated_lives(8, 100).with_columns(pl.col("load").round(1), site=pl.int_range(pl.len()) % 2 + 1)
    row = pl.int_range(pl.len())
    written = lives.select(
        pl.col("time", "entry").cast(pl.String).str.replace(r"\.", ","),
        status=pl.when("is_censored").then(pl.lit("S")).otherwise(pl.lit("F")),
        Maker=pl.when(row >= 12).then(
            pl.when(row % 5 == 0).then(pl.col("maker").str.to_lowercase()).otherwise("maker")
        ),
        Load=pl.when(row == 20)
        .then(pl.lit("unknown"))
        .otherwise(pl.col("load").cast(pl.String).str.replace(r"\.", ",")),
        Site="site",
        Plant=pl.lit("north"),
    )
    toml = "[life_data.seals]\npath = 'a.csv'\ncovariates = ['Maker', 'Load', 'Site', 'Plant']\ncategories = 'Site'"
    results = Results(tmp_path, toml, {"a.csv": written.write_csv(separator=";")})
    complete = lives.filter(row >= 12, row != 20).with_columns(pl.col("site").cast(pl.String))
    expected, effects = hazard_ratios(complete, ["maker", "load", "site"]).effects, results["covariate_effects"]
    assert effects["ratio"][:4].to_list() == pytest.approx(expected["ratio"].to_list())
    assert effects["value", "blanks"].rows() == [("A", 12), ("C", 12), (None, 1), (expected["value"][3], 0), (None, 0)]
    (step,) = (step for step in results.cache.steps if step.name == "covariate_effects")
    found = dict(results.stage(step).scan(step.tables[1]).select("code", "message").collect().rows())
    assert "13 of 100 units" in found["blank_covariates"]
    assert "'Plant' has no ratio" in found["unusable_covariate"]


def test_a_log_takes_its_covariates_from_the_register(tmp_path):
    failures = {"P1": 1, "P2": 2, "P3": 0, "P4": 4, "P5": 2, "stray": 1}
    log = [f"{asset},2024-0{month + 1}-15" for asset, count in failures.items() for month in range(count)]
    files = {"log.csv": "\n".join(["asset,started_at", *log]), "r.csv": "asset,time\nP1,01\nP2,01\nP3,01\nP4,02\nP5,02"}
    toml = "[failure_logs.plant]\npath = 'log.csv'\ncovariates = 'time'\n"
    with pytest.raises(ProjectError, match="columns of a `register`"):
        Results(tmp_path, toml, files)
    effects = Results(tmp_path, toml + "register.path = 'r.csv'", files)["covariate_effects"]
    row = effects.select("value", "reference", "measure", "units", "failures", "blanks", "ratio").row(0)
    assert row == pytest.approx(("02", "01", "rate", 2, 6, 1, (6 / 2) / (3 / 3)))


def test_a_source_without_lives_has_statuses_and_no_ratios(tmp_path):
    toml = "[life_data.seals]\npath = 'a.csv'\ncovariates = 'Maker'"
    results = Results(tmp_path, toml, {"a.csv": "time,repair_time,Maker\n,2,A\n,3,B"})
    assert results["covariate_effects"]["status", "ratio"].rows() == [("blank", None)]
