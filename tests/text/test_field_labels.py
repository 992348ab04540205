"""Real work orders of five excavators (Hodkiewicz and Ho, 2016). Their ten systems are a model-labelled grouping of
the mine's own functional locations. `pytest -s` prints the scores."""

import numpy as np
import polars as pl
import pytest

from bathtub.analysis.text.guesses import guess_categories
from bathtub.analysis.text.keywords import Keywords
from bathtub.analysis.text.words import wording

from support import field_data

KEYWORDS = {
    "bucket": "bucket,bkt,tooth,teeth,lip,shroud,adaptor,clam",
    "hydraulic": "hydraulic,hyd,hose,cylinder,cyl,pump,valve,slew",
    "engine": "engine,eng,turbo,exhaust,coolant,radiator,fuel,muffler,injector",
    "grease": "grease,lube,greaser,autolube",
    "electrical": "light,battery,alternator,wiring,electrical,radio,switch,starter",
    "cab": "cab,seat,window,wiper,door,mirror,horn",
    "air_conditioning": "a/c,aircon,air con,air conditioner,condenser,compressor",
    "undercarriage": "track,idler,roller,sprocket,final drive,travel",
    "fire": "fire,suppression,extinguisher",
    "structure": "boom,stick,ladder,handrail,crack,walkway",
}


def scores(rows, share, keywords, seed):
    """Codes are hidden by distinct text, so that repeats do not leak."""
    texts = rows["text"].unique().sort()
    is_coded = pl.col("text").is_in(texts.filter(np.random.default_rng(seed).random(len(texts)) < share).implode())
    examples, hidden = rows.filter(is_coded).select("wording", category="system"), rows.remove(is_coded)
    guessed = guess_categories(examples, hidden["wording"].unique(), keywords)
    hidden = hidden.join(guessed.guesses, on="wording").with_columns(
        is_right=pl.col("category").eq_missing(pl.col("system"))
    )
    distinct = hidden.unique("text", keep="first")
    counts = dict(pl.concat([examples["category"], hidden["category"]]).value_counts().rows())
    errors = [abs(counts[name] / count - 1) for name, count in rows["system"].value_counts().rows() if count >= 100]
    return {
        "accuracy": distinct["is_right"].mean(),
        "reported": guessed.validation.accuracy,
        "sure": distinct["is_sure"].mean(),
        "precision": distinct.filter("is_sure")["is_right"].mean(),
        "median_error": np.median(errors),
        "worst_error": max(errors),
    }


@pytest.mark.parametrize(
    ("share", "keywords", "least", "most"),
    [
        (0.3, {}, {"accuracy": 0.81, "sure": 0.72, "precision": 0.88}, {"median_error": 0.05, "worst_error": 0.18}),
        (0.1, KEYWORDS, {"accuracy": 0.78}, {"median_error": 0.07, "worst_error": 0.20}),
    ],
)
def test_the_systems_of_excavators_are_learned(share, keywords, least, most):
    rows = pl.read_csv(field_data("excavators/systems.csv"), infer_schema=False)
    rows = rows.with_columns(wording=wording(pl.col("text"))).drop_nulls(["system", "wording"])
    words = Keywords.of({part: listed.split(",") for part, listed in keywords.items()})
    mean = pl.DataFrame([scores(rows, share, words, seed) for seed in range(5)]).mean().row(0, named=True)
    print(share, {name: round(value, 3) for name, value in mean.items()})
    assert all(mean[name] >= bound for name, bound in least.items()), mean
    assert all(mean[name] <= bound for name, bound in most.items()), mean
    assert mean["reported"] == pytest.approx(mean["accuracy"], abs=0.03)
