"""Runs a project's job in this process."""

from pathlib import Path

import dagster as dg

from ..assets.engine.plan import Plan
from ..schemas.paths import STATE_FOLDER, WAREHOUSE_FILE
from ..schemas.project import load_project
from .definitions import JOB, build_definitions


def run_project(folder: Path) -> Path:
    project = load_project(folder)
    home = project.folder / STATE_FOLDER / "dagster"
    home.mkdir(parents=True, exist_ok=True)
    (home / "dagster.yaml").write_text("telemetry: {enabled: false}\nnux: {enabled: false}\n")
    job = build_definitions(Plan(project)).resolve_job_def(JOB)
    with dg.DagsterInstance.from_config(str(home)) as instance:
        job.execute_in_process(
            instance=instance, run_config={"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
        )
    return project.folder / WAREHOUSE_FILE
