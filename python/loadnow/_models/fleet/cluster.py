"""Runs one job per series on the workers of a Dask cluster."""

from __future__ import annotations

import pickle
import uuid
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import closing, suppress
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from loadnow._base.errors import DataError
from loadnow._base.progress import Report

from .failures import bare
from .loads import Load

if TYPE_CHECKING:
    from collections.abc import Generator

    from distributed import Client

T = TypeVar("T")
WORKER_WAIT = 300  # seconds that a cluster may be without a worker
_FEWEST_IN_FLIGHT, _IN_FLIGHT_PER_THREAD = 64, 4


def check_client(client: Client | None) -> None:
    if client is None:
        return
    try:
        import distributed
    except ImportError:
        raise ImportError("a client needs Dask: pip install 'loadnow[dask]'") from None
    if not isinstance(client, distributed.Client):
        raise TypeError(f"client must be a distributed.Client, not {client!r}")


def on_cluster(
    job: Callable[[Load], T], loads: Sequence[Load], client: Client, report: Report
) -> dict[Hashable, T | DataError]:
    """What the job made of each series, or why it failed, in no particular order."""
    outcomes: dict[Hashable, T | DataError] = {}
    # Enough to keep every worker busy, while the cluster holds only a few series per thread.
    wide = max(_FEWEST_IN_FLIGHT, _IN_FLIGHT_PER_THREAD * sum(client.nthreads().values()))
    # A dying worker takes every series that it held. Alone, a series can be blamed only for itself.
    for window in (wide, 1, 1):
        left = iter([load for load in loads if load.name not in outcomes])
        with closing(_in_flight(job, left, client, window)) as running:
            for name, outcome in running:
                outcomes[name] = outcome
                report(len(outcomes) / len(loads))
    died = DataError("every worker that took this series died")
    return {load.name: died for load in loads} | outcomes


def _in_flight(
    job: Callable[[Load], T], loads: Iterator[Load], client: Client, window: int
) -> Generator[tuple[Hashable, T | DataError]]:
    """Keeps `window` series on the cluster, and passes over those that are lost with a worker."""
    from distributed import KilledWorker, as_completed

    running: dict[Any, tuple[Hashable, Any]] = {}
    finished = as_completed(loop=client.loop)

    def submit() -> None:
        while len(running) < window and (load := next(loads, None)):
            try:
                [data] = client.scatter([pickle.dumps(load)], hash=False, timeout=WORKER_WAIT)
                future = client.submit(partial(_attempt, job), data, key=f"loadnow-{uuid.uuid4().hex}")
            except TimeoutError:
                raise
            except (OSError, CancelledError):
                continue
            running[future] = load.name, data
            finished.add(future)

    try:
        submit()
        for future in finished:
            with suppress(KilledWorker, CancelledError):
                yield running[future][0], future.result()
            running.pop(future)[1].release()
            future.release()
            submit()
    finally:
        if running and client.status == "running":
            client.cancel(list(running))


def _attempt(job: Callable[[Load], T], load: bytes) -> T | DataError:
    try:
        return job(pickle.loads(load))
    except DataError as error:
        return bare(error)
