"""What the reading of free text has to tell."""

import json
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import polars as pl

from ...analysis.text.guesses import FEWEST_EXAMPLES, Guessed
from ...schemas.errors import some_of
from ...schemas.findings import Finding
from ...schemas.tables.labels import NO_PART

_POOR_ACCURACY = 0.7
_OFFERED_KEYWORDS = 15
_MINOR_SHARE = 0.05


def of_learning(
    source: str, summary: Mapping[str, Any], guessed: Guessed, *, is_wanted: bool, what: str = "part"
) -> Iterator[Finding]:
    """`summary` is a row of `label_summaries`. Learning `is_wanted` where some rows have a label and some lack one."""
    validation, examples = guessed.validation, f"{guessed.examples:,} distinct texts"
    if validation is not None and summary["learned"]:
        message = (
            f"The {what} of {summary['learned']:,} of {summary['events']:,} rows was learned from {examples} that have "
            f"one. Its cross-validated accuracy is {validation.accuracy:.0%} for a text that is none of those, and "
            f"{summary['unsure']:,} of the rows are unsure."
        )
        if not validation.is_typical:
            message += (
                f" But the other texts are unlike those, so the true accuracy may be far lower: many may be of a {what}"
                " that no example has."
            )
        is_doubtful = validation.accuracy < _POOR_ACCURACY or not validation.is_typical
        is_poor = is_doubtful and summary["unsure"] > _MINOR_SHARE * summary["events"]
        yield Finding("learned_labels", source, message, "warning" if is_poor else "info")
    elif validation is None and is_wanted:
        message = (
            f"No {what} can be learned from the {examples} that have one. It takes {FEWEST_EXAMPLES} rows with a text "
            f"and a {what}, and two different {what}s."
        )
        yield Finding("too_few_labels", source, message)


def of_unread(source: str, labels: pl.DataFrame) -> Iterator[Finding]:
    texts = labels.select("wording", "action", "problem").drop_nulls("wording")
    unread = texts.filter(pl.col("action").is_null(), pl.col("problem").is_null())
    if unread.height > texts.height / 2:
        message = (
            f"{unread.height:,} of {texts.height:,} texts have no known word for an action or a problem, so an "
            "inspection among them would count as making its part new."
        )
        yield Finding("unread_texts", source, message)


def of_unlabelled(source: str, labels: pl.DataFrame, candidates: pl.Series) -> Iterator[Finding]:
    failures = labels.select("type", "part_origin", "wording").filter(type="failure")
    unlabelled = failures.filter(pl.col("part_origin").is_null(), pl.col("wording").is_not_null()).height
    if unlabelled > _MINOR_SHARE * failures.height and len(candidates):
        quoted = {word: json.dumps(word, ensure_ascii=False) for word in candidates.head(_OFFERED_KEYWORDS)}
        entries = ", ".join(f"{word if word.isascii() else text} = [{text}]" for word, text in quoted.items())
        message = (
            f"{unlabelled:,} of {failures.height:,} failure rows have a text but no part. These words are common in "
            "them. Keep the parts, join those that mean the same, and paste them under the log in the project file: "
            f"keywords = {{ {entries} }}"
        )
        yield Finding("suggested_keywords", source, message)


def of_outdated(source: str, outdated: int, guessed: int) -> Iterator[Finding]:
    if outdated > _MINOR_SHARE * guessed:
        message = (
            f"{outdated:,} of {guessed:,} guessed rows would be guessed otherwise from the rows that have come since. "
            "They stay as they are until you run `bathtub run --relearn`."
        )
        yield Finding("outdated_labels", source, message)


def of_unconfirmed(source: str, lines: pl.Series) -> Iterator[Finding]:
    if len(lines):
        message = (
            f"{len(lines):,} of the texts in the `labels` file have no `part` and do not count, whatever their `guess` "
            f"says: {_lines(lines)}."
        )
        yield Finding("unconfirmed_labels", source, message)


def of_reviews(source: str, reviews: pl.DataFrame, wordings: pl.Series) -> Iterator[Finding]:
    is_matched = reviews["wording"].is_in(wordings.implode()).fill_null(False)
    if len(lines := reviews["line"].filter(~is_matched)):
        message = f"{len(lines):,} of the reviewed texts match no row of the log: the `labels` file's {_lines(lines)}."
        # A code page that lacks a letter saves a `?`, and one that is misread spoils every letter beyond ASCII.
        is_fragile = reviews["text"].str.contains(r"\?[?\p{L}]|[\p{L}--\p{ASCII}]")
        if is_garbled := is_fragile.any() and not (is_fragile & is_matched).any():
            message += " Their letters may have been changed in saving. Restore them, and save the file as UTF-8."
        yield Finding("unmatched_labels", source, message, "warning" if is_garbled else "info")
    disputed = reviews.drop_nulls().filter(pl.col("review").n_unique().over("wording") > 1)
    if disputed.height:
        place = _lines(disputed.sort("wording", "line")["line"])
        message = f"The `labels` file gives a text two parts, on {place}. The last counts."
        yield Finding("conflicting_labels", source, message)


def of_new_parts(source: str, reviews: pl.DataFrame, known: Collection[str]) -> Iterator[Finding]:
    new = reviews.remove(pl.col("review").is_in([NO_PART, *known])).unique("review", keep="first", maintain_order=True)
    if known and new.height:
        message = (
            f"The `labels` file names parts that no code or keyword does, and each is counted on its own: "
            f"{some_of(new['review'])} ({_lines(new['line'])})."
        )
        yield Finding("new_parts", source, message)


def of_overruled(source: str, rows: pl.DataFrame, reviews: pl.DataFrame) -> Iterator[Finding]:
    wordings = rows.select("wording", "part", "review").filter(pl.col("part") != pl.col("review"))["wording"]
    if len(wordings):
        place = _lines(reviews.filter(pl.col("wording").is_in(wordings.implode()))["line"])
        message = f"The `labels` file overrules the code of {len(wordings):,} of the log's rows, on its {place}."
        yield Finding("overruled_codes", source, message)


def _lines(lines: pl.Series) -> str:
    return f"line{'s' * (len(lines) > 1)} {some_of(lines)}"
