"""Which controls the page offers for a study, and their words. The page's scripts only draw them."""

from dataclasses import asdict, dataclass, replace
from typing import Any, Literal

from alm.projection import DefinedBenefitFund, Hedge, Policy, SavingsAccount
from alm.study import Study
from alm.study.loading import follows_inflation


@dataclass(frozen=True)
class _Field:
    """One key of a lever. `low` and `high` end its slider; the box takes whatever the study accepts.

    first: its value when the lever is switched on. unset: what leaving it out means, if that is a number.
    optional: it may be left out, and then has no number. rule: the indexation rule that it belongs to.
    """

    key: str
    label: str
    unit: Literal["%", "years", "flag", "schedule"]
    low: float = 0.0
    high: float = 1.0
    step: float = 0.01
    first: object = None
    unset: float | None = None
    optional: bool = False
    rule: str | None = None


@dataclass(frozen=True)
class _Lever:
    """A key of the policy. It switches off what it `excludes`, and is offered only with what it `needs`."""

    key: str
    label: str
    help: str
    fields: tuple[_Field, ...]
    excludes: str | None = None
    needs: str | None = None
    rules: tuple[tuple[str, str], ...] = ()


def _level(key: str, label: str, first: float, rule: str | None = None) -> _Field:
    return _Field(key, label, "%", 0.5, 1.6, first=first, rule=rule)


def _years(label: str, first: int, most: int = 40) -> _Field:
    return _Field("years", label, "years", 1, most, 1, first)


_ON_PAYROLL = (
    _Field("cost", "Share of the cost of new benefits", "%", 0, 2, first=1.0, unset=0),
    _Field("rate", "Plus a fixed share of payroll", "%", 0, 0.5, 0.005, unset=0),
    _Field("members", "The members' part, as a share of payroll", "%", 0, 0.2, 0.005, unset=0),
    _Field("min", "Least paid in all, as a share of payroll", "%", 0, 0.5, 0.005, unset=0),
    _Field("max", "Most paid in all, as a share of payroll", "%", 0, 1, 0.005, optional=True),
)
_REPAIR = _Lever(
    "repair",
    "Deficit repair",
    "Each year the sponsor pays a part of the shortfall.",
    (_level("below", "While funded below", 1.0), _years("Spread over", 10)),
    excludes="amortisation",
)
_AMORTISATION = _Lever(
    "amortisation",
    "Amortisation",
    "The deficit is paid off with interest, like a loan. It takes the place of deficit repair.",
    (
        _years("Paid off over", 20),
        _Field("growth", "Payments grow each year by", "%", 0, 0.06, 0.0025, unset=0),
        _Field("layers", "Each year's surprise has its own term", "flag"),
    ),
    excludes="repair",
)
_SMOOTHING = _Lever(
    "smoothing",
    "Smoothing",
    "The funding rules count gains and losses on the assets gradually.",
    (
        _years("Counted over", 5, 15),
        _Field("corridor", "Furthest from market value", "%", 0, 0.5, optional=True),
    ),
)
_INDEXATION = _Lever(
    "indexation",
    "Pension increases",
    "For benefits that have no increases of their own.",
    (
        _Field("rate", "Each year", "%", 0, 0.06, 0.0025, first=0.02, rule="fixed"),
        _Field("cap", "At most, each year", "%", 0, 0.1, 0.0025, optional=True, rule="full"),
        _Field("floor", "At least, each year", "%", 0, 0.05, 0.0025, optional=True, rule="full"),
        _Field("margin", "Added to inflation", "%", -0.02, 0.02, 0.001, unset=0, rule="full"),
        _level("from", "None while funded below", 1.1, "conditional"),
        _level("to", "In full when funded above", 1.3, "conditional"),
        _Field("catch_up", "Share of any excess spent on catching up", "%", unset=0, rule="conditional"),
    ),
    rules=(
        ("conditional", "If the fund can afford it"),
        ("full", "With prices"),
        ("fixed", "At a fixed rate"),
    ),
)
_CUTS = _Lever(
    "cuts",
    "Pension cuts",
    "Each year, benefits are cut to close a part of the shortfall.",
    (_level("below", "Cut while funded below", 0.9), _years("Cuts spread over", 10)),
)
_HOLIDAY = _Lever(
    "holiday",
    "Contribution holiday",
    "Contributions stop while the fund is well funded.",
    (_level("above", "While funded above", 1.2),),
    needs="contributions",
)
_VIEWS = (
    _Field("equity_premium", "Equity's yearly return over cash", "%", 0, 0.08, 0.0025, 0.04),
    _Field("inflation", "Yearly inflation", "%", 0, 0.06, 0.0025, 0.02),
    _Field("term_premium", "Ten-year bonds' yearly return over cash", "%", -0.01, 0.03, 0.001, 0.005),
)


