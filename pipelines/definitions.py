"""The Dagster definitions of a project: its assets, the job that runs them all, and the nightly schedule."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path

import dagster as dg

from ..assets.engine.graph import Graph
from ..assets.engine.nodes import build_assets
from ..assets.engine.outputs import WAREHOUSE
from ..assets.engine.session import Progress, Session
from ..schemas.errors import BathtubError
from ..schemas.project import Project
from ..warehouse.runs import utc_now
from .instance import tidy_run_log
from .life_cycle import PATIENCE_SECONDS, Request, life_cycle

JOB = "recompute"
SCHEDULE = "nightly"
# The events are in Dagster's log already.
_QUIET_CONSOLE = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def build_definitions(project: Project, session: Session | None = None) -> dg.Definitions:
    """With a `session`, for a run that has begun; without one, each run that Dagster launches begins its own."""
    job = dg.define_asset_job(JOB, description="Recomputes what is outdated, and publishes.", config=_QUIET_CONSOLE)
    schedule = dg.ScheduleDefinition(
        name=SCHEDULE,
        job=job,
        cron_schedule=project.settings.schedule,
        execution_timezone=project.settings.timezone,
        should_execute=_has_room,
        default_status=dg.DefaultScheduleStatus.RUNNING,
        description="Set by `schedule` and `timezone` in the project file.",
    )
    return dg.Definitions(
        assets=build_assets(session.plan.graph if session else Graph(project, utc_now())),
        jobs=[job],
        schedules=[schedule],
        resources={"session": session or _session_resource(project.folder)},
        # Starting a process for each asset takes forty times as long as the work.
        executor=dg.in_process_executor,
    )


def _has_room(context: dg.ScheduleEvaluationContext) -> bool:
    """A schedule that is quicker than its runs would fill the memory with waiting ones."""
    # The time limit keeps runs that were killed while they waited from stopping the schedule for good.
    since = datetime.now(UTC) - timedelta(seconds=PATIENCE_SECONDS)
    unfinished = [dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED]
    return context.instance.get_runs_count(dg.RunsFilter(job_name=JOB, statuses=unfinished, created_after=since)) < 2


def _session_resource(folder: Path) -> dg.ResourceDefinition:
    @dg.resource(config_schema={"full": dg.Field(bool, default_value=False, description="Recompute everything.")})
    def session(context: dg.InitResourceContext) -> Iterator[Session]:
        """Holds the project's lock and the plan of the run."""
        run, instance, log = context.run, context.instance, context.log
        if not (run and instance and log):
            raise dg.Failure("A session belongs to a run.")
        request = Request(folder, run.run_id, context.resource_config["full"], publishes=_publishes(run))
        has_begun = False
        try:
            with life_cycle(request, Progress(log)) as begun, tidy_run_log(instance, run.run_id):
                has_begun = True
                yield begun
        except BathtubError as error:
            if not has_begun:  # A later failure is a step's, and in Dagster's log already.
                raise dg.Failure(str(error)) from None

    return session


def _publishes(run: dg.DagsterRun) -> bool:
    if run.step_keys_to_execute is not None:
        return WAREHOUSE.to_python_identifier() in run.step_keys_to_execute
    is_whole = run.asset_selection is None and run.asset_check_selection is None
    return is_whole or WAREHOUSE in (run.asset_selection or ())
