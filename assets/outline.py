"""Which steps a project has. That is all that its Dagster definitions need to know of it."""

from typing import Self

from pydantic import BaseModel

from ..report.text import markdown_text
from ..schemas.project import Project
from . import accidents, data_quality, fleet, labels, life, logs, markov, meters, parts, sources, systems
from .engine.steps import SourceKind, Step
from .fleet import forecasts

# Data runs one way, so each step stands after those that feed it.
_TOPICS = (sources, labels, logs, data_quality, meters, fleet, life, forecasts, parts, systems, accidents, markov)
_DECLARED = [value for topic in _TOPICS for value in vars(topic).values()]
_KINDS = {value.kind: value for value in _DECLARED if isinstance(value, SourceKind)}
_STEPS = {value.name: value for value in _DECLARED if isinstance(value, Step)}


class Outline(BaseModel, frozen=True):
    kinds: dict[str, str]
    """Of the sources, by their names."""
    origins: dict[str, str]
    step_names: list[str]
    schedule: str
    timezone: str

    @classmethod
    def of(cls, project: Project) -> Self:
        return cls(
            kinds={name: project.kind_of(name) for name in project.sources},
            origins={name: markdown_text(source.path) for name, source in project.sources.items()},
            step_names=[name for name, step in _STEPS.items() if step.needs(project)],
            schedule=project.settings.schedule,
            timezone=project.settings.timezone,
        )

    def steps(self) -> list[Step]:
        return [
            *(_KINDS[kind].step(name, self.origins[name]) for name, kind in self.kinds.items()),
            *(step for name, step in _STEPS.items() if name in self.step_names),
        ]

    def has_lineage_of(self, other: Self) -> bool:
        return (self.kinds, self.step_names) == (other.kinds, other.step_names)
