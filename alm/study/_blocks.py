"""A study's blocks of paths, and its fund made ready for them."""

from threadpoolctl import threadpool_limits

from alm._errors import located
from alm.models import Block, Scenarios, ScenarioSource, Stream, split_paths
from alm.projection import (
    BenefitValues,
    ClassFit,
    DefinedBenefitFund,
    FundPlan,
    Policy,
    SavingsAccount,
    SavingsPlan,
    fit_classes,
    value_benefits,
    with_classes,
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


def class_fit(study: Study, model: str) -> ClassFit | None:
    """The study's asset classes under one of its models, if it has any."""
    if study.classes is None:
        return None
    with located(f"model '{model}'"), threadpool_limits(1):
        return fit_classes(study.classes, study.models[model], study.simulation.steps_per_year)


def plan_for(study: Study, model: str, fit: ClassFit | None = None) -> FundPlan | SavingsPlan:
    """The study's fund, made ready for one of its models. `fit` saves fitting the classes again."""
    assets = with_classes(study.assets, fit or class_fit(study, model))
    return study.fund.plan(assets, (s.policy for s in study.strategies), today(study, model))


def benefits_today(
    fund: DefinedBenefitFund | SavingsAccount, policy: Policy, curves: Scenarios
) -> BenefitValues | None:
    """None for a savings account, which owes nothing."""
    return value_benefits(fund.benefits, policy, curves) if isinstance(fund, DefinedBenefitFund) else None
