"""Finds the action and the problem of a work order by the phrases of `lexicon.toml` and `languages.toml`."""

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

RENEWING = ("replace", "repair")

_MEANING = r"<(?:action|double|hint|problem|vague):\w+>"
_PROBLEM = r"<(?:problem|vague):\w+>"
_WORD = r"(?:[^<. ]+ )"
_LOOKED_FOR = (
    rf"(<action:inspect> {_WORD}{{0,5}}?for ){_WORD}{{0,3}}{_PROBLEM} "
    rf"(?:(?:\. {_PROBLEM} )*(?:\. )?(?:and|or) {_PROBLEM} |{_PROBLEM} )*"
)
_AS_VERB = r"(^ (?:\w*\d\w* )?| (?:\.|and|or|then|to|please|pls|needs?|requires?|<action:\w+>) )<double:"
_NEW_THING = rf"((?:^|\.) )<hint:replace>( {_WORD}+(?:\.|$))"
_EARLIER = rf" (?:recently|previously|newly) <action:\w+>| <action:\w+> {_WORD}{{0,4}}ago\b"
_ADVISED = (
    rf" (?:recommend\w*|suggest\w*|advise\w*|consider|(?:will|may|might) (?:need|require)) {_WORD}{{0,2}}<action:"
)
_CONDITIONAL = rf"<action:(\w+> {_WORD}{{0,3}})if (?:{_WORD}{{0,2}}{_PROBLEM} (?:or {_PROBLEM} )*)?"
_UNABLE = "(?:cannot|cant|couldnt|unable to)"
_WILL_NOT = rf" (?:wont|wouldnt|{_UNABLE}|(?:will|would|does|do|did|can|could) <not>|<not> (?:longer )?\w{{2,}}ing) "
_KINDS = ("hint", "vague", "problem", "action")


@cache
def _read(name: str) -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name(f"{name}.toml").read_text(encoding="utf-8"))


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
    tags: dict[str, str] = {}
    for lexicon in (*_read("languages").values(), _read("lexicon")):
        for kind in _KINDS:
            for name, entries in lexicon.get(kind, {}).items():
                tags |= dict.fromkeys(_forms(entries), f"<{kind}:{name}>")
        tags |= dict.fromkeys(_forms(lexicon["negations"]), "<not>")
    tags |= {word: tags[word].replace("action", "double") for word in listed("doubles")}
    tags |= {f"{verb}nt": f"{verb} <not>" for verb in ("do", "does", "did")}
    return tags | dict.fromkeys(listed("ignore"), "_")


@cache
def listed(name: str) -> frozenset[str]:
    """The phrases of one of the lexicon's plain lists, such as `fittings`."""
    return frozenset(_forms(_read("lexicon")[name]))


@cache
def pieces() -> frozenset[str]:
    """The lesser things of the other languages."""
    return frozenset(form for language in _read("languages").values() for form in _forms(language["pieces"]))


@cache
def words_for(*meanings: str) -> tuple[str, ...]:
    """The single words for a kind of meaning, as `problem`, or for one, as `action:repair`."""
    starts = tuple(f"<{meaning}" for meaning in meanings)
    return tuple(word for word, tag in _general_tags().items() if tag.startswith(starts) and " " not in word)


def verbs(*, renewing: bool) -> tuple[str, ...]:
    """The words for the actions that make a part new, or for the others."""
    return words_for(*(f"action:{name}" for name in ACTIONS if (name in RENEWING) == renewing))


def actions_and_problems(
    texts: pl.Series,
    actions: Phrases | None = None,
    problems: Phrases | None = None,
    negations: Sequence[str] = (),
    ignore: Sequence[str] = (),
) -> pl.DataFrame:
    """The `action` and `problem` of each text. The other arguments add to the lexicon, and overrule it.

    Of several actions the most thorough counts, and of several problems the first that is not vague. What is denied
    ("no leaks", "not replaced"), only looked for ("check for cracks") or past ("replaced a year ago") does not count,
    and what is only advised ("replace if worn") counts last. The rule for denials follows NegEx (Chapman and others,
    2001), with a list of the words that may stand between.
    """
    # A tag holds only word characters, so the user's problems go by number.
    names = {str(number): name for number, name in enumerate(problems or {})}
    own = {f"<action:{name}>": phrases for name, phrases in (actions or {}).items()}
    own |= {f"<problem:{number}>": (problems or {})[name] for number, name in names.items()}
    own |= {"<not>": negations, "_": ignore}
    tags = _general_tags() | {form: tag for tag, phrases in own.items() for each in phrases for form in spellings(each)}

    between = "|".join(sorted(listed("between")))
    meaning = f"(?:(?:{between}|<vague:fault>|<hint:replace>) )*{_MEANING} "
    denied = rf"<not> {meaning}(?:(?:\. {meaning})*(?:\. )?(?:or|nor) {meaning})*|{_PROBLEM} free (?:\.|$)"
    undone = rf"(?-u:\b)(?:{_UNABLE}|(?:can|could) <not>) (?:be )?<action:\w+> "
    needless = rf"{_MEANING} (?:is |was )?<not> (?:required|needed|necessary|found|done|noted|detected|reqd) "
    said = (
        tagged(clauses(pl.col("text")), tags)
        .str.replace_all(f"{undone}|{needless}|{denied}", "")
        .str.replace_all(_EARLIER, "")
        .str.replace_all(_NEW_THING, "${1}<action:replace>${2}")
        .str.replace_all(_AS_VERB, "${1}<action:")
        .str.replace_all(r"<double:(\w+>) $", "<action:$1 ")
        .str.replace_all(_LOOKED_FOR, "$1")
        .str.replace_all(_ADVISED, " <hint:")
        .str.replace_all(_CONDITIONAL, "<hint:$1")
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
