"""The best mix, and the efficient frontier, for an outcome that is not linear in the weights."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from strategies._errors import SolverError, StrategyError
from strategies._rules import FixedMix
from strategies._weights import Array, in_order, nearest_mix
from strategies.optimizer._constraints import Constraints, region_of
from strategies.optimizer._feasible_set import Region
from strategies.optimizer._problem import (
    Floor,
    Objective,
    Optimum,
    Point,
    checked_optimum,
    floors_of,
    unattainable,
)
from strategies.optimizer._projector import Outcomes, Projector
from strategies.optimizer._trust_region import FIRST_RADIUS, LocalOptimum, TrustRegion

_MAX_CLIMBS = 3
_MEAN = Objective("max-mean")


def optimize(
    outcomes: Outcomes,
    assets: Sequence[str],
    objective: Objective,
    constraints: Constraints = Constraints(),  # noqa: B008 (frozen)
    starts: Sequence[Mapping[str, float]] = (),
    *,
    refine: bool = False,
) -> Optimum:
    """Return the best mix for the outcome that a projection gives.

    The search is local, from several starts. Its answer is never worse than any of `starts` that meets the
    constraints.

    Args:
        outcomes: From (mixes, assets) weights, each row totalling 1, to each model's (mixes, paths)
            outcomes on fixed paths. More is better. Rows may lie slightly outside the constraints.
        assets: The names of the columns.
        objective: What to seek, in the worst of the models.
        constraints: What the mix must meet, in every model.
        starts: Further mixes to start from, by asset name. One outside the constraints is moved inside.
        refine: Climb only from the best of `starts`, and stop when a step promises less than 2% of the
            objective's standard error. It takes far fewer projections.

    Raises:
        InfeasibleError: No mix was found that meets the constraints.
        SolverError: The solver gave no accurate answer.
    """
    if refine and not starts:
        raise StrategyError("refine needs a mix to start from. Give one in `starts`.")
    floors = floors_of(objective, constraints)
    search = _Search(outcomes, assets, constraints, starts, wide=not refine, rough=refine)
    return search.optimum(search.best(objective, floors), objective, floors)


def frontier(
    outcomes: Outcomes,
    assets: Sequence[str],
    objective: Objective,
    constraints: Constraints = Constraints(),  # noqa: B008 (frozen)
    points: int = 7,
    starts: Sequence[Mapping[str, float]] = (),
) -> list[Optimum]:
    """Return the best mixes for evenly rising floors on the mean in the worst model.

    The first is the objective's own optimum under `constraints`, and the last has the highest mean. There
    are fewer than `points` where one mix is best for several floors: for `max-mean`, only one. Each is found
    to the tolerance of `optimize` with `refine`; the other arguments and the errors are also as there.
    """
    if isinstance(points, bool) or not isinstance(points, int | np.integer) or points < 2:
        raise StrategyError(f"points must be a whole number, 2 or more, not {points!r}.")
    floors = floors_of(objective, constraints)
    search = _Search(outcomes, assets, constraints, starts, wide=True, rough=True)
    found = [search.best(objective, floors)]
    if objective.kind == "max-mean":
        return [search.optimum(found[0], objective, floors)]
    found.append(search.best(_MEAN, floors))
    means = np.linspace(found[0].point.score(_MEAN), found[1].point.score(_MEAN), points)
    others = [floor for floor in floors if floor.measure != _MEAN]
    rungs = [floors, *([*others, Floor("min_mean", _MEAN, mean)] for mean in means[1:].tolist())]
    # From the top down, so that the neighbour, whose slopes are known, meets the floor already.
    for rung in rungs[-2:0:-1]:
        found.append(search.best(objective, rung, wide=False))
    chosen: dict[Point, Optimum] = {}
    for rung in rungs:
        allowed = [optimum for optimum in found if optimum.point.meets(rung)]
        best = max(allowed, key=lambda optimum: (optimum.point.score(objective), optimum.point.score(_MEAN)))
        chosen[best.point] = search.optimum(best, objective, rung)
    return list(chosen.values())


def starting_mixes(region: Region, given: Sequence[Array]) -> list[Array]:
    """Return the region's middle, its mixes with the most of each asset, and those nearest the `given`."""
    far = region.middle + 2 * (region.upper - region.lower).sum() * np.eye(len(region.lower))
    corners = [nearest_mix(each, region.lower, region.upper) for each in far]
    return [region.middle, *(region.nearest(mix) for mix in (*corners, *given))]


