"""What an analyst would point out about accident rates and their consequences."""

import polars as pl

from ...schemas.tables.findings import Finding


def worsening_accidents(rates: pl.DataFrame) -> list[Finding]:
    """The sources whose accidents, or serious accidents, grow more frequent."""
    rising = rates.filter(pl.col("verdict") == "worsening", pl.col("severity").is_in(["serious", "all"]))
    return [
        Finding(
            "trend",
            "warning",
            row["source"],
            f"The rate of {row['severity']} accidents is rising (Laplace {row['laplace']:.2f}, p = "
            f"{row['p_value']:.2g}), so its average over the window understates today's. See accident_years, and "
            "set `from` to a later date for a current rate.",
        )
        for row in rising.unique("source", keep="first", maintain_order=True).iter_rows(named=True)
    ]


def intolerable_frequencies(curves: pl.DataFrame) -> list[Finding]:
    """Each source's point that is furthest above the tolerable line."""
    above = curves.filter(pl.col("zone") == "intolerable")
    furthest = above.sort("source", pl.col("tolerable") / pl.col("frequency"), "fatalities")
    return [
        Finding(
            "intolerable_frequency",
            "critical" if row["frequency_lower"] > row["tolerable"] else "warning",
            row["source"],
            f"Accidents with {row['fatalities']} or more deaths happen {row['frequency']:.3g} times a year "
            f"({row['frequency_lower']:.3g} to {row['frequency_upper']:.3g}) "
            f"{'for each unit' if row['is_per_unit'] else 'in the whole source'}, above the tolerable "
            f"{row['tolerable']:.3g}. If that is not the line that applies to you, set `fn_lines`.",
        )
        for row in furthest.unique("source", keep="first", maintain_order=True).iter_rows(named=True)
    ]
