"""A study's blocks of paths, and its fund made ready for them."""

from alm.models._blocks import Block, Stream, split_paths
from alm.projection import FundPlan, SavingsPlan
from alm.study._study import Study


def blocks(study: Study, model: str, stream: Stream, paths: int, years: int) -> list[Block]:
    """The blocks of `paths` paths for one of the study's models, at the study's step and seed."""
    return split_paths(model, stream, paths, years, study.simulation.steps_per_year, study.simulation.seed)


def plan_for(study: Study, model: str) -> FundPlan | SavingsPlan:
    """The study's fund, made ready for one of its models."""
    simulation = study.simulation
    today = Block(2, simulation.years, simulation.steps_per_year, seed=0).draw(study.models[model])
    return study.fund.plan(study.assets, (strategy.policy for strategy in study.strategies), today)
