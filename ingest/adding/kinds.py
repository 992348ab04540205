"""The kinds of table that a file can be, and which one a sample is."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import polars as pl

from ...schemas.errors import DataError, ProjectError, some_of, suggest
from ...schemas.project.accidents import AccidentReports, FactorCounts, YearlyExposure
from ...schemas.project.failures import FailureCounts, FailureLog, LifeData, Modes, PartFile, Register
from ...schemas.project.files import TableFile
from . import accidents, assets, logs, tallies
from .draft import Draft
from .sample import FileSample


class Kind(NamedTuple):
    name: str
    title: str
    model: type[TableFile]
    fill: Callable[[Draft], bool]
    """Fills the draft as well as it can, and says whether the file speaks for this kind."""
    parent: str | None = None
    """For a side table, the kind of source that it belongs to."""


# From the most particular to the least: the first that the file speaks for is taken.
KINDS = [
    Kind("factor_counts", "accidents tallied by factor", FactorCounts, accidents.fill_factors),
    Kind("accident_reports", "accident reports", AccidentReports, accidents.fill_accidents),
    Kind("parts", "the costs of parts", PartFile, logs.fill_parts, "failure_logs"),
    Kind("failure_logs", "a failure log", FailureLog, logs.fill_log),
    Kind("failure_counts", "failure counts", FailureCounts, tallies.fill_counts),
    Kind("life_data", "life data", LifeData, tallies.fill_life),
    Kind("register", "a register of assets", Register, assets.fill_register, "failure_logs"),
    Kind("exposure", "yearly exposure", YearlyExposure, accidents.fill_exposure, "accident_reports"),
    Kind("modes", "a list of failure modes", Modes, tallies.fill_modes, "failure_counts"),
]


def kind_named(name: str) -> Kind:
    by_name = {kind.name: kind for kind in KINDS}
    if name not in by_name:
        raise ProjectError(f"--kind: unknown kind {name!r}. {suggest(name, by_name)}")
    return by_name[name]


def recognise(
    sample: FileSample, given: Mapping[str, Any], kind: Kind | None, logged_assets: Callable[[], pl.Series]
) -> tuple[Kind, Draft]:
    roles = {role for candidate in KINDS for role in candidate.model.rows.roles()}
    for role in given.get("columns", {}).keys() - roles:
        raise ProjectError(f"--set: unknown role {role!r} in columns. {suggest(role, roles)}")
    drafts: dict[str, tuple[Kind, Draft]] = {}
    for candidate in [kind] if kind else KINDS:
        if kind or {*given.get("columns", ())} <= {*candidate.model.rows.roles()}:
            draft = Draft(sample, candidate.model, given, logged_assets)
            if candidate.fill(draft) or kind:
                return candidate, draft
            drafts[candidate.name] = candidate, draft
    for name, role in (("failure_logs", "started_at"), ("life_data", "time")):
        if name in drafts and drafts[name][1].has(role):
            drafts[name][1].doubt("The headers do not tell the kind of source. If it is wrong, add it with --kind.")
            return drafts[name]
    headers = some_of((column.header[:40] for column in sample.columns), 12)
    raise DataError(
        f"its headers do not tell what it holds: {headers}. Name its kind and columns, as in "
        "`--kind failure_logs --set columns.asset=Tag --set columns.started_at=Stopped`."
    )
