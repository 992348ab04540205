"""Reads every source and fault tree of a project as a run would, and keeps nothing."""

import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import polars as pl

from ..analysis.populations import LEVELS, at_level, find_population, only_population
from ..assets.engine.plan import Plan
from ..ingest.open_psa import read_fault_trees
from ..schemas.errors import BathtubError
from ..schemas.project import load_project
from ..schemas.tables.events import Exposures
from ..schemas.tables.findings import Findings
from ..schemas.tables.sources import SourceFiles


@dataclass(frozen=True)
class Checked:
    source_files: pl.DataFrame
    findings: pl.DataFrame


def check_project(folder: Path) -> Checked:
    """Raises one `BathtubError` that tells of every source that cannot be read."""
    project = load_project(folder).on_cluster(None)  # A cluster could not see the scratch folder.
    with tempfile.TemporaryDirectory(prefix="bathtub-") as scratch:
        plan = Plan(project, staging=Path(scratch))
        _read_sources(plan)
        steps = [step for step in plan.graph.steps if step.group in ("sources", "data")]
        for step in steps:
            if not plan.is_staged(step):
                plan.execute(step)
        _find_populations(plan)
        findings = [plan.scan(Findings, step).collect() for step in steps if Findings in step.tables]
        return Checked(plan.scan(SourceFiles).collect(), pl.concat(findings))


def _read_sources(plan: Plan) -> None:
    errors: list[BathtubError] = []
    sources = [partial(plan.execute, step) for step in plan.graph.producers(SourceFiles)]
    for read in (*sources, partial(read_fault_trees, plan.project.folder, plan.project.systems)):
        try:
            read()
        except BathtubError as error:
            errors.append(error)
    if errors:
        gravest = max(errors, key=lambda error: error.exit_status)
        raise type(gravest)("\n".join(map(str, errors)))


def _find_populations(plan: Plan) -> None:
    names = plan.scan(Exposures).select("source", "class", "asset", mode=pl.lit(None, pl.String)).collect()
    populations = pl.concat(at_level(names, level) for level in LEVELS)
    for key, source, _, population in plan.project.references():
        if population is not None:
            find_population(populations, source, population, key=key.removesuffix("source") + "population")
    for name, system in plan.project.systems.items():
        for key, source, _, population in system.references():
            if population is None:
                only_population(populations, source, key=f"systems.{name}.{key}")
