"""Calls to the real projection: checked, and never made twice for one mix."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from strategies._errors import StrategyError
from strategies._weights import Array
from strategies.optimizer._feasible_set import Region
from strategies.optimizer._problem import Point

Outcomes = Callable[[Array], Mapping[str, Array]]
"""From (mixes, assets) weights to each model's (mixes, paths) outcomes, always on the same paths."""

_BUMP = 1e-5  # the weight moved in a finite difference


class Projector:
    """A user's `outcomes`, and their slopes in the weights."""

    def __init__(self, outcomes: Outcomes, assets: Sequence[str], region: Region) -> None:
        self._outcomes, self._assets, self._region = outcomes, assets, region
        self._paths: dict[str, int] = {}
        self._known: dict[bytes, Point] = {}

    def evaluate(self, mixes: Sequence[Array]) -> list[Point]:
        """Return the outcomes of each of the (assets,) mixes, projecting those not seen before."""
        new = {mix.tobytes(): mix for mix in mixes if mix.tobytes() not in self._known}
        self._known.update(zip(new, self._project(list(new.values())), strict=True))
        return [self._known[mix.tobytes()] for mix in mixes]

    def linearise(self, point: Point) -> list[Array]:
        """Return for each model the (paths, assets) matrix A for which A w is the outcome near `point`."""
        weights, lower, upper = point.weights, self._region.lower, self._region.upper
        source = int(np.argmax(weights - lower))
        moved = [i for i in range(len(weights)) if i != source and lower[i] < upper[i]]
        unit = np.eye(len(weights))
        bumped = self._project([weights + _BUMP * (unit[i] - unit[source]) for i in moved])
        matrices = []
        for model, values in point.outcomes.items():
            slopes = np.zeros((len(values), len(weights)))
            for i, neighbour in zip(moved, bumped, strict=True):
                slopes[:, i] = (neighbour.outcomes[model] - values) / _BUMP
            matrices.append(slopes + (values - slopes @ weights)[:, None])
        return matrices

    def _project(self, mixes: Sequence[Array]) -> list[Point]:
        if not mixes:
            return []
        # Copied, since a projection may reuse its buffers.
        results = {
            name: np.array(each, dtype=np.float64) for name, each in self._outcomes(np.array(mixes)).items()
        }
        for model, values in results.items():
            if values.ndim != 2 or len(values) != len(mixes) or not values.size:
                raise StrategyError(
                    f"The outcomes of model {model!r} have shape {values.shape} for {len(mixes)} mixes. "
                    "Return a row for each mix and a column for each path."
                )
            if not np.isfinite(values).all():
                mix = mixes[int(np.argmin(np.isfinite(values).all(axis=1)))]
                held = ", ".join(f"{name} {w:.1%}" for name, w in zip(self._assets, mix, strict=True))
                raise StrategyError(
                    f"The outcome in model {model!r} is not finite for the mix {held}. "
                    "Check the model, or narrow the bounds."
                )
        paths = {model: values.shape[1] for model, values in results.items()}
        self._paths = self._paths or paths
        if not paths or paths != self._paths:
            raise StrategyError("`outcomes` must return at least one model, and the same paths on each call.")
        return [
            Point(mix, {model: results[model][i] for model in self._paths}) for i, mix in enumerate(mixes)
        ]
