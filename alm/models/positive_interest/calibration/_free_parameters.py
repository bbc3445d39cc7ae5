"""The nominal parameters as one vector for an optimiser, with any of them held."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from alm._arrays import Array
from alm._errors import InputError
from alm.models.estimation import Estimate
from alm.models.positive_interest._model import PositiveInterest
from alm.models.positive_interest._quadrature import Kernel, Panels

_RANGES = {"beta": (0.001, 1.0), "alpha": (0.001, 20.0), "sigma": (0.001, 5.0), "drift": (-5.0, 5.0)}
_ORDER = 16  # nodes a panel: the same at every trial, so that the objective is smooth
_HIGH_SHARPE = 1.0
_NEAR = 1e-4  # to a bound, in the optimiser's coordinates


def _free(name: str, size: int, fixed: Mapping[str, Any]) -> NDArray[np.bool_]:
    return np.full(size, np.isnan(np.asarray(fixed.get(name, np.nan), dtype=float)), dtype=bool)


class FreeParameters:
    """A point is the (free,) entries of log beta, log alpha, log sigma and drift."""

    def __init__(self, start: PositiveInterest, fixed: Mapping[str, Any]) -> None:
        n = start.alpha.size
        sizes = dict(zip(_RANGES, (1, n, n, n), strict=True))
        self.start = start
        self.names = np.array(["beta", *(f"{name}[{i}]" for name in list(_RANGES)[1:] for i in range(n))])
        self._values = np.hstack([getattr(start, name) for name in _RANGES])
        self._free = {name: _free(name, size, fixed) for name, size in (sizes | {"x0": n}).items()}
        self.free = np.hstack([self._free[name] for name in _RANGES])
        self._logged = (np.arange(self.free.size) <= 2 * n)[self.free]
        low, high = np.repeat(list(_RANGES.values()), list(sizes.values()), axis=0)[self.free].T
        self.low, self.high = self._point(low), self._point(high)
        self.first = self._point(np.clip(self._values[self.free], low, high))

    def _point(self, values: Array) -> Array:
        return np.log(values, out=values.copy(), where=self._logged)

    def values(self, point: Array) -> Array:
        """(1 + 3 factors,) beta, alpha, sigma and drift."""
        values = self._values.copy()
        values[self.free] = np.where(self._logged, np.exp(point), point)
        return values

    def unpacked(self, point: Array) -> tuple[Panels, Array]:
        """The quadrature, which holds beta, alpha and sigma, and the (factors,) drift."""
        values = self.values(point)
        alpha, sigma, drift = values[1:].reshape(3, -1)
        return Panels(Kernel(float(values[0]), alpha, sigma), _ORDER), drift

    def bound(self, point: Array) -> NDArray[np.bool_]:
        """(free,) whether each entry is at an end of its range."""
        return np.asarray((point < self.low + _NEAR) | (point > self.high - _NEAR))

    def parameters(self, point: Array, x0: Array) -> tuple[dict[str, Any], dict[str, str]]:
        """The parameters that have a free entry, and remarks on the held entries among them."""
        values = self.values(point)
        found = dict(zip(_RANGES, [values[0], *values[1:].reshape(3, -1)], strict=True))
        found["x0"] = np.where(self._free["x0"], x0, self.start.x0)
        parameters, remarks = {}, {}
        for name, free in self._free.items():
            if free.any():  # exp(log(bound)) can round to beyond the bound
                inside = np.clip(found[name], *_RANGES.get(name, (-np.inf, np.inf)))
                parameters[name] = np.where(free, inside, getattr(self.start, name)).tolist()
                if not free.all():
                    remarks[name] = "Held: " + ", ".join(f"{name}[{i}]" for i in np.flatnonzero(~free)) + "."
        if "beta" in parameters:
            parameters["beta"] = parameters["beta"][0]
        return parameters, remarks

    def estimates(self, point: Array, errors: Array, lacking: str) -> list[Estimate]:
        """From the (free,) standard errors of the point. `lacking` says why one is NaN."""
        values = self.values(point)
        spread, bound = np.full(values.size, np.nan), np.zeros(values.size, dtype=bool)
        spread[self.free] = errors * np.where(self._logged, values[self.free], 1.0)
        bound[self.free] = self.bound(point)
        notes = np.where(np.isnan(spread), lacking, "")
        notes = np.where(self.free, np.where(bound, "at a bound", notes), "held fixed")
        rows = zip(self.names.tolist(), values.tolist(), spread.tolist(), notes.tolist(), strict=True)
        return [Estimate(name, value, None if note else error, note) for name, value, error, note in rows]

    def review(self, point: Array, parameters: Mapping[str, Any]) -> tuple[list[str], str | None]:
        """Warnings on bounds and on the whole model's outlook, and why it cannot be used, if so."""
        warnings = [
            f"{name} is at an end of its range. Hold it at a value that you believe."
            for name in self.names[self.free][self.bound(point)]
        ]
        try:
            model = replace(self.start, **parameters)
        except InputError as error:
            return warnings, f"The fitted values do not make a usable model. {error}"
        risk = model.drift - model._short.pricing_drift((model.drift / model.alpha)[:, None])[:, 0]
        if (sharpe := float(np.linalg.norm(risk))) > _HIGH_SHARPE:
            warnings.append(
                f"At the mean state the best mix of bonds has a Sharpe ratio of {sharpe:.1f}, which flatters "
                "bonds. Hold drift nearer 0."
            )
        rate = model._mean_rate(np.inf)
        inflation = rate - model._mean_real_rate + model.sigma3 * model.lambda3
        warnings.append(
            f"Only nominal rates were fitted: the long-run mean short rate is {rate:.1%}. Inflation is the "
            f"nominal less the real short rate, so its long-run mean is now {inflation:.1%}. "
            "To move inflation alone, hold mu_Q at another value."
        )
        return warnings, None
