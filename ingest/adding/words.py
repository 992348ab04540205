"""Reduces a header or a value to the concepts that its words stand for, whatever the language and the spelling."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

Word = frozenset[str]
"""The concepts that one word may stand for; none if it is unknown."""

_FILLERS = "a al an at au by da das de del dem der des die do dos du el em en fur la le les of on para por the vom zu"
_SHORT_PIECES = frozenset({"id", "no", "nr", "wo", "dt", "ts"})
_SIGNS = str.maketrans({"º": " ", "#": " no ", **dict.fromkeys("$€£", " currency ")})
_LONGEST_PHRASE = 4
_LONGEST_TEXT = 120
# What is left of a cue's weight for each word beside it.
_UNKNOWN, _FOREIGN = 0.75, 0.35


def plain(text: str) -> str:
    """`text` without accents."""
    return "".join(one for one in unicodedata.normalize("NFKD", text) if not unicodedata.combining(one))


def bare(text: str) -> str:
    """`text` in lower case, without accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, plain(text).casefold()))


class Lexicon:
    def __init__(
        self, concepts: Mapping[str, str], phrases: Mapping[str, str] | None = None, *, is_terse: bool = False
    ) -> None:
        """`concepts` gives the words for each concept, and `phrases` the words that stand for several in a row.

        A word of several parts is written without its spaces, and a concept's name is a word for it too. Unless the
        texts are terse, as headers are, only a word that stands alone or before a dot may be an abbreviation: the
        `short` of `short circuit` is no `shortage`.
        """
        self._is_terse = is_terse
        own: dict[str, Word] = {}
        for concept, spellings in concepts.items():
            for spelling in (concept, *spellings.split()):
                own[spelling] = own.get(spelling, Word()) | {concept}
        self._known = {spelling: (word,) for spelling, word in own.items()}
        for names, spellings in (phrases or {}).items():
            self._known |= dict.fromkeys(spellings.split(), tuple(Word({name}) for name in names.split()))
        self.words = cache(self._words)

    def concepts(self, text: str) -> Word:
        return Word().union(*self.words(text))

    def _words(self, text: str) -> tuple[Word, ...]:
        """An unknown word in brackets is a remark, and is left out."""
        pieces = re.split(r"[(\[](.*?)[)\]]", plain(text[:_LONGEST_TEXT].translate(_SIGNS)))
        return tuple(word for index, piece in enumerate(pieces) for word in self._cut(piece) if word or index % 2 == 0)

    def _cut(self, text: str) -> list[Word]:
        parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text)
        tokens, found = re.findall(r"[^\W\d_]+|\d+", parted.casefold()), list[Word]()
        while tokens:
            lengths = range(min(_LONGEST_PHRASE, len(tokens)), 0, -1)
            length = next((length for length in lengths if self._phrase(tokens[:length])), 0)
            # EM alone is a kind of work, whereas `em uso` is Portuguese.
            if length > 1 or (length and not (tokens[0] in _FILLERS.split() and "".join(tokens[1:2]).isalpha())):
                found += self._phrase(tokens[:length])
            elif len(tokens[0]) > 1 and not (tokens[0].isdigit() or tokens[0] in _FILLERS.split()):
                may_be_short = self._is_terse or not (found or tokens[1:]) or f"{tokens[0]}." in text.casefold()
                known = self._compound(tokens[0]) or (self._abbreviated(tokens[0]) if may_be_short else ())
                found += known or self._part_of(tokens[0])
            tokens = tokens[max(length, 1) :]
        return found

    def _phrase(self, tokens: list[str]) -> tuple[Word, ...]:
        without_fillers = "".join(token for token in tokens if token not in {*_FILLERS.split(), "d", "l"})
        singular = without_fillers.removesuffix("s") if tokens[1:] and len(tokens[-1]) > 3 else without_fillers
        return self._known.get("".join(tokens)) or self._known.get(without_fillers) or self._known.get(singular, ())

    def _compound(self, token: str) -> tuple[Word, ...]:
        """A word that is made of known ones, each perhaps with the ending of a plural."""
        for length in range(len(token), 1, -1):
            head, rest = token[:length], token[length:]
            if head in self._known and (length > 2 or head in _SHORT_PIECES):
                for ending in ("", "s", "n", "e", "en", "es") if length > 3 else ("", "s"):
                    if rest == ending:
                        return self._known[head]
                    if rest.startswith(ending) and (tail := self._compound(rest[len(ending) :])):
                        return self._known[head] + tail
        return ()

    def _abbreviated(self, token: str) -> tuple[Word, ...]:
        longer = {words for spelling, words in self._known.items() if len(token) > 3 and spelling.startswith(token)}
        if not longer and re.fullmatch("[a-z][^aeiouy]{3,}", token):  # Such as `eqmt` and `plnnd`.
            skeleton = re.compile(".*".join(token))
            longer = {words for spelling, words in self._known.items() if skeleton.fullmatch(spelling)}
        return longer.pop() if len(longer) == 1 else ()

    def _part_of(self, token: str) -> tuple[Word, ...]:
        """A compound of which only the start or the end is known, or else an unknown word."""
        for length in range(len(token) - 3, 4, -1):
            if tail := self._compound(token[-length:]):
                return (Word(), *tail)
            if head := self._known.get(token[:length]):
                return (*head, Word())
        return (Word(),)


@dataclass(frozen=True)
class Cue:
    """How a header speaks for a role."""

    ways: Mapping[str, float]
    """Concepts that name the role together → their weight. `a|b` stands for either, and commas part several ways."""
    beside: str = ""
    """Concepts that may stand with them at no cost. Any other word lowers the weight, and a known one most."""
    never: str = ""

    def weigh(self, words: tuple[Word, ...]) -> float:
        if any(word & {*self.never.split()} for word in words):
            return 0.0
        ways = ((way, weight) for listed, weight in self.ways.items() for way in listed.split(","))
        return max(weight * self._fit(way, words) for way, weight in ways)

    def _fit(self, way: str, words: tuple[Word, ...]) -> float:
        rest, fit = list(words), 1.0
        allowed = {*self.beside.split(), *re.findall(r"\w+", way)}
        for either in way.split():
            matches = [word for word in rest if word & {*either.split("|")}]
            if not matches:
                return 0.0
            rest.remove(min(matches, key=len))
        for word in rest:
            fit *= 1 if word & allowed else _FOREIGN if word else _UNKNOWN
        return fit
