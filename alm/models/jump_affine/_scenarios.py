"""Quarter-by-quarter simulation, and the paths it gives."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from alm._arrays import Array
from alm._errors import InputError
from alm.models._interface import KnowsLogPrices
from alm.models.jump_affine._curves import AffineCurve
from alm.models.jump_affine._transition import CS, L_PI, L_XS, L_Y, STATES, Transition, Y

_REDRAW_ROUNDS = 50


@dataclass(frozen=True, eq=False)
class JumpAffineScenarios(KnowsLogPrices):
    """Paths of the jump model. The states are in the paper's units."""

    times: Array
    cash: Array
    equity: Array
    cpi: Array
    _x: Array  # (dates, 6, paths)
    _nominal: AffineCurve
    _real: AffineCurve

    @property
    def states(self) -> Mapping[str, Array]:
        """pi, y, xs, dy, cs and mp, each (dates, paths)."""
        return {name: self._x[:, k] for k, name in enumerate(STATES)}

    def nominal_prices(self, i: int, terms: ArrayLike) -> Array:
        """(paths, terms): at date index i, the price of 1 paid `term` years later."""
        return self._nominal.prices(round(4 * self.times[i]), self._x[i], terms)

    def real_prices(self, i: int, terms: ArrayLike) -> Array:
        """(paths, terms): the same for a payment of cpi(t + term) / cpi(t)."""
        return self._real.prices(round(4 * self.times[i]), self._x[i], terms)

    def _log_prices(self, i: int, terms: Array, real: bool) -> Array:
        return (self._real if real else self._nominal).log_prices(round(4 * self.times[i]), self._x[i], terms)


def whole_quarters(times: Array) -> NDArray[np.int64]:
    """(dates,) times in years as counts of quarters, refused if any falls inside a quarter."""
    quarters = np.rint(4 * times).astype(np.int64)
    if not (np.abs(4 * times - quarters) < 1e-9).all():
        raise InputError(
            "jump-affine is a quarterly model and has no dates inside a quarter. "
            "Use steps_per_year = 4 (or 1 or 2), or leave the model out."
        )
    return quarters


def draw_paths(
    law: Transition,
    x0: Array,
    targets: Array,
    quarters: NDArray[np.int64],
    paths: int,
    rng: np.random.Generator,
    antithetic: bool,
    redraw: bool,
) -> tuple[Array, Array]:
    """The states (dates, 6, paths) and the logs of cash, equity and cpi (3, dates, paths) at `quarters`."""
    width = 2 if antithetic else 1
    groups = -(-paths // width)
    x = np.repeat(x0[:, None], groups * width, axis=1)
    states, logs = np.empty((len(quarters), 6, paths)), np.zeros((3, len(quarters), paths))
    states[0] = x0[:, None]
    opening, closing = np.zeros_like(x), np.zeros_like(x)  # sums of the states that open and close quarters
    for date in range(1, len(quarters)):
        for pibar in targets[quarters[date - 1] : quarters[date]]:
            opening += x
            mean, scale = law.Gamma @ x, law.beta @ x
            mean += (law.c + law.c_pibar * pibar)[:, None]
            jumps = rng.random(groups) < law.p
            mean[:, (np.repeat(jumps, width) if antithetic else jumps).nonzero()[0]] += law.nu[:, None]
            scale += law.alpha[:, None]
            np.sqrt(np.maximum(scale, 0.0, out=scale), out=scale)
            x = mean + law.Sigma @ (scale * _normals(rng, groups, width))
            if redraw:
                _redraw(law, x, mean, scale, rng, width)
            closing += x
        states[date] = x[:, :paths]
        cash = L_Y @ opening
        logs[:, date] = np.array([cash, cash + L_XS @ closing, L_PI @ opening])[:, :paths]
    return states, logs


def _normals(rng: np.random.Generator, groups: int, width: int) -> Array:
    """(6, groups * width), neighbours mirrored if width is 2."""
    z = rng.standard_normal((6, groups))
    return z if width == 1 else np.stack([z, -z], axis=2).reshape(6, -1)


def _redraw(
    law: Transition, x: Array, mean: Array, scale: Array, rng: np.random.Generator, width: int
) -> None:
    """Section 5: draw again, in place, where a variance, the short rate or the spread is negative.

    Jumps stay as they are. A pair whose mean is inadmissible can never pass, so the last round stands.
    """
    columns = np.arange(x.shape[1])
    for _ in range(_REDRAW_ROUNDS):
        drawn = x[:, columns]
        lowest = np.vstack([law.beta[:2] @ drawn + law.alpha[:2, None], drawn[[Y, CS]]]).min(axis=0)
        columns = columns[np.repeat((lowest < 0).reshape(-1, width).any(axis=1), width)]
        if not columns.size:
            return
        shocks = scale[:, columns] * _normals(rng, columns.size // width, width)
        x[:, columns] = mean[:, columns] + law.Sigma @ shocks
