"""The kinds of table that a file can be, and which one a sample is."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from ...schemas.errors import DataError, ProjectError, some_of, suggest
from ...schemas.project.accidents import AccidentReports, FactorCounts, YearlyExposure
from ...schemas.project.failures import FailureCounts, FailureLog, LifeData, Modes, Register
from ...schemas.project.files import TableFile
from . import logs, tallies, vocabulary
from .draft import Draft
from .sample import FileSample


class Kind(NamedTuple):
    name: str
    title: str
    model: type[TableFile]
    vocabulary: Mapping[str, Sequence[str]]
    fill: Callable[[Draft], bool]
    """Fills the draft as well as it can, and says whether the headers speak for this kind."""
    parent: str | None = None
    """For a side table, the kind of source that it belongs to."""


# From the most particular to the least: the first that the headers speak for is taken.
KINDS = [
    Kind("factor_counts", "accidents tallied by factor", FactorCounts, vocabulary.FACTORS, tallies.fill_factors),
    Kind("accident_reports", "accident reports", AccidentReports, vocabulary.ACCIDENTS, tallies.fill_accidents),
    Kind("failure_logs", "a failure log", FailureLog, vocabulary.LOG, logs.fill_log),
    Kind("failure_counts", "failure counts", FailureCounts, vocabulary.COUNTS, tallies.fill_counts),
    Kind("life_data", "life data", LifeData, vocabulary.LIFE, tallies.fill_life),
    Kind("register", "a register of assets", Register, vocabulary.REGISTER, logs.fill_register, "failure_logs"),
    Kind("exposure", "yearly exposure", YearlyExposure, vocabulary.EXPOSURE, tallies.fill_exposure, "accident_reports"),
    Kind("modes", "a list of failure modes", Modes, vocabulary.MODES, tallies.fill_modes, "failure_counts"),
]


def kind_named(name: str) -> Kind:
    by_name = {kind.name: kind for kind in KINDS}
    if name not in by_name:
        raise ProjectError(f"--kind: unknown kind {name!r}. {suggest(name, by_name)}")
    return by_name[name]


def recognise(sample: FileSample, given: Mapping[str, Any], kind: Kind | None) -> tuple[Kind, Draft]:
    roles = {role for candidate in KINDS for role in candidate.model.rows.roles()}
    for role in given.get("columns", {}).keys() - roles:
        raise ProjectError(f"--set: unknown role {role!r} in columns. {suggest(role, roles)}")
    drafts: dict[str, tuple[Kind, Draft]] = {}
    for candidate in [kind] if kind else KINDS:
        if kind or {*given.get("columns", ())} <= {*candidate.model.rows.roles()}:
            draft = Draft(sample, candidate.model, candidate.vocabulary, given)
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
