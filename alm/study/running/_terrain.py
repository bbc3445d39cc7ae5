"""Decisions as vectors, and their assessments as something to climb."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from alm._arrays import Array
from alm.projection import FundPlan
from alm.study._decision import Decision
from alm.study.running._evaluator import Assessment, Evaluator
from strategies.optimizer import LocalModel, Reading, Space, region_of

_FINE, _COARSE = 0.002, 0.03  # finite differences; the second where paths jump, at a trigger or an event
_ENOUGH = 0.04  # the least gain worth a step, in standard errors
_HOPELESS = 0.03  # the share of a check's shortfall that a step must promise to mend
_ROUNDING = 1e-6  # a smaller slope, in standard errors, is that of a figure that the decision does not move
_CUSHION = 0.03  # how far inside a check a step aims, in standard errors
_NEAR = 2.0  # standard errors within which a model may come to decide, and needs fresh slopes


class Layout:
    """The decisions in which `free` things vary, as the vectors of a `space`.

    mixes, numbers: the fields of a Decision, in the vector's order.
    """

    def __init__(self, evaluator: Evaluator, free: frozenset[str]) -> None:
        self.evaluator, problem, fitting = evaluator, evaluator.problem, evaluator.fitting
        self.mixes = ["mix", *["glide"] * ("glide" in free), *["derisked"] * ("derisk" in free)]
        ranges = {}
        if "hedge" in free:
            stated = fitting.strategy.hedge
            ranges["hedge"] = (0.0, max(1.0, stated.ratio if stated else 0.0))
            if "inflation" in problem.vary:
                ranges["inflation"] = (0.0, max(1.0, (stated and stated.inflation) or 0.0))
        if "derisk" in free:
            plans = [plan for plan in fitting.plans.values() if isinstance(plan, FundPlan)]
            funded = max(plan.initial_assets / plan.liabilities for plan in plans)
            ranges["trigger"] = (round(funded + 0.01, 2), round(funded + 1, 2))
        self.numbers = ranges
        later = replace(problem.constraints, max_turnover=None, current=None)  # which is today's trade
        limits = [problem.constraints, later][: len(self.mixes)]
        self.space = Space([region_of(each, problem.assets) for each in limits], list(ranges.values()))
        jumps = "derisk" in free or any(check.figure.statistic == "event" for check in evaluator.checks)
        self.difference = _COARSE if jumps else _FINE
        self._assessed: dict[bytes, Assessment] = {}

    def decision(self, x: Array) -> Decision:
        assets, values = self.evaluator.problem.assets, x.tolist()
        mixes: dict[str, Any] = {
            name: dict(zip(assets, values[place], strict=True))
            for name, place in zip(self.mixes, self.space.mixes, strict=True)
        }
        return Decision(**mixes, **dict(zip(self.numbers, values[self.space.mixes[-1].stop :], strict=True)))

    def vector(self, decision: Decision) -> Array:
        """Of a decision that has all the numbers. A second mix that it lacks is the first again."""
        mixes = (getattr(decision, name) or decision.mix for name in self.mixes)
        weights = [mix.get(asset, 0.0) for mix in mixes for asset in self.evaluator.problem.assets]
        return np.array([*weights, *(getattr(decision, name) for name in self.numbers)])

    def assess(self, vectors: Sequence[Array]) -> list[Assessment]:
        new = {x.tobytes(): self.decision(x) for x in vectors if x.tobytes() not in self._assessed}
        self._assessed.update(zip(new, self.evaluator.assess(list(new.values())), strict=True))
        return [self._assessed[x.tobytes()] for x in vectors]


class Terrain:
    """The objective within the checks; or, given checks to `mend`, the worst of those within the `kept`.

    scales: (checks,) the units in which checks are compared. mend, kept: (checks,) true or false.
    hasty: whether to give up mending once it is hopeless, without seeking the nearest miss.
    known: a model of the objective and all the checks nearby, whose slopes serve for the distant ones.
    """

    def __init__(
        self,
        layout: Layout,
        scales: Array,
        mend: np.ndarray | None = None,
        kept: np.ndarray | None = None,
        margins: bool = True,
        hasty: bool = False,
        known: LocalModel | None = None,
    ) -> None:
        self._layout, self._scales, self._mend, self._margins = layout, scales, mend, margins
        self._hasty = hasty
        self._kept = np.ones(len(scales), dtype=bool) if kept is None else kept
        self._slopes = None if known is None else (known.goal_slopes, known.slack_slopes)

    def read(self, x: Array) -> Reading:
        (found,) = self._layout.assess([x])
        slacks, goals = self._slacks(found), found.sign * found.aims[:, 1]
        enough = max(_ENOUGH * found.error, 1e-6 * abs(found.value), 1e-9)
        if self._mend is not None:
            goals, enough = (slacks / self._scales)[self._mend], _ENOUGH / 4
            if self._hasty:
                enough = max(enough, -_HOPELESS * goals.min())
        else:
            slacks = slacks + self._layout.evaluator.spare(found.figures)
        cushions = _CUSHION * np.maximum(found.figures[:, 2], 1e-3 * self._scales)
        return Reading(x, goals, slacks[self._kept], enough, cushions[self._kept])

    def slopes(self, x: Array) -> tuple[Array, Array]:
        """A model that is far from deciding anything keeps the slopes that it last had."""
        layout, evaluator = self._layout, self._layout.evaluator
        (found,) = layout.assess([x])
        probes = [layout.decision(probe) for probe in layout.space.probes(x, layout.difference)]
        aims, figures = evaluator.measure(probes, self._near(found) if self._slopes else evaluator.projected)

        def room(figures: Array) -> Array:
            margins = self._margins * evaluator.margins(figures, found.z)
            return np.asarray(evaluator.signs * figures[..., 1] - margins)

        of_aims = found.sign * (aims[..., 1] - found.aims[:, 1]).T / layout.difference
        of_checks = (room(figures) - room(found.figures)).T / layout.difference
        of_checks[np.abs(of_checks) < _ROUNDING * self._scales[:, None]] = 0.0
        if self._slopes:
            of_aims = np.where(np.isnan(of_aims), self._slopes[0], of_aims)
            of_checks = np.where(np.isnan(of_checks), self._slopes[1], of_checks)
        self._slopes = of_aims, of_checks
        of_goals = of_aims if self._mend is None else (of_checks / self._scales[:, None])[self._mend]
        return of_goals, of_checks[self._kept]

    def _slacks(self, found: Assessment) -> Array:
        return found.slacks if self._margins else found.slacks + found.margins

    def _near(self, found: Assessment) -> list[str]:
        evaluator, slacks = self._layout.evaluator, self._slacks(found)
        tight = self._kept & (slacks <= _NEAR * np.maximum(found.figures[:, 2], 0.1 * self._scales))
        near = set()
        if self._mend is None:
            scores = found.sign * found.aims[:, 1]
            close = scores <= scores.min() + _NEAR * found.error
            near = {model for model, is_close in zip(evaluator.models, close, strict=True) if is_close}
        else:
            scaled = slacks / self._scales
            tight |= self._mend & (scaled <= scaled[self._mend].min() + _NEAR)
        near |= {check.model for check, is_tight in zip(evaluator.checks, tight, strict=True) if is_tight}
        return [model for model in evaluator.projected if model in near]
