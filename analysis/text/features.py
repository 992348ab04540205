"""Texts as rows of a sparse matrix: TF-IDF of their words, pairs of words and runs of characters."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import sparse

Matrix = sparse.csr_array

_RUNS = (3, 4, 5)
_LONGEST_WORD = 30
_MOST_TERMS = 60_000


@dataclass(frozen=True)
class _Terms:
    """How often each text holds each term. Terms go by their hashes, which are sorted."""

    hashes: NDArray[np.uint64]
    counts: Matrix

    @classmethod
    def of(cls, owners: pl.Series, terms: pl.Series, size: int) -> Self:
        hashes, columns = np.unique(terms.hash().to_numpy(), return_inverse=True)
        ones = np.ones(len(columns), np.float32)
        return cls(hashes, Matrix((ones, (owners.to_numpy(), columns)), shape=(size, len(hashes))))


def _terms(texts: pl.Series) -> tuple[_Terms, _Terms]:
    """Of whole words, and of the runs of characters in them, which bridge misspellings and abbreviations."""
    word = pl.col("word")
    words = texts.str.split(" ").to_frame("word").with_row_index("text").explode("word")
    words = words.with_columns(word.str.head(_LONGEST_WORD))
    pairs = words.with_columns(word + " " + word.shift(-1)).filter(pl.col("text") == pl.col("text").shift(-1))
    both = pl.concat([words, pairs])

    # Each distinct word is cut up once. They stand in the order of their hashes, as the columns of `held` do.
    held = _Terms.of(words["text"], words["word"], len(texts))
    padded = words.select(word.unique()).sort(word.hash()).select(" " + word + " ").to_series().to_frame("word")
    length = word.str.len_chars().cast(pl.Int64)
    runs = pl.concat(
        padded.with_row_index()
        .filter(length >= size)
        .with_columns(start=pl.int_ranges(length - size + 1))
        .explode("start")
        .select("index", word.str.slice("start", size))
        for size in _RUNS
    )
    of_words = _Terms.of(runs["index"], runs["word"], padded.height)
    return _Terms.of(both["text"], both["word"], len(texts)), _Terms(of_words.hashes, held.counts @ of_words.counts)


@dataclass(frozen=True)
class _Vocabulary:
    hashes: NDArray[np.uint64]
    weights: NDArray[np.float32]
    unknown_weight: float

    @classmethod
    def of(cls, terms: _Terms) -> Self:
        texts, holders = terms.counts.shape[0], np.bincount(terms.counts.indices, minlength=len(terms.hashes))
        kept = np.sort(np.argsort(-holders, kind="stable")[:_MOST_TERMS])
        weights = 1 + np.log((1 + texts) / (1 + holders[kept]))
        return cls(terms.hashes[kept], weights.astype(np.float32), 1 + np.log(1 + texts))

    def rows(self, terms: _Terms) -> Matrix:
        """Of length 1 with their unknown terms, so that a text that is mostly unknown scores low."""
        places = np.searchsorted(self.hashes, terms.hashes).clip(max=len(self.hashes) - 1)
        is_known = self.hashes[places] == terms.hashes
        counts, size = terms.counts, terms.counts.shape[0]
        weights = np.where(is_known, self.weights[places], np.float32(self.unknown_weight))
        values = (1 + np.log(counts.data)) * weights[counts.indices]
        owners = np.repeat(np.arange(size), np.diff(counts.indptr))
        values /= np.sqrt(np.bincount(owners, values**2, size))[owners]
        values *= is_known[counts.indices]
        rows = Matrix((values, places[counts.indices], counts.indptr.copy()), shape=(size, len(self.hashes)))
        rows.eliminate_zeros()
        return rows


@dataclass(frozen=True)
class Features:
    """The terms of some texts, weighted by their rarity there (Salton and Buckley, 1988)."""

    vocabularies: tuple[_Vocabulary, ...]

    @classmethod
    def learn(cls, texts: pl.Series) -> tuple[Self, Matrix]:
        """The features of texts as `wording` gives them, and the texts' own rows."""
        terms = _terms(texts)
        features = cls(tuple(map(_Vocabulary.of, terms)))
        return features, features._rows(terms)

    def rows(self, texts: pl.Series) -> Matrix:
        return self._rows(_terms(texts))

    def _rows(self, terms: tuple[_Terms, ...]) -> Matrix:
        return Matrix(sparse.hstack(list(map(_Vocabulary.rows, self.vocabularies, terms)), format="csr"))
