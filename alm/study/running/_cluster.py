"""A Dask cluster, watched so that a run does not wait for ever on workers or a scheduler that are gone."""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from alm._errors import InputError

_CONNECT_SECONDS = 15
_CLOSE_SECONDS = 3
_EMPTY_SECONDS = 60.0  # without a worker
_SILENT_SECONDS = 60.0  # without an answer from the scheduler


class ClusterError(Exception):
    """Not yet an InputError, so that it is not put down to the study or model in hand."""


class Cluster(Executor):
    """The executor of a Dask client. Call `check` while waiting for a task."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._executor = client.get_executor(pure=False)
        self._empty_since: float | None = None

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        future: Future[Any] = self._executor.submit(function, *arguments, **keywords)
        return future

    def check(self) -> int:
        """The number of tasks that it can do at once. Raises if it is lost, or has long had no worker."""
        threads = None
        if self._client.status == "running":
            with suppress(Exception):  # a broken connection shows in many ways
                threads = sum(self._client.nthreads(callback_timeout=_SILENT_SECONDS).values())
        if threads is None:
            raise ClusterError(
                f"The Dask scheduler at '{self._address}' was lost, so the run is stopped. "
                "Check the scheduler and the network, and run again."
            )
        if threads:
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = time.monotonic()
        elif time.monotonic() - self._empty_since > _EMPTY_SECONDS:
            raise ClusterError(
                f"The cluster has had no workers for {_EMPTY_SECONDS:g} seconds, so the run is stopped. "
                f"Start some with `dask worker {self._address}`, and run again."
            )
        return int(threads)


@contextmanager
def dask_cluster(address: str) -> Iterator[tuple[Executor, int]]:
    """An executor on the Dask scheduler at `address`, and the number of tasks that it can do at once."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--cluster needs the cluster extra. Run: pip install "dask[distributed]"') from None
    with ExitStack() as stack:
        # Dask, Tornado and asyncio each log a lost connection, with tracebacks, many times over.
        stack.callback(logging.disable, logging.root.manager.disable)
        logging.disable()
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(
                f"No Dask scheduler answers at '{address}' ({error}). Start one with `dask scheduler`, "
                "and give the address that it prints."
            ) from None
        stack.callback(_close, client)
        cluster = Cluster(client, address)
        try:
            while not (threads := cluster.check()):
                time.sleep(0.2)
            yield cluster, threads
        except ClusterError as error:
            raise InputError(str(error)) from None


def _close(client: Any) -> None:
    with suppress(Exception):  # a scheduler that is gone cannot be taken leave of
        client.close(timeout=_CLOSE_SECONDS)
