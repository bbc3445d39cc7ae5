"""Work that takes longer than a request: it has progress, and can be cancelled."""

import logging
import secrets
import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from alm._errors import InputError, printable
from alm.study.what_if import Cancelled
from alm.web._refusals import Refusal, described, unexpected

_KEPT = 5  # jobs of each kind, with their files
_STOP_SECONDS = 10.0


class Job:
    """Runs `work` in a thread. That tells `progress`, polls `cancelled`, and sets `strategy` or `files`."""

    def __init__(self, kind: str, work: Callable[["Job"], None], path: Path) -> None:
        self.kind = kind
        self.strategy: Mapping[str, Any] | None = None
        self.files: Mapping[str, bytes] = {}
        self._progress: dict[str, Any] = {"task": "Starting", "share": 0.0}
        self._ending: dict[str, Any] = {}
        self._cancelled = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(work, path), daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return not self._ending

    def progress(self, task: str, share: float | None) -> None:
        """Note the present task, and the share that is done if it is known."""
        self._progress = {"task": printable(task), "share": float(share or 0)}

    def cancelled(self) -> bool:
        return self._cancelled.is_set()

    def cancel(self, wait: float) -> None:
        """Ask it to stop, and wait that many seconds. It counts as running until it really has stopped."""
        self._cancelled.set()
        self._thread.join(wait)

    def status(self) -> dict[str, Any]:
        return {"state": "running", **self._progress, **self._ending}

    def _run(self, work: Callable[["Job"], None], path: Path) -> None:
        try:
            work(self)
        except Cancelled:
            self._ending = {"state": "cancelled"}
        except InputError as error:
            self._ending = {"state": "failed", **described(error, path)}
        except Exception as error:
            logging.getLogger(__name__).exception("The %s failed:", self.kind)
            self._ending = {"state": "failed", **unexpected(error)}
        else:
            outcome = {"files": list(self.files)} if self.strategy is None else {"strategy": self.strategy}
            self._ending = {"state": "done", "task": "Done", "share": 1.0, **outcome}


class Jobs:
    """One running job of each kind at most, and the last few that have ended."""

    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}
        self._lock = threading.Lock()
        self._closed = False

    def start(self, kind: str, work: Callable[[Job], None], path: Path) -> tuple[str, bool]:
        """The name of the job of this kind that now runs, and whether it is new. `path` is the study's."""
        with self._lock:
            if self._closed:
                raise Refusal("alm serve is stopping.", status=503)
            earlier = [name for name, job in self._jobs.items() if job.kind == kind]
            if earlier and self._jobs[earlier[-1]].running:
                return earlier[-1], False
            if len(earlier) == _KEPT:
                del self._jobs[earlier[0]]
            name = secrets.token_hex(8)
            self._jobs[name] = Job(kind, work, path)
            return name, True

    def find(self, name: str) -> Job:
        if (job := self._jobs.get(name)) is None:
            raise Refusal(
                f"There is no such job: only the last {_KEPT} are kept. Start it again.", status=404
            )
        return job

    def close(self) -> None:
        """Stop them all."""
        with self._lock:
            self._closed = True
        for wait in (0, _STOP_SECONDS):
            for job in self._jobs.values():
                job.cancel(wait)
