"""Simulates the example's plant from known parameters. `python -m bathtub.examples.simulated_plant` rewrites its files.

It draws from the standard library's generator, whose stream does not change with NumPy's version.
"""

import csv
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import count
from pathlib import Path
from random import Random

SEED = 2021
START, END = datetime(2021, 1, 1), datetime(2026, 1, 1)

PUMP_SHAPE, PUMP_SCALE = 2.2, 4000.0
MOTOR_RATE = 1 / 9000
VALVE_MU, VALVE_SIGMA = 10.3, 0.9
FAN_RATE, BAD_FAN, BAD_FAN_FACTOR = 1 / 6000, "F-405", 5
COMPRESSOR_SHAPE, COMPRESSOR_SCALE = 2.0, 9000.0
REPAIR_MU, REPAIR_SIGMA = 2.0, 0.7

TRUCK_PARTS = {
    "tyres": (3.5, 60_000.0, 9000),
    "brakes": (2.5, 45_000.0, 5200),
    "fan belt": (3.0, 120_000.0, 1500),
    "alternator": (1.0, 90_000.0, 1800),
}
"""The Weibull shape, the scale in kilometres, and the mean cost of a failure."""
PLANNED_COSTS = {"tyres": 2400, "brakes": 1100, "fan belt": 900, "alternator": 700}

WORKERS = {2021: 180, 2022: 200, 2023: 210, 2024: 230, 2025: 240}
ACCIDENT_RATES = {"slight": 9e-6, "general": 4e-6, "serious": 1.5e-6}
"""Per worker and hour of the calendar."""
NIGHT_SHARES = {"slight": 0.25, "general": 0.3, "serious": 0.65}

Row = tuple[object, ...]


@dataclass(frozen=True)
class Machine:
    tags: Sequence[str]
    life: Callable[[Random, str, float], float]
    """The running hours to the next failure, from the asset's tag and its running hours so far."""
    modes: dict[str, float]
    service_every: float = math.inf
    replace_at: float = math.inf


def _tags(letter: str, first: int, units: int) -> list[str]:
    return [f"{letter}-{number}" for number in range(first, first + units)]


def _ageing_life(random: Random, _: str, age: float) -> float:
    """A power-law process: a repair leaves the machine as old as it was."""
    expected = (age / COMPRESSOR_SCALE) ** COMPRESSOR_SHAPE + random.expovariate(1)
    return COMPRESSOR_SCALE * expected ** (1 / COMPRESSOR_SHAPE) - age


KINDS = {
    "pump": Machine(
        _tags("P", 101, 12),
        lambda random, _tag, _age: random.weibullvariate(PUMP_SCALE, PUMP_SHAPE),
        {"seal leak": 0.5, "bearing": 0.3, "impeller": 0.2},
        service_every=4380,
        replace_at=6500,
    ),
    "motor": Machine(
        _tags("M", 201, 12), lambda random, _tag, _age: random.expovariate(MOTOR_RATE), {"winding": 1, "bearing": 2}
    ),
    "valve": Machine(
        _tags("V", 301, 30),
        lambda random, _tag, _age: random.lognormvariate(VALVE_MU, VALVE_SIGMA),
        {"stuck": 3, "passing": 2},
    ),
    "fan": Machine(
        _tags("F", 401, 8),
        lambda random, tag, _: random.expovariate(FAN_RATE * (BAD_FAN_FACTOR if tag == BAD_FAN else 1)),
        {"belt": 3, "vibration": 2},
    ),
    "compressor": Machine(_tags("K", 501, 3), _ageing_life, {"overheating": 2, "vibration": 1}, service_every=8760),
}


def _stops(random: Random, tag: str, kind: Machine) -> Iterator[tuple[datetime, datetime, str, str, int]]:
    """Each stop's start, end, order type, mode and cost. The clocks below count running hours."""
    now, running, renewed, service = START, 0.0, 0.0, kind.service_every * random.uniform(0.5, 1)
    failure = kind.life(random, tag, running)
    while True:
        due, order = min((failure, "PM01"), (renewed + kind.replace_at, "PM02"), (service, "PM03"))
        now, running = now + timedelta(hours=due - running), due
        if now >= END:
            return
        hours = random.lognormvariate(REPAIR_MU, REPAIR_SIGMA) if order == "PM01" else random.uniform(2, 4)
        (mode,) = random.choices(list(kind.modes), list(kind.modes.values())) if order == "PM01" else ("",)
        cost = round(hours * 120 + {"PM01": 2500, "PM02": 900, "PM03": 50}[order] * random.uniform(0.5, 1.5))
        yield now, now + timedelta(hours=hours), order, mode, cost
        now += timedelta(hours=hours)
        if order == "PM03":
            service += kind.service_every
        else:
            renewed, failure = running, running + kind.life(random, tag, running)


