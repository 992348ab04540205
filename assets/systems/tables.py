"""Gathers every system's rows into the tables."""

from collections.abc import Iterable, Mapping

import polars as pl

from ...analysis.systems.diagram import TooLargeError
from ...schemas.fault_tree import FaultTree
from ...schemas.findings import Finding
from ...schemas.project.systems import System
from ...schemas.tables import maintenance, systems
from ...schemas.tables.base import Table
from ...schemas.tables.findings import Findings
from . import figures, findings, structure
from .case import Case
from .components import Catalogue
from .maintenance import plan_of, plan_row, replacement_rows, spare_rows
from .proof_tests import ProofTesting
from .structure import Row

TABLES: tuple[type[Table], ...] = (
    systems.Systems,
    systems.SystemNodes,
    systems.SystemMembers,
    systems.SystemLinks,
    systems.SystemReliability,
    systems.PfdCurves,
    systems.WorkingShares,
    systems.Importance,
    systems.CutSets,
    maintenance.MaintenancePlans,
    maintenance.MaintainedReliability,
    maintenance.ReplacementPolicies,
    maintenance.Spares,
    Findings,
)

Results = dict[type[Table], pl.DataFrame | Iterable[Row]]


def study_systems(
    models: Mapping[str, System],
    trees: Mapping[str, FaultTree],
    catalogue: Catalogue,
    confidence: float,
) -> tuple[pl.DataFrame, ...]:
    """A frame for each of `TABLES`."""
    frames: dict[type[Table], list[pl.DataFrame]] = {table: [table.from_rows()] for table in TABLES}
    for name, keys in models.items():
        # A base is also evaluated at its what-ifs' missions, so that like is compared with like.
        missions = (other.mission for other in models.values() if other.like == name)
        keys = keys.model_copy(update={"times": (*keys.times, *missions, keys.mission)})
        if name in trees:
            case = Case.of_tree(name, keys, trees[name], confidence)
        else:
            case = Case.of_blocks(name, keys, catalogue, confidence)
        for table, rows in _results(case).items():
            frame = rows if isinstance(rows, pl.DataFrame) else table.from_rows(list(rows))
            if frame.height:
                frames[table].append(frame if table is Findings else frame.with_columns(system=pl.lit(name)))
    return tuple(pl.concat(frames[table], how="diagonal_relaxed") for table in TABLES)


def _results(case: Case) -> Results:
    """What needs no solution of the system comes also when it is too large for one."""
    replacements = list(replacement_rows(case))
    results: Results = {
        systems.SystemMembers: structure.member_rows(case),
        systems.SystemLinks: structure.link_rows(case),
        maintenance.ReplacementPolicies: replacements,
        maintenance.Spares: spare_rows(case, case.keys.spares) if case.keys.spares else [],
    }
    found = [*findings.about_model(case), *findings.about_replacements(case, replacements)]
    try:
        solved, more = _solved(case)
    except TooLargeError as error:
        row = figures.identity(case) | {"status": "too_large", "availability_status": "too_large"}
        solved = {systems.Systems: [row], systems.SystemNodes: structure.node_rows(case, {}, ())}
        if keys := case.keys.maintenance:
            results[maintenance.MaintenancePlans] = [plan_row(case, keys, "too_large")]
        more = [findings.too_large(case, error)]
    return results | solved | {Findings: Findings.of([*more, *found])}


def _solved(case: Case) -> tuple[Results, list[Finding]]:
    curves = figures.reliability_rows(case)
    at_mission = curves.filter(hours=case.keys.mission)
    top = at_mission.filter("is_top").drop("hours", "node", "is_top").row(0, named=True)
    testing = ProofTesting(case) if case.has_proof_tests else None
    ranked = testing.for_ranking() if testing else case
    cuts = figures.cut_sets_of(ranked)
    row = {
        **figures.identity(case),
        **top,
        "grade": figures.grade_of(top["reliability"]) if case.is_known else None,
        **figures.life_figures(case),
        **figures.long_run_figures(case),
        **figures.weak_point_figures(case, cuts),
    }
    results: Results = {
        systems.Systems: [row],
        systems.SystemReliability: curves,
        systems.WorkingShares: figures.share_rows(case),
        systems.Importance: ranked.importance if case.is_known else [],
        systems.CutSets: figures.cut_set_rows(ranked, cuts),
    }
    found = list(findings.about_results(case, row))
    if testing:
        try:
            row |= testing.row
            results[systems.PfdCurves] = testing.curve()
            found += testing.findings()
        except TooLargeError as error:
            found.append(Finding("too_large", case.name, f"The average PFD was not found: {error}."))
    plan = plan_of(case, case.keys.maintenance) if case.keys.maintenance else None
    if plan:
        results |= {maintenance.MaintenancePlans: [plan.row], maintenance.MaintainedReliability: plan.curves}
        found += findings.about_plan(case, plan)
    reliabilities = dict(at_mission.select("node", "reliability").iter_rows())
    results[systems.SystemNodes] = structure.node_rows(case, reliabilities, plan.renewed if plan else ())
    return results, found
