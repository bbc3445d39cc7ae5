"""What an optimiser is asked, and what it answers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from strategies._errors import InfeasibleError, SolverError, StrategyError
from strategies._weights import Array
from strategies.optimizer._constraints import Constraints
from strategies.optimizer._cvar import checked_level, checked_values, tail, tail_mean, thin_tail
from strategies.optimizer._feasible_set import Region, askable, given

Kind = Literal["min-cvar", "min-variance", "max-mean"]

_DEFAULT_LEVEL = 0.95
_TAIL_PATHS_WANTED = 20
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Objective:
    """What to seek in an outcome of which more is better.

    Attributes:
        kind: `min-cvar` raises the mean of the worst `1 - level` of paths, `min-variance` lowers the
            variance, and `max-mean` raises the mean.
        level: The confidence level of `min-cvar` and of `Constraints.min_tail`.
    """

    kind: Kind
    level: float = _DEFAULT_LEVEL

    def __post_init__(self) -> None:
        if self.kind not in get_args(Kind):
            raise StrategyError(f"Unknown objective {self.kind!r}. Use one of: {', '.join(get_args(Kind))}.")
        checked_level(self.level)

    def value(self, outcomes: ArrayLike) -> float:
        """Return the tail mean, the variance or the mean of equally likely (paths,) outcomes."""
        if self.kind == "min-cvar":
            return tail_mean(outcomes, self.level)
        values = checked_values(outcomes)
        return float(values.mean() if self.kind == "max-mean" else values.var())

    def check(self, constraints: Constraints) -> None:
        """Refuse a `level` that neither this objective nor the constraints use."""
        if self.level != _DEFAULT_LEVEL and self.kind != "min-cvar" and constraints.min_tail is None:
            raise StrategyError(
                f"level = {self.level} has no effect on {self.kind} without min_tail. Leave it out."
            )


@dataclass(frozen=True)
class Optimum:
    """The best mix found. Its figures come from the paths it was fitted on, which flatter it.

    Attributes:
        weights: By asset name: within the constraints, and totalling 1.
        value: The tail mean, the variance or the mean of the outcome, in the model where it is worst.
        means: The outcome's mean, by model.
        steps: The trust-region steps that were kept. A one-period problem needs none.
        warnings: Reasons to doubt the answer, as sentences for the user.
        tails: The outcome's tail mean at the objective's level, by model.
    """

    weights: dict[str, float]
    value: float
    means: dict[str, float]
    steps: int = 0
    warnings: tuple[str, ...] = ()
    tails: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Floor:
    """The lowest `value` allowed, in every model, for the score of `measure`. `name` is its field."""

    name: str
    measure: Objective
    value: float

    def met(self, reached: float) -> bool:
        """Say whether `reached` is on or above the floor, to rounding."""
        return reached >= self.value - _ROUNDING * abs(self.value)


def floors_of(objective: Objective, constraints: Constraints) -> tuple[Floor, ...]:
    """Return the floors on the outcome. Where they conflict, the later one is named as at fault."""
    objective.check(constraints)
    asked = (
        ("min_tail", Objective("min-cvar", objective.level), constraints.min_tail),
        ("min_mean", Objective("max-mean"), constraints.min_mean),
    )
    return tuple(Floor(name, measure, value) for name, measure, value in asked if value is not None)


def score(objective: Objective, values: Array) -> float:
    """Return what is maximised for one model's (paths,) outcomes, in the outcome's own unit."""
    if objective.kind == "min-cvar":
        worst, shares = tail(values, objective.level)
        return float(shares @ values[worst])
    return float(values.mean() if objective.kind == "max-mean" else -values.std())


def score_gradient(objective: Objective, values: Array) -> Array:
    """Return the (paths,) derivatives of `score` in each path's outcome."""
    gradient = np.zeros(len(values))
    if objective.kind == "min-cvar":
        worst, shares = tail(values, objective.level)
        gradient[worst] = shares
    elif objective.kind == "max-mean":
        gradient += 1 / len(values)
    elif (deviation := values.std()) > 0:
        gradient += (values.mean() - values) / (len(values) * deviation)
    return gradient


def score_error(objective: Objective, values: Array) -> float:
    """Return the standard error of `score`, from each path's influence on it."""
    if objective.kind == "min-cvar":
        influence = np.minimum(values - np.quantile(values, 1 - objective.level), 0) / (1 - objective.level)
    elif objective.kind == "max-mean":
        influence = values
    else:
        influence = (values - values.mean()) ** 2 / (2 * values.std() or 1.0)
    return float(influence.std()) / math.sqrt(len(values))


@dataclass(frozen=True, eq=False)
class Point:
    """An (assets,) mix, and its real (paths,) outcomes by model."""

    weights: Array
    outcomes: Mapping[str, Array]

    def scores(self, objective: Objective) -> dict[str, float]:
        return {model: score(objective, values) for model, values in self.outcomes.items()}

    def score(self, objective: Objective) -> float:
        return min(self.scores(objective).values())

    def meets(self, floors: Sequence[Floor]) -> bool:
        return all(floor.met(self.score(floor.measure)) for floor in floors)


def unattainable(floors: Sequence[Floor], nearest: Point, region: Region) -> InfeasibleError:
    """Return the refusal of the last floor, given the mix that comes nearest to it and meets the others."""
    *earlier, floor = floors
    reached = nearest.scores(floor.measure)
    model = min(reached, key=lambda name: reached[name])
    highest = reached[model]
    others = region.binding(nearest.weights) + [f"{each.name} = {each.value:.12g}" for each in earlier]
    figure = "mean" if floor.measure.kind == "max-mean" else "tail mean"
    where = f" in the worst model ({model})" if len(reached) > 1 else ""
    return InfeasibleError(
        f"{floor.name} = {floor.value:.12g} cannot be met: {given(others)}, the highest attainable "
        f"{figure}{where} is {askable(highest, -1, _ROUNDING * abs(highest) / 2)}. "
        f"Lower {floor.name}, or loosen {' or '.join(others) or 'the bounds'}.",
        floor.name,
        highest,
    )


def checked_optimum(
    point: Point,
    assets: Sequence[str],
    objective: Objective,
    region: Region,
    floors: Sequence[Floor],
    steps: int = 0,
    warnings: Sequence[str] = (),
) -> Optimum:
    """Check every constraint again on the final weights and their real outcomes."""
    if broken := region.broken(point.weights) + [each.name for each in floors if not point.meets([each])]:
        raise SolverError(f"The solver's answer breaks {broken[0]}. Loosen the constraints a little.")
    by_tail = Objective("min-cvar", objective.level)
    paths = min(len(values) for values in point.outcomes.values())
    uses_tail = by_tail in (objective, *(floor.measure for floor in floors))
    if uses_tail and (thin := thin_tail(paths, objective.level, _TAIL_PATHS_WANTED)):
        warnings = (thin, *warnings)
    worst = point.score(objective)
    return Optimum(
        dict(zip(assets, point.weights.tolist(), strict=True)),
        worst**2 if objective.kind == "min-variance" else worst,
        point.scores(Objective("max-mean")),
        steps,
        tuple(warnings),
        point.scores(by_tail),
    )
