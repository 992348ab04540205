"""Small logs of parts for the tests."""

from datetime import datetime, timedelta

import numpy as np

from support import Results

START = datetime(2020, 1, 1)
LOG = """
[failure_logs.plant]
path = "log.csv"
columns.part = "part"
types = { failure = "CM", renewal = "CHG", preventive = "PM" }
"""
COSTS = 'parts = { path = "parts.csv" }\n'


def at(hours):
    return START + timedelta(minutes=round(60 * hours))


def log_of(orders):
    """From the asset, hours since the start, type, part and cost of each order."""
    lines = (f"{asset},pump,{at(hours)},{kind},{part},{cost}\n" for asset, hours, kind, part, cost in orders)
    return "asset,class,started_at,type,part,cost\n" + "".join(lines)


def plant(folder, orders, keys="", costs=None):
    files = {"log.csv": log_of(orders)} | ({"parts.csv": costs} if costs else {})
    return Results(folder, LOG + COSTS * bool(costs) + keys, files)


def renewal_orders(part, shape, scale, *, units=30, hours=40_000, limit=np.inf, costs=(5000, 1000), seed=0):
    """A Weibull part on each unit, new at the start and replaced on failure or at the age `limit`."""
    lives = scale * np.random.default_rng(seed).weibull(shape, (units, int(4 * hours / min(scale, limit)) + 20))
    ends = np.minimum(lives, limit).cumsum(axis=1)
    return [
        (f"P{unit}", ends[unit, k], *(("CM", part, costs[0]) if lives[unit, k] < limit else ("CHG", part, costs[1])))
        for unit, k in zip(*np.nonzero(ends < hours), strict=True)
    ]
