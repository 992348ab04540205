"""Learns a category from examples of text: ridge regression on one column for each category (Rifkin and Klautau,
2004), with a margin for "sure" that cross-validation sets."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import sparse

from .features import Features, Matrix
from .keywords import Keywords

Floats = NDArray[np.float32]

SURE_PRECISION = 0.9
_PENALTY = 1.0
_KEYWORD_WEIGHT = 0.25
_LEAST_SCORE = 0.05
"""A text that scores no more for any category resembles no example, and gets no guess."""
_LEAST_SURE_MARGIN = 0.15
_FOLDS = 5
_ENOUGH_HELD_OUT = 2000
_BANDS = (0.1, 0.25, 0.5, 0.75)
"""The quantiles of the held-out margins that part the bands in which accuracy is measured."""
_PRIOR_TEXTS = 30
# These bound the time and the memory, whatever the log's size.
_MOST_EXAMPLES = 20_000
_MOST_CATEGORIES = 300
_BATCH_BYTES = 1_000_000


@dataclass(frozen=True)
class Validation:
    """How the guesses fared on examples that were held out."""

    accuracy: float
    sure_margin: float
    sure_share: float
    sure_precision: float | None
    is_typical: bool
    """False if the texts to be guessed have far narrower margins than the examples."""

    @classmethod
    def of(cls, margins: Floats, right: Floats, wanted: Floats) -> Self:
        """From the held-out `margins` and whether each guess was `right`, for texts with the margins `wanted`.

        Examples are seldom a random sample: the easy orders get coded, and the hard texts reviewed. So each band of
        margins is weighted by its share of the wanted texts (post-stratification: Holt and Smith, 1979).
        """
        edges = np.quantile(margins, _BANDS, method="lower")
        bands = np.searchsorted(edges, margins)
        sizes, wanted_sizes = (
            np.bincount(each, minlength=len(edges) + 1) for each in (bands, np.searchsorted(edges, wanted))
        )
        # A few wanted texts say little, so some are imagined that are like the examples.
        weights = (wanted_sizes[bands] / sizes[bands] + _PRIOR_TEXTS / len(bands)) / (len(wanted) + _PRIOR_TEXTS)
        is_typical = bool(weights[bands <= 1].sum() <= 2 * np.mean(bands <= 1))

        order = np.argsort(-margins, kind="stable")
        # One more wrong guess is imagined, so that a handful of right ones proves nothing.
        precision = np.cumsum(right[order]) / np.arange(2, len(order) + 2)
        enough = margins[order][precision >= SURE_PRECISION]
        least = max(float(enough[-1]), _LEAST_SURE_MARGIN) if len(enough) else np.inf
        if not is_typical:
            least = max(least, float(np.median(margins)))
        is_sure = margins >= least
        return cls(
            accuracy=float(np.average(right, weights=weights)),
            sure_margin=least,
            sure_share=float(np.average(is_sure, weights=weights)),
            sure_precision=float(np.average(right[is_sure], weights=weights[is_sure])) if is_sure.any() else None,
            is_typical=is_typical,
        )


@dataclass(frozen=True)
class Classifier:
    categories: pl.Series
    features: Features
    keywords: Keywords
    weights: Floats
    held_out: tuple[Floats, Floats]
    """The margin of each held-out example, and whether its guess was right."""

    @classmethod
    def learn(cls, examples: pl.DataFrame, keywords: Keywords) -> Self:
        """`examples` has a `wording`, a `category`, and the `share` of that wording's rows that have the category."""
        examples = _sample(examples)
        size = examples["wording"].n_unique()
        # Each keyword is an example too, so that it counts before any row has shown it.
        own = pl.DataFrame(
            [(form.strip("*"), keywords.parts[place], 1.0) for form, place in keywords.owners.items()],
            examples.schema,
            orient="row",
        )
        places = np.concatenate([examples["wording"].rle_id().to_numpy(), size + np.arange(own.height)])
        texts = pl.concat([examples["wording"].unique(maintain_order=True), own["wording"]])
        lessons = pl.concat([examples, own])
        categories = _commonest(lessons)
        columns = lessons["category"].cast(pl.Enum(categories), strict=False).to_physical()
        is_kept = columns.is_not_null().to_numpy()
        targets = np.zeros((len(texts), len(categories)), np.float32)
        targets[places[is_kept], columns.drop_nulls().to_numpy()] = lessons["share"].to_numpy()[is_kept]

        features, rows = Features.learn(texts)
        rows = _with_keywords(rows, texts, keywords)
        scores = _held_out_scores(rows, targets, size)
        truth = targets[: len(scores)]
        factors = _balancing_factors(scores, truth)
        best, margins = _best(scores * factors)
        right = truth[np.arange(len(best)), best] * (margins >= 0)
        return cls(categories, features, keywords, _ridge(rows, targets) * factors, (margins, right))

    def guess(self, texts: pl.Series) -> tuple[pl.DataFrame, Validation]:
        """Each text's likeliest `category`, the `margin` of its score over the next, and whether that `is_sure`."""
        guesses, margin = pl.concat(map(self._guess, _batches(texts))), pl.col("margin")
        validation = Validation.of(*self.held_out, guesses["margin"].to_numpy())
        return guesses.with_columns(
            pl.when(margin >= 0).then("category"), margin.clip(0), is_sure=margin >= validation.sure_margin
        ), validation

    def _guess(self, texts: pl.Series) -> pl.DataFrame:
        best, margins = _best(_with_keywords(self.features.rows(texts), texts, self.keywords) @ self.weights)
        return pl.DataFrame({"category": self.categories.gather(best), "margin": margins})


