"""What each path's deaths and trend make of the expected payments. The method is ours.

At each whole year the model points' payments are projected anew, from who is alive and from the trend so
far. Their ratio to the mean over all paths multiplies the actuary's payments, whose mean therefore stays.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from alm._arrays import Array, accumulate
from alm.models import name_key
from alm.projection._policy import OpenFund
from liabilities.longevity import Trend
from liabilities.members import SEXES, ModelPoints

Singles = NDArray[np.float32]
_Streams = Sequence[tuple[np.random.Generator, int]]

# The ratio is found at these terms, and is linear between them.
KNOTS = np.array([0, 1, 3, 6, 10, 14, 18, 23, 28, 34, 41, 50, 60, 72])
# Where payments have fallen below this share of an earlier knot's, the ratio is too wild to interpolate.
_TAIL = 0.01
_PILOT_PAIRS = 256
_GONE = 14.0  # a cumulative force of mortality that fewer than one in a million survive


@dataclass(frozen=True, eq=False)
class Longevity:
    """The parts of the `points` are the legs of a book, and then the `accruals`, which gives their numbers.

    loadings: (2, points, times, factors) of the log force of mortality on the trend.
    means: (years + 1, parts, knots) the points' payments as projected in each year, over all paths; or
    0 at a knot that is not used.
    facts: what the results say of the settings.
    """

    points: ModelPoints
    trend: Trend | None
    loadings: Array
    means: Array
    accruals: Mapping[OpenFund, int] = field(default_factory=dict)
    facts: Mapping[str, object] = field(default_factory=dict)

    @classmethod
    def of(cls, points: ModelPoints, trend: Trend | None, years: int) -> "Longevity":
        """The means come from a pilot of antithetic trends. They take out the convexity of survival."""
        loadings, pilot = np.zeros((*points.hazards.shape, 0)), None
        if trend is not None:
            times = np.arange(points.hazards.shape[2])
            loadings = np.array(
                [
                    [
                        trend.loadings(SEXES[sex ^ spouse], np.maximum(age + times, 0.0))
                        for sex, age in zip(points.sex, points.ages[spouse], strict=True)
                    ]
                    for spouse in (0, 1)
                ]
            )
            drawn = trend.simulate(years, _PILOT_PAIRS, _generator(0, "pilot"))
            pilot = np.dstack([drawn.kappa, -drawn.kappa]), np.dstack([drawn.drift, -drawn.drift])
        survivors = _Survivors(
            points.without_deaths(), loadings, pilot, years, 2 * _PILOT_PAIRS if pilot else 1
        )
        means = [survivors.payments(year).mean(axis=2, dtype=float) for year in range(years + 1)]
        used = means > _TAIL * np.maximum.accumulate(means, axis=2)
        return cls(points, trend, loadings, np.where(used, means, 0.0))

    @property
    def deaths(self) -> bool:
        return bool(self.points.point.size)

    def trend_alone(self) -> "Longevity | None":
        """On the same trends, if there are any."""
        return replace(self, points=self.points.without_deaths()) if self.trend else None


def _generator(seed: int, use: str) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(name_key(f"longevity {use}"),)))


class PathMortality:
    """Mortality on one block of paths, from random numbers of its own. A longer run extends a shorter.

    streams: each seed, with its number of paths.
    """

    def __init__(self, longevity: Longevity, years: int, streams: Sequence[tuple[int, int]]) -> None:
        self.longevity, trends, paths = longevity, None, sum(count for _, count in streams)
        if longevity.trend is not None:
            drawn = [longevity.trend.simulate(years, n, _generator(seed, "trend")) for seed, n in streams]
            trends = np.dstack([each.kappa for each in drawn]), np.dstack([each.drift for each in drawn])
        self._survivors = _Survivors(longevity.points, longevity.loadings, trends, years, paths)
        self._survivors.draw_deaths([(_generator(seed, "deaths"), n) for seed, n in streams])
        self._payments: dict[int, Singles] = {}

    def scale(self, part: int, year: int, times: Array) -> Array:
        """(times, paths) the payments that are expected in `year`, over those expected today."""
        between, ratios = self._ratios(part, year, times)
        return np.asarray(between @ ratios)

    def revalued(self, part: int, year: int, times: Array, values: Array) -> Array:
        """(paths,) the sum of (times,) `values`, each times its `scale`."""
        between, ratios = self._ratios(part, year, times)
        return np.asarray(values @ between @ ratios)

    def _ratios(self, part: int, year: int, times: Array) -> tuple[Array, Array]:
        """(times, knots) weights, and the (knots, paths) ratios at the knots where anything is expected."""
        if not year:
            return np.ones((times.size, 1)), np.ones((1, 1))
        means = self.longevity.means[year, part]
        if not (paid := means > 0).any():  # the points have run off a little before the fund
            return self._ratios(part, year - 1, times)
        if year not in self._payments:
            self._payments[year] = self._survivors.payments(year, self.longevity.means[year].any(axis=0))
        places = np.interp(times, year + KNOTS[paid], knots := np.arange(paid.sum()))
        between = np.maximum(1 - np.abs(places[:, None] - knots), 0.0)
        return between, self._payments[year][part, paid] / means[paid, None]


class _Survivors:
    """The points on each path. Single precision is ample for ratios, and twice as fast.

    trends: (years, factors, paths) the indices, and (years + 1, factors, paths) their drift as then known.
    """

    def __init__(
        self, points: ModelPoints, loadings: Array, trends: tuple[Array, Array] | None, years: int, paths: int
    ) -> None:
        self._points, self._loadings, self._trends, self._paths = points, loadings, trends, paths
        # (years + 1, 2, points, paths or 1) the cumulative force of mortality
        self._force = np.zeros((years + 1, *points.ages.shape, paths if trends else 1), np.float32)
        for year in range(years):
            force = points.hazards[:, :, year, None].astype(np.float32)
            if trends is not None:
                force = force * _exp(loadings[:, :, year], trends[0][year])
            self._force[year + 1] = np.minimum(self._force[year] + force, 2 * _GONE)
        self._undrawn = np.ones((2, points.sex.size, 1), np.float32)
        self._drawn: Singles | None = None

    def draw_deaths(self, streams: _Streams) -> None:
        """A life ends in the year in which its cumulative force passes an exponential draw."""
        points, paths, dates = self._points, self._paths, len(self._force)
        if not points.point.size:
            return
        self._drawn = np.zeros((dates, 3, points.sex.size, paths), np.float32)
        for point in np.unique(points.point):
            own, theirs = points.weights[:, points.point == point]
            member = self._last_year(0, point, own.size, streams)
            states = [(member, own)]
            if (married := theirs > 0).any():
                spouse = self._last_year(1, point, married.sum(), streams)
                states += [(spouse, theirs[married]), (np.minimum(spouse, member[married]), theirs[married])]
            for state, (last, weights) in enumerate(states):
                cells = (last * np.intp(paths) + np.arange(paths)).ravel()
                ending = np.bincount(cells, np.repeat(weights, paths), dates * paths)
                self._drawn[:, state, point] = ending.reshape(dates, paths)
            rest = 1 - np.array([own.sum(), theirs.sum()])
            self._undrawn[:, point, 0] = np.where(rest > 1e-9, rest, 0.0)
        accumulate(self._drawn[::-1])

    def _last_year(self, spouse: int, point: int, lives: int, streams: _Streams) -> NDArray[np.uint8]:
        """(lives, paths) the last whole year at which each is alive."""
        ends = np.hstack([rng.standard_exponential((lives, n), np.float32) for rng, n in streams])
        alive = self._force[1:, spouse, point, None] < ends
        return np.asarray(alive.view(np.uint8).sum(axis=0, dtype=np.uint8))

    def payments(self, year: int, used: NDArray[np.bool_] | None = None) -> Singles:
        """(parts, knots, paths) the yearly payments at each knot that is `used`, as projected in `year`."""
        points = self._points
        member, spouse = np.exp(-self._force[year])
        alive = [member * self._undrawn[0], spouse * self._undrawn[1], member * spouse * self._undrawn[1]]
        if self._drawn is not None:
            alive = [each + drawn for each, drawn in zip(alive, self._drawn[year], strict=True)]
        ahead = points.hazards[:, :, year : year + KNOTS[-1]]
        force, loadings = _to_knots(ahead), None
        if self._trends is not None and year:
            # To each term, the shock to the force is taken at its mean, weighted by the force.
            on_level = ahead[..., None] * self._loadings[:, :, year : year + KNOTS[-1]]
            on_drift = on_level * np.arange(1, KNOTS[-1] + 1)[:, None]
            loadings = _to_knots(np.concatenate([on_level, on_drift], axis=3))
            loadings /= np.maximum(force, 1e-12)[..., None]
            state = np.concatenate([self._trends[0][year - 1], self._trends[1][year]]).astype(np.float32)

        def surviving(who: int, rows: NDArray[np.intp], k: int) -> Singles:
            total = -np.minimum(force[who, rows, k, None], 2 * _GONE).astype(np.float32)
            if loadings is not None and k:
                shocks = _exp(loadings[who, rows, k], state)
                total = np.multiply(shocks, total, out=shocks)
            return np.asarray(np.exp(total, out=total))

        living = force + points.hazards[:, :, :year].sum(axis=2, keepdims=True) < _GONE
        theirs = (points.spouses * points.earned[:, year]).astype(np.float32)
        found = np.zeros((len(theirs), KNOTS.size, self._paths), np.float32)
        for k, time in enumerate(year + KNOTS):
            if used is not None and not used[k]:
                continue
            own = (points.own[:, :, time] * points.earned[:, year] * living[0, :, k]).astype(np.float32)
            married = theirs.any(axis=0) & living[1, :, k]
            couples = np.flatnonzero(married)
            rows = np.append(couples, np.flatnonzero(own.any(axis=0) & ~married))
            member, paid = surviving(0, rows, k), alive[0][rows]
            paid *= member
            found[:, k] = points.certain[:, time, None] + own[:, rows] @ paid
            if couples.size:
                alone = alive[2][couples]
                alone *= member[: couples.size]
                np.subtract(alive[1][couples], alone, out=alone)
                alone *= surviving(1, couples, k)
                found[:, k] += theirs[:, couples] @ alone
        return np.maximum(found, 0.0)


def _to_knots(yearly: Array) -> Array:
    """The sums along the third axis, of the years before each knot."""
    sums = np.add.reduceat(yearly, KNOTS[:-1], axis=2).cumsum(axis=2)
    return np.concatenate([np.zeros_like(sums[:, :, :1]), sums], axis=2)


def _exp(loadings: Array, state: Array | Singles) -> Singles:
    shocks = loadings.astype(np.float32) @ state.astype(np.float32, copy=False)
    return np.asarray(np.exp(shocks, out=shocks))
