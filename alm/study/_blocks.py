"""A study's blocks of paths, and its fund made ready for them."""

from alm.models import Block, Scenarios, ScenarioSource, Stream, split_paths
from alm.projection import (
    BenefitValues,
    DefinedBenefitFund,
    FundPlan,
    Policy,
    SavingsAccount,
    SavingsPlan,
    value_benefits,
)
from alm.study._study import Study


def blocks(study: Study, model: str, stream: Stream, paths: int, years: int) -> list[Block]:
    """The blocks of `paths` paths for one of the study's models, at the study's step and seed."""
    return split_paths(model, stream, paths, years, study.simulation.steps_per_year, study.simulation.seed)


def first_curves(model: ScenarioSource, years: int = 1, steps_per_year: int = 1) -> Scenarios:
    """Two paths, of which only the dates and the curves at time 0 are of use."""
    return Block(2, years, steps_per_year, seed=0).draw(model)


def today(study: Study, model: str) -> Scenarios:
    """The same, on the study's dates."""
    return first_curves(study.models[model], study.simulation.years, study.simulation.steps_per_year)


def plan_for(study: Study, model: str) -> FundPlan | SavingsPlan:
    """The study's fund, made ready for one of its models."""
    return study.fund.plan(study.assets, (s.policy for s in study.strategies), today(study, model))


def benefits_today(
    fund: DefinedBenefitFund | SavingsAccount, policy: Policy, curves: Scenarios
) -> BenefitValues | None:
    """None for a savings account, which owes nothing."""
    return value_benefits(fund.benefits, policy, curves) if isinstance(fund, DefinedBenefitFund) else None
