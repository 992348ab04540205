"""What the assets of one run share: its cache, its record, and how far it has come."""

import logging
from collections.abc import Generator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ...warehouse.runs import Change, Run
from .cache import Cache, Inputs, Staged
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
    cache: Cache
    run: Run
    progress: Progress
    error: BaseException | None = None
    """The first thing that went wrong. Dagster keeps an asset's exception from the resource that ends the run."""
    changes: list[Change] | None = None
    """The significant changes, once the warehouse is published."""
    finished: int = 0

    def stage(self, step: Step, inputs: Inputs) -> Staged:
        staged = self.cache.stage(step, inputs, is_full=self.run.is_full, on_start=lambda: self.announce(step.name))
        self.finished += 1
        return staged

    def announce(self, name: str) -> None:
        before = self.finished + (OUTPUTS.index(name) if name in OUTPUTS else 0)
        self.progress.step(name, before + 1, len(self.cache.steps) + len(OUTPUTS))

    @contextmanager
    def noting_errors(self) -> Generator[None]:
        try:
            yield
        except GeneratorExit:
            raise
        except BaseException as error:
            self.error = self.error or error
            raise
