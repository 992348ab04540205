"""Reads every source and fault tree of a project as a run would, and keeps nothing."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from ...analysis.populations import LEVELS, at_level
from ...assets.engine.cache import Cache, Staged, gathered
from ...assets.outline import Outline
from ...assets.populations import find_population, only_population
from ...assets.systems.trees import read_fault_trees
from ...schemas.errors import BathtubError
from ...schemas.project import Project, load_project
from ...schemas.tables.events import Exposures
from ...schemas.tables.findings import Findings
from ...schemas.tables.sources import SourceFiles


@dataclass(frozen=True)
class Checked:
    source_files: pl.DataFrame
    findings: pl.DataFrame


def check_project(folder: Path) -> Checked:
    """Raises one `BathtubError` that tells of every source that cannot be read."""
    project = load_project(folder).on_cluster(None)  # A cluster could not see the scratch folder.
    with tempfile.TemporaryDirectory(prefix="bathtub-") as scratch:
        cache = Cache(project, Outline.of(project).steps(), folder=Path(scratch))
        done = _read_sources(cache)
        # Only the plan can tell whether a price list, the keywords and the types fit the log's parts.
        for step in (step for step in cache.steps if step.group in ("data", "parts")):
            done.append(cache.stage(step, {table: gathered(table, done) for table in step.inputs}))
        files, exposures, findings = (
            gathered(table, done).scan(table).collect() for table in (SourceFiles, Exposures, Findings)
        )
    _find_populations(project, exposures)
    return Checked(files, findings)


def _read_sources(cache: Cache) -> list[Staged]:
    done, errors = list[Staged](), list[BathtubError]()
    for step in (step for step in cache.steps if step.source is not None):
        try:
            done.append(cache.stage(step, {}))
        except BathtubError as error:
            errors.append(error)
    try:
        read_fault_trees(cache.project.folder, cache.project.systems)
    except BathtubError as error:
        errors.append(error)
    if errors:
        gravest = max(errors, key=lambda error: error.exit_status)
        raise type(gravest)("\n".join(map(str, errors)))
    return done


def _find_populations(project: Project, exposures: pl.DataFrame) -> None:
    names = exposures.select("source", "class", "asset", mode=pl.lit(None, pl.String))
    populations = pl.concat(at_level(names, level) for level in LEVELS)
    for key, source, _, population in project.references():
        if population is not None:
            find_population(populations, source, population, key=key.removesuffix("source") + "population")
    for name, system in project.systems.items():
        for key, source, _, population in system.references():
            if population is None:
                only_population(populations, source, key=f"systems.{name}.{key}")
