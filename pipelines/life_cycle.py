"""What happens around the assets of every run, whoever starts it."""

from collections.abc import Generator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from ..assets.engine.cache import Cache
from ..assets.engine.memory import forget
from ..assets.engine.session import Progress, Session
from ..assets.outline import Outline
from ..schemas.errors import BathtubError, ProjectError
from ..schemas.paths import PROJECT_FILE, STATE_FOLDER
from ..schemas.project import load_project
from ..warehouse.publishing import record_failure, record_start
from ..warehouse.runs import Run, utc_now
from .notifying import Notifier
from .problems import InterruptError, explain

LOCK_FILE = "run.lock"
PATIENCE_SECONDS = 6 * 3600


@dataclass(frozen=True)
class Request:
    folder: Path
    run_id: str
    is_full: bool = False
    cluster: str | None = None
    publishes: bool = True
    """False if only some tables were selected in the UI. The warehouse's history leaves such a run out."""
    is_one_process: bool = True
    """If not, as under another deployment's executor, another process may be the one that publishes."""
    outline: Outline | None = None
    """That of the definitions, if they were built before the run."""
    relearns: bool = False


@contextmanager
def life_cycle(request: Request, progress: Progress) -> Generator[Session]:
    """Takes the project's lock and opens its cache; afterwards records and tells how it went. Raises `BathtubError`."""
    folder = request.folder
    if not (folder / PROJECT_FILE).is_file() and not (folder / STATE_FOLDER).is_dir():
        load_project(folder)  # Says that this is no project, before anything is written in it.
    run = Run.of(folder, request.run_id, utc_now(), is_full=request.is_full)
    notifier = Notifier.remembered(folder, progress)
    session = None
    with ExitStack() as held:
        try:
            held.enter_context(_lock(folder, progress))
            # The files are read only now, since they may have changed during the wait.
            project = load_project(folder)
            if request.cluster is not None:
                project = project.on_cluster(request.cluster)
            notifier = Notifier.of(project, progress)
            run = Run.of(project, request.run_id, utc_now(), is_full=request.is_full)
            if request.publishes:
                record_start(folder, run)
            outline = Outline.of(project)
            if request.outline and not request.outline.has_lineage_of(outline):
                raise ProjectError(
                    f"{PROJECT_FILE} has other sources or models than when Dagster loaded it. Reload the definitions."
                )
            if request.relearns:
                forget(outline.steps(), folder)
            session = Session(Cache(project, outline.steps()), run, progress)
            session.cache.prune()
            yield session
            if session.error or (request.publishes and request.is_one_process and session.changes is None):
                raise session.error or InterruptError()
        except BaseException as error:
            cause = session.error if session and session.error else error
            problem = explain(cause, folder)
            if request.publishes and (session is None or session.changes is None):
                record_failure(folder, run, str(problem))
                notifier.failure(run, str(problem))
            raise problem from (problem.__cause__ if problem is cause else cause)
        finally:
            if session and session.changes:
                notifier.changes(run, session.changes)


@contextmanager
def _lock(folder: Path, progress: Progress) -> Generator[None]:
    """The operating system holds the lock, so that of a killed run is free at once."""
    (folder / STATE_FOLDER).mkdir(exist_ok=True)
    lock = FileLock(folder / STATE_FOLDER / LOCK_FILE)
    try:
        held = lock.acquire(blocking=False)
    except Timeout:
        progress.note("Waiting for another run of this project to finish.")
        try:
            held = lock.acquire(timeout=PATIENCE_SECONDS, poll_interval=0.25)
        except Timeout:
            hours = PATIENCE_SECONDS / 3600
            raise BathtubError(f"Another run has held {lock.lock_file} for {hours:g} hours. End that run.") from None
    with held:
        yield
