"""The result tables on the accrued benefits today: their payments, tranches and bases."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from alm._arrays import Array
from alm.projection import (
    SAME_TIME,
    Curves,
    DefinedBenefitFund,
    FundPlan,
    Guarantee,
    Plan,
    value_benefits,
)
from alm.study._study import Study
from alm.study.facts import increase_facts


def benefit_facts(study: Study) -> dict[str, object]:
    """The fund's own indexation and measure, and whether any strategy's benefits have caps or floors."""
    fund = study.fund
    assert isinstance(fund, DefinedBenefitFund)
    policy, measure = fund.policy, fund.policy.measure
    policies = (policy, *(strategy.policy for strategy in study.strategies))
    parts = [part for each in policies for part in fund.benefits.parts(each.guarantee)]
    rules = [rule for p in parts if p.payments.amounts.any() for rule in (p.increases, p.deferment) if rule]
    rules += [each.guarantee for each in policies if each.accrual]
    return {
        **increase_facts(policy.guarantee),
        **({"indexation": "conditional"} if policy.conditional else {}),
        "caps_or_floors": any(rule.clipped for rule in rules),
        "curve": None if measure.rate is not None else measure.curve,
        "spread": measure.spread,
        "rate": measure.rate,
    }


def benefit_tables(fund: DefinedBenefitFund, today: Curves) -> dict[str, pd.DataFrame]:
    """Under the fund's own policy."""
    if (given := fund.policy.projection) is not None:
        return {"projection": pd.DataFrame({"year": np.arange(given.payroll.size) + 1, **vars(given)})}
    values = value_benefits(fund.benefits, fund.policy, today)
    real, *tranches, nominal = values.parts
    years = int(values.times.max() + SAME_TIME) + 1

    def yearly(times: Array, amounts: Array) -> Array:
        return np.bincount((times + SAME_TIME).astype(int), amounts, years).astype(float)

    flows = {
        "year": np.arange(1, years + 1),
        "nominal": yearly(nominal.times, nominal.amounts),
        "real": yearly(real.times, real.amounts),
        "tranches": sum((yearly(part.times, part.amounts) for part in tranches), np.zeros(years)),
        "with_increases": sum(yearly(part.times, part.expected) for part in values.parts),
    }
    payments = {"time": nominal.times, "nominal": nominal.amounts, "real": real.amounts}
    payments |= {"nominal_factor": nominal.factors, "real_factor": real.factors}
    tables = {"cash_flows": pd.DataFrame(flows), "payments": pd.DataFrame(payments)}
    if not tranches:
        return tables
    rows, each = [], []
    for tranche, part in zip(fund.benefits.tranches, tranches, strict=True):
        measured, rate_risk = part.amounts * part.factors, part.market @ part.times
        rows.append(
            {
                "tranche": part.name,
                **_rule("increases", tranche.increases),
                **_rule("deferment", tranche.deferment),
                "liabilities": measured.sum(),
                "duration": measured @ part.times / measured.sum() if measured.sum() else np.nan,
                "inflation_share": part.linked @ part.times / rate_risk if rate_risk else np.nan,
            }
        )
        figures = {"time": part.times, "amount": part.amounts, "with_increases": part.expected}
        each.append(pd.DataFrame({"tranche": part.name, **figures, "factor": part.factors}))
    return tables | {"tranches": pd.DataFrame(rows), "tranche_payments": pd.concat(each, ignore_index=True)}


def _rule(prefix: str, rule: Guarantee | None) -> dict[str, object]:
    keys = ("rate", "floor", "cap", "margin", "first")
    figures = {key: getattr(rule, key, None) for key in keys}
    kind = None if rule is None else "full" if rule.linked else "fixed" if rule.rate else "none"
    return {prefix: kind} | {f"{prefix}_{key}": np.nan if x is None else x for key, x in figures.items()}


def basis_table(study: Study, plans: Mapping[str, Plan]) -> dict[str, pd.DataFrame]:
    """Today's balance sheet on each named basis, under each model."""
    assert isinstance(study.fund, DefinedBenefitFund)
    rows = [
        {
            "model": model,
            "basis": basis.name,
            "curve": None if basis.measure.rate is not None else basis.measure.curve,
            "spread": basis.measure.spread,
            "rate": np.nan if basis.measure.rate is None else basis.measure.rate,
            "loading": basis.loading,
            "own_mortality": basis.benefits is not None,
            "liabilities": plan.on_bases[basis.name][0],
            "funding_ratio": plan.initial_assets / plan.on_bases[basis.name][0],
            "duration": plan.on_bases[basis.name][1],
        }
        for model, plan in plans.items()
        for basis in study.fund.bases
        if isinstance(plan, FundPlan)
    ]
    return {"bases": pd.DataFrame(rows)} if rows else {}
