"""A project's transitions with what their rates rest on, and the rows that describe them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from ....schemas.project.markov import MarkovTransition
from ....schemas.tables.markov import MarkovTransitions
from ...frames import complete_sum
from ...poisson import tail_of
from .draws import counts_of, rates_at
from .models import Transition
from .sourcing import Basis


class Link(NamedTuple):
    part: str
    number: int
    spec: MarkovTransition
    basis: Basis | None

    @property
    def transition(self) -> Transition:
        rate = self.basis.rate if self.basis else self.spec.rate
        return Transition(self.spec.from_, self.spec.to, rate or 0.0, self.spec.multiplier)


def transition_rows(links: Sequence[Link], confidence: float) -> pl.DataFrame:
    transitions, tail = [link.transition for link in links], tail_of(confidence)
    lower, upper = rates_at(transitions, dict.fromkeys(counts_of(transitions), np.array([tail, 1 - tail])), 2)
    rates = {"rate": [transition.estimate for transition in transitions], "rate_lower": lower, "rate_upper": upper}
    return MarkovTransitions.from_rows([_described(link.basis) for link in links]).with_columns(
        *_keys(links),
        **{name: pl.when(pl.col("status") != "no_exposure").then(pl.Series(rate)) for name, rate in rates.items()},
    )


def sensitivity_rows(links: Sequence[Link], sensitivities: pl.DataFrame) -> pl.DataFrame:
    """A part that is combined several times has one rate for all its copies, so their elasticities add."""
    rows = sensitivities.with_columns(*_keys(links)[sensitivities["transition"] - 1])
    return rows.group_by(pl.exclude("elasticity"), maintain_order=True).agg(complete_sum("elasticity"))


def _keys(links: Sequence[Link]) -> pl.DataFrame:
    keys = [(link.part, link.number, link.spec.from_, link.spec.to) for link in links]
    return pl.DataFrame(keys, ["part", "transition", "from_state", "to_state"], orient="row")


def _described(basis: Basis | None) -> dict[str, object]:
    if basis is None:
        return {"basis": "given", "status": "ok"}
    return {**basis._asdict(), "basis": basis.name, "status": basis.status, "rate": None}
