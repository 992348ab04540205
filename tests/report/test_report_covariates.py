"""Covariates and priors on the page and in the summary."""

import html

import numpy as np
import polars as pl

from bathtub.report.headlines import headlines
from bathtub.report.page import write_report
from bathtub.report.reading import Reader
from bathtub.warehouse.connection import connect

PROJECT = """
[life_data.seals]
path = "seals.csv"
covariates = ["Maker", "Load", "Plant"]
[failure_counts.plant]
path = "plant.csv"
hours_are = "total"
priors.pump = { rate = 1e-5, worth_failures = 2 }
"""


def test_the_clearest_ratio_and_the_posterior_lead(published, names, tmp_path):
    random, is_bad = np.random.default_rng(1), np.arange(120) % 3 == 0
    seals = pl.DataFrame(
        {
            "time": 1000 * random.weibull(2, 120) / np.where(is_bad, 2, 1),
            "Maker": np.where(is_bad, names["markup"], np.where(np.arange(120) % 4, "Good", "Fair")),
            "Load": random.integers(1000, 9000, 120),
            "Plant": "north",
        }
    )
    files = {"seals.csv": seals.write_csv(), "plant.csv": "population,hours,failures\npump,50000,0"}
    ratio = published(tmp_path, PROJECT, files).value("select max(ratio) from covariate_effects")
    with connect(tmp_path) as connection:
        said = " ".join(each.text for headline in headlines(Reader(connection)) for each in headline.statements)
    assert f"has {ratio:.3g} (" in said
    assert "rather than Good. An association is no proof of a cause." in said
    assert "With its prior, it is 125,000" in said  # (2 / 1e-5 + 50,000) / 2 hours

    report = write_report(tmp_path)
    page = report.path.read_text()
    assert report.failures == []
    assert "covariate_effects" in report.markdown
    assert names["markup"] not in page
    for text in ("Ratio of the hazard", "Load, per unit", "constant", "Rates with a prior"):
        assert text in html.unescape(page)
