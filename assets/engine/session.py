"""What the assets of one run share: its plan, its record, and how far it has come."""

import logging
from collections.abc import Generator
from contextlib import contextmanager
from dataclasses import dataclass, field

import polars as pl

from ...warehouse.runs import Change, Run
from .plan import Plan
from .steps import Step

OUTPUTS = ("warehouse", "report")


@dataclass
class Progress:
    """Tells of a run in a log."""

    log: logging.Logger = field(default_factory=lambda: logging.getLogger("bathtub"))

    def step(self, name: str, number: int, total: int) -> None:
        """Work on a step begins. Dagster's own log says as much."""

    def note(self, message: str) -> None:
        self.log.info(message)

    def warn(self, message: str) -> None:
        self.log.warning(message)


@dataclass
class Session:
    plan: Plan
    run: Run
    progress: Progress
    error: BaseException | None = None
    """The first thing that went wrong. Dagster keeps an asset's exception from the resource that ends the run."""
    changes: list[Change] | None = None
    """The significant changes, once the warehouse is published."""
    computed: dict[Step, bool] = field(default_factory=dict[Step, bool])
    """The steps that are up to date, and whether this run had to compute them."""

    def stage(self, step: Step) -> None:
        """Brings a step up to date, and before it those that feed it, whether or not they were selected."""
        if step in self.computed:
            return
        for producer in self.plan.graph.upstream(step):
            self.stage(producer)
        is_due = not self._is_intact(step)
        if is_due:
            self.announce(step.name)
            self.plan.execute(step)
        self.computed[step] = is_due

    def announce(self, name: str) -> None:
        before = len(self.computed) + (OUTPUTS.index(name) if name in OUTPUTS else 0)
        self.progress.step(name, before + 1, len(self.plan.fingerprints) + len(OUTPUTS))

    @contextmanager
    def watching(self) -> Generator[None]:
        try:
            yield
        except GeneratorExit:
            raise
        except BaseException as error:
            self.error = self.error or error
            raise

    def _is_intact(self, step: Step) -> bool:
        """A power cut or a cleaning script can leave a staged file empty or missing."""
        if not self.plan.is_staged(step):
            return False
        try:
            parts = [self.plan.parts(table, step) for table in step.tables]
            return all(files and all(map(pl.read_parquet_metadata, files)) for files in parts)
        except (OSError, pl.exceptions.PolarsError):
            return False
