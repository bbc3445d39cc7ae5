"""The best decision within the board's limits.

Each set of freedoms starts from the answers of its subsets, and keeps them unless it does better. So freeing
more never gives a worse fitted result.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm.study._decision import Decision
from alm.study.running._evaluator import Assessment, Evaluator
from alm.study.running._terrain import Layout, Terrain
from strategies import InfeasibleError, optimize
from strategies.optimizer import Summit, ascend, starting_mixes

_ATTEMPTS = 2  # starts from which to seek a decision that meets the checks
_HEDGES = (0.5, 0.8, 1.0)  # starting ratios, as shares of the highest
_TRIGGERS = (0.05, 0.15, 0.3, 0.5)  # starting triggers, above the lowest


class Found(NamedTuple):
    """The best decision of a `layout`; or, if none meets the checks, the one that comes nearest."""

    layout: Layout
    summit: Summit
    assessment: Assessment


class Search:
    """scales: (checks,) each one's typical standard error, by which unlike checks are compared."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator, self._found = evaluator, dict[frozenset[str], Found]()
        self._fixed = layout = Layout(evaluator, frozenset())
        named = [layout.vector(Decision(mix)) for mix in evaluator.fitting.starts]
        self._starts = starting_mixes(layout.space.regions[0], named)
        errors = np.mean([each.figures[:, 2] for each in layout.assess(self._starts)], axis=0)
        self.scales: Array = np.maximum(errors, np.maximum(1e-3 * np.abs(evaluator.bounds), 1e-4))

    def best(self, free: frozenset[str]) -> Found:
        """With both `glide` and `derisk` free it is the better of the two, as a strategy has only one."""
        if free not in self._found:
            fewer = [self.best(free - {name}) for name in sorted(free)]
            own = [] if {"glide", "derisk"} <= free else [self._climb(free, fewer)]
            self._found[free] = max([*fewer, *own], key=lambda found: self._rank(found.assessment))
        return self._found[free]

    def without_margins(self, found: Found) -> Assessment:
        """The best decision nearby that only just meets the limits on the fitting paths."""
        layout, known = found.layout, found.summit.model
        terrain = Terrain(layout, self.scales, margins=False, known=known)
        summit = ascend(layout.space, terrain, found.summit.x, curvature=known.curvature if known else None)
        return max([found.assessment, *layout.assess([summit.x])], key=lambda each: each.score)

    def refusal(self, found: Found) -> InputError:
        """Names the limits that conflict, and the nearest values that can be met."""
        evaluator, nearest = self.evaluator, found.assessment
        sides = [(check.name, check.sign) for check in evaluator.checks]

        def checks_of(chosen: Sequence[tuple[str, int]]) -> np.ndarray:
            return np.array([side in chosen for side in sides])

        def wording(side: tuple[str, int], at: Assessment) -> str:
            # A little is given away, so that a search that is asked for this value finds it.
            reach = side[1] * evaluator.attained(at.figures, evaluator.widest_z) - 0.2 * at.figures[:, 2]
            k = int(np.where(checks_of([side]), reach, np.inf).argmin())
            check, key = evaluator.checks[k], "min" if side[1] > 0 else "max"
            value = side[1] * _rounded_down(float(reach[k]))
            value = min(max(value, 0.0), 1.0) if check.figure.is_chance else value
            setting = check.name if check.limit is None else f"{check.name} {key}"
            return f"{setting} = {value:.12g} in place of {check.bound:.12g} (under {check.model})"

        missed = list(dict.fromkeys(s for s, slack in zip(sides, nearest.slacks, strict=True) if slack < 0))
        names, options = [name for name, _ in missed], []
        for side in missed:
            mend = checks_of([side])
            kept = self._mend(found.layout, found.summit.x, ~mend, np.zeros_like(mend))
            if (found.layout.assess([kept])[0].slacks[~mend] >= 0).all():
                (at,) = found.layout.assess([self._mend(found.layout, kept, mend, ~mend)])
                options.append(wording(side, at))
                tight = at.slacks < 0.5 * np.minimum(self.scales, at.figures[:, 2] + 0.1 * self.scales)
                names += [name for (name, _), is_tight in zip(sides, tight, strict=True) if is_tight]
        if len(missed) > 1 or not options:
            options.append(" together with ".join(wording(side, nearest) for side in missed))
        names = list(dict.fromkeys(names))
        text = f"No strategy was found within the bounds that meets {' and '.join(names)}"
        text += f"{' together' * (len(names) > 1)}. The nearest that can be met: {'; or '.join(options)}. "
        if nearest.margins.any():
            text += "That leaves a margin for sampling error, which more paths would narrow. "
        return InputError(text + "Change a limit, widen the bounds, or free more with optimize.vary.")

    def _rank(self, found: Assessment) -> tuple[bool, float]:
        return found.meets, found.score if found.meets else float((found.slacks / self.scales).min())

    def _climb(self, free: frozenset[str], fewer: Sequence[Found]) -> Found:
        layout = Layout(self.evaluator, free) if free else self._fixed
        if not free and (plain := self._plain()) is not None:
            return Found(layout, Summit(plain, None), layout.assess([plain])[0])
        starts = self._widened(layout, fewer) if free else self._starts
        pairs = {x.tobytes(): (x, each) for x, each in zip(starts, layout.assess(starts), strict=True)}
        ranked = sorted(pairs.values(), key=lambda pair: self._rank(pair[1]), reverse=True)
        every, misses = np.ones(len(self.scales), dtype=bool), []
        for start, assessed in ranked[:_ATTEMPTS]:
            x = start if assessed.meets else self._mend(layout, start, every, ~every, hasty=True)
            if (mended := layout.assess([x])[0]).meets:
                summit = ascend(layout.space, Terrain(layout, self.scales), x)
                return Found(layout, summit, layout.assess([summit.x])[0])
            misses.append(Found(layout, Summit(x, None), mended))
        return max(misses, key=lambda found: self._rank(found.assessment))

    def _mend(
        self, layout: Layout, x: Array, mend: np.ndarray, kept: np.ndarray, hasty: bool = False
    ) -> Array:
        """From `x`, to where the checks to `mend` hold, or as near as the `kept` allow."""
        if not mend.any():
            return x
        return ascend(layout.space, Terrain(layout, self.scales, mend, kept, hasty=hasty), x, target=0.0).x

    def _plain(self) -> Array | None:
        """The fixed mix that the same study would find without `vary`, where that is another search's."""
        problem, fitting = self.evaluator.problem, self.evaluator.fitting
        if replace(problem, vary=frozenset()).is_plain:
            with suppress(InfeasibleError):
                aim = (problem.assets, problem.objective, problem.constraints)
                best = optimize(fitting.outcomes(problem.model), *aim, fitting.starts)
                return self._fixed.vector(Decision(best.weights))
        return None

    def _widened(self, layout: Layout, fewer: Sequence[Found]) -> list[Array]:
        """The answers with fewer freedoms, each with a few values of the numbers that it lacks."""
        decisions = [found.assessment.decision for found in fewer]
        if "hedge" in layout.numbers:
            tops = {name: high for name, (_, high) in layout.numbers.items() if name != "trigger"}
            ratios = [{name: share * top for name, top in tops.items()} for share in _HEDGES]
            if (stated := self.evaluator.fitting.strategy.hedge) is not None:
                linked = stated.ratio if stated.inflation is None else stated.inflation
                ratios.append({n: min(stated.ratio if n == "hedge" else linked, tops[n]) for n in tops})
            decisions = [d for d in decisions if d.hedge is not None] + [
                replace(d, hedge=each["hedge"], inflation=each.get("inflation"))
                for d in decisions
                if d.hedge is None
                for each in ratios
            ]
        if "trigger" in layout.numbers:
            lowest = layout.numbers["trigger"][0]
            # A trigger that changes nothing has no slope, so some starts move toward the steadiest mix.
            errors = [each.error for each in self._fixed.assess(self._starts)]
            steady = self._fixed.decision(self._starts[int(np.argmin(errors))]).mix
            decisions = [d for d in decisions if d.trigger is not None] + [
                replace(
                    d,
                    trigger=lowest + rise,
                    derisked={name: w + share * (steady[name] - w) for name, w in d.mix.items()},
                )
                for d in decisions
                if d.trigger is None
                for rise, share in [(_TRIGGERS[1], 0.0), *((rise, 0.5) for rise in _TRIGGERS)]
            ]
        return [layout.vector(decision) for decision in decisions]


def _rounded_down(value: float) -> float:
    """To four digits."""
    if not value:
        return 0.0
    unit = 10.0 ** (math.floor(math.log10(abs(value))) - 3)
    return math.floor(value / unit + 1e-9) * unit
