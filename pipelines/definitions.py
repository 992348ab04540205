"""The Dagster definitions of a project: its assets, the job that runs them all, and the nightly schedule."""

from collections.abc import Iterator
from contextlib import nullcontext, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import dagster as dg

from ..assets.engine.io_manager import IO_MANAGER, TableIOManager
from ..assets.engine.nodes import SESSION, WAREHOUSE, build_assets
from ..assets.engine.session import Progress, Session
from ..assets.outline import Outline
from ..schemas.errors import BathtubError, ProjectError
from ..schemas.paths import PROJECT_FILE, STATE_FOLDER, written_whole
from ..schemas.project import load_project
from .life_cycle import PATIENCE_SECONDS, Request, life_cycle
from .server.instance import is_own, tidy_run_log

JOB = "recompute"
SCHEDULE = "nightly"
_PROJECT_TAG = "bathtub/project"
_PUBLISHER = WAREHOUSE.to_python_identifier()
# The events are in Dagster's log already.
_QUIET_CONSOLE = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def last_valid_outline(folder: Path) -> Outline:
    """A typing error in the project file must fail the night's run aloud, not remove the schedule."""
    memory = folder / STATE_FOLDER / "outline.json"
    try:
        outline = Outline.of(load_project(folder))
    except ProjectError:
        with suppress(OSError, ValueError):
            if (folder / PROJECT_FILE).is_file():
                return Outline.model_validate_json(memory.read_bytes())
        raise
    with suppress(OSError):
        memory.parent.mkdir(exist_ok=True)
        with written_whole(memory) as draft:
            draft.write_text(outline.model_dump_json(), encoding="utf-8")
    return outline


def build_definitions(
    folder: Path, outline: Outline, *, is_alone: bool = False, session: Session | None = None
) -> dg.Definitions:
    """`is_alone` lets them set what belongs to a whole deployment. A `session` is that of a run that has begun."""
    assets = build_assets(outline.steps())
    job = dg.define_asset_job(
        JOB,
        dg.AssetSelection.assets(*assets),
        description="Recomputes what is outdated, and publishes.",
        run_tags={_PROJECT_TAG: str(folder)},
        config=_QUIET_CONSOLE if is_alone else None,
        # Starting a process for each asset takes forty times as long as the work.
        executor_def=dg.in_process_executor,
    )
    schedule = dg.ScheduleDefinition(
        name=SCHEDULE,
        job=job,
        cron_schedule=outline.schedule,
        execution_timezone=outline.timezone,
        should_execute=lambda context: _has_room(context.instance, str(folder)),
        default_status=dg.DefaultScheduleStatus.RUNNING,
        description="Set by `schedule` and `timezone` in the project file.",
    )
    tables = dg.io_manager(description="Bathtub's tables, as Polars frames.")(lambda _: TableIOManager(folder))
    return dg.Definitions(
        assets=assets,
        jobs=[job],
        schedules=[schedule],
        resources={SESSION: session or _session_resource(folder, outline), IO_MANAGER: tables},
        executor=dg.in_process_executor if is_alone else None,
    )


def own_definitions(folder: Path) -> dg.Definitions:
    """Those that `bathtub ui` serves."""
    return build_definitions(folder, last_valid_outline(folder), is_alone=True)


def _has_room(instance: dg.DagsterInstance, project: str) -> bool:
    """A schedule that is quicker than its runs would fill the memory with waiting ones."""
    # The time limit keeps runs that were killed while they waited from stopping the schedule for good.
    since = datetime.now(UTC) - timedelta(seconds=PATIENCE_SECONDS)
    unfinished = [dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED]
    runs = instance.get_runs(dg.RunsFilter(job_name=JOB, statuses=unfinished, created_after=since))
    # Other projects in the deployment have a job of the same name.
    return sum(run.tags.get(_PROJECT_TAG, project) == project for run in runs) < 2


def _session_resource(folder: Path, outline: Outline) -> dg.ResourceDefinition:
    @dg.resource(config_schema={"full": dg.Field(bool, default_value=False, description="Recompute everything.")})
    def session(context: dg.InitResourceContext) -> Iterator[Session]:
        """Holds the project's lock and its cache of results."""
        run, instance, log = context.run, context.instance, context.log
        if not (run and instance and log):
            raise dg.Failure("A session belongs to a run.")
        is_home = is_own(instance, folder)
        request = Request(
            folder,
            run.run_id,
            context.resource_config["full"],
            publishes=_is_yet_to_publish(run, instance),
            is_one_process=is_home or run.job_name == JOB,
            outline=outline,
        )
        has_begun = False
        try:
            with (
                life_cycle(request, Progress(log)) as begun,
                tidy_run_log(instance, run.run_id) if is_home else nullcontext(),
            ):
                has_begun = True
                yield begun
        except BathtubError as error:
            if not has_begun:  # A later failure is a step's, and in Dagster's log already.
                raise dg.Failure(str(error)) from None

    return session


def _is_yet_to_publish(run: dg.DagsterRun, instance: dg.DagsterInstance) -> bool:
    """With a process for each asset, the report's begins when the run has published and is in the history."""
    # `dagster job execute` starts the resources once more after the run, to read its results.
    if (instance.get_run_by_id(run.run_id) or run).is_finished:
        return False
    successes = instance.all_logs(run.run_id, of_type=dg.DagsterEventType.STEP_SUCCESS)
    if any(event.step_key == _PUBLISHER for event in successes):
        return False
    steps = run.step_keys_to_execute
    if steps is None and run.execution_plan_snapshot_id:
        steps = instance.get_execution_plan_snapshot(run.execution_plan_snapshot_id).step_keys_to_execute
    return _PUBLISHER in (steps or ())
