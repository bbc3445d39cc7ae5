"""Where a run's tasks are done: in this process, on local cores, or on any executor."""

import pickle
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, wait
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from importlib import metadata
from itertools import islice
from typing import Any, Generic, ParamSpec, TypeVar

import cloudpickle
from threadpoolctl import threadpool_limits

from alm._errors import InputError
from alm.study.running._cluster import Cluster, ClusterError
from alm.study.running._handover import parked
from alm.study.running._local_pool import LocalPool

P = ParamSpec("P")
T = TypeVar("T")
Pending = Callable[[], T]
"""Waits for a task, and returns its result."""

_TASKS_AHEAD = 2  # for each worker; finished blocks wait in memory until it is their turn
_TASKS_IN_A_CHORE = 4  # more, which keep a few workers busy while this process is
_WATCH_SECONDS = 1


@dataclass(frozen=True)
class _Started(Generic[T]):
    future: Future[T]
    wait: Callable[[Future[T]], T]

    def __call__(self) -> T:
        return self.wait(self.future)


class Workers:
    """With no executor, each task is done here when its result is asked for."""

    def __init__(self, executor: Executor | None = None, count: int = 1) -> None:
        self._executor, self.count = executor, count
        self._futures: set[Future[Any]] = set()

    def task(self, function: Callable[P, T]) -> Callable[P, Pending[T]]:
        """A way to start `function`. All that it holds travels with it, so workers need no shared disk."""
        if isinstance(self._executor, LocalPool) and not self._executor.started():
            self._executor = None
        executor, parcel = self._executor, None if self._executor is None else _packed(function)
        prefix = executor.prefix if isinstance(executor, LocalPool) else None

        def start(*arguments: P.args, **keywords: P.kwargs) -> Pending[T]:
            if executor is None or parcel is None:
                return partial(function, *arguments, **keywords)
            with _lost_workers(executor):
                future = executor.submit(_perform, _version(), parcel, arguments, keywords, prefix)
            self._futures.add(future)
            return _Started(future, self._result)

        return start

    def beside(self, function: Callable[[], T]) -> Pending[T]:
        """Start `function` on a local worker, if there is one. It is done here if anything goes wrong."""
        pending = function
        if isinstance(self._executor, LocalPool):
            with suppress(InputError):
                pending = self.task(function)()

        def result() -> T:
            with suppress(Exception):
                return pending()
            return function()

        return function if pending is function else result

    def in_order(self, tasks: Iterable[Pending[T]], chores: Iterable[Callable[[], object]]) -> Iterator[T]:
        """The results of `tasks`, an iterable that starts each as it is drawn. The first few start now.

        chores: done here in place of waiting for any result but the first. One may be left undone, or fail
        in silence, so whoever needs it must call it again. Then the first error does not depend on timing.
        """
        rest, waiting = iter(tasks), deque(chores)
        started = deque(islice(rest, _TASKS_AHEAD * self.count + _TASKS_IN_A_CHORE))

        def each() -> Iterator[T]:
            while started:
                started.extend(islice(rest, 1))
                yield started.popleft()()
                while (
                    waiting and started and isinstance(started[0], _Started) and not started[0].future.done()
                ):
                    with suppress(Exception):
                        waiting.popleft()()

        return each()

    def cancel(self) -> None:
        for future in self._futures:
            future.cancel()

    def _result(self, future: Future[T]) -> T:
        with _lost_workers(self._executor):
            while isinstance(self._executor, Cluster) and not wait([future], _WATCH_SECONDS).done:
                self._executor.check()
            result = future.result()
        self._futures.discard(future)
        return result


@contextmanager
def workers_on(executor: Executor | None, count: int) -> Iterator[Workers]:
    """On `executor`, which has `count` workers; or else on `count` local processes, or for 1 in this one."""
    with ExitStack() as stack:
        if executor is None and count > 1:
            executor = stack.enter_context(LocalPool(count))
        workers = Workers(executor, count)
        if not isinstance(executor, LocalPool | Cluster):  # ours drop their tasks as they close
            stack.callback(workers.cancel)
        stack.enter_context(threadpool_limits(1))
        yield workers


def _packed(function: Callable[..., object]) -> bytes | None:
    """None for a user's model or rule that cannot travel. Its tasks stay in this process."""
    try:
        return bytes(cloudpickle.dumps(function))
    except (pickle.PicklingError, TypeError, AttributeError):
        return None


@contextmanager
def _lost_workers(executor: Executor | None) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if isinstance(executor, Cluster) and not isinstance(error, ClusterError):
            executor.check()
        from_dask = type(error).__module__.startswith("distributed")
        if not from_dask and not isinstance(error, BrokenExecutor | CancelledError):
            raise
        raise InputError(
            f"The workers were lost ({type(error).__name__}), perhaps for want of memory. "
            "Run again with fewer workers, or check the cluster."
        ) from error


def _perform(
    version: str,
    parcel: bytes,
    arguments: tuple[object, ...],
    keywords: dict[str, object],
    prefix: str | None,
) -> Any:
    if version != _version():
        raise InputError(f"A worker has {_version()}, and this machine {version}. Install the same on both.")
    result = _unpacked(parcel)(*arguments, **keywords)
    return result if prefix is None else parked(prefix, result)


@cache
def _version() -> str:
    return ", ".join(f"{name} {metadata.version(name)}" for name in ("pension-alm", "numpy"))


@lru_cache(maxsize=3)
def _unpacked(parcel: bytes) -> Any:
    """Kept, so that a model's caches serve all its blocks. BLAS threads would only fight the workers."""
    function = pickle.loads(parcel)
    threadpool_limits(1)
    return function
