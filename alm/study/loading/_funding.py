"""From the study's funding rules to a policy's, and from an actuary's projection to a fund."""

import datetime
from dataclasses import replace
from functools import partial

import numpy as np

from alm._errors import InputError, located
from alm.inputs.projections import ProjectionFile, read_projection
from alm.inputs.schema import PolicySection, StudyFile
from alm.projection import ActuarialProjection, Amortisation, Contributions, Measure, Policy, Smoothing
from alm.study._blocks import first_curves
from alm.study._study import Note, Study
from alm.study.loading._input_log import InputLog

_NO_PAYMENTS = "a projection does not give the payments that are owed for service to date"


def load_projection(spec: StudyFile, log: InputLog) -> ActuarialProjection | None:
    """The fund's projection, if it is given as one."""
    if spec.fund.kind == "savings" or (source := spec.fund.projection) is None:
        return None
    if (measure := spec.fund.policy.measure) is None or measure.rate is None:
        raise InputError(
            "fund.projection needs the actuary's discount rate. Set, say, measure = { rate = 0.07 } in "
            "[fund.policy]."
        )
    for name, asset in spec.assets.items():
        if asset.kind == "liability-match":
            raise InputError(
                f"assets.{name}: there can be no liability-match, as {_NO_PAYMENTS}. Hold bonds."
            )
    for strategy in spec.strategies:
        if strategy.hedge is not None:
            raise InputError(
                f"strategy '{strategy.name}': there can be no hedge, as {_NO_PAYMENTS}. Remove it."
            )
        own = strategy.policy.measure if strategy.policy else None
        if own is not None and own.rate != measure.rate:
            raise InputError(
                f"strategy '{strategy.name}': policy: measure cannot change, as the projection holds only at "
                f"{100 * measure.rate:g}%. Remove it."
            )
    with located("fund.projection"):
        projection = log.once("projection", partial(_read, source, measure.rate, spec.valuation_date, log))
    if spec.simulation.years > (last := len(projection.liability) - 1):
        raise InputError(
            f"simulation.years is {spec.simulation.years}, but the last row of fund.projection starts {last} "
            f"years from today. Use {last} or less, or add rows."
        )
    log.note("stresses", "The projection's liability is the actuary's, so a stress moves the assets alone.")
    return projection


def _read(source: ProjectionFile, rate: float, date: datetime.date, log: InputLog) -> ActuarialProjection:
    reading = read_projection(source, log.find(source.file), rate, date)
    return ActuarialProjection(**log.keep("projection", reading))


def check_projected(section: PolicySection) -> None:
    """Refuse the levers that would change the actuary's figures."""
    indexation = section.indexation if section.indexation and section.indexation.rule != "none" else None
    for key, lever in (("accrual", section.accrual), ("indexation", indexation), ("cuts", section.cuts)):
        if lever is not None:
            raise InputError(
                f"{key} cannot apply to fund.projection, whose benefits are as the actuary gives "
                f"them. Remove it."
            )


def with_funding_rules(policy: Policy, section: PolicySection) -> Policy:
    """`policy`, with the section's contributions, amortisation and smoothing."""
    if section.repair and section.amortisation:
        raise InputError(
            "repair and amortisation are given together, and each pays off the deficit. Remove one, "
            "or set it "
            'to "none".'
        )
    policy = replace(
        policy,
        amortisation=Amortisation(**section.amortisation.model_dump()) if section.amortisation else None,
        smoothing=Smoothing(**section.smoothing.model_dump()) if section.smoothing else None,
    )
    if (paid := section.contributions) is None:
        return policy
    shares = {"min": paid.min > 0, "max": paid.max is not None, "members": paid.members > 0}
    if not policy.has_payroll and (key := next((key for key, used in shares.items() if used), None)):
        raise InputError(
            f"contributions.{key} is a share of payroll, and a closed fund has none. Add accrual, "
            f"or remove it."
        )
    varies = paid.cost or paid.schedule or section.repair or section.amortisation or section.holiday
    if not varies and (paid.max is not None or 0 < paid.min <= paid.rate):
        raise InputError(
            "contributions: min and max bound a rate that varies, and this one is fixed. Add amortisation or "
            "repair, or give the rate alone."
        )
    plan = Contributions(paid.rate, paid.cost, tuple(paid.schedule or ()), paid.min, paid.max, paid.members)
    return replace(policy, contributions=plan)


def slow_repair_warnings(study: Study) -> list[Note]:
    """Where the share of a shortfall that is repaid at the start of a year is less than its interest."""
    slow: dict[tuple[float, float], list[str]] = {}
    for strategy in study.strategies:
        if (repair := strategy.policy.repair) is not None:
            rate = _interest(study, strategy.policy.measure, repair.years)
            if (1 - 1 / repair.years) * (1 + rate) > 1:
                slow.setdefault((repair.years, rate), []).append(strategy.name)
    return [
        Note(
            "warning",
            f"{'' if len(names) == len(study.strategies) else ', '.join(names) + ': '}repair with years = "
            f"{years:g} pays {1 / years:.1%} of the shortfall a year, which is less than the "
            f"interest on it at "
            f"{rate:.1%}, so the shortfall grows. To pay interest too, use amortisation in its place.",
        )
        for (years, rate), names in slow.items()
    ]


def smoothing_warnings(study: Study) -> list[Note]:
    """Where contributions follow smoothed assets, against liabilities that move with the market."""
    names = [
        strategy.name
        for strategy in study.strategies
        if (p := strategy.policy).smoothing and p.measure.rate is None and (p.amortisation or p.repair)
    ]
    text = (
        f"{', '.join(names)}: the assets are smoothed, but the liabilities follow the market at once. Even a "
        "matched fund then shows deficits that it does not have, and pays for them. Smoothing suits a fixed "
        "discount rate: set measure = { rate = ... }, or remove it."
    )
    return [Note("warning", text)] if names else []


def _interest(study: Study, measure: Measure, years: float) -> float:
    """The measure's rate; or today's nominal zero rate for `years`, in the first model, with the spread."""
    if measure.rate is not None:
        return measure.rate
    price = first_curves(next(iter(study.models.values()))).nominal_prices(0, np.array([years]))[0, 0]
    return float(price ** (-1 / years) - 1 + measure.spread)
