"""Finds the action and the problem of a work order by the phrases of `lexicon.toml`."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import polars as pl

from ...schemas.tables.labels import ACTIONS
from .words import clauses, inflections, spellings, tagged

Phrases = Mapping[str, Sequence[str]]

_MEANING = r"<(?:action|double|hint|problem|vague):\w+>"
_LOOKED_FOR = r"(<action:inspect> (?:[^<. ]+ ){0,5}?for )(?:[^<. ]+ ){0,3}(?:<(?:problem|vague):\w+> (?:and |or )?)+"
_AS_VERB = r"(^ (?:\w*\d\w* )?| (?:\.|and|or|then|to|please|pls|needs?|requires?|<action:\w+>) )<double:"
_WILL_NOT = (
    r" (?:wont|(?:will|would|does|do|did|can) <not>|doesnt|didnt|wouldnt|cannot|cant|unable to|<not> \w{2,}ing) "
)


@cache
def _general() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("lexicon.toml").read_text(encoding="utf-8"))


def _forms(entries: str) -> Iterator[str]:
    """The phrases that a list of the lexicon stands for."""
    for entry in filter(str.strip, entries.split(",")):
        choices = [
            {form for word in slot.split("|") for form in (inflections(word[:-1]) if word.endswith("~") else [word])}
            for slot in entry.replace("/", "_").replace("&", "_n_").split()
        ]
        yield from (" ".join(filter(None, words)) for words in product(*map(sorted, choices)))


@cache
def _general_tags() -> dict[str, str]:
    lexicon = _general()
    tags = {
        phrase: f"<{kind}:{name}>"
        for kind in ("hint", "vague", "problem", "action")
        for name, entries in lexicon[kind].items()
        for phrase in _forms(entries)
    }
    tags |= {word: tags[word].replace("action", "double") for word in listed("doubles")}
    return tags | dict.fromkeys(_forms(lexicon["ignore"]), "_") | dict.fromkeys(_forms(lexicon["negations"]), "<not>")


@cache
def listed(name: str) -> frozenset[str]:
    """The phrases of one of the lexicon's plain lists, such as `fittings`."""
    return frozenset(_forms(_general()[name]))


def is_action_or_problem(words: pl.Expr) -> pl.Expr:
    return tagged(words, _general_tags()).str.contains("<(?:action|double|problem|vague|not)")


def actions_and_problems(
    texts: pl.Series,
    actions: Phrases | None = None,
    problems: Phrases | None = None,
    negations: Sequence[str] = (),
    ignore: Sequence[str] = (),
) -> pl.DataFrame:
    """The `action` and `problem` of each text. The other arguments add to the lexicon, and overrule it.

    Of several actions the most thorough counts, and of several problems the first that is not vague. What is denied
    ("no leaks", "not replaced") or only looked for ("check for cracks") does not count; the rule for denials follows
    NegEx (Chapman and others, 2001), with a list of the words that may stand between.
    """
    # A tag holds only word characters, so the user's problems go by number.
    names = {str(number): name for number, name in enumerate(problems or {})}
    own = {f"<action:{name}>": phrases for name, phrases in (actions or {}).items()}
    own |= {f"<problem:{number}>": (problems or {})[name] for number, name in names.items()}
    own |= {"<not>": negations, "_": ignore}
    tags = _general_tags() | {form: tag for tag, phrases in own.items() for each in phrases for form in spellings(each)}

    between = "|".join(sorted(listed("between")))
    denied = rf"<not> (?:(?:{between}) )*{_MEANING} (?:(?:or|nor) (?:(?:{between}) )*{_MEANING} )*"
    needless = rf"{_MEANING} (?:is |was )?<not> (?:required|needed|necessary|found|done|noted|detected|reqd) "
    said = (
        tagged(clauses(pl.col("text")), tags)
        .str.replace_all(f"{needless}|{denied}", "")
        .str.replace_all(_AS_VERB, "${1}<action:")
        .str.replace_all(r"<double:(\w+>) $", "<action:$1 ")
        .str.replace_all(_LOOKED_FOR, "$1")
    )
    text = pl.col("said")
    problem = pl.coalesce(
        text.str.extract(r"<problem:(\w+)>").replace(names),
        pl.when(text.str.contains(_WILL_NOT)).then(pl.lit("not_working")),
        text.str.extract(r"<vague:(\w+)>"),
    )
    action = pl.coalesce(
        *(pl.when(text.str.contains(f"<action:{name}>", literal=True)).then(pl.lit(name)) for name in ACTIONS),
        pl.when(pl.col("problem").is_null()).then(text.str.extract(r"<(?:hint|double):(\w+)>")),
    )
    return (
        texts.to_frame("text").select(said=said).with_columns(problem=problem).select(action=action, problem="problem")
    )
