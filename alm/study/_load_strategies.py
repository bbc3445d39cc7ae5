"""From the study's [[strategies]] to rules and optimisation problems."""

from collections.abc import Iterable, Mapping, Sequence

from alm._errors import InputError, located, suggest
from alm.inputs.schema import OptimizeSection, StudyFile
from alm.projection import DefinedBenefitFund, Policy, SavingsAccount
from alm.study._study import DEFAULT_YEAR, Optimization, Strategy
from strategies import Constraints, FixedMix, Objective, StrategyError


def load_strategies(
    spec: StudyFile,
    models: Sequence[str],
    fund: DefinedBenefitFund | SavingsAccount,
    policies: Mapping[str, Policy],
) -> tuple[Strategy, ...]:
    """Every strategy with its policy, checked against the study's assets, models and horizon."""
    strategies = []
    for section in spec.strategies:
        with located(f"strategy '{section.name}'", StrategyError):
            policy = policies[section.name]
            rule: FixedMix | Optimization
            if section.optimize is not None:
                rule = _optimization(section.optimize, spec, models, fund.last_year(policy))
            else:
                assert section.weights is not None
                _check_assets("weights", section.weights, spec)
                rule = FixedMix(section.weights)
            strategies.append(Strategy(section.name, rule, policy))
    return tuple(strategies)


def _optimization(
    section: OptimizeSection, spec: StudyFile, models: Sequence[str], last_year: int
) -> Optimization:
    horizon = spec.simulation.years
    year = section.year or min(DEFAULT_YEAR, horizon)
    if spec.fund.kind == "savings":
        year = last_year
        if section.year not in (None, year):
            raise InputError(
                f"optimize.year is {section.year}, but a savings account is optimised for the year in which "
                f"saving ends, {year}. Remove it."
            )
    if year > horizon:
        raise InputError(
            f"optimize.year is {year}, beyond the {horizon} years simulated. Use {horizon} or less."
        )
    if year > last_year:
        raise InputError(
            f"optimize.year is {year}, when no liabilities are left and there is no funding ratio. "
            f"Set year to {last_year} or less."
        )
    if section.model is not None and section.model not in models:
        raise InputError(
            f"optimize.model '{section.model}' is not in the study. {suggest(section.model, models)}"
        )
    _check_assets("optimize.bounds", section.bounds, spec)
    constraints = Constraints(bounds=section.bounds, min_mean=section.min_mean)
    constraints.check(list(spec.assets))
    return Optimization(
        Objective(section.objective, section.level), constraints, year, section.model, section.paths
    )


def _check_assets(key: str, names: Iterable[str], spec: StudyFile) -> None:
    for name in names:
        if name not in spec.assets:
            raise InputError(f"{key} names '{name}', which is not in [assets]. {suggest(name, spec.assets)}")
