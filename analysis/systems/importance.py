"""How much each item bears on a system's unreliability.

The measures are defined as in Rausand and Høyland, System Reliability Theory.
"""

from contextlib import suppress

import numpy as np
import polars as pl

from ..arrays import Floats, quietly
from .cut_sets import union_probabilities
from .diagram import FAILS, WORKS, TooLargeError
from .layout import label
from .model import SystemModel
from .structure import Structure

CRITICAL_SHARE = 0.8


@quietly
def importance(system: SystemModel, hours: float) -> pl.DataFrame:
    """A row for each component, standby block and common cause, the most critical first.

    With Q the system's unreliability, q the item's, and Q₁ and Q₀ the system's with the item failed and perfect:
    `birnbaum` is Q₁ − Q₀, `criticality` q (Q₁ − Q₀) / Q, `achievement_worth` Q₁ / Q and `reduction_worth` Q / Q₀.
    `fussell_vesely` is the exact chance that a minimal cut set with the item has failed, over Q.
    """
    structure, nodes = system.structure, system.chances(hours)
    fails, system_fails = nodes[: len(structure.items), FAILS], nodes[structure.top, FAILS]
    _, birnbaum = structure.with_birnbaum(nodes[: len(fails), WORKS], fails)
    given = structure.unreliability_given(nodes)
    unions, status = np.full(len(fails), np.nan), "too_large" if structure.is_coherent else "non_coherent"
    if structure.is_coherent:
        birnbaum = birnbaum.clip(0)
        with suppress(TooLargeError):
            unions, status = union_probabilities(structure, nodes), "ok"
    if system_fails == 0:
        system_fails, status = np.nan, "never_fails"
    kinds = np.array([system.layout.kind_of(item) for item in structure.items])
    columns = {
        "component": [label(item) for item in structure.items],
        "kind": kinds,
        "unreliability": fails,
        "birnbaum": birnbaum,
        "criticality": birnbaum * fails / system_fails,
        "fussell_vesely": np.minimum(unions / system_fails, 1),
        "achievement_worth": given[:, FAILS] / system_fails,
        "reduction_worth": system_fails / given[:, WORKS],
        "is_critical": _is_critical((birnbaum * fails).clip(0)),
        "is_single_point": fails_alone(structure) & (kinds == "component"),
    }
    table = pl.DataFrame(columns).fill_nan(None).with_columns(status=pl.lit(status))
    return table.sort(pl.col("criticality").round_sig_figs(10), "component", descending=[True, False], nulls_last=True)


def fails_alone(structure: Structure) -> np.ndarray:
    """For each item, whether its failure fails the top while all others work."""
    _, birnbaum = structure.with_birnbaum(np.ones(len(structure.items)), np.zeros(len(structure.items)))
    return birnbaum > 0.5


def _is_critical(weights: Floats) -> np.ndarray:
    """The fewest that make up the critical share of the sum, and any that tie with the least of them."""
    falling = np.sort(weights)[::-1]
    least = falling[np.argmax(falling.cumsum() >= CRITICAL_SHARE * falling.sum() * (1 - 1e-9))]
    return (weights >= least * (1 - 1e-9)) & (weights > 0)
