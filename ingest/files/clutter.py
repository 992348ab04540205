"""Tells the rows that hold no data: blanks, rules, repeated headers, units, totals and remarks."""

from collections.abc import Sequence

import polars as pl

from ...schemas.errors import DataError
from .grid import Piece
from .headers import Header
from .normalisation import forms_of

_TOTAL = r"(?:(?:grand|sub)[ -]?)?totals?|sum|summe|gesamt(?:summe|ergebnis)?|ergebnis|total général|totale|totaal|suma|jumlah|итого|всего|合计|总计|小计|合計|합계"  # noqa: E501
_TOTALS_LABEL = rf"(?i)^(?:(?:{_TOTAL}|average|mean|median) ?(?::|[:(] ?\d.*)?|\*+)$"
_LOOSE_TOTALS_LABEL = rf"(?i)^(?:{_TOTAL}|average|count)\b|\b(?:{_TOTAL}) ?:?$|^\*+$"
_RULE = r"^(?:[-=_*+:| ]+|```\w*)$"
_REMARK = (
    r"(?i)^#|^\p{L}[\p{L} ]+:\s|^\W*(?:\S+ +){0,3}\p{L}{2,},? +\p{L}{2,},? +\S|^page \d|^\W*\d+ (?:rows?|records?)\b"
)
_UNIT = r"(?i)^(?:[\[(].*[\])]|\p{Sc}|%|#|-|h|hrs?|hours|d|days|min|s|k?m|mm|kg|cycles|years|pcs|usd|eur|gbp|units?|text|date|[ymdhs:./ -]{5,})$"  # noqa: E501
_MOST_TOTALS = 0.25

KINDS = pl.Enum(["blank", "header", "totals", "remark"])


def clutter_in(
    piece: Piece, header: Header, *, is_dated: pl.Series, is_complete: pl.Series, real: Sequence[str]
) -> pl.Series:
    """The kind of each row that holds no data, else null. A row with a readable date is always data."""
    if is_dated.all():
        return pl.Series(dtype=KINDS).extend_constant(None, piece.cells.height)
    is_blank = pl.all_horizontal(pl.all().is_null())
    kinds = piece.cells.select(pl.when(is_blank).then(pl.lit("blank", KINDS))).to_series()
    positions = (~is_dated & kinds.is_null()).arg_true()
    if positions.is_empty():
        return kinds
    cells, lines, is_complete = piece.cells[positions], piece.lines[positions], is_complete[positions]
    _refuse_other_header(cells, lines, header)
    every, first = pl.all(), pl.coalesce(pl.all())
    filled = pl.sum_horizontal(every.is_not_null())
    is_real = every.is_in(forms_of(real))
    is_label = (every.str.contains(_TOTALS_LABEL) & ~is_real).fill_null(False)
    # A full row with "Total" in it may be data, as a degree of damage is. Totals are few, and lead or come last.
    leads = first.str.contains(_TOTALS_LABEL) & ~pl.coalesce(is_real)
    is_last = pl.int_range(pl.len()) == pl.len() - 1
    is_total = (leads & (leads.sum() <= max(1, _MOST_TOTALS * piece.cells.height))) | (
        is_last & pl.any_horizontal(is_label & (is_label.sum() == 1))
    )
    # A spreadsheet's subtotal takes the name of the rows above it: "Pump Total".
    is_named_after = every.str.starts_with(every.shift()) & (every != every.shift())
    is_subtotal = pl.any_horizontal(is_named_after & every.str.contains(rf"(?i) (?:{_TOTAL})$") & ~is_real)

    def all_match(pattern: str) -> pl.Expr:
        return pl.all_horizontal(every.str.contains(pattern).fill_null(True))

    kind = (
        pl.when(_repeats(header))
        .then(pl.lit("header"))
        .when(is_total | is_subtotal)
        .then(pl.lit("totals"))
        .when(all_match(_RULE) & first.str.len_bytes().ge(3))
        .then(pl.lit("blank"))
        .when(is_complete)
        .then(None)
        .when(pl.any_horizontal(is_label) | first.str.contains(_LOOSE_TOTALS_LABEL))
        .then(pl.lit("totals"))
        .when(((filled == 1) & pl.first().str.contains(_REMARK)) | pl.first().str.starts_with("# "))
        .then(pl.lit("remark"))
        .when(pl.lit(lines == header.line + 1) & all_match(_UNIT))
        .then(pl.lit("remark"))
    )
    return kinds.scatter(positions, cells.select(kind.cast(KINDS)).to_series())


def _bare(cells: pl.Expr) -> pl.Expr:
    return cells.str.to_lowercase().str.replace_all(r"[\s\ufeff\"]", "")


def _bare_headers(header: Header) -> dict[str, str]:
    bare = pl.select(_bare(pl.lit(pl.Series(header.cells)))).to_series()
    return {str(position): name for position, name in enumerate(bare) if name}


def _repeats(header: Header) -> pl.Expr:
    return pl.all_horizontal(
        header.line > 0, *(_bare(pl.col(column)).eq_missing(name) for column, name in _bare_headers(header).items())
    )


def _refuse_other_header(cells: pl.DataFrame, lines: pl.Series, header: Header) -> None:
    """Exports that were pasted together can change the order of their columns on the way."""
    names = list(_bare_headers(header).values())
    suspects = cells.select(_bare(pl.first()).is_in(names)).to_series().fill_null(False)
    if len(names) < 2 or not header.line or not suspects.any():
        return
    has_all = pl.sum_horizontal(_bare(pl.all()).is_in(names)) >= len(names)
    others = lines.filter(suspects).filter(cells.filter(suspects).select(has_all & ~_repeats(header)).to_series())
    if len(others):
        raise DataError(f"line {others[0]} is a header with the columns in another order. Split the file there.")
