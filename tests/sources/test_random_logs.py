"""Seeded random logs, held against a plain row-by-row reading of the six rules in the manual of failure logs.

Times are whole hours on a short line, so that rows often overlap, touch, and fall on the ends of observation.
"""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import product
from random import Random
from typing import NamedTuple

import polars as pl
import pytest

from support import Results

ORIGIN = datetime(2024, 1, 1)
TYPES = {"F": "failure", "R": "renewal", "P": "preventive"}
# The keys, then the first and last hour that they admit, and the hour at which observation ends.
WINDOWS = {
    "default": ("", None, None, None),
    "moments": ("from = 2024-01-01T10:00:00\nuntil = 2024-01-03T02:00:00", 10, 50, 50),
    "dates": ("from = 2024-01-02\nuntil = 2024-01-02", 24, 47, 48),
}
AGES = ("unknown_register", "new_register", "installed_register", "unknown_fleet", "new_fleet")
CASES = ["_".join(case) for case in product(AGES, WINDOWS)]
FLEET = 50


class Row(NamedTuple):
    id: int | None
    asset: str
    type: str
    start: int
    end: int | None


@dataclass
class Outage:
    start: int
    reach: int
    is_timed: bool
    types: set


def random_log(seed):
    random, rows, register = Random(seed), [], {}
    for _ in range(220):
        start, length = random.randrange(60), random.choice([None, None, 0, 1, 2, 3, 5, 12])
        order, asset = random.choice([None, random.randrange(300)]), f"A{random.randrange(36)}"
        rows.append(Row(order, asset, random.choice("FFFFRPPX"), start, None if length is None else start + length))
    rows += random.sample(rows, 15)
    random.shuffle(rows)
    for asset in range(4, 42):
        installed = random.choice([None, random.randrange(-99, 0), random.randrange(65), 10, 24])
        register[f"A{asset}"] = installed, random.choice([None, None, (installed or 0) + random.randrange(1, 60)])
    return rows, register


def typed_rows(rows):
    """Rules 1 and 2."""
    latest = {row if row.id is None else (row.id, row.asset): row for row in rows}
    return [row for row in latest.values() if row.type in TYPES]


def reach(row):
    return row.start if row.end is None else row.end


def outages_of(rows):
    """Rule 3."""
    outages = []
    for row in sorted(rows, key=lambda row: row.start):
        if not outages or row.start > outages[-1].reach:
            outages.append(Outage(row.start, row.start, False, set()))
        outages[-1].reach = max(outages[-1].reach, reach(row))
        outages[-1].is_timed |= row.end is not None
        outages[-1].types.add(row.type)
    return outages


def walk(outages, first, last, age):
    """Rules 4 and 5, an hour at a time: the failures, the exposure, and each (measure, entry, time, is_censored)."""
    failures, exposure, times, entry = 0, 0, [], age
    for hour in range(first, last + 1):
        for outage in outages:
            if max(outage.start, first) != hour or outage.reach < first or outage.types == {"P"}:
                continue
            if "F" in outage.types and outage.start >= first:
                failures += 1
                times.append(("repair", 0, outage.reach - outage.start, False))
            times.append(("failure", entry, age, "F" not in outage.types))
            entry = age = 0
        if hour < last and not any(outage.start <= hour < outage.reach for outage in outages):
            exposure += 1
            age = None if age is None else age + 1
    times.append(("failure", entry, age, True))
    return failures, exposure, [time for time in times if time[2] is not None and time[2] > time[1]]


def first_age(age_at_start, installed, start):
    """Rule 6."""
    if age_at_start == "new" or (installed is not None and installed >= start):
        return 0
    return start - installed if age_at_start == "installed" and installed is not None else None


def by_the_rules(case):
    age_at_start, listing, window = case.split("_")
    rows, register = random_log(case)
    rows, (_, start, last, end) = typed_rows(rows), WINDOWS[window]
    named = {row.asset for row in rows}
    if start is None:
        start, end = min(row.start for row in rows), max(map(reach, rows))
    else:
        rows = [row for row in rows if reach(row) >= start and row.start <= last]
    if listing == "register":
        units = [(asset, "unregistered", None, None) for asset in {row.asset for row in rows} - set(register)]
        units += [(asset, "pump", *dates) for asset, dates in register.items()]
    else:
        units = [(asset, "pump", None, None) for asset in [*named, *[None] * (FLEET - len(named))]]

    tables = {name: Counter() for name in ("outages", "failures", "exposure", "lifetimes")}
    for asset, kind, installed, retired in units:
        first = start if installed is None else max(start, installed)
        last = end if retired is None else min(end, retired)
        if first >= last:
            continue
        outages = outages_of([row for row in rows if row.asset == asset])
        failures, exposure, times = walk(outages, first, last, first_age(age_at_start, installed, start))
        tables["failures"][kind, asset] += failures
        tables["exposure"][kind, asset] += exposure
        tables["lifetimes"].update((kind, asset, *time) for time in times)
        tables["outages"].update(
            (asset, at(outage.start), at(outage.reach) if outage.is_timed else None, "F" in outage.types)
            for outage in outages
            if outage.reach >= first and outage.start <= last
        )
    return tables


def at(hour):
    return None if hour is None else ORIGIN + timedelta(hours=hour)


def csv(header, rows):
    return "\n".join([header, *(",".join("" if cell is None else str(cell) for cell in row) for row in rows), ""])


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    toml, files, types = "", {}, ", ".join(f'{meaning} = ["{code}"]' for code, meaning in TYPES.items())
    for case in CASES:
        (age_at_start, listing, window), (rows, register) = case.split("_"), random_log(case)
        files[f"{case}.csv"] = csv("id,asset,type,started_at,ended_at", ((*row[:3], *map(at, row[3:])) for row in rows))
        files[f"{case}_assets.csv"] = csv(
            "asset,class,installed_at,retired_at", ((name, "pump", *map(at, dates)) for name, dates in register.items())
        )
        units = f'path = "{case}_assets.csv"' if listing == "register" else f"pump = {FLEET}"
        toml += f'[failure_logs.{case}]\npath = "{case}.csv"\ntypes = {{ {types} }}\n{listing} = {{ {units} }}\n'
        toml += f'age_at_start = "{age_at_start}"\n{WINDOWS[window][0]}\n'
    results = Results(tmp_path_factory.mktemp("random_logs"), toml, files)
    return {name: results[name] for name in ("outages", "exposures", "lifetimes")}


@pytest.mark.parametrize("case", CASES)
def test_a_random_log_gives_what_the_rules_give(tables, case):
    def totals(table, *keys, of):
        rows = tables[table].filter(source=case).group_by(keys).agg(of).rows()
        return {row[:-1]: row[-1] for row in rows}

    expected = by_the_rules(case)
    assert len(expected["lifetimes"]) > 20
    assert totals("outages", "asset", "started_at", "ended_at", "is_failure", of=pl.len()) == expected["outages"]
    for name in ("failures", "exposure"):
        assert totals("exposures", "class", "asset", of=pl.sum(name)) == expected[name]
    lifetimes = totals("lifetimes", "class", "asset", "measure", "entry", "time", "is_censored", of=pl.sum("count"))
    assert lifetimes == expected["lifetimes"]
