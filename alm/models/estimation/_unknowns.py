"""The parameters that a fit to moments may move, as one vector."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm.models._interface import Model, finite_number
from alm.models._registry import check_names


@dataclass(frozen=True, eq=False)
class Unknowns:
    """places: each unknown's parameter, and its index in it. first, low, high: (unknowns,).

    tied: parameters that take the value of another.
    """

    model: Model
    places: tuple[tuple[str, tuple[int, ...]], ...]
    first: Array
    low: Array
    high: Array
    tied: Mapping[str, str]

    @property
    def names(self) -> list[str]:
        """Such as `kappa` and `Gamma[0, 2]`."""
        return [f"{name}{list(index) if index else ''}" for name, index in self.places]

    def parameters(self, point: Array) -> dict[str, Any]:
        """The free and the tied parameters at an (unknowns,) point."""
        arrays = {name: np.array(getattr(self.model, name), dtype=float) for name, _ in self.places}
        for (name, index), value in zip(self.places, point, strict=True):
            arrays[name][index] = value
        values = {name: array.tolist() for name, array in arrays.items()}
        return values | {name: values.get(to, getattr(self.model, to)) for name, to in self.tied.items()}

    def model_at(self, point: Array) -> Model:
        """Raises InputError where the model admits no such values."""
        return replace(self.model, **self.parameters(point))


def unknowns(model: Model, fixed: Mapping[str, Any], free: object, bounds: object, tied: object) -> Unknowns:
    """From a spec's options. Of an array in `fixed`, only the entries that are nan are free."""
    if not (isinstance(free, list | tuple) and free and all(isinstance(name, str) for name in free)):
        raise InputError('options.free must list the parameters to fit, like free = ["sigma_S"].')
    if not (isinstance(tied, Mapping) and all(isinstance(name, str) for name in tied.values())):
        raise InputError('options.tied must pair parameters, like tied = { kappa = "a" }.')
    if not isinstance(bounds, Mapping) or not bounds.keys() <= set(free):
        raise InputError("options.bounds must name free parameters, like bounds = { a = [0.01, 0.3] }.")
    check_names(dict.fromkeys([*free, *tied, *tied.values()]), type(model))
    for name, to in tied.items():
        if name in free or name in fixed or to in tied:
            raise InputError(
                f"options.tied: {name} cannot follow {to}. A tied parameter is neither free nor fixed, "
                "and follows one that is not tied."
            )
    places, rows = [], []
    for name in dict.fromkeys(free):
        try:
            values = np.array(getattr(model, name), dtype=float)
        except (TypeError, ValueError):
            values = np.array(np.nan)
        if not np.isfinite(values).all():
            raise InputError(f"options.free: {name} has no numbers to start from. Give them under [initial].")
        movable = np.broadcast_to(np.isnan(np.array(fixed.get(name, np.nan), dtype=float)), values.shape)
        if not movable.any():
            raise InputError(f"{name} is both free and fixed. Remove one of the two.")
        low, high = _limits(name, bounds[name]) if name in bounds else (-np.inf, np.inf)
        for index in np.ndindex(values.shape):
            if movable[index]:
                places.append((name, index))
                rows.append((np.clip(values[index], low, high), low, high))
    first, lows, highs = np.array(rows).T
    return Unknowns(model, tuple(places), first, lows, highs, tied)


def _limits(name: str, given: object) -> tuple[float, float]:
    if isinstance(given, list | tuple) and len(given) == 2:
        low, high = (finite_number(f"options.bounds.{name}", each) for each in given)
        if low < high:
            return low, high
    raise InputError(f"options.bounds.{name} is {given!r}. Give the lowest value and a higher highest.")