def work_orders(random: Random) -> Iterator[Row]:
    yield "Order", "Equipment", "Start", "End", "Type", "Damage", "Cost"
    stops = sorted((stop, tag) for kind in KINDS.values() for tag in kind.tags for stop in _stops(random, tag, kind))
    for number, ((start, end, *rest), tag) in enumerate(stops, 40_001):
        yield number, tag, f"{start:%Y-%m-%d %H:%M}", f"{end:%Y-%m-%d %H:%M}", *rest
    # What every export holds: an inspection, entered twice, and a slip of the finger.
    yield from [(49_001, "P-103", "2025-03-04 09:00", "2025-03-04 09:30", "PM05", "", 60)] * 2
    yield 49_002, "M-207", "2025-06-12 08:00", "2025-06-02 11:00", "PM03", "", 410


def _truck_failures(random: Random) -> Iterator[tuple[datetime, str, int, int]]:
    """One truck's failures: the time, part, odometer and cost. Its parts are of any age when the log begins."""
    first, pace = random.uniform(150_000, 400_000), random.uniform(5, 11)
    for part, (shape, scale, cost) in TRUCK_PARTS.items():
        km = 0.0
        while (km := km + random.weibullvariate(scale, shape)) < first + pace * (END - START) / timedelta(hours=1):
            if km > first:
                yield (
                    START + timedelta(hours=(km - first) / pace),
                    part,
                    round(km),
                    round(cost * random.uniform(0.6, 1.4)),
                )


def truck_orders(random: Random) -> Iterator[Row]:
    yield "Truck", "Date", "Part", "Odometer", "Cost"
    failures = sorted((failure, tag) for tag in _tags("T", 601, 20) for failure in _truck_failures(random))
    for (moment, part, km, cost), tag in failures:
        # Now and then nobody reads the odometer, or a digit is dropped.
        yield tag, f"{moment:%Y-%m-%d %H:%M}", part, random.choices((km, 0, km // 10), (98, 1, 1))[0], cost


def register() -> Iterator[Row]:
    yield "Tag", "Kind", "Installed"
    yield from ((tag, name, START.date()) for name, kind in KINDS.items() for tag in kind.tags)


def accident_reports(random: Random) -> Iterator[Row]:
    yield "Report", "Date", "Kind", "Shift", "Weather", "Deaths", "Injured", "Cost"
    accidents: list[tuple[datetime, str]] = []
    for year, workers in WORKERS.items():
        for severity, rate in ACCIDENT_RATES.items():
            now = datetime(year, 1, 1)
            while (now := now + timedelta(hours=random.expovariate(rate * workers))).year == year:
                accidents.append((now, severity))
    for number, (moment, severity) in zip(count(1), sorted(accidents)):
        kind = random.choice(("fall", "fall", "leak", "leak", "fire", "vehicle"))
        shift = "night" if random.random() < NIGHT_SHARES[severity] else "day"
        weather = random.choice(("dry", "dry", "dry", "rain", "ice"))
        deaths = random.choice((0, 0, 0, 0, 1, 2)) if severity == "serious" else 0
        injured = 0 if severity == "slight" else random.choice((1, 1, 2))
        least, most = {"slight": (200, 15_000), "general": (5_000, 45_000), "serious": (60_000, 400_000)}[severity]
        cost = round(random.uniform(least, most), -2)
        yield f"A-{number:03}", f"{moment:%Y-%m-%d %H:%M}", kind, shift, weather, deaths, injured, int(cost)


def write_plant(folder: Path, seed: int = SEED) -> None:
    tables: dict[str, Iterable[Row]] = {
        "work_orders": work_orders(Random(seed)),
        "assets": register(),
        "truck_orders": truck_orders(Random(seed)),
        "truck_parts": [("Part", "Planned cost"), *PLANNED_COSTS.items()],
        "accidents": accident_reports(Random(seed)),
        "workers": [("Year", "Workers"), *WORKERS.items()],
    }
    for name, rows in tables.items():
        with (folder / f"simulated_{name}.csv").open("w", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    write_plant(Path(__file__).parent / "project" / "data")
