"""Spreads work over a `dask.distributed` cluster that shares the project's folder."""

import logging
import time
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

from ...schemas.errors import BathtubError
from .fingerprints import fingerprint

Item = TypeVar("Item")
Result = TypeVar("Result")

_CONNECT_SECONDS = 10
# Long enough for a worker that was killed to be started again.
_SECONDS_WITHOUT_WORKERS = 60


@contextmanager
def connected(address: str, shared: Path) -> Generator[Callable[..., list[Any]]]:
    """A `map` that runs on the cluster at `address`, whose workers must see the folder `shared`."""
    try:
        import distributed
        from distributed.comm.core import CommClosedError
    except ImportError:
        raise BathtubError("A cluster needs Bathtub's extra `cluster`. Install it, or run without one.") from None
    # Dask logs tracebacks of what is reported below in one sentence.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TimeoutError):
        raise BathtubError(
            f"The cluster at {address} cannot be reached. Check that `dask scheduler` runs there, or run without it."
        ) from None
    try:
        yield partial(_map, client, address, shared)
    except distributed.KilledWorker:
        raise BathtubError(
            f"Workers of the cluster at {address} died on one shard again and again. "
            "Give them more memory, or lower settings.shard_rows."
        ) from None
    except (CancelledError, CommClosedError):
        raise BathtubError(f"The cluster at {address} was lost. Start it and run again, or run without it.") from None
    finally:
        client.close()


def _map(
    client: Any, address: str, shared: Path, work: Callable[[Item], Result], items: Iterable[Item]
) -> list[Result]:
    checked = partial(_on_worker, fingerprint(), shared, work)
    futures = [client.submit(checked, item, pure=False) for item in items]
    return [_result(client, address, future) for future in futures]


def _result(client: Any, address: str, future: Any) -> Any:
    """Dask gives a dead worker's tasks to the others, but with none left it would wait for ever."""
    last_staffed = time.monotonic()
    while time.monotonic() - last_staffed < _SECONDS_WITHOUT_WORKERS:
        try:
            return future.result(timeout=1)
        except TimeoutError:
            if future.done():
                return future.result()
            if cast("dict[str, int]", client.nthreads()):
                last_staffed = time.monotonic()
    raise BathtubError(f"The cluster at {address} has no worker. Start one with `dask worker {address}`.")


def _on_worker(code: str, shared: Path, work: Callable[[Item], Result], item: Item) -> Result:
    if fingerprint() != code:
        raise BathtubError("A worker of the cluster has another version of Bathtub. Install the same one on all.")
    if not shared.is_dir():
        raise BathtubError(f"A worker of the cluster cannot see {shared}. Mount the project's folder at the same path.")
    return work(item)
