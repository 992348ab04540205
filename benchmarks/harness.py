"""What the benchmarks share. Each `bench_*.py` has a `measure()` that yields `Ratio`s."""

import time
from collections.abc import Callable
from typing import NamedTuple, TypeVar

Answer = TypeVar("Answer")


class Ratio(NamedTuple):
    work: str
    seconds: float
    against: str
    against_seconds: float
    remark: str = ""
    """How closely the answers agree, or the memory used."""


def timed(work: Callable[[], Answer], repeats: int = 3) -> tuple[float, Answer]:
    """The shortest of several runs, in seconds, and the answer."""

    def once() -> tuple[float, Answer]:
        started = time.perf_counter()
        answer = work()
        return time.perf_counter() - started, answer

    return min((once() for _ in range(repeats)), key=lambda run: run[0])
