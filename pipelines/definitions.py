"""The Dagster definitions of a project: its assets, the job that runs them all, and the nightly schedule."""

import dagster as dg

from ..assets.engine.nodes import build_assets
from ..assets.engine.plan import Plan

JOB = "recompute"


def build_definitions(plan: Plan) -> dg.Definitions:
    return dg.Definitions(
        assets=build_assets(plan.graph),
        jobs=[dg.define_asset_job(JOB)],
        resources={"plan": plan},
        # Starting a process for each asset takes forty times as long as the work.
        executor=dg.in_process_executor,
    )
