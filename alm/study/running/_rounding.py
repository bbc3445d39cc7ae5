"""An optimum in whole points, chosen on the fitting paths; and the entry with which a study adopts it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from alm._arrays import Array
from alm.projection import SavingsAccount
from alm.study._decision import Decision, Mix
from alm.study.running._entry import entry_text
from alm.study.running._evaluator import Evaluator
from alm.study.running._prices import STAGES
from alm.study.running._whole_points import Levers, Reach, ranges, round_to_points
from strategies.optimizer import region_of

_RATIOS = ("hedge", "inflation", "trigger")
_LITTLE_OF_A_RATIO, _LITTLE_OF_AN_AMOUNT = 0.005, 0.01
_WEIGHT_COLUMNS = "optimizer stage asset exact weight low low_stop high high_stop"


class _Layout:
    """Between decisions of one shape and (levers,) settings in points."""

    def __init__(self, evaluator: Evaluator, like: Decision) -> None:
        self._evaluator, self.assets = evaluator, evaluator.problem.assets
        stages, size = [key for key in STAGES if getattr(like, key) is not None], len(self.assets)
        self.mixes = {key: list(range(k * size, (k + 1) * size)) for k, key in enumerate(stages)}
        ratios = [key for key in _RATIOS if getattr(like, key) is not None]
        self._ratios = {key: place for place, key in enumerate(ratios, start=len(stages) * size)}
        weights = [getattr(like, key).get(asset, 0.0) for key in stages for asset in self.assets]
        self.optimum = 100 * np.array([*weights, *(getattr(like, key) for key in ratios)])
        first = evaluator.problem.constraints
        later = replace(first, max_turnover=None, current=None)
        self._regions = {key: region_of(first if key == "mix" else later, self.assets) for key in stages}
        start = self._regions["mix"]
        self.bounds: Array = (100 * np.stack([start.lower, start.upper])).round(9).astype(np.float64)

    def decision(self, setting: Array) -> Decision:
        shares = setting / 100
        keys: dict[str, Any] = {key: float(shares[place]) for key, place in self._ratios.items()}
        for key, places in self.mixes.items():
            keys[key] = dict(zip(self.assets, shares[places].tolist(), strict=True))
        return Decision(**keys)

    def allowed(self, setting: Array) -> bool:
        for key, place in self._ratios.items():
            highest = math.inf if key == "trigger" else max(100, math.ceil(self.optimum[place]))
            if not 0 <= setting[place] <= highest:
                return False
        return not any(self._regions[key].broken(setting[at] / 100) for key, at in self.mixes.items())

    def levers(self, *, margins: bool) -> Levers:
        def judge(settings: Array) -> tuple[Array, Array]:
            found = self._evaluator.assess([self.decision(setting) for setting in settings])
            slacks = [each.slacks if margins else each.slacks + each.margins for each in found]
            return np.array([each.score for each in found]), -np.array(slacks)

        return Levers(list(self.mixes.values()), self.allowed, judge)


def round_optimum(evaluator: Evaluator, exact: Decision) -> tuple[Decision | None, dict[str, pd.DataFrame]]:
    """The rounded decision, if the bounds allow one, and its rows of the results.

    Rounding keeps the margins for sampling error where it can. The ranges reach to the limits themselves.
    """
    problem, study, strategy = evaluator.problem, evaluator.fitting.study, evaluator.fitting.strategy
    layout = _Layout(evaluator, exact)
    facts: dict[str, object] = {"optimizer": strategy.name, "objective": problem.aim, "year": problem.year}
    facts |= {
        "level": problem.objective.level,
        "model": problem.model,
        "name": None,
        "entry": None,
        "keeps": None,
    }
    facts |= dict.fromkeys(("little", *_RATIOS), math.nan)
    if (setting := round_to_points(layout.optimum, layout.levers(margins=True))) is None:
        return None, {"rounded": pd.DataFrame([facts])}

    rounded = layout.decision(setting)
    (fitted,) = evaluator.assess([rounded])
    amount = isinstance(study.fund, SavingsAccount) or problem.aim == "min-contributions"
    little = _LITTLE_OF_AN_AMOUNT * abs(fitted.value) if amount else _LITTLE_OF_A_RATIO
    reaches = ranges(setting, layout.levers(margins=False), little, layout.bounds)

    def end(reach: Reach) -> tuple[float, str]:
        if isinstance(reach.stop, str):
            return reach.value / 100, reach.stop
        check = evaluator.checks[reach.stop]
        return reach.value / 100, f"limit {check.limit}" if check.limit else check.name

    rows = [
        (
            *(strategy.name, STAGES[key], asset, layout.optimum[place] / 100, setting[place] / 100),
            *((*end(reaches[place][0]), *end(reaches[place][1])) if key == "mix" else (math.nan, None) * 2),
        )
        for key, places in layout.mixes.items()
        for asset, place in zip(layout.assets, places, strict=True)
    ]
    names = (f"{strategy.name}, rounded" + f" ({k})" * (k > 1) for k in count(1))
    name = next(name for name in names if all(name != each.name for each in study.strategies))
    facts |= {key: getattr(rounded, key) for key in _RATIOS if getattr(rounded, key) is not None}
    facts |= {"name": name, "keeps": fitted.meets, "little": little}
    facts["entry"] = entry_text(_keys(name, rounded, strategy.written, problem.year))
    weights = pd.DataFrame(rows, columns=_WEIGHT_COLUMNS.split())
    return rounded, {"rounded": pd.DataFrame([facts]), "rounded_weights": weights}


def _keys(name: str, decision: Decision, written: Mapping[str, Any], year: int) -> dict[str, object]:
    """What the optimised strategy's own entry says, with the decision in place of `optimize`."""

    def held(mix: Mix) -> Mix:
        return {asset: weight for asset, weight in mix.items() if weight}

    keys: dict[str, object] = {"name": name, "weights": held(decision.mix)}
    if decision.glide is not None:
        keys["glide"] = [{"year": year, "weights": held(decision.glide)}]
    if decision.derisked is not None:
        keys["derisk"] = [{"above": decision.trigger, "weights": held(decision.derisked)}]
    if decision.hedge is not None:
        hedge = {**written.get("hedge", {}), "ratio": decision.hedge, "inflation": decision.inflation}
        keys["hedge"] = {key: value for key, value in hedge.items() if value is not None}
    return keys | {key: value for key, value in written.items() if key not in (*keys, "optimize")}
