"""Worker processes on this machine, which may fail to start, or hang as they do."""

import atexit
import gc
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

import psutil

from alm.study.running._handover import clear, new_prefix

_START_SECONDS = 60.0  # without another worker starting
_STOP_SECONDS = 5.0
_MOST_GUESSED = 4  # cores, up to which a worker is started on each before the study's size is known
_YOUNG_OBJECTS = 100_000  # between searches for cycles, of which we make few
_NICENESS = 5  # All wait for the main process, so on a shared core it goes first.
_MODELS = ("five_factor", "jump_affine", "multivariate_ou", "jarrow_yildirim", "positive_interest")
_REPORTING = ("reports.excel", "reports.html", "jinja2", "xlsxwriter")
_NEEDED_LATER = (*(f"alm.models.{name}" for name in _MODELS), *_REPORTING)
# A worker keeps an optimiser's paths on purpose. loky would take that for a leak, and restart it.
_NO_RESTARTS = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e15"}
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# glibc would give each block's arrays back to the system, and fault them in again for the next.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}


class WorkersWarning(UserWarning):
    """The run goes on without its workers."""


class LocalPool(Executor):
    """Processes that start in the background, while the caller plans. Ask `started` before `submit`.

    imports: modules that each is to import while it has nothing else to do.
    """

    def __init__(self, count: int, imports: Sequence[str] = ()) -> None:
        self.count, self._waiting_for, self._imports = count, count, imports
        self.prefix = new_prefix()  # of the files in which results are handed over
        self._pool: Any = None
        self._arrivals: Any = None  # a semaphore, which each worker releases when it is ready
        self._first_task: Future[int] | None = None
        self._error: BaseException | None = None
        self._launcher = threading.Thread(target=self._launch, daemon=True)

    def started(self) -> bool:
        """Wait for every worker. If they do not all come, stop the rest and warn."""
        if (fault := self._start_fault()) is None:
            return True
        self.shutdown()
        warnings.warn(
            f"The {self.count} workers did not start ({fault}), so the run goes on in one process. "
            "The results are the same. Ask for one worker to skip the attempt.",
            WorkersWarning,
            stacklevel=2,
        )
        return False

    def __enter__(self) -> "LocalPool":
        try:
            self._launcher.start()
        except RuntimeError as error:  # a limit on processes counts threads too
            self._error = error
        return self

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        future: Future[Any] = self._pool.submit(function, *arguments, **keywords)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Kill the workers, whatever they are doing."""
        if self._launcher.is_alive():
            self._launcher.join(_STOP_SECONDS)
        pool, self._pool, self._arrivals = self._pool, None, None
        if pool is not None and self._first_task is not None:
            pool.shutdown(kill_workers=True)
        elif (
            pool is not None
        ):  # loky does not stop a half-launched pool, and Python would wait for it on exit
            for process in list(pool._processes.values()):
                with suppress(psutil.NoSuchProcess):
                    psutil.Process(process.pid).kill()
                process.join()
        clear(self.prefix)

    def _launch(self) -> None:
        try:
            from loky import ProcessPoolExecutor
            from loky.backend import get_context

            self._arrivals = get_context().Semaphore(0)
            self._pool = ProcessPoolExecutor(
                self.count,
                initializer=_prepare,
                initargs=(os.getpid(), self._arrivals, self.prefix, self._imports),
                env=_ONE_THREAD | _NO_RESTARTS | _KEEP_MEMORY,
            )
            if sys.platform != "win32":
                from multiprocessing import resource_tracker

                # Workers inherit this thread's mask, and so are deaf to Ctrl-C from their first moment.
                resource_tracker.ensure_running()  # which would lift the mask if it started later
                signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            self._first_task = self._pool.submit(os.getpid)
            if sys.platform != "win32":
                with suppress(OSError):
                    for worker in list(self._pool._processes):
                        os.setpriority(os.PRIO_PROCESS, worker, os.nice(0) + _NICENESS)
        except Exception as error:
            self._error = error

    def _start_fault(self) -> str | None:
        deadline = time.monotonic() + _START_SECONDS
        while True:
            answered = self._first_task is not None and self._first_task.done()
            if self._error is not None:
                return f"{type(self._error).__name__}: {self._error}"
            if self._first_task is not None and self._waiting_for and self._arrivals.acquire(False):
                self._waiting_for -= 1
                deadline = time.monotonic() + _START_SECONDS
            elif answered and not self._waiting_for:
                return None
            elif self._first_task is not None and self._pool._flags.broken:
                return "one of them ended at once"
            elif time.monotonic() > deadline:
                return f"no answer in {_START_SECONDS:g} seconds"
            else:
                time.sleep(0.01)


@contextmanager
def head_start(workers: int | None) -> Iterator[LocalPool | None]:
    """For a command that has yet to import its libraries and read its study: workers that start meanwhile.

    They are a guess, which the run drops if it wants another number. `workers` is the number asked for.
    """
    if "numpy" in sys.modules:  # too late
        yield None
        return
    from loky import cpu_count

    os.environ.update(_ONE_THREAD)  # the run allows BLAS no threads, so none need be started
    gc.set_threshold(_YOUNG_OBJECTS)
    atexit.register(gc.freeze)  # Python would go through every object on its way out
    count = int(cpu_count()) if workers is None else workers
    if not 1 < count <= (_MOST_GUESSED if workers is None else cpu_count()):
        yield None
        return
    with LocalPool(count, _NEEDED_LATER if count <= _MOST_GUESSED else ()) as pool:
        yield pool


def _prepare(parent: int, arrivals: Any, prefix: str, imports: Sequence[str]) -> None:
    """Ctrl-C is for the main process, which then stops the workers."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_leave_with, args=(parent, prefix), daemon=True).start()
    gc.set_threshold(_YOUNG_OBJECTS)
    for name in ("_workers", "_diagnostics"):
        import_module(f"alm.study.running.{name}")
    arrivals.release()
    for name in imports:
        with suppress(Exception):  # the task that needs it will say why
            import_module(name)


def _leave_with(parent: int, prefix: str) -> None:
    """A main process that is killed cannot stop its workers, so they watch for that themselves."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(1)
    clear(prefix)
    os._exit(1)
