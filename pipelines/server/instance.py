"""A project's Dagster instance, which `bathtub run`, the schedule and the UI share."""

import json
import re
import shutil
from collections.abc import Generator
from contextlib import contextmanager
from pathlib import Path

import dagster as dg
from filelock import FileLock

from ...schemas.errors import ProjectError
from ...schemas.paths import STATE_FOLDER, written_whole

KEPT_RUNS = 60
_KEPT_TICK_DAYS = 60


def prepare_home(folder: Path) -> Path:
    """The instance's folder, with its databases and today's configuration."""
    home = _home(folder)
    # Dagster puts this path in a URL without quoting it, and would then write its databases somewhere else.
    if misread := re.search(r"\?|%[0-9A-Fa-f]{2}", str(home)):
        raise ProjectError(f"Dagster cannot work in {folder}, whose path holds {misread[0]!r}. Rename the folder.")
    home.parent.mkdir(exist_ok=True)
    with FileLock(home.with_suffix(".lock")):
        if not home.exists():
            # Dagster makes its databases in several steps, and cannot finish one that a killed run left half made.
            draft = home.with_suffix(".draft")
            shutil.rmtree(draft, ignore_errors=True)
            draft.mkdir()
            _configure(draft)
            dg.DagsterInstance.from_config(str(draft)).dispose()
            draft.rename(home)
        _configure(home)
    return home


def is_own(instance: dg.DagsterInstance, folder: Path) -> bool:
    """In any other instance Bathtub is a guest, and leaves the history alone."""
    return not instance.is_ephemeral and Path(instance.root_directory).resolve() == _home(folder).resolve()


def open_instance(folder: Path) -> dg.DagsterInstance:
    return dg.DagsterInstance.from_config(str(prepare_home(folder)))


@contextmanager
def tidy_run_log(instance: dg.DagsterInstance, run_id: str) -> Generator[None]:
    """For the holder of the project's lock: closes the log of a run that was killed, and deletes old ones."""
    marker = Path(instance.root_directory, "current_run")
    killed = instance.get_run_by_id(marker.read_text()) if marker.exists() else None
    if killed and not killed.is_finished:
        instance.report_run_failed(killed, "The run was stopped before it finished.")
    for old in instance.get_run_ids()[KEPT_RUNS:]:
        instance.delete_run(old)
    marker.write_text(run_id)
    try:
        yield
    finally:
        marker.unlink(missing_ok=True)


def _home(folder: Path) -> Path:
    return folder / STATE_FOLDER / "dagster"


def _configure(home: Path) -> None:
    settings = {
        "telemetry": {"enabled": False},
        "nux": {"enabled": False},
        "event_log_storage": {
            "module": f"{__package__}.event_log",
            "class": "EventLog",
            "config": {"base_dir": str(home / "history" / "runs")},
        },
        # Capturing standard error would swallow the progress display.
        "compute_logs": {"module": "dagster._core.storage.noop_compute_log_manager", "class": "NoOpComputeLogManager"},
        # Runs queue for the project's lock. In Dagster's queue, each killed run would hold a place for ever.
        "run_coordinator": {"module": "dagster._core.run_coordinator", "class": "DefaultRunCoordinator"},
        "retention": {"schedule": {"purge_after_days": _KEPT_TICK_DAYS}},
    }
    text = f"# Bathtub writes this file at every run.\n{json.dumps(settings, indent=2, ensure_ascii=False)}\n".encode()
    target = home / "dagster.yaml"
    if not target.exists() or target.read_bytes() != text:
        with written_whole(target) as draft:
            draft.write_bytes(text)
