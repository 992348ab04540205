"""Fills the blank types of accidents from their narratives."""

import polars as pl

from ...analysis.text.guesses import guess_categories
from ...analysis.text.keywords import Keywords
from ...analysis.text.words import wording
from ...ingest.reading import Reading
from ...schemas.project.accidents import AccidentReports
from ...schemas.tables.labels import KeptGuesses
from . import findings
from .memory import kept_steady


def with_learned_types(
    accidents: pl.DataFrame, reports: AccidentReports, reading: Reading, remembered: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The accidents with `type_origin` and `is_type_sure`, and the source's rows of `kept_guesses`."""
    is_given = pl.col("type").is_not_null()
    accidents = accidents.with_columns(type_origin=pl.when(is_given).then(pl.lit("column")), is_type_sure=is_given)
    if not reports.columns.get("text"):
        return accidents, KeptGuesses.from_rows()

    rows = accidents.select("type", wording=wording(pl.col("text")))
    blank = rows.remove(is_given)["wording"].drop_nulls().unique()
    guessed = guess_categories(rows.drop_nulls().rename({"type": "category"}), blank, Keywords.of({}))
    basis = (reports.columns.get("type"), reports.aliases.get("type"))
    steady = kept_steady(guessed.guesses, remembered, blank, rows["type"].drop_nulls().unique(), *basis)
    filled = (
        rows.join(steady.guesses, on="wording", how="left", maintain_order="left")
        .with_columns(is_learned=~is_given & pl.col("category").is_not_null())
        .with_columns(is_unsure=pl.col("is_learned") & ~pl.col("is_sure"))
    )
    learned = filled.filter("is_learned")
    summary = {
        "events": rows.height,
        "learned": learned.height,
        "unsure": learned["is_unsure"].sum(),
    }
    outdated = int(learned["wording"].is_in(steady.outdated.implode()).sum())
    reading.findings += [
        *findings.of_learning(reading.name, summary, guessed, is_wanted=len(blank) > 0, what="type"),
        *findings.of_outdated(reading.name, outdated, learned.height),
    ]
    typed = accidents.with_columns(
        type=pl.coalesce("type", filled["category"]),
        type_origin=pl.when(filled["is_learned"]).then(pl.lit("learned")).otherwise("type_origin"),
        is_type_sure=is_given | (filled["is_learned"] & ~filled["is_unsure"]),
    )
    return typed, steady.guesses
