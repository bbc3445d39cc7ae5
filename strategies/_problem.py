"""What an optimiser is asked, and what it answers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np

from strategies._errors import InfeasibleError, SolverError, StrategyError
from strategies._tail import checked_level, tail, thin_tail
from strategies._weights import TOTAL_TOLERANCE, Array, asset_names, finite, percent, require_known

Kind = Literal["min-cvar", "min-variance", "max-mean"]

_DEFAULT_LEVEL = 0.95
_TAIL_PATHS_WANTED = 20


@dataclass(frozen=True)
class Objective:
    """What to seek in an outcome of which more is better.

    Attributes:
        kind: `min-cvar` raises the mean of the worst `1 - level` of paths, `min-variance` lowers the
            variance, and `max-mean` raises the mean.
        level: The confidence level of `min-cvar`.
    """

    kind: Kind
    level: float = _DEFAULT_LEVEL

    def __post_init__(self) -> None:
        if self.kind not in get_args(Kind):
            raise StrategyError(f"Unknown objective {self.kind!r}. Use one of: {', '.join(get_args(Kind))}.")
        if checked_level(self.level) != _DEFAULT_LEVEL and self.kind != "min-cvar":
            raise StrategyError(f"level = {self.level} has no effect on {self.kind}. Leave it out.")


@dataclass(frozen=True)
class Constraints:
    """What a mix must meet, besides totalling 100%.

    Attributes:
        bounds: The lowest and highest weight, by asset name. An asset that is not named has (0, 1).
        min_mean: A floor on the outcome's mean, in every model.
    """

    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    min_mean: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "bounds", {name: _pair(name, pair) for name, pair in self.bounds.items()})
        if self.min_mean is not None:
            finite(self.min_mean, "min_mean")

    def check(self, assets: Sequence[str]) -> None:
        """Refuse bounds that name an asset not in `assets`, or that no mix totalling 100% can meet."""
        require_known(self.bounds, asset_names(assets), "bounds")
        least, most = (math.fsum(side) for side in limits(self, assets))
        if least > 1 + TOTAL_TOLERANCE:
            message = f"The lower bounds total {percent(least)}. Lower them to total 100% or less."
            raise InfeasibleError(message, "bounds", least)
        if most < 1 - TOTAL_TOLERANCE:
            message = f"The upper bounds total {percent(most)}. Raise them to total 100% or more."
            raise InfeasibleError(message, "bounds", most)


@dataclass(frozen=True)
class Optimum:
    """The best mix found. Its figures come from the paths it was fitted on, which flatter it.

    Attributes:
        weights: By asset name: within the bounds, and totalling 1.
        value: The tail mean, the variance or the mean of the outcome, in the model where it is worst.
        means: The outcome's mean, by model.
        steps: The trust-region steps that were kept. A one-period problem needs none.
        warnings: Reasons to doubt the answer, as sentences for the user.
    """

    weights: dict[str, float]
    value: float
    means: dict[str, float]
    steps: int = 0
    warnings: tuple[str, ...] = ()


def _pair(name: str, pair: tuple[float, float]) -> tuple[float, float]:
    try:
        low, high = pair
    except (TypeError, ValueError):
        raise StrategyError(f"The bounds of {name!r} must be [lowest, highest], not {pair!r}.") from None
    low, high = finite(low, f"The lower bound of {name!r}"), finite(high, f"The upper bound of {name!r}")
    if low > high:
        raise StrategyError(
            f"The lower bound of {name!r}, {percent(low)}, is above its upper bound, {percent(high)}. "
            "Give the lower one first."
        )
    return low, high


def limits(constraints: Constraints, assets: Sequence[str]) -> tuple[Array, Array]:
    """Return the (assets,) lower and upper bounds."""
    pairs = np.array([constraints.bounds.get(name, (0.0, 1.0)) for name in assets], dtype=np.float64)
    return pairs[:, 0], pairs[:, 1]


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


def meets(mean: float, floor: float | None) -> bool:
    """Say whether `mean` reaches the floor, to rounding."""
    return floor is None or mean >= floor - 1e-12 * abs(floor)


def unattainable_mean(floor: float, means: Mapping[str, float]) -> InfeasibleError:
    """Return the refusal of a floor, given each model's mean under the mix that comes nearest."""
    model = min(means, key=lambda name: means[name])
    highest = means[model]
    # Round down, so that the figure shown can itself be asked for.
    decimals = 5 - math.floor(math.log10(abs(highest))) if highest else 0
    shown = round(highest, decimals)
    if not meets(highest, shown):
        shown -= 10.0**-decimals
    where = f" in the worst model ({model})" if len(means) > 1 else ""
    return InfeasibleError(
        f"min_mean = {floor:.12g} cannot be met: within the bounds, the highest attainable mean{where} is "
        f"{shown:.12g}. Lower min_mean, or widen the bounds.",
        "min_mean",
        highest,
    )


def checked_optimum(
    weights: Array,
    outcomes: Mapping[str, Array],
    assets: Sequence[str],
    objective: Objective,
    constraints: Constraints,
    steps: int = 0,
    warnings: Sequence[str] = (),
) -> Optimum:
    """Check the constraints again on the final weights and each model's (paths,) outcomes under them."""
    lower, upper = limits(constraints, assets)
    means = {model: float(values.mean()) for model, values in outcomes.items()}
    held = {
        "the total of 100%": abs(weights.sum() - 1) <= TOTAL_TOLERANCE,
        "the bounds": np.all((lower <= weights) & (weights <= upper)),
        "min_mean": meets(min(means.values()), constraints.min_mean),
    }
    for constraint, holds in held.items():
        if not holds:
            raise SolverError(f"The solver's answer breaks {constraint}. Loosen the constraints a little.")
    worst = min(score(objective, values) for values in outcomes.values())
    paths = min(len(values) for values in outcomes.values())
    if objective.kind == "min-cvar" and (thin := thin_tail(paths, objective.level, _TAIL_PATHS_WANTED)):
        warnings = (thin, *warnings)
    value = worst**2 if objective.kind == "min-variance" else worst
    return Optimum(dict(zip(assets, weights.tolist(), strict=True)), value, means, steps, tuple(warnings))