def views(accepted: dict[str, float | None]) -> list[dict[str, Any]]:
    """Each with the study's own `value`, if it has one."""
    return [asdict(view) | {"value": accepted[view.key]} for view in _VIEWS if view.key in accepted]


def levers(fund: DefinedBenefitFund | SavingsAccount, policy: Policy) -> list[dict[str, Any]]:
    """Those that the study accepts, starting from this policy."""
    if isinstance(fund, SavingsAccount):
        return []
    flows = fund.benefits.flows
    size = fund.assets or sum(part.payments.amounts.sum() for part in fund.benefits.parts(policy.guarantee))
    payment = float(f"{size / 100:.1g}")
    first = None if policy.has_payroll else [payment] * 5
    schedule = _Field("schedule", "Fixed payments", "schedule", 0, 5 * payment, payment / 10, first)
    fields = (*(_ON_PAYROLL if policy.has_payroll else ()), schedule)
    found = [
        _Lever("contributions", "Contributions", "The regular payments into the fund.", fields),
        *(_REPAIR, _AMORTISATION, _SMOOTHING),
    ]
    if policy.projection is None:
        no_receipts = min(flows.nominal.min(), flows.real.min()) >= 0
        if policy.accrual is not None or flows.nominal.any():
            found.append(_INDEXATION if no_receipts else replace(_INDEXATION, rules=_INDEXATION.rules[1:]))
        if no_receipts:
            found.append(_CUTS)
    return [asdict(lever) for lever in (*found, _HOLIDAY)]


def hedging(fund: DefinedBenefitFund | SavingsAccount, policy: Policy) -> dict[str, Any] | None:
    """None where no hedge is possible. `inflation`: some benefits follow prices, whatever the indexation."""
    if isinstance(fund, SavingsAccount) or policy.projection is not None:
        return None
    unindexed = replace(policy, guarantee=Policy().guarantee)
    return {"inflation": follows_inflation(fund, unindexed, None), "buffer": Hedge.buffer}


def aims(study: Study) -> list[dict[str, Any]]:
    """The optimiser's objectives, each as its `keys`. `sponsor`: it needs payments that vary."""
    fund = study.fund
    outcomes: dict[str, dict[str, Any]] = {"funding ratio": {"year": study.focus_year}}
    if isinstance(fund, SavingsAccount):
        when = {"year": study.focus_year} if fund.retired else {}
        outcomes = {"income": when | {"outcome": "income"}} if fund.retirement else {}
        outcomes["wealth"] = when
    words = {
        "max-median": "The highest median {}",
        "min-cvar": "The best bad-case {}",
        "max-mean": "The highest average {}",
        "min-variance": "The most predictable {}",
    }
    found = [
        {"label": text.format(noun), "keys": {"objective": objective, **keys}, "sponsor": False}
        for noun, keys in outcomes.items()
        for objective, text in words.items()
    ]
    if isinstance(fund, DefinedBenefitFund):
        keys = {"objective": "min-contributions", "year": study.focus_year}
        found.append({"label": "The lowest bad-case contributions", "keys": keys, "sponsor": True})
    return found
