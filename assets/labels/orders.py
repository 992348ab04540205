"""Labels the orders of one log."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Self

import polars as pl

from ...analysis.fleet.outages import hours_between
from ...analysis.frames import known_sum
from ...analysis.text.guesses import Guessed, guess_categories
from ...analysis.text.keywords import Keywords, candidate_keywords
from ...analysis.text.lexicon import RENEWING, actions_and_problems
from ...analysis.text.mentions import is_only_mentioned
from ...analysis.text.words import wording
from ...ingest.files.normalisation import fold
from ...ingest.reviews import read_reviews
from ...schemas.findings import Finding
from ...schemas.project.failures import FailureLog
from ...schemas.tables.labels import (
    NO_PART,
    EventLabels,
    FailureProblems,
    KeptGuesses,
    KeywordCandidates,
    LabelSummaries,
)
from . import findings
from .memory import kept_steady

_CANDIDATES = 50
_IS_CODED = pl.col("part").is_not_null()
_ORIGIN = pl.col("part_origin")


class Labelled(NamedTuple):
    labels: pl.DataFrame
    problems: pl.DataFrame
    candidates: pl.DataFrame
    summary: pl.DataFrame
    guesses: pl.DataFrame
    findings: Sequence[Finding] = ()

    @property
    def frames(self) -> tuple[pl.DataFrame, ...]:
        return self[:5]

    @classmethod
    def by_codes(cls, events: pl.LazyFrame) -> Self:
        """Of a log without text."""
        labels = events.select("file", "line", "text", "part").with_columns(
            part_origin=pl.when(_IS_CODED).then(pl.lit("column")), is_sure=_IS_CODED, is_renewal=True
        )
        return cls(
            EventLabels.select(labels.collect(), omit="action problem margin"),
            FailureProblems.from_rows(),
            KeywordCandidates.from_rows(),
            LabelSummaries.from_rows(),
            KeptGuesses.from_rows(),
        )


def label_orders(name: str, log: FailureLog, events: pl.LazyFrame, folder: Path, remembered: pl.DataFrame) -> Labelled:
    hours = hours_between("started_at", "ended_at")
    rows = events.select("file", "line", "text", "part", "type", "cost", hours=hours).collect()
    texts = rows.select(pl.col("text").drop_nulls().unique()).with_columns(wording=wording(pl.col("text")))
    texts = texts.hstack(actions_and_problems(texts["text"], **dict(log.lexicon)))
    rows = rows.join(texts, on="text", how="left", maintain_order="left")

    asked = read_reviews(folder, log.labels, key=f"failure_logs.{name}.labels").drop_nulls("text")
    listed = asked.drop_nulls()
    codes = rows["part"].drop_nulls().unique()
    names = _part_names(log, codes, listed["part"])
    listed = listed.with_columns(wording=wording(pl.col("text")), review=pl.col("part").replace(names))
    reviews = listed.drop_nulls().unique("wording", keep="last").select("wording", "review").sort("wording")
    rows = rows.join(reviews, on="wording", how="left", maintain_order="left")

    words: dict[str, list[str]] = {}
    for part, each in sorted(log.keywords.items()):
        words.setdefault(names[part], []).extend(sorted(each))
    keywords = Keywords.of(words)
    guessed = _guess(rows, reviews, keywords)
    # Spellings follow the commonest in the log, which new rows may change.
    reviewed = [(text, fold(part)) for text, part in reviews.iter_rows()]
    basis = (
        sorted((fold(part), each) for part, each in words.items()),
        reviewed,
        log.aliases.get("part"),
        log.columns.get("part"),
    )
    steady = kept_steady(guessed.guesses, remembered, texts["wording"], names.values(), *basis)

    has_codes = bool(log.columns.get("part"))
    labels = _labels(rows, steady.guesses, keywords, has_codes=has_codes)
    summary = _summary(labels, guessed)
    is_about_none = ~_IS_CODED & _ORIGIN.is_not_null()
    doubtful = labels.filter(~pl.col("is_sure"), ~is_about_none).select("wording", "type").drop_nulls("wording")
    # Routine work is most of many logs, and its words ("quarterly", "route") would crowd out the parts that fail.
    counts = doubtful.filter(type="failure").group_by("wording").len()
    candidates = candidate_keywords(counts["wording"], counts["len"], _CANDIDATES, keywords).rename({"rows": "events"})
    outdated = labels.filter(pl.col("margin").is_not_null(), pl.col("wording").is_in(steady.outdated.implode())).height
    found = [
        *findings.of_learning(name, summary, guessed, is_wanted=has_codes and doubtful.height > 0),
        *findings.of_unread(name, labels),
        *findings.of_unlabelled(name, labels, candidates["word"]),
        *findings.of_outdated(name, outdated, labels["margin"].count()),
        *findings.of_unconfirmed(name, asked.filter(pl.col("part").is_null())["line"]),
        *findings.of_reviews(name, listed, texts["wording"]),
        *findings.of_new_parts(name, listed, [names[part] for part in (*codes, *log.keywords)]),
        *findings.of_overruled(name, rows, listed),
    ]
    return Labelled(labels, _problems(labels), candidates, LabelSummaries.from_rows([summary]), steady.guesses, found)


def _part_names(log: FailureLog, codes: Iterable[str], reviewed: Iterable[str]) -> dict[str, str]:
    """The one name for each spelling of a part: its alias, else as the log has it, else the keywords or a review."""
    known = [NO_PART, *sorted(codes), *log.keywords]
    spellings = [*known, *reviewed]
    names = {fold(spelling): spelling for spelling in reversed(spellings)}
    # A spreadsheet saves the code 0012 as 12.
    numbers = [name for name in known if name.isdecimal()]
    names |= {name.lstrip("0"): name for name in numbers} | {name: name for name in numbers}
    names |= {fold(other): name for name, others in log.aliases.get("part", {}).items() for other in (name, *others)}
    return {spelling: names[fold(spelling)] for spelling in spellings}


def _guess(rows: pl.DataFrame, reviews: pl.DataFrame, keywords: Keywords) -> Guessed:
    unreviewed = rows.filter(pl.col("review").is_null()).select("wording", "part").drop_nulls("wording")
    coded = unreviewed.filter(_IS_CODED).rename({"part": "category"})
    examples = pl.concat([coded, reviews.rename({"review": "category"})])
    return guess_categories(examples, unreviewed.remove(_IS_CODED)["wording"].unique(), keywords)


def _labels(rows: pl.DataFrame, guesses: pl.DataFrame, keywords: Keywords, *, has_codes: bool) -> pl.DataFrame:
    is_reviewed = pl.col("review").is_not_null()
    is_given, part = is_reviewed | _IS_CODED, pl.coalesce("review", "part", "category")
    origin = pl.when(is_reviewed).then(pl.lit("review")).when(_IS_CODED).then(pl.lit("column"))
    rows = rows.join(guesses, on="wording", how="left", maintain_order="left")
    return rows.with_columns(
        part=pl.when(part != NO_PART).then(part),
        part_origin=origin.when(part.is_not_null() & ((part != NO_PART) | pl.col("is_sure"))).then("origin"),
        margin=pl.when(~is_given).then("margin"),
        is_sure=((is_given | pl.col("is_sure")) & (part != NO_PART)).fill_null(False),
        is_renewal=_is_renewal(rows.with_columns(part=part, is_given=is_given), keywords, has_codes=has_codes),
    )


def _is_renewal(rows: pl.DataFrame, keywords: Keywords, *, has_codes: bool) -> pl.Series:
    kind, is_given, is_learned = pl.col("type"), pl.col("is_given"), pl.col("origin").eq_missing("learned")
    # A code says that its part failed, whichever piece of it did, and so does what is learned from codes. But a keyword
    # only mentions its part, and a service renews one only on the word of its text.
    is_settled = (kind != "preventive") & is_given | (kind == "failure") & is_learned & has_codes
    is_renewing = pl.col("action").is_in(RENEWING)
    is_trusted = is_given | is_learned & (pl.col("is_sure") | (kind == "failure"))
    orders = rows.select("text", "part", is_trusted=is_trusted)
    is_open = rows.select(is_renewing & ~is_settled & _IS_CODED).to_series().fill_null(False)
    distinct = orders.filter(is_open).unique()
    mentions = distinct.filter(is_only_mentioned(distinct, keywords.owners)).with_columns(is_mention=True)
    is_mention = is_open & orders.join(mentions, orders.columns, "left", maintain_order="left")["is_mention"]
    # Whatever it is called ("major service"), a renewal that names no part is of the whole asset.
    is_whole = (kind == "renewal") & ~_IS_CODED
    return rows.select((is_renewing & ~is_mention).fill_null(True) | is_whole).to_series()


def _summary(labels: pl.DataFrame, guessed: Guessed) -> dict[str, Any]:
    origins = {"reviewed": "review", "coded": "column", "learned": "learned", "by_keyword": "keyword"}
    counts = labels.select(
        events=pl.len(),
        **{name: _ORIGIN.eq(origin).sum() for name, origin in origins.items()},
        unsure=(_IS_CODED & ~pl.col("is_sure")).sum(),
    )
    figures = ("accuracy", "sure_share", "sure_precision")
    scores = {name: getattr(guessed.validation, name, None) for name in figures}
    return counts.row(0, named=True) | {"examples": guessed.examples} | scores


def _problems(labels: pl.DataFrame) -> pl.DataFrame:
    failures = labels.select("type", "problem", "hours", "cost").filter(type="failure")
    return failures.group_by("problem").agg(orders=pl.len(), downtime=known_sum("hours"), cost=known_sum("cost"))
