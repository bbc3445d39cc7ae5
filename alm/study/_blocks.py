"""A study's blocks of paths, and its fund made ready for them."""

from threadpoolctl import threadpool_limits

from alm._errors import InputError, located
from alm.models import (
    AnchoredModel,
    Block,
    Model,
    Scenarios,
    ScenarioSource,
    Stream,
    available_paths,
    repeats_paths,
    split_paths,
)
from alm.models.scenario_file import file_of
from alm.projection import (
    BenefitValues,
    ClassFit,
    Curves,
    DefinedBenefitFund,
    FundPlan,
    Policy,
    SavingsAccount,
    SavingsPlan,
    fit_classes,
    value_benefits,
    with_classes,
)
from alm.study._study import Note, Study


def blocks(study: Study, model: str, stream: Stream, paths: int, years: int) -> list[Block]:
    """The blocks of `paths` paths for one of the study's models, at the study's step and seed."""
    return split_paths(model, stream, paths, years, study.simulation.steps_per_year, study.simulation.seed)


def reported_blocks(study: Study, model: str) -> list[Block]:
    """The blocks on which a model's results are reported. Refuses a user's model that repeats its paths."""
    found = blocks(study, model, Stream.COMMON, study.path_counts(model)[0], study.simulation.years)
    if len(found) > 1 and _repeats(study.models[model], found[0], found[1]):
        raise InputError(
            f"model '{model}' returns the same paths for different blocks, so each would count again and "
            f"the standard errors would be too small. {_REMEDY}"
        )
    return found


_REMEDY = "Draw from `seed`; or, for stored paths, give the model `available_paths` and `replay`."


def _repeats(model: ScenarioSource, one: Block, other: Block) -> bool:
    ours = isinstance(model.model if isinstance(model, AnchoredModel) else model, Model)
    return not ours and file_of(model) is None and repeats_paths(model, one, other)


def path_notes(study: Study) -> list[Note]:
    """Which stored paths are used for what; and a warning where an optimiser sees the reported ones."""
    notes, asked = [], study.simulation.paths
    for name, model in study.models.items():
        reported, fitting = study.path_counts(name)
        if (stored := available_paths(model)) is not None:
            text = f"{name} has {stored:,} paths, each used once. Results are on the first {reported:,}"
            text += f", and not the {asked:,} asked for." if reported < asked else "."
            text += f" Optimisers fit on the last {fitting:,} at most." if fitting else ""
            notes.append(Note("warning" if reported < asked else f"model {name}", text))
        elif fitting:
            size, years = min(reported, fitting), study.simulation.years
            if _repeats(
                model, *(blocks(study, name, s, size, years)[0] for s in (Stream.COMMON, Stream.FITTING))
            ):
                text = (
                    f"{name} ignores its seed, so optimisers are judged on the paths that they fit. {_REMEDY}"
                )
                notes.append(Note("warning", text))
    return notes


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
    policies = [strategy.policy for strategy in study.strategies]
    with located(f"model '{model}'"), threadpool_limits(1):
        options = study.fund.options(policies, study.models[model])
    return study.fund.plan(assets, policies, Curves(today(study, model), options))


def benefits_today(
    fund: DefinedBenefitFund | SavingsAccount, policy: Policy, curves: Curves
) -> BenefitValues | None:
    """None for a savings account, which owes nothing."""
    return value_benefits(fund.benefits, policy, curves) if isinstance(fund, DefinedBenefitFund) else None
