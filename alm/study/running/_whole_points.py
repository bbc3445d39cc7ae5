"""Rounding an optimum to whole points, and how far each weight can move from there. The methods are ours.

A setting is a (levers,) vector in points: the weights of one or two mixes, then any ratios and triggers.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, islice, permutations, product
from typing import NamedTuple

import numpy as np

from alm._arrays import Array

_DUST = 1e-4  # of a point
_MOST_OPEN = 10  # weights of a mix that are tried both up and down
_MOST_STARTS = 300
_REACH = 3  # points from the optimum
_ROUNDS, _TRIED_A_ROUND = 4, 3
_MOST_PAIRED = 80  # single moves, beyond which two at once are not considered
STEPS = (1, 2, 3, 5, 7, 10, 15)  # the moves that a range is sought among


@dataclass(frozen=True, eq=False)
class Levers:
    """mixes: the places of each mix's weights, which total 100.

    allowed: whether a setting is within the bounds, the groups and the other caps that need no paths.
    judge: for (settings, levers), the (settings,) scores, of which more is better; and the
        (settings, limits) amounts by which each limit is passed, which are not above 0 if it is kept.
    """

    mixes: Sequence[Sequence[int]]
    allowed: Callable[[Array], bool]
    judge: Callable[[Array], tuple[Array, Array]]


class Reach(NamedTuple):
    """A weight's furthest value in points, and what the next step would pass: a limit's place, or a word."""

    value: float
    stop: int | str


def round_to_points(optimum: Array, levers: Levers) -> Array | None:
    """The best whole setting found near the optimum that keeps the limits, or else passes them least.

    Slopes at the nearest whole setting rank its neighbours, and the most promising are judged in earnest.
    None if no whole setting nearby is allowed.
    """
    nearest = _nearest(optimum, levers.mixes)
    moves = _moves(optimum, levers.mixes)
    starts = (each for each in (*nearest, *(nearest[0] + moves)) if levers.allowed(each))
    if (start := next(starts, None)) is None or not len(moves):
        return start
    # The largest weight of each mix pays for a step in any other.
    probes = np.zeros((len(start), len(start)))
    for place in np.flatnonzero(np.abs(moves).sum(axis=0)):
        probes[place, place] = 1
        for mix in levers.mixes:
            if place in mix:
                probes[place, max(mix, key=lambda i: optimum[i])] -= 1
    used = np.flatnonzero(np.abs(probes).sum(axis=1))
    settings = np.vstack([start, start + probes[used]])
    figures = np.column_stack(levers.judge(settings))
    slopes = np.zeros((len(start), figures.shape[1]))
    slopes[used] = np.nan_to_num(figures[1:] - figures[0], posinf=0, neginf=0)
    units = np.abs(slopes[:, 1:]).max(axis=0)
    units[units == 0] = 1

    def order(rows: Array) -> np.ndarray:
        passed = (np.maximum(rows[:, 1:], 0) / units).sum(axis=1)
        return np.lexsort((-rows[:, 0], passed))

    if len(moves) <= _MOST_PAIRED:
        moves = np.unique(np.vstack([moves, (moves[:, None] + moves).reshape(-1, len(start))]), axis=0)
    for round_ in range(_ROUNDS + 1):
        best = next(i for i in order(figures) if levers.allowed(settings[i]))
        kept = (figures[best, 1:] <= 0).all()
        if round_ == _ROUNDS or (kept and round_):
            break
        near = settings[best] + moves
        near = near[np.abs(near - optimum).max(axis=1) < (_REACH if not kept else 1)]
        expected = figures[best] + (near - settings[best]) @ slopes
        ranked = (near[i] for i in order(expected) if not kept or expected[i, 0] > figures[best, 0])
        fresh = (each for each in ranked if not (settings == each).all(axis=1).any() and levers.allowed(each))
        if not (tried := list(islice(fresh, _TRIED_A_ROUND))):
            break
        settings = np.vstack([settings, *tried])
        figures = np.vstack([figures, np.column_stack(levers.judge(np.array(tried)))])
    return np.asarray(settings[best] + 0.0)


def _nearest(optimum: Array, mixes: Sequence[Sequence[int]]) -> list[Array]:
    """Settings with each weight rounded up or down so that the totals hold, from the nearest."""
    found = []
    for choice in product(*(_roundings(optimum[list(mix)]) for mix in mixes)):
        setting = np.round(optimum)
        for mix, weights in zip(mixes, choice, strict=True):
            setting[list(mix)] = weights
        found.append(setting)
    return sorted(found, key=lambda each: float(np.square(each - optimum).sum()))[:_MOST_STARTS]


def _roundings(weights: Array) -> list[Array]:
    floors = np.floor(weights + _DUST)
    ranked = [i for i in np.argsort(floors - weights, kind="stable") if weights[i] - floors[i] > _DUST]
    spare = round(100 - floors.sum())
    sure = max(0, spare - _MOST_OPEN // 2)
    found = []
    for raised in combinations(ranked[sure : sure + _MOST_OPEN], spare - sure):
        found.append(floors.copy())
        found[-1][[*ranked[:sure], *raised]] += 1
    return sorted(found, key=lambda each: float(np.square(each - weights).sum()))[:50]


def _moves(optimum: Array, mixes: Sequence[Sequence[int]]) -> Array:
    """(moves, levers): a point from one asset that is held to another, or a point on any other lever."""
    unit = np.eye(len(optimum))
    moves = [
        unit[to] - unit[away]
        for mix in mixes
        for to, away in permutations([i for i in mix if abs(optimum[i]) > _DUST], 2)
    ]
    others = sorted(set(range(len(optimum))).difference(*mixes))
    return np.reshape([*moves, *unit[others], *-unit[others]], (-1, len(optimum)))


def _moved(setting: Array, mix: Sequence[int], place: int, points: float, bounds: Array) -> Array | None:
    """One weight changed, against the mix's other long holdings in proportion, each as far as its bound.

    None if they cannot take up the change.
    """
    others = [i for i in mix if i != place and setting[i] > 0]
    result = setting.copy()
    result[place] += points
    while others:
        wanted = result[others] + (100 - result[list(mix)].sum()) * setting[others] / setting[others].sum()
        result[others] = np.clip(wanted, *bounds[:, others])
        if abs(result[list(mix)].sum() - 100) < 1e-10:
            return result
        others = [i for i, each in zip(others, wanted, strict=True) if result[i] == each]
    return None


def ranges(setting: Array, levers: Levers, little: float, bounds: Array) -> dict[int, tuple[Reach, Reach]]:
    """For each weight of the first mix, how far down and up it keeps the limits and loses at most `little`.

    bounds: (2, levers) the lowest and highest of each weight of that mix, in points.
    Each end is found by bisection among `STEPS`, so it was judged itself, but not every step before it.
    """
    mix, least = levers.mixes[0], levers.judge(setting[None])[0][0] - little

    def steps(place: int, sign: int) -> Iterator[Array]:
        for step in STEPS:
            each = _moved(setting, mix, place, sign * step, bounds)
            if each is None or not levers.allowed(each):
                return
            yield each

    ladders = {(place, sign): list(steps(place, sign)) for place in mix for sign in (-1, 1)}
    good = dict.fromkeys(ladders, 0)  # counts of steps: the most known to pass, and the fewest to fail
    bad = {key: len(ladder) + 1 for key, ladder in ladders.items()}
    stops: dict[tuple[int, int], int | str] = {
        key: "furthest" if len(ladder) == len(STEPS) else "bounds" for key, ladder in ladders.items()
    }
    while asked := {key: (good[key] + bad[key]) // 2 for key in ladders if bad[key] - good[key] > 1}:
        scores, passed = levers.judge(np.array([ladders[key][count - 1] for key, count in asked.items()]))
        for (key, count), score, excess in zip(asked.items(), scores, passed, strict=True):
            broken = np.flatnonzero(~(excess <= 0))
            if score >= least and not len(broken):
                good[key] = count
            else:
                bad[key], stops[key] = count, int(broken[0]) if len(broken) else "cost"

    def reach(place: int, sign: int) -> Reach:
        return Reach(float(setting[place] + sign * (0, *STEPS)[good[place, sign]]), stops[place, sign])

    return {place: (reach(place, -1), reach(place, 1)) for place in mix}
