"""Which limits and bounds hold an optimum back, and what a little more of each would buy."""

import re
from collections.abc import Iterator

import numpy as np

from alm._arrays import Array
from alm.study.running._evaluator import Assessment
from alm.study.running._search import Found
from alm.study.running._terrain import Terrain
from strategies import SolverError
from strategies.optimizer import LocalModel

STAGES = {"mix": "start", "glide": "glide", "derisked": "derisk"}

_POINT = 0.01
_SHARES = re.compile("ratio|probability|rate|purchasing_power|headroom")
_BINDS = 0.5  # a check binds within this many standard errors of its margin
_DUST = 1e-7  # the solver's, as a share of the steepest slope
_ON = 1e-5
_RADIUS = 0.15


def binding(found: Assessment, scales: Array) -> np.ndarray:
    """(checks,) true or false."""
    return np.asarray(found.slacks <= _BINDS * np.maximum(found.figures[:, 2], 0.1 * scales))


def prices(found: Found, scales: Array) -> Iterator[tuple[object, ...]]:
    """Rows of kind, name, limit, stage, side, bound, step and gain.

    A gain is that of the search's last convex model, solved again with that one thing looser.
    """
    layout, at, x = found.layout, found.assessment, found.summit.x
    space, evaluator, size = layout.space, layout.evaluator, len(x)
    model = found.summit.model or _flat_model(found, scales)
    binds = binding(at, scales)
    # A little more curvature keeps the model from wandering along directions in which it knows of none.
    ridge = 0.1 * np.abs(model.goal_slopes).max() * np.eye(size)
    model = model._replace(slacks=np.where(binds, 0.0, model.slacks), curvature=model.curvature + ridge)

    def best(more: Array | float = 0.0, place: int | None = None) -> float:
        looser = _POINT * (np.arange(2 * size + len(space.limits)) == place)
        try:
            return space.step(model._replace(slacks=model.slacks + more), _RADIUS, looser).gain
        except SolverError:
            return np.nan

    base = best()

    def gain(more: Array | float = 0.0, place: int | None = None) -> float:
        found = best(more, place) - base
        return 0.0 if found < _DUST * np.abs(model.goal_slopes).max() else found

    tight = {(c.name, c.sign): c for c, is_tight in zip(evaluator.checks, binds, strict=True) if is_tight}
    for side, check in tight.items():
        series = check.figure.series or evaluator.fitting.study.fund.outcome
        step = _POINT if check.figure.is_chance or _is_share(series) else _POINT * abs(check.bound)
        more = step * np.array([(each.name, each.sign) == side for each in evaluator.checks])
        more += at.margins - evaluator.margins(at.figures, at.z, evaluator.bounds - evaluator.signs * more)
        kind = "floor" if check.limit is None else "limit"
        yield kind, check.name, check.limit, None, _side(check.sign), check.bound, step, gain(more)

    assets = evaluator.problem.assets
    names: list[tuple[str, str, str | None]]
    names = [("bound", asset, STAGES[mix]) for mix in layout.mixes for asset in assets]
    names += [("hedge", name, None) for name in layout.numbers if name != "trigger"]
    for first, sign, bounds in ((0, 1, space.lower), (size, -1, space.upper)):
        for k, (kind, name, stage) in enumerate(names):
            if abs(x[k] - bounds[k]) <= _ON:
                yield kind, name, None, stage, _side(sign), float(bounds[k]), _POINT, gain(place=first + k)
    for place, (mix, limit) in enumerate(space.limits, start=2 * size):
        if limit.excess(x[space.mixes[mix]]) >= -_ON:
            keys = (
                "group" if limit.field == "groups" else "cap",
                limit.name,
                None,
                STAGES[layout.mixes[mix]],
            )
            yield *keys, _side(-limit.sign), limit.value, _POINT, gain(place=place)


def _is_share(series: str) -> bool:
    return bool(_SHARES.search(series.replace("duration", "")))


def _side(sign: int) -> str:
    return "min" if sign > 0 else "max"


def _flat_model(found: Found, scales: Array) -> LocalModel:
    """For a mix that the search took over as it was."""
    terrain, x = Terrain(found.layout, scales), found.summit.x
    here, (of_goals, of_slacks) = terrain.read(x), map(found.layout.space.centred, terrain.slopes(x))
    return LocalModel(x, here.goals, np.maximum(here.slacks, 0), of_goals, of_slacks, np.zeros((len(x),) * 2))
