"""Runs a project's job in this process."""

import signal
import threading
import uuid
from collections.abc import Generator
from contextlib import contextmanager
from pathlib import Path

from ..assets.engine.session import Progress
from ..assets.outline import Outline
from ..schemas.paths import WAREHOUSE_FILE
from .definitions import JOB, build_definitions
from .life_cycle import Request, life_cycle
from .server.instance import open_instance, tidy_run_log


def run_project(
    folder: Path, progress: Progress, *, full: bool = False, cluster: str | None = None, relearn: bool = False
) -> Path:
    request = Request(folder.resolve(), str(uuid.uuid4()), full, cluster, relearns=relearn)
    with (
        _keeping_sigterm(),
        life_cycle(request, progress) as session,
        open_instance(request.folder) as instance,
        tidy_run_log(instance, request.run_id),
    ):
        outline = Outline.of(session.cache.project)
        job = build_definitions(request.folder, outline, is_alone=True, session=session).resolve_job_def(JOB)
        job.execute_in_process(instance=instance, run_id=request.run_id)
    return request.folder / WAREHOUSE_FILE


@contextmanager
def _keeping_sigterm() -> Generator[None]:
    """Dagster leaves the caller's handler of SIGTERM replaced by that of SIGINT."""
    handler = signal.getsignal(signal.SIGTERM)
    try:
        yield
    finally:
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, handler)
