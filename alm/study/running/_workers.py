"""Where a run's tasks are done: in this process, on local cores, or on any executor."""

import os
import pickle
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import contextmanager, suppress
from functools import cache, lru_cache, partial
from importlib import import_module, metadata
from typing import Any, ParamSpec, TypeVar

import cloudpickle
import psutil
from threadpoolctl import threadpool_limits

from alm._errors import InputError

P = ParamSpec("P")
T = TypeVar("T")
Pending = Callable[[], T]
"""Waits for a task, and returns its result."""

_CONNECT_SECONDS = 15
_TASKS_AHEAD = 4  # for each worker; finished blocks wait in memory until it is their turn
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


class Workers:
    """With no executor, each task is done here when its result is asked for."""

    def __init__(self, executor: Executor | None = None, count: int = 1) -> None:
        self._executor, self._ahead = executor, _TASKS_AHEAD * count
        self._futures: set[Future[Any]] = set()

    def task(self, function: Callable[P, T]) -> Callable[P, Pending[T]]:
        """A way to start `function`. All that it holds travels with it, so workers need no shared disk."""
        executor, parcel = self._executor, None if self._executor is None else _packed(function)

        def start(*arguments: P.args, **keywords: P.kwargs) -> Pending[T]:
            if executor is None or parcel is None:
                return partial(function, *arguments, **keywords)
            with _lost_workers():
                future = executor.submit(_perform, _version(), parcel, arguments, keywords)
            self._futures.add(future)
            return partial(self._result, future)

        return start

    def in_order(self, tasks: Iterable[Pending[T]]) -> Iterator[Pending[T]]:
        """The same tasks, from an iterable that starts each as it is drawn. Some are started early."""
        started: deque[Pending[T]] = deque()
        for task in tasks:
            started.append(task)
            if len(started) > self._ahead:
                yield started.popleft()
        while started:
            yield started.popleft()

    def cancel(self) -> None:
        for future in self._futures:
            future.cancel()

    def _result(self, future: Future[T]) -> T:
        with _lost_workers():
            result = future.result()
        self._futures.discard(future)
        return result


@contextmanager
def workers_on(executor: Executor | None, count: int) -> Iterator[Workers]:
    """On `executor`, which has `count` workers; or else on `count` local processes, or for 1 in this one."""
    pool = None
    if executor is None and count > 1:
        from loky import ProcessPoolExecutor

        executor = pool = ProcessPoolExecutor(
            count, initializer=_prepare, initargs=(os.getpid(),), env=_ONE_THREAD
        )
        pool.submit(os.getpid)  # so that the processes start while this one plans
    workers = Workers(executor, count)
    try:
        with threadpool_limits(1):
            yield workers
    finally:
        if pool is None:
            workers.cancel()
        else:
            pool.shutdown(kill_workers=True)


@contextmanager
def dask_cluster(address: str) -> Iterator[tuple[Executor, int]]:
    """An executor on the Dask scheduler at `address`, and the number of tasks that it can do at once."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--cluster needs the cluster extra. Run: pip install "dask[distributed]"') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at '{address}' ({error}). Start one with `dask scheduler`, "
            "and give the address that it prints."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(
                f"The cluster has no workers. Start some with `dask worker {address}`."
            ) from None
        yield client.get_executor(pure=False), sum(client.nthreads().values())


def _packed(function: Callable[..., object]) -> bytes | None:
    """None for a user's model or rule that cannot travel. Its tasks stay in this process."""
    try:
        return bytes(cloudpickle.dumps(function))
    except (pickle.PicklingError, TypeError, AttributeError):
        return None


@contextmanager
def _lost_workers() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        from_dask = type(error).__module__.startswith("distributed")
        if not from_dask and not isinstance(error, BrokenExecutor | CancelledError):
            raise
        raise InputError(
            f"The workers were lost ({type(error).__name__}), perhaps for want of memory. "
            "Run again with fewer workers, or check the cluster."
        ) from error


def _prepare(parent: int) -> None:
    """Ctrl-C is for the main process, which then stops the workers."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_leave_with, args=(parent,), daemon=True).start()
    import_module("alm.study.running")


def _leave_with(parent: int) -> None:
    """A main process that is killed cannot stop its workers, so they watch for that themselves."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(1)
    os._exit(1)


def _perform(version: str, parcel: bytes, arguments: tuple[object, ...], keywords: dict[str, object]) -> Any:
    if version != _version():
        raise InputError(f"A worker has {_version()}, and this machine {version}. Install the same on both.")
    return _unpacked(parcel)(*arguments, **keywords)


@cache
def _version() -> str:
    return ", ".join(f"{name} {metadata.version(name)}" for name in ("pension-alm", "numpy"))


@lru_cache(maxsize=3)
def _unpacked(parcel: bytes) -> Any:
    """Kept, so that a model's caches serve all its blocks. BLAS threads would only fight the workers."""
    function = pickle.loads(parcel)
    threadpool_limits(1)
    return function
