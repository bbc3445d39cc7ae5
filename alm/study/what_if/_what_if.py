"""A study that stays loaded, and answers for ideas."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from alm._errors import InputError, located, suggest
from alm._toml import read_toml
from alm.inputs.schema import StudyFile, parse
from alm.study._study import Study
from alm.study.loading import load_spec, load_study
from alm.study.running import run

_VIEWS = ("equity_premium", "inflation", "term_premium")


class Cancelled(Exception):
    """The optimiser was asked to stop."""


class WhatIf:
    """A study at `paths` paths, on which to try ideas: strategies, given by their keys."""

    def __init__(self, path: str | PathLike[str], paths: int = 2000) -> None:
        self.path = Path(path)
        self.study = load_study(path).with_simulation(paths=paths)
        self._document = read_toml(self.path, 1)

    def starts(self) -> list[dict[str, Any]]:
        """Each strategy's keys, first the current policy's."""
        found = []
        for strategy in self.study.strategies:
            keys = deepcopy(dict(strategy.written))
            if strategy.split is not None:
                keys = {
                    k: v for k, v in keys.items() if k not in ("factors", "volatility", "bounds", "assets")
                }
                keys["weights"] = dict(strategy.first_mix or {})
            found.append(keys)
        return found

    def views(self) -> dict[str, float | None]:
        """The views that the study accepts."""
        return {key: getattr(self.study.market, key) for key in _VIEWS if self.study.market}

    def policy(self) -> dict[str, Any]:
        """[fund.policy] as written."""
        return deepcopy(dict(self._document["fund"].get("policy", {})))

    def answer(
        self, ideas: Sequence[Mapping[str, Any]], market: Mapping[str, Any] | None = None
    ) -> dict[str, Any]:
        """As results.json, for the current policy and then each idea."""
        return run(self._with(ideas, market), workers=1).to_dict()

    def optimise(
        self,
        idea: Mapping[str, Any],
        market: Mapping[str, Any] | None = None,
        progress: Callable[[str, float], None] | None = None,
        cancelled: Callable[[], bool] | None = None,
    ) -> dict[str, Any]:
        """The optimiser's answer, as ordinary keys."""

        def told(task: str, share: float) -> None:
            if cancelled is not None and cancelled():
                raise Cancelled
            if progress is not None:
                progress(task, share)

        study = self._with([idea], market)
        weights = run(study, workers=1, progress=told).weights
        rows = weights[weights["strategy"] == study.strategies[1].name]
        mix = {name: round(weight, 2) for name, weight in zip(rows["asset"], rows["weight"], strict=True)}
        largest = max(mix, key=lambda name: mix[name])
        mix[largest] = round(mix[largest] + 1 - sum(mix.values()), 2)
        return {key: value for key, value in idea.items() if key != "optimize"} | {"weights": mix}

    def _with(self, ideas: Sequence[Mapping[str, Any]], market: Mapping[str, Any] | None) -> Study:
        document = deepcopy(self._document)
        for key, value in (market or {}).items():
            if key not in self.views():
                raise InputError(f"market.{key} is not a view. {suggest(key, list(self.views()))}")
            document["market"][key] = value
        for idea in ideas:
            taken, wanted = {each["name"] for each in document["strategies"]}, idea.get("name", "Idea")
            names = (wanted, *(f"{wanted} {number}" for number in range(2, 200)))
            document["strategies"].append({**idea, "name": next(n for n in names if str(n) not in taken)})
        with located(str(self.path)):
            spec = parse(StudyFile, document)
        study = load_spec(self.path, spec, document["strategies"])
        kept = (study.strategies[0], *study.strategies[len(self.study.strategies) :])
        return replace(study, strategies=kept, simulation=self.study.simulation)
