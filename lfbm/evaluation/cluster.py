"""A joblib backend on a Dask cluster.

joblib's own waits for ever when Dask gives a task up, and scatters arguments that are then lost
with a worker. Here each task carries its data, so the scheduler can always run it again.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib.metadata import version
from typing import Any

from distributed import Client, Future, KilledWorker
from joblib import ParallelBackendBase

from lfbm import __version__
from lfbm.errors import InputError

CONNECT_SECONDS = 10
WORKER_SECONDS = 60


class _Cluster(ParallelBackendBase):
    supports_retrieve_callback = True

    def __init__(self, client: Client) -> None:
        super().__init__()
        self.client = client

    def effective_n_jobs(self, n_jobs: int | None) -> int:
        return max(2, sum(self.client.nthreads().values()))  # given 1, joblib would work locally

    def submit(self, func: Callable[[], Any], callback: Any = None) -> Future:
        future = self.client.submit(func, pure=False)
        future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, future: Future) -> Any:
        try:
            return future.result()
        except KilledWorker as error:
            raise InputError(
                "One fit killed every worker that tried it. Give the workers more memory."
            ) from error
        except (CancelledError, OSError) as error:
            raise InputError("The connection to the Dask scheduler was lost.") from error


@contextmanager
def connected(scheduler: str) -> Iterator[ParallelBackendBase]:
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler!r}. "
            "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
        ) from error
    with client:
        _check_workers(client)
        yield _Cluster(client)


def _check_workers(client: Client) -> None:
    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except TimeoutError as error:
        raise InputError(
            "The Dask cluster has no workers. Start one with `dask worker`."
        ) from error
    ours = __version__
    for worker, theirs in client.run(version, "lfbm", on_error="return").items():
        if not isinstance(theirs, OSError) and theirs != ours:  # OSError: it has just left
            raise InputError(f"The Dask worker {worker} lacks lfbm {ours}. Install it there.")
