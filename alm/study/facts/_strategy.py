"""How a strategy invests, and what a stress shocks, as plain records."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from alm.projection import SavingsAccount, Stress
from alm.study._study import Optimization, Strategy, Study
from strategies import Derisking, FixedMix, GlidePath

_KINDS = {Optimization: "optimized", GlidePath: "glide-path", Derisking: "derisking", FixedMix: "fixed-mix"}
_CONSTRAINTS = ("min_mean", "min_tail", "max_volatility", "max_leverage", "max_turnover")
_TERM = 20.0  # at which a past year's moves are quoted


def strategy_facts(strategy: Strategy, study: Study) -> dict[str, Any]:
    """`every` is None for buying and holding. An optimiser has its moves and hedge once they are found."""
    rule, hedge, aim = strategy.rule, strategy.hedge, None
    kind = next((name for each, name in _KINDS.items() if isinstance(rule, each)), "rule")
    if isinstance(rule, Optimization):
        aim = _aim(rule, study)
        if rule.found is not None:
            rule = rule.found.rule(rule.year)
        elif "hedge" in rule.vary:
            hedge = None
    age = study.fund.age if isinstance(study.fund, SavingsAccount) else None
    stages = rule.mixes.items() if isinstance(rule, GlidePath) else ()
    triggers = zip(rule.levels, rule.triggers.values(), strict=True) if isinstance(rule, Derisking) else ()
    return {
        "kind": "factor-mix" if strategy.split is not None and aim is None else kind,
        "split": strategy.split and _plain(strategy.split),
        "aim": aim,
        "glide": [
            {"year": float(year), "age": None if age is None else age + year, "mix": _plain(mix)}
            for year, mix in stages
            if year
        ],
        "triggers": [
            {"basis": basis, "level": float(level), "mix": _plain(mix)} for (basis, level), mix in triggers
        ],
        "reversible": isinstance(rule, Derisking) and rule.reversible,
        "every": None if math.isinf(strategy.every) else strategy.every,
        "band": strategy.band,
        "hedge": hedge and asdict(hedge) | {"collateral": list(hedge.collateral)},
    }


def stress_facts(stress: Stress) -> dict[str, Any]:
    """A past year's `moves` take the place of `rates` and `inflation`."""
    moves = None
    if stress.moves is not None:
        nominal, real = (round(float(stress.moves.at([_TERM], real)[0]), 4) for real in (False, True))
        moves = {"term": _TERM, "nominal": nominal, "real": real}
    sizes = {key: float(getattr(stress, key)) for key in ("rates", "inflation", "equity", "mortality")}
    return {**sizes, "assets": _plain(stress.assets), "moves": moves}


def _aim(problem: Optimization, study: Study) -> dict[str, Any]:
    limits = problem.constraints
    fitted = [
        min(problem.paths, study.path_counts(name)[1])
        for name in study.models
        if problem.model in (None, name)
    ]
    ranges = [(name, group.low, group.high) for name, group in limits.groups.items()]
    ranges += [] if problem.over_factors else [(name, *ends) for name, ends in limits.bounds.items()]
    return {
        "objective": problem.aim,
        "outcome": problem.outcome or study.fund.outcome,
        "in_money": isinstance(study.fund, SavingsAccount),
        "level": problem.objective.level,
        "year": problem.year,
        "model": problem.model,
        "models": len(study.models),
        "over_factors": problem.over_factors,
        "vary": sorted(problem.vary),
        "limits": problem.limits,
        **{key: getattr(limits, key) for key in _CONSTRAINTS},
        "ranges": [list(each) for each in ranges],
        "paths": [min(fitted), max(fitted)],
    }


def _plain(shares: Mapping[str, float]) -> dict[str, float]:
    return {name: float(share) for name, share in shares.items()}
