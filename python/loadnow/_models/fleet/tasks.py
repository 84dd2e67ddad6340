"""A task on one Dask worker, which is given up when that worker dies."""

from __future__ import annotations

import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import TYPE_CHECKING, Any, NamedTuple, Self

if TYPE_CHECKING:
    from distributed import Client

WORKER_WAIT = 300  # seconds that a cluster may be without a worker
_POLL = 0.25  # seconds between looks at whether a worker is still there


class WorkerLostError(RuntimeError):
    """A worker died, or no longer holds what it was given."""


class Task(NamedTuple):
    """Dask may wait for ever on a task whose scattered data was lost, so no wait here is left to it."""

    client: Client
    worker: str
    future: Any
    data: Any  # held, since the task needs it

    @classmethod
    def start(cls, client: Client, worker: str, function: Callable[[bytes], Any], payload: bytes) -> Self:
        _require_alive(client, worker)
        try:
            [data] = client.scatter([payload], workers=[worker], hash=False, timeout=1)
            return cls(client, worker, client.submit(function, data, workers=[worker], key=new_key()), data)
        except (OSError, KeyError, CancelledError):
            raise WorkerLostError(f"the worker {worker} cannot be reached") from None

    def then(self, function: Callable[[Any], Any]) -> Self:
        """What `function` makes of the result, which stays on the worker."""
        return self._replace(
            future=self.client.submit(function, self.future, workers=[self.worker], key=new_key())
        )

    def release(self) -> None:
        """Cancels it, or frees its result."""
        self.future.release()
        self.data.release()

    def wait(self) -> None:
        while not self.future.done():
            try:
                self.future.exception(timeout=_POLL)
            except TimeoutError:
                _require_alive(self.client, self.worker)
            except CancelledError:
                break

    def result(self) -> Any:
        from distributed import KilledWorker

        self.wait()
        patience = 4 * _POLL
        while True:
            try:
                return self.future.result(timeout=patience)
            except TimeoutError:
                if self.future.status == "error":
                    raise
                _require_alive(self.client, self.worker)
                patience *= 2  # for a large result
            except (KilledWorker, CancelledError):
                raise WorkerLostError(f"the worker {self.worker} died") from None


def new_key() -> str:
    return f"loadnow-{uuid.uuid4().hex}"


def _require_alive(client: Client, worker: str) -> None:
    if worker not in client.nthreads():
        raise WorkerLostError(f"the worker {worker} died")
