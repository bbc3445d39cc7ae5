"""A study that stays loaded, and answers for ideas."""

import pickle
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from copy import deepcopy
from dataclasses import replace
from os import PathLike
from typing import Any

import psutil
from threadpoolctl import threadpool_limits

from alm._errors import InputError, located
from alm.models import AnchoredModel, Model
from alm.models.scenario_file import file_of
from alm.projection import ClassFit
from alm.study._recent import Recent
from alm.study._study import Study
from alm.study.loading import VIEWS, StudySource
from alm.study.running import Solution, check_size
from alm.study.what_if._answer import Answers
from alm.study.what_if._ideas import check_fitting, identity, named
from alm.study.what_if._optimising import Watch, in_whole_points, private_copy, solve
from alm.study.what_if._paths import Paths

Keys = Mapping[str, Any]

_MOST_KEPT = 2**30  # bytes, and no more than a quarter of the machine's
_FACTOR_KEYS = ("factors", "volatility", "bounds", "assets")
_POLL_SECONDS = 0.1


class WhatIf:
    """A study at `paths` paths, on which to try ideas: strategies, given by their keys.

    An idea's figures are those of a run of the study with that idea added. The files are read only here.
    memory: the bytes that may be kept between requests. What does not fit is computed again.
    """

    def __init__(self, path: str | PathLike[str], paths: int = 2000, *, memory: int | None = None) -> None:
        self._source = StudySource(path)
        self.path, self.study = self._source.path, self._source.study.with_simulation(paths=paths)
        check_size(self.study)
        memory = min(_MOST_KEPT, psutil.virtual_memory().total // 4) if memory is None else memory
        self._paths = Paths(len(self.study.models), memory)
        self._answers = Answers(self.study, self._paths)
        self._solutions: Recent[Solution] = Recent(32)
        self._adopted: dict[str, dict[str, Any]] = {}
        self._lock, self._one_core = threading.RLock(), _OneCore()

    def starts(self) -> list[dict[str, Any]]:
        """Each strategy's keys, first the current policy's.

        A factor mix is given by its weights, and so is an optimised one once `optimise` has solved it.
        """
        found = []
        for strategy in self.study.strategies:
            keys = dict(self._adopted.get(strategy.name, strategy.written))
            if strategy.split is not None:
                keys = {key: value for key, value in keys.items() if key not in _FACTOR_KEYS}
                keys["weights"] = dict(strategy.first_mix or {})
            found.append(deepcopy(keys))
        return found

    def views(self) -> dict[str, float | None]:
        """The study's views, with None for one that is not set. Those that cannot act on it are left out."""
        study = self.study
        if study.market is None:
            return {}
        anchored = [model.model for model in study.models.values() if isinstance(model, AnchoredModel)]
        files = [file for model in study.models.values() if (file := file_of(model))]
        acts = {
            "equity_premium": anchored and any(asset.kind == "equity" for asset in study.assets),
            "inflation": anchored or any("cpi" in file.lacking for file in files),
            "term_premium": anchored and all(isinstance(model, Model) for model in anchored),
        }
        return {key: getattr(study.market, key) for key in VIEWS if acts[key]}

    def policy(self) -> dict[str, Any]:
        """[fund.policy] as written."""
        return deepcopy(dict(self._source.document["fund"].get("policy", {})))

    def answer(self, ideas: Sequence[Keys], market: Keys | None = None) -> dict[str, Any]:
        """As results.json, for the current policy and then each idea, on the same paths under those views."""
        with self._lock, self._one_core.held():
            ideas, written = self._named(ideas), len(self.study.strategies)
            study = self._varied(ideas, market)
            optimised = [idea for idea in ideas if "optimize" in idea]
            if len({identity(idea) for idea in optimised if not self._is_solved(study, idea)}) > 1:
                raise InputError("Several ideas have optimize. Solve one at a time.")
            solutions = self._current(market, Watch())
            study = _started(study, solutions)
            solutions |= {idea["name"]: self._solution(idea, market, Watch()) for idea in optimised}
            names = [s.name for s in (study.strategies[0], *study.strategies[written:])]
            answer = self._answers.of(study, names, solutions)
        small = {key: value for key, value in answer.items() if key not in ("metrics", "differences")}
        return {
            **answer,
            **pickle.loads(pickle.dumps(small)),
        }  # a quick copy: no caller may change what is kept

    def optimise(
        self,
        idea: Keys,
        market: Keys | None = None,
        progress: Callable[[str, float], None] | None = None,
        cancelled: Callable[[], bool] | None = None,
    ) -> dict[str, Any]:
        """The answer to an idea with `optimize`, as ordinary keys in whole points. Any thread may ask.

        progress: is told the task, and a guess at the share done. Once `cancelled`, it raises Cancelled.
        """
        watch = Watch(progress, cancelled)
        with self._one_core.held():
            watch.tell("Valuing the fund", 0.0)
            with self._turn(watch):
                (keys,) = self._named([idea])
                study = self._varied([keys], market)
            if "optimize" not in keys:
                raise InputError('optimize is missing. Add, say, optimize = { objective = "min-cvar" }.')
            same = [s.name for s in self.study.strategies if identity(s.written) == identity(keys)]
            is_current = self.study.strategies[0].name in same
            solution = self._solution(None if is_current else keys, market, watch)
        if study.views == self.study.views:
            self._adopted |= {name: in_whole_points(solution, name) for name in same}
        return in_whole_points(solution, idea.get("name", keys["name"]))

    def _named(self, ideas: Sequence[Keys]) -> list[dict[str, Any]]:
        with located(str(self.path)):
            return named(ideas, self.study)

    def _varied(self, ideas: Sequence[Keys], market: Keys | None) -> Study:
        if not isinstance(market, Mapping | None):
            raise InputError(f"market should be a table of views: {', '.join(VIEWS)}.")
        study = replace(self._source.varied(ideas, market or {}), simulation=self.study.simulation)
        check_fitting(study, self.study)
        check_size(study)
        return study

    def _current(self, market: Keys | None, watch: Watch) -> dict[str, Solution]:
        """If the current policy is optimised, its solution. No idea has a part in that."""
        name = self.study.strategies[0].name
        return {name: self._solution(None, market, watch)} if name in self.study.problems else {}

    def _is_solved(self, study: Study, idea: Keys) -> bool:
        return (study.views, identity(idea)) in self._solutions

    def _solution(self, idea: Keys | None, market: Keys | None, watch: Watch) -> Solution:
        """In the study with that idea alone added; or for None, the current policy's."""
        current = {} if idea is None else self._current(market, watch)
        with self._turn(watch):
            study = _started(self._varied([] if idea is None else [idea], market), current)
            key = (study.views, None if idea is None else identity(idea))
            solution = self._solutions.get(key)
            if solution is not None:
                return solution
            own = private_copy(study)

        def fit(model: str) -> ClassFit | None:
            with self._turn(watch):
                return self._paths.fit(study, model)

        found = solve(own, own.strategies[0 if idea is None else -1], fit, watch)
        with self._turn(watch):
            return self._solutions.recall(key, lambda: found)

    @contextmanager
    def _turn(self, watch: Watch) -> Iterator[None]:
        """The loader and all that is kept, for this thread alone."""
        while not self._lock.acquire(timeout=_POLL_SECONDS):
            watch.poll()
        try:
            yield
        finally:
            self._lock.release()


def _started(study: Study, current: Mapping[str, Solution]) -> Study:
    """With the mix of an optimised current policy, from which the others start."""
    return replace(study, optimized_start=next((solution.mix for solution in current.values()), None))


class _OneCore:
    """Keeps BLAS to one thread, as in a run, until the last of our own threads is done with it."""

    def __init__(self) -> None:
        self._lock, self._holders, self._limit = threading.Lock(), 0, ExitStack()

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._lock:
            if not self._holders:
                self._limit.enter_context(threadpool_limits(1))
            self._holders += 1
        try:
            yield
        finally:
            with self._lock:
                self._holders -= 1
                if not self._holders:
                    self._limit.close()
