"""The convex set of mixes that the limits on the weights allow, and why it is empty when it is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from strategies._errors import InfeasibleError, SolverError
from strategies._weights import TOTAL_TOLERANCE, Array, nearest_mix, percent, tidy
from strategies.optimizer._solver import solve

_TOLERANCE = 1e-7  # how far an answer may pass a limit, in units of `Limit.unit`
_NOISE = 2e-8  # the solver's own error, in the same unit


@dataclass(frozen=True, eq=False)
class Limit:
    """A cap or a floor on one convex figure of the weights.

    Attributes:
        field: The field of `Constraints` that sets it.
        name: What a message calls it.
        value: The cap or the floor.
        matrix: The (assets,) coefficients of a linear figure. With `norm`, (blocks, rows, assets): the
            figure is the greatest norm of a block's product with the weights.
        norm: 1 or 2, or None for a linear figure.
        sign: 1 for a cap, -1 for a floor.
    """

    field: str
    name: str
    value: float
    matrix: Array
    norm: int | None = None
    sign: int = 1

    @cached_property
    def unit(self) -> float:
        """The largest coefficient. The solver sees the figure in this unit."""
        return float(np.abs(self.matrix).max()) or 1.0

    @property
    def sliver(self) -> float:
        """A cone that holds a single mix has no inside for the solver to work in, so it is given this."""
        return _NOISE if self.norm == 2 else 0.0

    def figure(self, weights: Array) -> float:
        product = self.matrix @ weights
        return float(product if self.norm is None else np.linalg.norm(product, self.norm, axis=1).max())

    def excess(self, weights: Array) -> float:
        """Return how far the (assets,) weights pass the limit."""
        return self.sign * (self.figure(weights) - self.value) / self.unit

    def expression(self, weights: Any) -> Any:
        """Return `excess` for a cvxpy variable."""
        import cvxpy as cp

        matrix, value = self.matrix / self.unit, self.value / self.unit
        if self.norm is None:
            return self.sign * (matrix @ weights - value)
        norms = [cp.norm(block @ weights, self.norm) for block in matrix]
        return (cp.maximum(*norms) if len(norms) > 1 else norms[0]) - value


class Region:
    """The mixes that total 1, lie within (assets,) bounds and meet the `limits`. It is never empty.

    Attributes:
        middle: The mix in it that is nearest to the middle of the bounds.
    """

    def __init__(self, lower: Array, upper: Array, limits: Sequence[Limit]) -> None:
        self.lower, self.upper, self.limits = lower, upper, limits
        least, most = math.fsum(lower), math.fsum(upper)
        if least > 1 + TOTAL_TOLERANCE:
            message = f"The lower bounds total {percent(least)}. Lower them to total 100% or less."
            raise InfeasibleError(message, "bounds", least)
        if most < 1 - TOTAL_TOLERANCE:
            message = f"The upper bounds total {percent(most)}. Raise them to total 100% or more."
            raise InfeasibleError(message, "bounds", most)
        try:
            self.middle = self.nearest((lower + upper) / 2)
        except SolverError:
            self._name_the_fault()
            raise

    def rules(self, weights: Any) -> list[Any]:
        """Return the limits as cvxpy constraints."""
        return [limit.expression(weights) <= limit.sliver for limit in self.limits]

    def broken(self, weights: Array) -> list[str]:
        """Return the names of the constraints that the (assets,) weights break."""
        held = {
            "the total of 100%": abs(weights.sum() - 1) <= TOTAL_TOLERANCE,
            "the bounds": np.all((self.lower <= weights) & (weights <= self.upper)),
            **{limit.name: limit.excess(weights) <= _TOLERANCE for limit in self.limits},
        }
        return [name for name, holds in held.items() if not holds]

    def binding(self, weights: Array) -> list[str]:
        """Return the names of the limits that the (assets,) weights are up against."""
        return [limit.name for limit in self.limits if limit.excess(weights) > -1e-6]

    def tidy(self, weights: Array) -> Array:
        """Clear a solver's dust unless that breaks a limit, and refuse weights that break one either way."""
        for clear in (tidy, nearest_mix):
            mix = clear(weights, self.lower, self.upper)
            if not (broken := self.broken(mix)):
                return mix
        raise SolverError(f"The solver's answer breaks {broken[0]}. Loosen the constraints a little.")

    def nearest(self, point: Array) -> Array:
        """Return the mix in the region that is nearest to the (assets,) `point`."""
        mix = nearest_mix(point, self.lower, self.upper)
        if any(limit.excess(mix) > 1e-12 for limit in self.limits):
            self._projection.param_dict["point"].value = point
            solve(self._projection)
            mix = np.array(self._projection.var_dict["weights"].value)
        return self.tidy(mix)

    @cached_property
    def _projection(self) -> Any:
        import cvxpy as cp

        weights = cp.Variable(len(self.lower), name="weights")
        distance = cp.sum_squares(weights - cp.Parameter(len(self.lower), name="point"))
        return cp.Problem(cp.Minimize(distance), self._within_bounds(weights) + self.rules(weights))

    def _within_bounds(self, weights: Any) -> list[Any]:
        return [weights.sum() == 1, weights >= self.lower, weights <= self.upper]

    def _closest(self, limit: Limit, others: Sequence[Limit]) -> Array:
        """Return the mix that does best on `limit` among those that meet the `others`."""
        import cvxpy as cp

        weights = cp.Variable(len(self.lower))
        rules = self._within_bounds(weights) + [other.expression(weights) <= 0 for other in others]
        solve(cp.Problem(cp.Minimize(limit.expression(weights)), rules))
        return tidy(np.array(weights.value), self.lower, self.upper)

    def _name_the_fault(self) -> None:
        """Refuse the first limit that cannot be met together with those before it."""
        for i, limit in enumerate(self.limits):
            others = list(self.limits[:i])
            if limit.excess(closest := self._closest(limit, others)) <= _NOISE:
                continue
            # Take in the later limits too, so that the value named can be asked for.
            for later in self.limits[i + 1 :]:
                if later.excess(self._closest(later, others)) <= _NOISE:
                    others.append(later)
            closest = self._closest(limit, others)
            for other in list(others):  # keep only those that stand in the way
                rest = [each for each in others if each is not other]
                if limit.excess(self._closest(limit, rest)) >= limit.excess(closest) - _TOLERANCE:
                    others = rest
            raise _refusal(limit, limit.figure(closest), [other.name for other in others]) from None


