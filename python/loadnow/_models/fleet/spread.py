"""Runs one job per series, on this machine's threads or on the workers of a Dask cluster."""

from __future__ import annotations

import threading
import uuid
from collections.abc import Callable, Generator, Hashable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import closing
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeVar

from loadnow._base.errors import DataError, ShortLoadError
from loadnow._base.progress import Report, progress_bar
from loadnow._data.conversions import Readings, as_readings

from .failures import Failures, describe
from .table import Table, check_name

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")
Job = Callable[[Readings, int, Report], T]  # takes one series, the threads it may use, and a report
_Loads = Iterator[tuple[Hashable, Readings]]


def spread(
    job: Job[T], table: Table, zone: str, *, threads: int, client: Client | None, description: str
) -> tuple[dict[Hashable, T], Failures]:
    """What the job made of each series, and why it failed on the others, both in the table's order.

    Raises DataError if it failed on all.
    """
    outcomes: dict[Hashable, T | DataError] = {}

    def loads() -> _Loads:
        for name, times, values in table.series():
            try:
                check_name(name)
                yield name, as_readings(times, values, zone)
            except DataError as error:
                outcomes[name] = error

    if not table.names:
        raise DataError("the table is empty")
    if client is None:
        running = _on_threads(job, loads(), min(threads, len(table.names)), threads)
    else:
        running = _on_cluster(job, loads(), client)
    with progress_bar(description) as report, closing(running):
        for name, outcome in running:
            outcomes[name] = outcome
            report(len(outcomes) / len(table.names))

    ordered = {name: outcomes[name] for name in table.names}
    results = {name: each for name, each in ordered.items() if not isinstance(each, DataError)}
    failures = {name: str(each) for name, each in ordered.items() if isinstance(each, DataError)}
    if not results:
        short = all(isinstance(each, ShortLoadError) for each in ordered.values())
        raise (ShortLoadError if short else DataError)(f"no series could be used: {describe(failures)}")
    return results, failures


def _unheard(_share: float) -> None:
    """Dask itself follows and cancels the work on a cluster."""


def _attempt(job: Job[T], readings: Readings, threads: int = 1, report: Report = _unheard) -> T | DataError:
    try:
        return job(readings, threads, report)
    except DataError as error:
        return type(error)(str(error))  # without the traceback, which holds on to the series


def _on_threads(
    job: Job[T], loads: _Loads, workers: int, threads: int
) -> Generator[tuple[Hashable, T | DataError]]:
    stopped = threading.Event()

    def stop_if_asked(_share: float) -> None:
        if stopped.is_set():
            raise CancelledError

    pool = ThreadPoolExecutor(workers, "loadnow-fleet")
    running: dict[Future[T | DataError], Hashable] = {}
    try:
        while True:
            for name, readings in islice(loads, 2 * workers - len(running)):
                running[pool.submit(_attempt, job, readings, threads // workers, stop_if_asked)] = name
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    finally:
        stopped.set()
        pool.shutdown(wait=False, cancel_futures=True)


def _on_cluster(job: Job[T], loads: _Loads, client: Client) -> Generator[tuple[Hashable, T | DataError]]:
    try:
        import distributed
    except ImportError:
        raise ImportError("client= needs Dask: pip install 'loadnow[dask]'") from None
    if not isinstance(client, distributed.Client):
        raise TypeError(f"client must be a distributed.Client, not {client!r}")

    # Enough to keep every worker busy, while the scheduler holds only a few series per thread.
    window = max(64, 4 * sum(client.nthreads().values()))
    suspects: list[tuple[Hashable, Readings]] = []
    yield from _in_flight(job, loads, client, window, suspects)
    # Dask blames every task that a dying worker had. Alone, a series can be blamed only for itself.
    guilty: list[tuple[Hashable, Readings]] = []
    yield from _in_flight(job, iter(suspects), client, 1, guilty)
    for name, _ in guilty:
        yield name, DataError("every worker that took this series died")


def _in_flight(
    job: Job[T], loads: _Loads, client: Client, window: int, given_up: list[tuple[Hashable, Readings]]
) -> Generator[tuple[Hashable, T | DataError]]:
    """Keeps `window` series on the cluster. Those that Dask stops retrying are added to `given_up`."""
    from distributed import KilledWorker, as_completed

    running: dict[Any, tuple[Hashable, Readings]] = {}
    finished = as_completed(loop=client.loop)

    def submit(count: int) -> None:
        # A series travels inside its task. Scattered data would die with the worker that held it.
        for name, readings in islice(loads, count):
            future = client.submit(partial(_attempt, job, readings), key=f"loadnow-{uuid.uuid4().hex}")
            running[future] = name, readings
            finished.add(future)

    try:
        submit(window)
        for future in finished:
            try:
                yield running[future][0], future.result()
            except KilledWorker:
                given_up.append(running[future])
            del running[future]
            future.release()
            submit(1)
    finally:
        if running and client.status == "running":
            client.cancel(list(running))
