"""Finding an optimised strategy's mix, on paths of its own."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from alm._arrays import Array
from alm.models._blocks import Stream
from alm.projection import Mandate, Plan, Policy
from alm.study._blocks import blocks
from alm.study._study import Optimization, Study
from strategies import FixedMix, Optimum, optimize


def find_mix(study: Study, plans: Mapping[str, Plan], problem: Optimization, policy: Policy) -> Optimum:
    """Solve `problem` for the outcome that the real projection gives."""
    assets = [asset.name for asset in study.assets]
    fitting = {}
    for name in [problem.model] if problem.model else study.models:
        block = replace(blocks(study, name, Stream.FITTING, 2, problem.year)[0], paths=problem.paths)
        fitting[name] = plans[name].on(block.draw(study.models[name]), reused=True)

    def outcomes(mixes: Array) -> dict[str, Array]:
        mandates = [Mandate(FixedMix(dict(zip(assets, mix.tolist(), strict=True))), policy) for mix in mixes]
        return {name: np.stack([paths.outcome(m) for m in mandates]) for name, paths in fitting.items()}

    named = [strategy.rule.weights for strategy in study.strategies if isinstance(strategy.rule, FixedMix)]
    return optimize(outcomes, assets, problem.objective, problem.constraints, starts=named)
