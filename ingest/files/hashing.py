"""Tells equal rows. At 128 bits, a billion rows have less than one chance in 10^20 of a false match."""

import polars as pl

from .headers import Header, header_key


def row_hashes(cells: pl.DataFrame, header: Header) -> pl.Series:
    """A hash of the cells in the order of their headers' names, since files may differ in their own."""
    named = sorted((header_key(name), str(position)) for position, name in enumerate(header.cells) if name)
    ordered = cells[[column for _, column in named] or cells.columns]
    # A separator at the end of each line makes an unnamed, blank column that other files lack.
    unnamed = [cells[:, position] for position, name in enumerate(header.cells) if named and not name]

    def half(seed: int) -> pl.Series:
        hashes = ordered.hash_rows(seed)
        for index, column in enumerate(unnamed, 1):
            hashes = hashes.zip_with(column.is_null(), hashes ^ column.hash(seed + 2 * index))
        return hashes.cast(pl.UInt128)

    return half(1) * pl.Series([1 << 64], dtype=pl.UInt128) + half(2)
