"""Shows a run's progress on standard error: a bar in a terminal, a line for each step elsewhere."""

from collections.abc import Generator
from contextlib import contextmanager, nullcontext

from rich import progress as rich
from rich.console import Console

from ...assets.engine.session import Progress
from .terminal import printable


class _Shown(Progress):
    def __init__(self, bar: rich.Progress) -> None:
        super().__init__()
        self._bar = bar
        self._task = bar.add_task("starting", total=None)

    def step(self, name: str, number: int, total: int) -> None:
        if self._bar.disable:
            self.note(f"[{number:{len(str(total))}}/{total}] {name}")
        self._bar.update(self._task, description=printable(name), completed=number - 1, total=total)

    def note(self, message: str) -> None:
        self._bar.console.out(printable(message), highlight=False)

    def warn(self, message: str) -> None:
        self.note(f"Warning: {message}")


@contextmanager
def shown_progress() -> Generator[Progress]:
    console = Console(stderr=True)
    name = rich.TextColumn("{task.description}", markup=False)
    columns = (rich.SpinnerColumn(), rich.BarColumn(), rich.TimeElapsedColumn(), name)
    bar = rich.Progress(*columns, console=console, transient=True, disable=not console.is_interactive)
    with nullcontext() if bar.disable else bar:
        yield _Shown(bar)
