"""A policy's settings as a plain record. What a policy does not have is None."""

from dataclasses import asdict
from typing import Any

from alm.projection import Contributions, DefinedBenefitFund, Expenses, Guarantee, Measure, OpenFund, Policy


def policy_facts(policy: Policy, fund: DefinedBenefitFund) -> dict[str, Any]:
    """A row of the table `policy_settings`, without the strategy's name."""
    paid, ladder, projection = policy.contributions or Contributions(), policy.conditional, policy.projection
    facts = {
        "open": policy.accrual is not None or bool(projection and projection.normal_cost.any()),
        "projected": projection is not None,
        **_accrual(policy.accrual),
        "tranches": bool(fund.benefits.tranches),
        "real_flows": bool(fund.benefits.flows.real.any()),
        **increase_facts(policy.guarantee),
        **_fields("conditional", ladder, "start", "full", "catch_up"),
        **_fields("contribution", paid, "rate", "cost", "min", "max", "members"),
        "schedule": list(paid.schedule),
        "schedule_total": float(sum(paid.schedule)),
        "schedule_years": len(paid.schedule),
        "holiday_above": policy.holiday_above,
        "repair": policy.repair is not None,
        **_fields("repair", policy.repair, "below", "years"),
        "amortisation": policy.amortisation is not None,
        **_fields("amortisation", policy.amortisation, "years", "growth", "layers"),
        **_fields("smoothing", policy.smoothing, "years", "corridor"),
        "cuts": policy.cuts is not None,
        **_fields("cuts", policy.cuts, "below", "years"),
        **_fields("expenses", policy.expenses or Expenses(), "fixed", "assets", "benefits"),
        **measure_facts(policy.measure),
    }
    return facts | {"indexation": "conditional"} if ladder else facts


def increase_facts(rule: Guarantee) -> dict[str, Any]:
    """Promised increases, of a policy or of a tranche."""
    return {
        "indexation": "full" if rule.linked else "fixed" if rule.rate else "none",
        "indexation_rate": rule.rate,
        "cap": rule.cap,
        "floor": rule.floor,
        "margin": rule.margin,
        "first_increase": rule.first,
    }


def measure_facts(measure: Measure) -> dict[str, Any]:
    """A fixed rate has no curve."""
    return asdict(measure) | {"curve": measure.curve if measure.rate is None else None}


def _accrual(accrual: OpenFund | None) -> dict[str, Any]:
    terms = accrual.terms if accrual else None
    entrants = terms.entrants if terms else None
    return {
        **_fields("accrual", terms, "rate", "salary_growth", "withdrawal"),
        "entrants": entrants is not None and entrants.count != 0,
        **_fields("entrants", entrants, "count", "age", "salary", "female", "spouse_fraction"),
    }


def _fields(prefix: str, record: object, *names: str) -> dict[str, Any]:
    return {f"{prefix}_{name}": None if record is None else getattr(record, name) for name in names}