class _Search:
    """Climbs from a pool of starting points, to which every summit is added.

    A `wide` search adds starts of its own and climbs from several.
    """

    def __init__(
        self,
        outcomes: Outcomes,
        assets: Sequence[str],
        constraints: Constraints,
        starts: Sequence[Mapping[str, float]],
        wide: bool,
        rough: bool,
    ) -> None:
        self._assets, self._wide = assets, wide
        self._region = region = region_of(constraints, assets)
        self._projector = Projector(outcomes, assets, region)
        self._climber = TrustRegion(self._projector, region, rough)
        given = [in_order(FixedMix(start).weights, assets) for start in starts]
        mixes = starting_mixes(region, given) if wide else [region.nearest(mix) for mix in given]
        self._pool = self._projector.evaluate(mixes)

    def best(self, objective: Objective, floors: Sequence[Floor], wide: bool = True) -> LocalOptimum:
        """Return the highest summit found. If no start meets the floors, first climb toward the last."""
        wide = wide and self._wide
        if wide:
            self._add_convex_start(objective, floors)
        steps = 0
        if not any(point.meets(floors) for point in self._pool):
            *earlier, floor = floors
            nearest = self.best(floor.measure, earlier, wide)
            if not nearest.point.meets(floors):
                if nearest.unfinished:
                    raise SolverError(
                        f"The search for a mix that meets {floor.name} = {floor.value:.12g} stopped at "
                        f"{nearest.point.score(floor.measure):.6g}: {nearest.unfinished}. Lower {floor.name}."
                    )
                raise unattainable(floors, nearest.point, self._region)
            steps = nearest.steps
        optima = self._summits(objective, floors, _MAX_CLIMBS if wide else 1)
        self._pool += [optimum.point for optimum in optima]
        best = max(optima, key=lambda optimum: optimum.point.score(objective))
        return replace(best, steps=steps + sum(optimum.steps for optimum in optima))

    def optimum(self, optimum: LocalOptimum, objective: Objective, floors: Sequence[Floor]) -> Optimum:
        warnings = []
        if optimum.unfinished:
            warnings.append(
                f"The optimiser stopped before converging: {optimum.unfinished}. "
                "The mix meets the constraints, but a better one may exist."
            )
        point, steps = optimum.point, optimum.steps
        return checked_optimum(point, self._assets, objective, self._region, floors, steps, warnings)

    def _add_convex_start(self, objective: Objective, floors: Sequence[Floor]) -> None:
        """Solve the problem made linear at the middle over the whole region, as if for one period."""
        middle = self._pool[0]
        aims = [(floor.measure, np.full(len(middle.outcomes), floor.value)) for floor in floors]
        try:
            solution = self._climber.linear(middle).solve(objective, middle.weights, aims, tolerance=1e-3)
        except SolverError:  # the linear outcome may miss a floor that the real one can meet
            return
        self._pool += self._projector.evaluate([self._region.tidy(solution.weights)])

    def _summits(self, objective: Objective, floors: Sequence[Floor], most: int) -> list[LocalOptimum]:
        """Climb from the best point, then from others for which the way to every summit starts downhill."""
        allowed = [point for point in dict.fromkeys(self._pool) if point.meets(floors)]
        waiting = sorted(allowed, key=lambda point: -point.score(objective))
        optima: list[LocalOptimum] = []
        while waiting:
            start = waiting.pop(0)
            # A later climb starts with short steps, or it would leap the valley to a summit already known.
            valleys = [np.abs(start.weights - optimum.point.weights).max() / 10 for optimum in optima]
            optima.append(self._climber.climb(start, objective, floors, min([FIRST_RADIUS, *valleys])))
            if len(optima) == most:
                break
            top = optima[-1].point.weights
            waiting = [point for point in waiting if np.abs(point.weights - top).max() > 0.01]
            between = self._projector.evaluate([each.weights + (top - each.weights) / 10 for each in waiting])
            waiting = [
                point
                for point, probe in zip(waiting, between, strict=True)
                if probe.score(objective) < point.score(objective) or not probe.meets(floors)
            ]
        return optima