def _sample(examples: pl.DataFrame) -> pl.DataFrame:
    """In an order that is as good as random, but the same whatever the order of the rows."""
    texts = examples["wording"].unique().sort()
    texts = texts.gather(np.random.default_rng(0).permutation(len(texts))[:_MOST_EXAMPLES])
    ordered = examples.select("wording", "category", "share").sort("category")
    return texts.to_frame().join(ordered, on="wording", maintain_order="left_right")


def _commonest(examples: pl.DataFrame) -> pl.Series:
    counts = examples.group_by("category").len().sort("len", "category", descending=[True, False])
    return counts["category"].head(_MOST_CATEGORIES)


def _batches(texts: pl.Series) -> Iterator[pl.Series]:
    ends = np.cumsum(texts.str.len_bytes().to_numpy().astype(np.int64) + 20)
    starts = np.flatnonzero(np.diff(ends // _BATCH_BYTES, prepend=-1))
    return (texts[start:end] for start, end in zip(starts.tolist(), [*starts[1:].tolist(), len(texts)], strict=True))


def _with_keywords(rows: Matrix, texts: pl.Series, keywords: Keywords) -> Matrix:
    """Adds a column for each part that has keywords."""
    if not keywords.owners:
        return rows
    named = keywords.found(texts).select("parts").with_row_index().explode("parts").drop_nulls()
    places = (named["index"].to_numpy(), named["parts"].cast(pl.Enum(keywords.parts)).to_physical().to_numpy())
    hits = Matrix((np.full(named.height, _KEYWORD_WEIGHT, np.float32), places), (len(texts), len(keywords.parts)))
    return Matrix(sparse.hstack([rows, hits], format="csr"))


def _ridge(rows: Matrix, targets: Floats) -> Floats:
    """Solves (X Xᵀ + λ I) A = Y by conjugate gradients, for all columns at once, and returns Xᵀ A.

    SciPy's solvers take one column at a time, and so would read the matrix once for each category.
    """
    columns = Matrix(rows.T)
    dual, residual, direction = np.zeros_like(targets), targets.copy(), targets.copy()
    error = start = (residual**2).sum(axis=0)
    for _ in range(100):
        if (error <= 1e-3 * start).all():
            break
        image = rows @ (columns @ direction) + _PENALTY * direction
        step = error / ((direction * image).sum(axis=0) + 1e-30)
        dual += step * direction
        residual -= step * image
        error, before = (residual**2).sum(axis=0), error
        direction = residual + error / (before + 1e-30) * direction
    return columns @ dual


def _best(scores: Floats) -> tuple[NDArray[np.intp], Floats]:
    """Each row's highest column, and its margin over the next; -1 where even that is too low."""
    second, first = np.partition(scores, -2, axis=1)[:, -2:].T
    return scores.argmax(axis=1), np.where(first > _LEAST_SCORE, first - second, np.float32(-1))


def _held_out_scores(rows: Matrix, targets: Floats, size: int) -> Floats:
    """Those of the first of `size` rows, each from a fit without its fold. A large log needs only a fold or two."""
    folds = [fold for fold in np.array_split(np.arange(size), min(_FOLDS, size)) if fold[0] < _ENOUGH_HELD_OUT]
    others = (np.setdiff1d(np.arange(len(targets)), fold) for fold in folds)
    return np.concatenate(
        [rows[fold] @ _ridge(rows[rest], targets[rest]) for fold, rest in zip(folds, others, strict=True)]
    )


def _balancing_factors(scores: Floats, truth: Floats) -> Floats:
    """A factor on each category's scores, toward its being guessed as often as it occurs.

    The highest score favours the common categories, and the counts of rare ones would come out too low.
    """
    wanted, factors = truth.sum(axis=0), np.ones(scores.shape[1])
    for _ in range(30):
        guessed = np.bincount((scores * factors).argmax(axis=1), minlength=len(factors))
        factors *= ((wanted + 5) / (guessed + 5)) ** 0.3
    # The factors that fit the examples exactly also fit their noise, so they are shrunk.
    shrunk = np.sqrt(factors.clip(1 / 4, 4))
    return (shrunk / np.average(shrunk, weights=wanted)).astype(np.float32)
