"""How the views on inflation and on the term premium move a model's states under P.

A deterministic change in the drift of an affine model's states adds `moves(t) @ loadings(term)` to its log
bond prices, and the integral of the move in the short rate to log cash. The loadings are read from
the model's own curves after a year, so every model is served alike. Where prices are not affine in the
states (`positive-interest`), they are the mean loadings.

The first move is in the 10-year yield, and gives the index its premium. The others are in break-even
inflation and the slope. They leave as little free lunch as the views allow, measured as the sum over the
years of a squared Sharpe ratio.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm.models._cache import Cache
from alm.models._interface import MAX_YEARS, Model, Scenarios
from alm.models._pilot import balanced_paths

_TERMS = np.array([1.0, 3.0, 10.0, 30.0])  # of the bonds whose returns are watched, each held for a year
_INDEX = 2  # the 10-year one
_SHORT = np.array([0.01])  # the term whose yield stands for the short rate
_PATHS, _PROBE_PATHS = 2048, 512
# Years are settled a stage at a time, so that early years do not depend on the horizon.
_STAGE, _LOOK_AHEAD = 30, 10
_OWN_RISK = 0.05  # the share of variance added to each return, so that no mix of them is riskless
_LEAST_RISK = 1e-3  # and a standard deviation added to each
_RESTRAINT = 0.05  # a move of one standard deviation weighs as much as this Sharpe ratio
_NO_RISK = 1e-6  # a standard deviation of a yield that is only rounding


@dataclass(frozen=True, eq=False)
class Moves:
    """path: (years + 1, moves) each move's size at whole years, from 0. It is linear between them.

    linker_premiums: (years,) the 10-year linker's mean log growth over the nominal bond's, after the moves.
    """

    path: Array
    linker_premiums: Array

    def at(self, time: float) -> Array:
        """(moves,)."""
        return np.array([np.interp(time, np.arange(len(self.path)), move) for move in self.path.T])

    def integrals(self, times: Array) -> Array:
        """(dates, moves) from 0 to each time."""
        year = np.minimum(times.astype(int), len(self.path) - 2)
        part, start, end = (times - year)[:, None], self.path[:-1], self.path[1:]
        whole = np.vstack([self.path[0], np.cumsum((start + end) / 2, axis=0)])
        return np.asarray(whole[year] + part * start[year] + part**2 / 2 * (end - start)[year])


@dataclass(frozen=True, eq=False)
class Steering:
    """The moves that bring `model`, once shifted onto the market's curves, to the views.

    added_inflation: from times, the log of the factor that the inflation view puts on the anchored cpi.
    """

    model: Model
    term_premium: float | None
    added_inflation: Callable[[Array], Array] | None
    _loadings: Cache[Array] = field(default_factory=partial(Cache, 1024), init=False, repr=False)
    _solved: dict[int, Moves] = field(default_factory=dict, init=False, repr=False)
    _returns: dict[int, tuple[Array, Array, Array]] = field(default_factory=dict, repr=False)

    def without_inflation(self) -> "Steering":
        """The same with no inflation view. The two share their pilot runs."""
        return replace(self, added_inflation=None)

    def moves(self, years: float) -> Moves:
        """The moves over at least `years` years."""
        stages = max(int(np.ceil(years / _STAGE)), 1)
        if stages > max(self._solved, default=0):
            self._solved[stages] = self._solve(stages)
        return self._solved[max(self._solved)]

    def loadings(self, real: bool, terms: Array) -> Array:
        """(moves, terms) what a unit of each move adds to log prices."""
        return self._loadings.recall(
            (real, terms.tobytes()), lambda: self._weights @ self._log_prices(real, terms)
        )

    @property
    def short_rate(self) -> Array:
        """(moves,) what a unit of each adds to the short rate."""
        return np.asarray(-self.loadings(False, _SHORT)[:, 0] / _SHORT)

    @cached_property
    def _probe(self) -> Scenarios:
        return balanced_paths(self.model, _PROBE_PATHS, 1)

    def _log_prices(self, real: bool, terms: Array) -> Array:
        """(paths, terms) after a year, less their means."""
        logs = np.log((self._probe.real_prices if real else self._probe.nominal_prices)(1, terms))
        return np.asarray(logs - logs.mean(axis=0))

    @cached_property
    def _weights(self) -> Array:
        """(moves, paths) times a quantity on the probe's paths, they give its regression on each move."""
        terms = np.array([10.0, 1.0])
        logs = self._log_prices(False, terms)
        yields, breakevens = (-logs / terms).T, ((self._log_prices(True, terms) - logs) / terms).T
        level = _unit(yields[0])
        if not level.any() and self.term_premium is not None:
            raise InputError(
                f"term_premium is set, but interest rates have no risk in this {self.model.kind} model, and "
                "there is no premium without risk. Give them a volatility, or remove term_premium."
            )
        shocks = [level]
        if self.term_premium is None:  # the short end of the nominal curve is held too
            shocks.append(_unit(_residual(yields[1], shocks)))
        held = len(shocks)
        for rate in (*breakevens, yields[1]):
            shocks.append(_unit(_residual(rate, shocks)))
        return np.array([level, *(shock for shock in shocks[held:] if shock.any())]) / _PROBE_PATHS

    def _effects(self, real: bool) -> tuple[Array, Array]:
        """Each (terms, moves): what the moves at a year's start, and at its end, add to its log returns."""
        cash = self.short_rate[:, None] / 2
        return (-self.loadings(real, _TERMS) - cash).T, (self.loadings(real, _TERMS - 1) - cash).T

    def _solve(self, stages: int) -> Moves:
        years = min(stages * _STAGE + _LOOK_AHEAD, MAX_YEARS)
        if years not in self._returns:
            self._returns[years] = _own_returns(self.model, years)
        nominal, real, covariance = self._returns[years]
        spreads, wanted = real - nominal, None
        # Watched: the change in the bonds' premiums, and in the linkers' over them. With an inflation view,
        # all that linkers earn over them.
        watched = np.zeros((years, 2 * _TERMS.size))
        if self.added_inflation is not None:
            spreads += np.diff(self.added_inflation(np.arange(years + 1.0)))[:, None]
            watched[:, _TERMS.size :] = spreads
        if self.term_premium is not None:
            wanted = np.log1p(self.term_premium) - nominal[:, _INDEX]
        start, end = (
            np.vstack([bond, linker - bond])
            for bond, linker in zip(self._effects(False), self._effects(True), strict=True)
        )
        ridge = np.diag(_OWN_RISK * np.diag(covariance) + _LEAST_RISK**2)
        scale = np.linalg.inv(np.linalg.cholesky(covariance + ridge))
        path = np.zeros((1, start.shape[1]))
        for first in range(0, stages * _STAGE, _STAGE):
            span = slice(first, first + _STAGE + _LOOK_AHEAD)
            found = _stage(
                path[-1], start, end, None if wanted is None else wanted[span], watched[span], scale
            )
            path = np.vstack([path, found[:_STAGE]])
        added = path[:-1] @ start[_TERMS.size + _INDEX] + path[1:] @ end[_TERMS.size + _INDEX]
        return Moves(path, spreads[: added.size, _INDEX] + added)


