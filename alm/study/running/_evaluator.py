"""Decisions against an optimiser's objective and limits, with margins for sampling error.

A check is one side of one limit in one model. Its figure on the reported paths differs from that on the
fitting paths by the sampling error of both. The margins keep the sum, over the checks, of the chances of a
miss within `_RISK` (Bonferroni's bound), so a check counts in full where it binds, and hardly at all far off.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm.projection import Plan
from alm.study._decision import Decision
from alm.study._study import Strategy, Study
from alm.study.running._figures import Figure, aim_of, figure_of
from alm.study.running._fitting import Fitting
from alm.study.running._workers import Workers

_RISK = 0.0025
# A search favours what was lucky on its paths. With 16 classes that flattered a binding percentile by about
# one error, so margins are wider by this many errors times the root of the number of free weights.
_LUCK = 0.2
_ROUNDING = 1e-10
_NORMAL = NormalDist()


class Check(NamedTuple):
    """A floor (`sign` 1) or a cap (-1) of `bound` on a figure in one model.

    limit: its number among the board's limits, from 1; None for `min_mean` and `min_tail`, with no margin.
    """

    limit: int | None
    name: str
    model: str
    figure: Figure
    sign: int
    bound: float


@dataclass(frozen=True, eq=False)
class Assessment:
    """A decision on the fitting paths.

    aims: (models, 3) the objective's figure, its smooth stand-in and its error, in `Evaluator.models`.
    figures: (checks, 3) the same for `Evaluator.checks`. sign: 1 if more of the objective is better.
    margins: (checks,) how far inside its bound each must lie, which is `z` errors of both sets of paths.
    slacks: (checks,) how much further inside it does lie.
    """

    decision: Decision
    sign: int
    aims: Array
    figures: Array
    z: float
    margins: Array
    slacks: Array

    @property
    def score(self) -> float:
        """The objective in its worst model, signed so that more is better."""
        return float((self.sign * self.aims[:, 0]).min())

    @property
    def value(self) -> float:
        return self.sign * self.score

    @property
    def error(self) -> float:
        return float(self.aims[(self.sign * self.aims[:, 0]).argmin(), 2])

    @property
    def meets(self) -> bool:
        """Whether every check holds, with its margin."""
        return bool((self.slacks >= 0).all())


class Evaluator:
    """For any optimised strategy. With a `pool`, the models are shared among its workers.

    models: those in which the objective counts.
    """

    def __init__(
        self, study: Study, plans: Mapping[str, Plan], strategy: Strategy, pool: Workers | None = None
    ) -> None:
        self.fitting = fitting = Fitting(study, plans, strategy)
        self.problem = problem = fitting.problem
        self.models = [name for name in study.models if problem.model in (None, name)]
        self.aim, self.sign = aim_of(problem)
        self.checks = checks = _checks(fitting, self.models)
        self.projected = list(dict.fromkeys([*self.models, *(check.model for check in checks)]))
        self._figures = list(dict.fromkeys([self.aim, *(check.figure for check in checks)]))
        self._measure = (pool or Workers()).task(fitting.measure)
        self.signs = np.array([check.sign for check in checks], dtype=float)
        self.bounds = np.array([check.bound for check in checks], dtype=float)
        self._board = np.array([check.limit is not None for check in checks], dtype=bool)
        self._chance = np.array([check.figure.is_chance for check in checks], dtype=bool)
        fitted = np.array([fitting.path_count(check.model) for check in checks], dtype=float)
        reported = np.array([study.path_counts(check.model)[0] for check in checks], dtype=float)
        self._one_path = 1 / fitted
        self._both = np.sqrt(1 + fitted / reported)
        # The arcsine of a chance's root has the same error at every level.
        self._angle_error = self._both / (2 * np.sqrt(fitted))
        self._luck = _LUCK * (len(problem.assets) - 1) ** 0.5
        self.widest_z = self._luck + _z(max(int(self._board.sum()), 1))

    def assess(self, decisions: Sequence[Decision]) -> list[Assessment]:
        found = []
        for decision, aims, figures in zip(decisions, *self.measure(decisions, self.projected), strict=True):
            z = self._luck + _z(self._binding(figures))
            margins = self.margins(figures, z)
            slacks = self.signs * (figures[:, 0] - self.bounds) + _ROUNDING * np.abs(self.bounds) - margins
            found.append(Assessment(decision, self.sign, aims, figures, z, margins, slacks))
        return found

    def measure(self, decisions: Sequence[Decision], models: Collection[str]) -> tuple[Array, Array]:
        """(decisions, models, 3) aims and (decisions, checks, 3) figures; NaN outside `models`."""
        aims = np.full((len(decisions), len(self.models), 3), np.nan)
        figures = np.full((len(decisions), len(self.checks), 3), np.nan)
        parts = [slice(k, k + 6) for k in range(0, len(decisions), 6)]
        tasks = [
            (m, part, self._measure(m, decisions[part], self._figures)) for m in models for part in parts
        ]
        for model, part, task in tasks:
            found = task()
            if model in self.models:
                aims[part, self.models.index(model)] = _defined(found[:, 0], "The objective", model)
            for k, check in enumerate(self.checks):
                if check.model == model:
                    figures[part, k] = _defined(
                        found[:, self._figures.index(check.figure)], check.name, model
                    )
        return aims, figures

    def margins(self, figures: Array, z: float, bounds: Array | None = None) -> Array:
        """(..., checks) for (..., checks, 3) figures. No margin asks for a chance below 0 or above 1."""
        bounds = np.clip(self.bounds if bounds is None else bounds, 0, 1)
        aimed = np.sin(np.clip(_angle(bounds) + self.signs * z * self._angle_error, 0, np.pi / 2)) ** 2
        idle = bounds == (self.signs < 0)  # a chance of at least 0, or at most 1
        of_chances = np.where(idle, 0.0, np.abs(aimed - bounds))
        return np.asarray(np.where(self._chance, of_chances, z * self._both * figures[..., 2]) * self._board)

    def attained(self, figures: Array, z: float) -> Array:
        """(checks,) the tightest bounds that (checks, 3) figures meet, with margins of `z` errors."""
        angles = np.clip(_angle(figures[:, 0]) - self.signs * z * self._angle_error, 0, np.pi / 2)
        others = figures[:, 0] - self.signs * self.margins(figures, z)
        return np.asarray(np.where(self._chance, np.sin(angles) ** 2, others))

    def spare(self, figures: Array) -> Array:
        """(checks,) where no path fails a chance: how far its stand-in may move before one is likely to."""
        failing = np.where(self.signs[:, None] < 0, figures, 1 - figures)
        return np.asarray(self._chance * (failing[:, 0] == 0) * np.maximum(self._one_path - failing[:, 1], 0))

    def too_rare(self, z: float) -> list[str]:
        """The limits on chances so small that the paths cannot give them their whole margin."""
        allowed = np.where(self.signs < 0, self.bounds, 1 - self.bounds)
        rare = self._chance & (_angle(allowed) < z * self._angle_error)
        return list(dict.fromkeys(c.name for c, is_rare in zip(self.checks, rare, strict=True) if is_rare))

    def _binding(self, figures: Array) -> float:
        """How many checks bind: each counts by its chance of a miss, over that of the tightest."""
        values, errors = figures[:, 0], np.where(self._chance, self._angle_error, self._both * figures[:, 2])
        room = self.signs * np.where(self._chance, _angle(values) - _angle(self.bounds), values - self.bounds)
        random = self._board & (figures[:, 2] > _ROUNDING * np.abs(values))
        misses = np.array([_NORMAL.cdf(self._luck - each) for each in room[random] / errors[random]])
        tightest = np.clip(misses.max(initial=0.0), _NORMAL.cdf(self._luck - self.widest_z), _RISK)
        return max(float(np.minimum(misses / tightest, 1.0).sum()), 1.0)


def _z(binding: float) -> float:
    return -_NORMAL.inv_cdf(_RISK / binding)


def _angle(chances: Array) -> Array:
    return np.asarray(np.arcsin(np.sqrt(np.clip(chances, 0, 1))))


def _defined(found: Array, name: str, model: str) -> Array:
    if not np.isfinite(found).all():
        raise InputError(
            f"{name} has no figure for this strategy under {model}, so it cannot be optimised for. "
            "Choose a metric and a year that the results report for the strategy."
        )
    return found


def _checks(fitting: Fitting, models: Sequence[str]) -> list[Check]:
    study, problem = fitting.study, fitting.problem
    floors = {
        "min_tail": Figure(None, problem.year, "tail_mean", 1 - problem.objective.level),
        "min_mean": Figure(None, problem.year, "mean"),
    }
    checks = [
        Check(None, name, model, figure, 1, floor)
        for name, figure in floors.items()
        if (floor := getattr(problem.constraints, name)) is not None
        for model in models
    ]
    for number, limit in enumerate(study.limits if problem.limits else (), start=1):
        name = f"limits[{number}] ({limit.label or f'{limit.metric} in year {limit.year}'})"
        figure = figure_of(limit.metric, limit.year, study.metrics)
        checks += [
            Check(number, name, model, figure, sign, bound)
            for sign, bound in ((1, limit.min), (-1, limit.max))
            if bound is not None
            for model in study.models
        ]
    return checks
