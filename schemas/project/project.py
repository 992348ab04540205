"""A whole project: its settings, sources and models."""

from collections.abc import Iterator
from pathlib import Path
from typing import Self, get_args

from pydantic import PrivateAttr, model_validator

from ..errors import suggest
from .accidents import AccidentReports, FactorCounts
from .base import Reference, Section, Texts
from .failures import FAILURE_KINDS, FailureCounts, FailureLog, FailureSource, LifeData
from .files import TableFile
from .markov import MarkovModels
from .notifications import Notify
from .priors import Prior
from .settings import Settings
from .systems import Systems


class Project(Section):
    """An asset's parameter that names no table is given the attribute of that name."""

    include: Texts = ()
    """More files of the same form, as paths or globs."""
    settings: Settings = Settings()
    notify: Notify | None = None
    failure_logs: dict[str, FailureLog] = {}
    life_data: dict[str, LifeData] = {}
    failure_counts: dict[str, FailureCounts] = {}
    accident_reports: dict[str, AccidentReports] = {}
    factor_counts: dict[str, FactorCounts] = {}
    systems: Systems = {}
    markov: MarkovModels = {}

    _files: tuple[Path, ...] = PrivateAttr()

    def read_from(self, files: tuple[Path, ...]) -> Self:
        self._files = files
        return self

    def on_cluster(self, address: str | None) -> Self:
        return self.model_copy(update={"settings": self.settings.model_copy(update={"cluster": address})})

    @property
    def files(self) -> tuple[Path, ...]:
        """The project file and those that it includes."""
        return self._files

    @property
    def folder(self) -> Path:
        return self._files[0].parent

    @property
    def sources(self) -> dict[str, TableFile]:
        return {name: source for kind in SOURCE_KINDS for name, source in getattr(self, kind).items()}

    @property
    def failure_sources(self) -> dict[str, FailureSource]:
        return {**self.failure_logs, **self.life_data, **self.failure_counts}

    @property
    def priors(self) -> dict[str, dict[str, Prior]]:
        return {name: source.priors for name, source in self.failure_sources.items() if source.priors}

    @property
    def sources_with_covariates(self) -> dict[str, FailureLog | LifeData]:
        return {name: source for name, source in (self.failure_logs | self.life_data).items() if source.covariates}

    @property
    def system_models(self) -> Systems:
        """`systems`, under a name that no table has."""
        return self.systems

    def kind_of(self, source: str) -> str:
        return next(kind for kind in SOURCE_KINDS if source in getattr(self, kind))

    def references(self) -> Iterator[Reference]:
        for name, priors in self.priors.items():
            for population, prior in priors.items():
                key = f"{self.kind_of(name)}.{name}.priors.{population}.source"
                yield Reference(key, name, FAILURE_KINDS, population)
                if prior.source is not None:
                    yield Reference(key, prior.source, FAILURE_KINDS, prior.population)
        for kind, models in (("systems", self.systems), ("markov", self.markov)):
            for name, model in models.items():
                yield from (found._replace(key=f"{kind}.{name}.{found.key}") for found in model.references())

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        for kind in SOURCE_KINDS:
            for name in getattr(self, kind):
                if (first := self.kind_of(name)) != kind:
                    raise ValueError(f"{first}.{name} and {kind}.{name} have one name. Rename one of them.")
        for key, source, kinds, _ in self.references():
            if source not in self.sources:
                raise ValueError(f"{key}: unknown source {source!r}. {suggest(source, self.sources)}")
            if (kind := self.kind_of(source)) not in kinds:
                raise ValueError(f"{key}: {source!r} is among the {kind}. Name one of the {' or '.join(kinds)}.")
        return self


SOURCE_KINDS = tuple(
    heading
    for heading, field in Project.model_fields.items()
    if any(isinstance(held, type) and issubclass(held, TableFile) for held in get_args(field.annotation))
)