def _stage(
    opening: Array, start: Array, end: Array, wanted: Array | None, watched: Array, scale: Array
) -> Array:
    """(years, moves) at each year's end: the first adds `wanted` to the index, the rest shrink `watched`.

    Each quantity is carried as its loadings on the free moves, with a last column for its constant.
    """
    years, free = len(watched), opening.size - 1
    path = np.zeros((years + 1, opening.size, years * free + 1))
    path[0, :, -1] = opening
    misses = []
    for year in range(years):
        now, then = path[year], path[year + 1]
        then[1:, year * free : (year + 1) * free] = np.eye(free)
        if wanted is not None:
            then[0] = -(start[_INDEX] @ now + end[_INDEX] @ then) / end[_INDEX, 0]
            then[0, -1] += wanted[year] / end[_INDEX, 0]
        returns = start @ now + end @ then
        returns[:, -1] += watched[year]
        misses += [scale @ returns, _RESTRAINT * then]
    system = np.vstack(misses)
    best = np.linalg.lstsq(system[:, :-1], -system[:, -1], rcond=1e-9)[0] if free else []
    return np.asarray(path[1:] @ np.append(best, 1.0))


def _own_returns(model: Model, years: int) -> tuple[Array, Array, Array]:
    """Logs of the mean growth over cash of bonds and of linkers, each (years, terms), which no shift alters.

    Then the first year's covariance of the bonds' log returns and of the linkers' over them.
    """
    s, terms, n = balanced_paths(model, _PATHS, years), np.append(_TERMS, _TERMS - 1), _TERMS.size
    values = np.array(
        [
            np.array([s.nominal_prices(i, terms).T, s.real_prices(i, terms).T * s.cpi[i]]) / s.cash[i]
            for i in range(years + 1)
        ]
    )
    growth = values[1:, :, n:] / values[:-1, :, :n]
    bonds, linkers = np.log(growth[0])
    means = np.log(growth.mean(axis=3))
    return means[:, 0], means[:, 1], np.cov(np.vstack([bonds, linkers - bonds]))


def _residual(values: Array, units: list[Array]) -> Array:
    """What is left of `values` after regression on uncorrelated shocks of unit variance."""
    return np.asarray(values - sum(unit * (unit @ values) / values.size for unit in units))


def _unit(values: Array) -> Array:
    """`values` at unit variance, or zeros if they have none."""
    return values / values.std() if values.std() > _NO_RISK else np.zeros_like(values)
