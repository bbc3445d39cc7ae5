"""From a strategy's `optimize` to the problem to be solved."""

from collections.abc import Sequence

from alm._errors import InputError, suggest
from alm.inputs.schema import OptimizeSection, StudyFile
from alm.models import KINDS
from alm.study._risk_factors import FACTORS, FactorModel
from alm.study._study import DEFAULT_YEAR, Optimization, Strategy
from alm.study.loading._assets import check_assets
from strategies import Constraints, Group, Objective

# A factor mix may be short. Unless the study limits its volatility or leverage, leverage is limited to this.
_FACTOR_LEVERAGE = 2.0
_WIDEST = 5.0


def load_optimization(
    section: OptimizeSection,
    spec: StudyFile,
    last_year: int,
    factors: FactorModel,
    earlier: Sequence[Strategy],
) -> Optimization:
    """The problem, checked as far as it can be without solving. `earlier` are the strategies before it."""
    models = [model.name or model.kind for model in spec.models or ()] or list(KINDS)
    if section.model is not None and section.model not in models:
        raise InputError(
            f"optimize.model '{section.model}' is not in the study. {suggest(section.model, models)}"
        )
    if section.by_model and len(models) == 1:
        raise InputError("optimize.by_model has no effect with one model. Remove it.")
    if section.limits and not spec.limits:
        raise InputError("optimize.limits has no effect, as the study has no [[limits]]. Add some.")
    match section.objective:
        case "max-median" | "min-contributions":
            objective = Objective("min-cvar", section.level)
        case kind:
            objective = Objective(kind, section.level)
    assets, constraints = _constraints(section, factors, earlier)
    constraints.check(assets)
    first = not any(isinstance(each.rule, Optimization) and each.rule.is_plain for each in earlier)
    first = first and not (section.goal or section.limits or section.vary)
    return Optimization(
        objective=objective,
        constraints=constraints,
        assets=tuple(assets),
        over_factors=section.over == "factors",
        year=_year(section, spec, last_year),
        outcome="real_income" if section.outcome == "income" else None,
        model=section.model,
        paths=section.paths,
        frontier=first if section.frontier is None else section.frontier,
        by_model=first if section.by_model is None else section.by_model,
        goal=section.goal,
        limits=section.limits,
        vary=frozenset(section.vary),
    )


def _year(section: OptimizeSection, spec: StudyFile, last_year: int) -> int:
    horizon = spec.simulation.years
    year = section.year or min(DEFAULT_YEAR, horizon)
    if spec.fund.kind == "savings" and not last_year:  # retired already, so any year will do
        last_year = horizon
    elif spec.fund.kind == "savings":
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
    return year


def _constraints(
    section: OptimizeSection, factors: FactorModel, earlier: Sequence[Strategy]
) -> tuple[list[str], Constraints]:
    """The assets to choose from, and the limits on their mix."""
    grouped = [name for group in section.groups.values() for name in group.assets]
    check_assets("optimize.bounds", section.bounds, factors.names)
    check_assets("optimize.groups", grouped, factors.names)
    current = None
    if section.max_turnover is not None and (current := earlier[0].first_mix if earlier else None) is None:
        raise InputError("optimize.max_turnover counts from the first strategy's mix. Give that one weights.")

    assets, bounds, leverage, exposures = factors.names, section.bounds, section.max_leverage, {}
    if section.over == "factors":
        usable = {*factors.core(), factors.first("cash"), *bounds}
        assets = [name for name in assets if name in usable or name in grouped or name in (current or ())]
        exposures = {
            f"{name} risk": dict(zip(assets, factors.loadings.loc[assets, name], strict=True))
            for name in FACTORS
        }
        if leverage is None and section.max_volatility is None:
            leverage = _FACTOR_LEVERAGE
        widest = _WIDEST if leverage is None else (1 + leverage) / 2
        bounds = {name: (1 - widest, widest) if name in usable else (0.0, 0.0) for name in assets} | bounds
    elif leverage is not None and all(low >= 0 for low, _ in bounds.values()):
        raise InputError(
            "optimize.max_leverage has no effect, as no asset may be short. "
            "Allow borrowing, as with bounds = { cash = [-0.5, 1] }, or remove it."
        )
    return assets, Constraints(
        bounds=bounds,
        min_mean=section.min_mean,
        min_tail=section.min_tail,
        groups={name: Group(tuple(g.assets), g.min, g.max) for name, g in section.groups.items()},
        max_leverage=leverage,
        max_turnover=section.max_turnover,
        current=current,
        max_volatility=section.max_volatility,
        covariance=None if section.max_volatility is None else factors.covariance.loc[assets, assets],
        exposures=exposures,
    )
