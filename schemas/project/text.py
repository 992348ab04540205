"""The keys that say how free text is read."""

import re
from collections.abc import Mapping
from typing import Annotated

from pydantic import AfterValidator

from ..errors import suggest
from ..tables.labels import ACTIONS
from .base import Section, Texts


def _hold_words(phrases: tuple[str, ...]) -> tuple[str, ...]:
    for phrase in phrases:
        if not re.search(r"[^\W_]", phrase):
            raise ValueError(f"{phrase!r} holds no word. Remove it.")
        if "*" in phrase.strip("*"):
            raise ValueError(f"{phrase!r} has a * inside. It stands for the rest of a word, at the start or the end.")
    return phrases


def _have_one_meaning(meanings: Mapping[str, tuple[str, ...]]) -> Mapping[str, tuple[str, ...]]:
    owners: dict[str, str] = {}
    for name, phrases in meanings.items():
        if not name.strip():
            raise ValueError("a name is blank. Write one.")
        for phrase in phrases:
            if (owner := owners.setdefault(" ".join(phrase.casefold().split()), name)) != name:
                raise ValueError(f"{phrase!r} is listed under {owner!r} and {name!r}. Keep it under one.")
    return meanings


def _are_actions(meanings: Mapping[str, tuple[str, ...]]) -> Mapping[str, tuple[str, ...]]:
    if unknown := [name for name in meanings if name not in ACTIONS]:
        raise ValueError(f"unknown action {unknown[0]!r}. {suggest(unknown[0], ACTIONS)}")
    return meanings


Phrases = Annotated[Texts, AfterValidator(_hold_words)]
Meanings = Annotated[dict[str, Phrases], AfterValidator(_have_one_meaning)]


class LexiconKeys(Section):
    actions: Annotated[Meanings, AfterValidator(_are_actions)] = {}
    """`replace`, `repair`, `adjust`, `service` or `inspect` → more words for it."""
    problems: Meanings = {}
    """A problem, built in or new → more words for it."""
    negations: Phrases = ()
    """More words that deny the action or problem after them."""
    ignore: Phrases = ()
    """Words that are no action and no problem here."""