def given(names: Sequence[str]) -> str:
    """Say under which constraints an attainable value holds."""
    return "within the bounds" + (f" and given {' and '.join(names)}" if names else "")


def askable(value: float, sign: int, slack: float) -> str:
    """Show an attainable cap (`sign` 1) or floor (-1) to six digits, rounded so that it can be asked for."""
    if abs(value) <= slack:
        return "0"
    decimals = 5 - math.floor(math.log10(abs(value)))
    shown = round(value, decimals)
    if sign * (value - shown) > slack:
        shown += sign * 10.0**-decimals
    return f"{shown:.12g}"


def _refusal(limit: Limit, attainable: float, others: Sequence[str]) -> InfeasibleError:
    shown = askable(attainable, limit.sign, _NOISE * limit.unit / 4)
    asked, possible = percent(limit.value), f"{100 * round(attainable / limit.unit, 8) * limit.unit + 0:.4g}%"
    end, remedy = (
        ("lowest", f"Raise it to {shown}") if limit.sign > 0 else ("highest", f"Lower it to {shown}")
    )
    if limit.field == "exposures":
        asked, possible, remedy = "0", shown, "Leave it out"
    return InfeasibleError(
        f"{limit.name.replace('the', 'The', 1)}, {asked}, cannot be met: {given(others)}, the {end} "
        f"possible is {possible}. {remedy}, or loosen {' or '.join(others) or 'the bounds'}.",
        limit.field,
        attainable,
    )
