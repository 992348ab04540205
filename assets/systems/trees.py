"""The fault trees that a project names, held against the keys of their systems."""

from collections.abc import Mapping
from pathlib import Path

from ...analysis.systems.fault_trees import check_values
from ...ingest.open_psa import read_fault_tree
from ...schemas.errors import DataError, ProjectError, suggest
from ...schemas.fault_tree import FaultTree
from ...schemas.project.systems import System


def read_fault_trees(folder: Path, systems: Mapping[str, System]) -> dict[str, FaultTree]:
    """The tree of each system that names one."""
    return {name: _checked(folder, name, keys) for name, keys in systems.items() if keys.open_psa}


def _checked(folder: Path, name: str, keys: System) -> FaultTree:
    paths = list(keys.paths())
    tree = read_fault_tree(folder, paths, keys.top)
    try:
        for hours in dict.fromkeys((keys.mission, *keys.times)):
            check_values(tree, hours)
    except ValueError as error:
        raise DataError(f"{', '.join(paths)}: {error}") from None
    known = {*tree.gates, *tree.events}
    if keys.maintenance and (unknown := [node for node in keys.maintenance.components if node not in known]):
        key = f"systems.{name}.maintenance.components"
        raise ProjectError(f"{key}: the tree has no {unknown[0]!r}. {suggest(unknown[0], known)}")
    return tree
