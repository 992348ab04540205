"""A system with hidden failures: its average PFD, its SIL band, and how seldom it may be tested."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from ...analysis.arrays import Floats
from ...analysis.systems.lives import Distribution
from ...analysis.systems.model import SystemModel
from ...analysis.systems.proof_tests import (
    LONGEST_PERIOD,
    ProofTest,
    at_averages,
    average_pfd,
    cycle_of,
    longest_stretch,
    on_demand,
    sil_of,
    stretches,
)
from ...analysis.systems.uncertainty import Bounds
from ...schemas.errors import some_of
from ...schemas.findings import Finding
from ...schemas.units import HOURS_PER_DAY
from .case import Case, with_bounds
from .structure import Row

_STRETCHES_DRAWN = 96
_SHARES_DRAWN = np.array([1e-4, 0.2, 0.4, 0.6, 0.8, 1])


@dataclass(frozen=True)
class ProofTesting:
    """A `factor` stretches every component's test interval alike. A fault tree's tests are its own, and stay."""

    case: Case

    @cached_property
    def row(self) -> Row:
        case = self.case
        pfd = self._estimate(1) if case.is_known else None
        bounds = self._bounds(1)
        judged = pfd if bounds is None or pfd is not None else float(bounds.upper)
        if judged is None:
            return {"pfd_hours": self._period(1)}
        target = case.keys.pfd_target or 10.0 ** -max(sil_of(judged), 1)
        return {
            **with_bounds("pfd_average", pfd, bounds),
            "sil": None if pfd is None else sil_of(pfd),
            "pfd_hours": self._period(1),
            "pfd_target": target,
            **(self._intervals(target, has_bounds=bounds is not None) if self._tests else {}),
        }

    def for_ranking(self) -> Case:
        """The case whose importance and cut sets allow for the tests. A tree's do so already."""
        if not (self._tests and self.case.is_known):
            return self.case
        return replace(self.case, model=at_averages(self._model(self.case.model, 1), self._period(1)))

    def curve(self) -> pl.DataFrame:
        case, model = self.case, self._model(self.case.model, 1)
        edges = stretches(model, self._period(1))[: _STRETCHES_DRAWN + 1]
        inner = edges[:-1, None] + np.diff(edges)[:, None] * _SHARES_DRAWN[:-1]
        hours = np.union1d(edges, inner)
        columns = {"pfd": model.unreliability(hours)} if case.is_known else {}
        if bounds := case.bounds(lambda drawn: self._model(drawn, 1).unreliability(hours)):
            columns |= {"pfd_lower": bounds.lower, "pfd_upper": bounds.upper}
        return pl.DataFrame({"hours": hours, **columns} if columns else {})

    def findings(self) -> Iterator[Finding]:
        case, row, target = self.case, self.row, self.case.keys.pfd_target
        best = row.get("pfd_average") or row.get("pfd_average_lower")
        if target and best and best > target:
            message = (
                f"The average PFD is {'' if case.is_known else 'at least '}{best:.3g}, above the target of {target:g}."
            )
            if longest := row.get("longest_test_hours"):
                shortest = row["test_hours"]
                others = ", with all other intervals cut in proportion," * (row["rarest_test_hours"] != shortest)
                message += f" Tests every {longest:,.0f} h in place of {shortest:,.0f} h{others} would keep it."
            yield Finding("pfd_above_target", case.name, message, "info" if case.keys.like else "critical")
        ageing = [name for name, part in case.parts.items() if self._depends_on_age(name, part.life)]
        if ageing and case.keys.mission_hours is None:
            message = (
                f"The PFD depends on the age of {some_of(ageing)}, which no test resets. It holds only with a renewal "
                f"every {row['pfd_hours']:,.0f} h. Set `mission_hours` to the time between overhauls, and give a "
                "component that has none its `proof_test_hours`, or an `mttr` if its failures show at once."
            )
            yield Finding("no_overhaul", case.name, message)

    def _depends_on_age(self, name: str, life: Distribution) -> bool:
        return life.family.name != "exponential" if name in self._tests else name not in self._repairs

    @cached_property
    def _tests(self) -> dict[str, ProofTest]:
        keys = ((name, self.case.keys.components[name]) for name in self.case.parts)
        return {
            name: ProofTest(given.proof_test_hours, given.proof_test_coverage or 1.0)
            for name, given in keys
            if given.proof_test_hours
        }

    @cached_property
    def _repairs(self) -> dict[str, float]:
        return {name: part.mttr for name, part in self.case.parts.items() if part.mttr is not None}

    def _model(self, system: SystemModel, factor: float) -> SystemModel:
        tests = {name: ProofTest(every * factor, coverage) for name, (every, coverage) in self._tests.items()}
        return on_demand(system, tests, self._repairs) if tests else system

    def _period(self, factor: float) -> float:
        """Never shorter than a test interval: the average over a part of one would flatter the system."""
        keys, intervals = self.case.keys, [test.every_hours for test in self._tests.values()]
        if not intervals:
            return max(keys.mission, *(every for _, every in self.case.model.schedules))
        return max(keys.mission_hours, factor * max(intervals)) if keys.mission_hours else factor * cycle_of(intervals)

    def _estimate(self, factor: float) -> float:
        return float(average_pfd(self._model(self.case.model, factor), self._period(factor)))

    def _bounds(self, factor: float) -> Bounds | None:
        estimate = self._model(self.case.model, factor) if self.case.is_known else None

        def average(drawn: SystemModel) -> Floats:
            return average_pfd(self._model(drawn, factor), self._period(factor), estimate)

        return self.case.bounds(average)

    def _intervals(self, target: float, *, has_bounds: bool) -> Row:
        shortest = min(test.every_hours for test in self._tests.values())
        reach = (min(HOURS_PER_DAY / shortest, 1), max(LONGEST_PERIOD / shortest, 1))

        def longest(pfd: Callable[[float], float], digits: int) -> float | None:
            factor = longest_stretch(pfd, target, *reach, digits)
            return None if factor is None else factor * shortest

        def bound(side: int) -> float | None:
            return longest(lambda factor: float((self._bounds(factor) or ())[side]), 3) if has_bounds else None

        return {
            "test_hours": shortest,
            "rarest_test_hours": max(test.every_hours for test in self._tests.values()),
            "longest_test_hours": longest(self._estimate, 7) if self.case.is_known else None,
            "longest_test_hours_lower": bound(1),
            "longest_test_hours_upper": bound(0),
        }
