"""Which rows `where` keeps and `exclude` leaves out."""

import polars as pl

from .columns import Columns
from .distinct import of_distinct
from .grid import Piece
from .normalisation import fold, meaningful, tidy

# The point of 1.5 parts no words, and 1.0 is 1.
_WORD_START = r"(?:^|[^\w.]|(?:^|\D)\.)"
_WORD_END = r"(?:\.0+)?(?:$|[^\w.]|\.(?:$|\D))"


def is_selected_in(piece: Piece, columns: Columns) -> pl.Series:
    is_selected = pl.repeat(True, piece.cells.height, eager=True)
    for column, values in columns.where:
        is_selected &= _is_among(piece.cells[column], values)
    for column, words in columns.exclude:
        is_selected &= ~_holds_any(piece.cells[column], words)
    return is_selected


def _is_among(cells: pl.Series, values: tuple[str, ...]) -> pl.Series:
    """Whether each cell is one of `values`, whatever its case and spaces. "" stands for every kind of blank."""
    folded = set(map(fold, values))

    def match(distinct: pl.Series) -> pl.DataFrame:
        return pl.DataFrame({"is_among": [fold(cell) in folded for cell in distinct]}, {"is_among": pl.Boolean})

    is_among = of_distinct(cells, match).to_series().fill_null(False)
    return is_among | _is_blank(cells) if "" in folded else is_among


def _holds_any(cells: pl.Series, words: tuple[str, ...]) -> pl.Series:
    """Whether each cell holds one of `words` whole, whatever its case."""
    patterns = [r"\s+".join(map(pl.escape_regex, tidy(word).split())) for word in words]
    holds = _is_blank(cells) if "" in patterns else pl.repeat(False, len(cells), eager=True)
    if either := "|".join(filter(None, patterns)):
        holds |= cells.str.contains(f"(?i){_WORD_START}(?:{either}){_WORD_END}").fill_null(False)
    return holds


def _is_blank(cells: pl.Series) -> pl.Series:
    return pl.select(meaningful(pl.lit(cells)).is_null()).to_series()
