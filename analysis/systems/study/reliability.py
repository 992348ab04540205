"""R(t) of every node with its bounds, and the shares of working members."""

from contextlib import suppress

import numpy as np
import polars as pl

from ...arrays import Floats
from ..blocks import AtLeast, Parallel
from ..diagram import TooLargeError
from ..lives import Life, as_column
from ..shares import working_shares
from ..uncertainty import Bounds
from .case import Case

_MOST_NODES_WITH_BOUNDS = 200
"""In a larger system only the top has bounds."""


def reliability_rows(case: Case) -> pl.DataFrame:
    hours = _curve_hours(case)
    curves = case.model.curves(hours)
    points = np.array(list(curves.values()))
    points[[case.data_status(node) != "ok" for node in curves]] = np.nan
    logs = np.array(_log_bounds(case, list(curves), hours))
    return pl.DataFrame(
        {
            "node": np.repeat(list(curves), len(hours)),
            "hours": np.tile(hours, len(curves)),
            "reliability": points[:, 0].ravel(),
            "reliability_lower": np.exp(logs[:, 0]).ravel(),
            "reliability_upper": np.exp(logs[:, 1]).ravel(),
            "unreliability": points[:, 1].ravel(),
            "unreliability_lower": np.abs(np.expm1(logs[:, 1])).ravel(),
            "unreliability_upper": np.abs(np.expm1(logs[:, 0])).ravel(),
        },
        nan_to_null=True,
    ).with_columns(is_top=pl.col("node") == case.model.top)


def _curve_hours(case: Case) -> Floats:
    """Fine up to the mission and around the target, and on to the last time that matters."""
    if case.model.is_timeless:
        return case.given_hours
    mission, to_target = case.keys.mission, case.hours_to_target or 0
    end = max(float(case.given_hours[-1]), 1.25 * to_target)
    early = np.linspace(0.0, 2.0 * to_target, 11) if 10 * to_target < mission else ()
    return case.hours_with([early, np.linspace(0, mission, 41), np.linspace(mission, end, 21)])


def _log_bounds(case: Case, nodes: list[str], hours: Floats) -> list[Bounds]:
    """Bounds on ln R. Each node has its own draws, because the extra failure must go where it hurts that node most."""
    model, none = case.model, Bounds(*np.full((2, len(hours)), np.nan))
    found: dict[Life | str, Bounds] = {}

    def of(node: str) -> Bounds:
        key = node if node in model.layout.gates else model.lives[node]
        if key not in found:
            draws = case.draws if node == model.top else case.draws_of(node)
            logs = draws.system.log_reliability(as_column(hours)) if draws and not draws.is_certain else None
            found[key] = none if draws is None or logs is None else draws.between(logs)
        return found[key]

    is_small = len(nodes) <= _MOST_NODES_WITH_BOUNDS
    return [of(node) if case.is_estimated and (is_small or node == model.top) else none for node in nodes]


def share_rows(case: Case) -> pl.DataFrame:
    frames = [pl.DataFrame()]
    hours = case.given_hours
    for name, block in case.model.blocks.items():
        if case.parts and isinstance(block, AtLeast | Parallel) and case.data_status(name) == "ok":
            with suppress(TooLargeError):
                shares = working_shares(case.model, name, hours).T
                time, working = np.indices(shares.shape).reshape(2, -1)
                columns = {"block": name, "hours": hours[time], "working": working, "probability": shares.ravel()}
                frames.append(pl.DataFrame(columns))
    return pl.concat(frames, how="diagonal")
