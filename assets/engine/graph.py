"""The steps of a project, and which of them feed which."""

import pkgutil
from datetime import datetime
from graphlib import TopologicalSorter
from importlib import import_module

from ... import assets
from ...schemas.project import Project
from ...schemas.tables.base import Table
from .sources import SourceKind
from .steps import Step


class Graph:
    def __init__(self, project: Project, now: datetime) -> None:
        modules = [import_module(f"{assets.__name__}.{found.name}") for found in pkgutil.iter_modules(assets.__path__)]
        declared = [value for module in modules for value in vars(module).values()]
        kinds = {value.kind: value for value in declared if isinstance(value, SourceKind)}
        self._steps = [
            *(kinds[project.kind_of(name)].step(project, name, now) for name in project.sources),
            *dict.fromkeys(value for value in declared if isinstance(value, Step)),
        ]

    @property
    def steps(self) -> list[Step]:
        """Every step, each after those that feed it."""
        return list(TopologicalSorter({step: self.upstream(step) for step in self._steps}).static_order())

    def producers(self, table: type[Table]) -> list[Step]:
        return [step for step in self._steps if table in step.tables]

    def upstream(self, step: Step) -> list[Step]:
        return [producer for table in step.inputs for producer in self.producers(table)]
