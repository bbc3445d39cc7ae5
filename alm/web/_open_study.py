"""The study that is being served: its engine, taken in turns, and the version of its file."""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from alm._errors import InputError
from alm.study.what_if import WhatIf
from alm.web import _page
from alm.web._jobs import Job
from alm.web._refusals import Refusal
from alm.web._saving import add_strategy, changed_meanwhile, file_version

MOST_WAITING = 24
_MOST_OPTIMISER_PATHS = 20_000


class Loaded(NamedTuple):
    what_if: WhatIf
    version: str  # of the file that it was read from


class OpenStudy:
    """One engine for all requests. It is replaced when the study file is saved, or is read afresh."""

    def __init__(self, path: Path, paths: int) -> None:
        self.path, self._paths = path, paths
        self._lock, self._writing = threading.Lock(), threading.Lock()
        self._places = threading.BoundedSemaphore(MOST_WAITING)
        self._load()

    @contextmanager
    def turn(self) -> Iterator[WhatIf]:
        """The engine, for this thread alone."""
        if not self._places.acquire(blocking=False):
            raise Refusal("Too many questions are waiting. Ask again in a moment.", status=429)
        try:
            with self._lock:
                yield self._loaded.what_if
        finally:
            self._places.release()

    def afresh(self) -> Loaded:
        """The study as its file now is, to be described. That waits for no answer, unless it has changed."""
        if file_version(self.path) != self._loaded.version:
            with self.turn():
                if file_version(self.path) != self._loaded.version:  # or it was our own save
                    self._load()
        return self._loaded

    def warm_up(self) -> None:
        """Draw the scenarios and the first charts in the background, while the browser opens."""

        def first_answer() -> None:
            with suppress(Exception):  # the first request meets the same fault, and reports it
                with self.turn() as what_if:
                    answer = what_if.answer([])
                _page.view(answer)

        threading.Thread(target=first_answer, daemon=True).start()

    def answer(
        self, ideas: Sequence[Mapping[str, Any]], market: Mapping[str, Any] | None, gone: Callable[[], bool]
    ) -> dict[str, Any]:
        """The engine's answer, unless the asker has `gone` when its turn comes, as when a slider moves on."""
        with self.turn() as what_if:
            if gone():
                raise Refusal("The request was withdrawn.", status=408)
            _check_work(what_if, ideas)
            return what_if.answer(ideas, market)

    def optimiser(self, idea: Mapping[str, Any], market: Mapping[str, Any] | None) -> Callable[[Job], None]:
        """The work of optimising an idea, which needs no turn."""
        if not isinstance(idea.get("optimize"), dict):
            raise Refusal('optimize is missing. Add it, as {"objective": "min-cvar"}.', "optimize")
        with self.turn() as what_if:
            _check_work(what_if, [idea])

        def work(job: Job) -> None:
            job.strategy = what_if.optimise(idea, market, job.progress, job.cancelled)

        return work

    def save(self, idea: Mapping[str, Any], market: Mapping[str, Any], version: str) -> str:
        """Add an idea to the file, of which the user saw `version`. Returns the new version."""
        with self.turn() as what_if, self._writing:
            if version != self._loaded.version:
                raise changed_meanwhile(self.path)
            saved = add_strategy(what_if, idea, market, version)
            with suppress(InputError):  # it is saved; whatever has gone wrong since, the next reading says so
                self._load()
        self.warm_up()
        return saved

    def close(self) -> None:
        """Let a save finish, and begin no other."""
        self._writing.acquire()

    def _load(self) -> None:
        version = file_version(self.path)  # first, so that an edit during the loading counts as a change
        self._loaded = Loaded(WhatIf(self.path, self._paths), version)


def _check_work(what_if: WhatIf, ideas: Sequence[Mapping[str, Any]]) -> None:
    """A request may not ask the optimiser for far more paths than the study itself does."""
    allowed = [problem.paths for problem in what_if.study.problems.values()]
    most = max(_MOST_OPTIMISER_PATHS, what_if.study.simulation.paths, *allowed)
    for idea in ideas:
        problem = idea.get("optimize")
        if isinstance(problem, dict) and isinstance(paths := problem.get("paths"), int) and paths > most:
            raise Refusal(
                f"optimize.paths is {paths:,}. Use at most {most:,} here, or put it in the study file.",
                "optimize.paths",
            )
