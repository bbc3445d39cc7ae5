"""An optimiser's own paths, and what decisions give on them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from alm._arrays import Array
from alm.models import Stream, is_antithetic
from alm.projection import FundProjection, Mandate, OwnRisk, Plan, Projection, block_arithmetic
from alm.study._blocks import blocks
from alm.study._decision import Decision
from alm.study._study import Optimization, Strategy, Study
from alm.study.running._figures import Figure
from strategies import FixedMix, Outcomes


class Fitting:
    """Each model's fitting paths, drawn when first needed and kept."""

    def __init__(self, study: Study, plans: Mapping[str, Plan], strategy: Strategy) -> None:
        assert isinstance(strategy.rule, Optimization)
        self.study, self.plans, self.strategy, self.problem = study, plans, strategy, strategy.rule
        named = (each.first_mix for each in study.strategies)
        self.starts = [mix for mix in named if mix and set(mix) <= set(self.problem.assets)]
        self._drawn: dict[str, Projection] = {}

    def outcomes(self, model: str | None) -> Outcomes:
        """Of fixed mixes: under one model, or with None under all."""
        models = list(self.study.models) if model is None else [model]

        def project(mixes: Array) -> dict[str, Array]:
            rules = (FixedMix(dict(zip(self.problem.assets, mix.tolist(), strict=True))) for mix in mixes)
            mandates = [self.study.mandate(self.strategy, rule) for rule in rules]
            with block_arithmetic():
                return {name: self._paths(name).outcomes(mandates, self.problem.year) for name in models}

        return project

    def measure(self, model: str, decisions: Sequence[Decision], figures: Sequence[Figure]) -> Array:
        """(decisions, figures, 3) as `Figure.measure` gives them."""
        antithetic, found = is_antithetic(self.study.models[model]), []
        wanted = list(dict.fromkeys((figure.series, figure.year) for figure in figures))
        with block_arithmetic():
            for decision in decisions:  # one at a time, so that a figure does not depend on its company
                mandate = self.study.decided_mandate(self.strategy, decision)
                rows = series_rows(self._paths(model), mandate, wanted, self.study.fund.outcome)
                found.append([each.measure(rows[each[:2]][None], antithetic)[0] for each in figures])
        return np.array(found)

    def path_count(self, model: str) -> int:
        return min(self.problem.paths, self.study.path_counts(model)[1])

    def _paths(self, name: str) -> Projection:
        if name not in self._drawn:
            study, problem = self.study, self.problem
            years = max([problem.year, *(limit.year for limit in study.limits if problem.limits)])
            block = replace(blocks(study, name, Stream.FITTING, 2, years)[0], paths=self.path_count(name))
            scenarios = block.draw(study.models[name])
            self._drawn[name] = self.plans[name].on(scenarios, OwnRisk.of(block), reused=True)
        return self._drawn[name]


def series_rows(
    projection: Projection, mandate: Mandate, wanted: Sequence[tuple[str | None, int]], outcome: str
) -> dict[tuple[str | None, int], Array]:
    """The (paths,) values of each series in its year. None stands for the optimiser's outcome."""
    if isinstance(projection, FundProjection):
        named = [(series or outcome, year) for series, year in wanted]
        return dict(zip(wanted, projection.rows(mandate, named), strict=True))
    ledger = projection.ledgers([mandate])[0] if any(series for series, _ in wanted) else {}
    return {
        (series, year): 1.0 * ledger[series][year] if series else projection.outcomes([mandate], year)[0]
        for series, year in wanted
    }
