"""Finding an optimised strategy's mix, on paths of its own."""

from collections.abc import Mapping

import numpy as np

from alm._arrays import Array
from alm.models._blocks import Stream
from alm.projection import FundPlan, joined, roll_forward
from alm.study._blocks import blocks
from alm.study._study import Optimization, Study
from strategies import FixedMix, Optimum, optimize


def find_mix(study: Study, plans: Mapping[str, FundPlan], problem: Optimization) -> Optimum:
    """Solve `problem` for the net funding ratio that the real projection gives."""
    assets = [asset.name for asset in study.assets]
    fitting = {
        name: joined(
            [
                plans[name].on(block.draw(study.models[name]))
                for block in blocks(study, name, Stream.FITTING, problem.paths, problem.year)
            ]
        )
        for name in ([problem.model] if problem.model else study.models)
    }

    def outcomes(mixes: Array) -> dict[str, Array]:
        rules = [FixedMix(dict(zip(assets, mix.tolist(), strict=True))) for mix in mixes]
        return {
            name: np.stack([roll_forward(paths, rule).net_funding_ratio[-1] for rule in rules])
            for name, paths in fitting.items()
        }

    named = [strategy.rule.weights for strategy in study.strategies if isinstance(strategy.rule, FixedMix)]
    return optimize(outcomes, assets, problem.objective, problem.constraints, starts=named)
