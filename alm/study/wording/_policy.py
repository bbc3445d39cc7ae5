"""A policy in sentences, for `alm check` and the reports."""

from alm.projection import Basis, Contributions, Expenses, Guarantee, Measure, OpenFund, Policy, Recovery


def policy_in_words(policy: Policy, tranches: bool = False) -> dict[str, str]:
    """A sentence for each lever, whether it is used or not. `tranches`: whether the fund has any."""
    words = {
        "accrual": _accrual(policy.accrual),
        "indexation": _beside_tranches(policy) if tranches else _indexation(policy),
        "contributions": _contributions(policy.contributions, policy.holiday_above),
        "repair": _deficits(policy),
        "cuts": _recovery(policy.cuts, "cuts to all pensions close") or "Pensions are not cut.",
        "expenses": _expenses(policy.expenses),
        "measure": _measure(policy.measure),
    }
    if policy.projection is not None:
        words["accrual"] = "Payroll and the normal cost of accrual are those of the actuary's projection."
        words["indexation"] = "Benefits are as projected, whatever inflation turns out to be."
    return words


def _deficits(policy: Policy) -> str:
    scheduled = policy.contributions is not None and any(policy.contributions.schedule)
    who = "Beyond the schedule, the sponsor" if scheduled else "The sponsor"
    text = _recovery(policy.repair, "the sponsor pays") or f"{who} does not repair deficits."
    if (rule := policy.amortisation) is not None:
        payments = (
            f"payments that change by {percent(rule.growth)} a year" if rule.growth else "level payments"
        )
        period = f"{rule.years} year{'s' * (rule.years > 1)}"
        text = (
            f"Today's deficit or surplus, and each later year's surprise, is amortised over its own {period}"
            if rule.layers
            else f"The deficit or surplus is amortised over {period}, starting afresh each year"
        ) + f", in {payments}."
    if (smoothing := policy.smoothing) is not None and smoothing.years > 1:
        text += f" Assets are smoothed over {smoothing.years} years"
        corridor = smoothing.corridor
        text += "." if corridor is None else f", within {percent(corridor)} of their market value."
    return text


def percent(share: float) -> str:
    """A setting as a percentage, with the digits that it was given."""
    return f"{100 * share:.6g}%"


def _recovery(rule: Recovery | None, action: str) -> str:
    if rule is None:
        return ""
    part = "the whole shortfall" if rule.years == 1 else f"1/{rule.years:g} of the shortfall"
    return f"Below a funding ratio of {percent(rule.below)}, {action} {part} each year."


def _accrual(accrual: OpenFund | None) -> str:
    if accrual is None:
        return "The fund is closed: no more pension accrues."
    terms, entrants = accrual.terms, accrual.terms.entrants
    if entrants is None:
        joining = "Nobody joins."
    else:
        number = (
            "Enough to keep the number of actives level"
            if entrants.count is None
            else f"{entrants.count:,g} members"
        )
        joining = f"{number} join each year, aged {entrants.age:g}."
    return (
        f"Actives accrue {percent(terms.rate)} of each year's salary. Salaries grow by inflation plus "
        f"{percent(terms.salary_growth)}, and {percent(terms.withdrawal)} of actives leave each year. "
        f"{joining}"
    )


def _beside_tranches(policy: Policy) -> str:
    text = _indexation(policy)
    return f"Each tranche has its own increases. For any other benefits, {text[0].lower()}{text[1:]}"


def _indexation(policy: Policy) -> str:
    guarantee, rule = policy.guarantee, policy.conditional
    if rule is not None:
        text = (
            f"Indexation is conditional: none at a funding ratio of {percent(rule.start)}, "
            f"rising to all of inflation at {percent(rule.full)}."
        )
        if rule.catch_up:
            text += f" {percent(rule.catch_up)} of the room above that restores missed indexation and cuts."
        return text
    return (
        increases_in_words(guarantee)
        if guarantee.linked or guarantee.rate
        else "The fund grants no indexation."
    )


def increases_in_words(guarantee: Guarantee) -> str:
    """Promised increases, of the policy or of a tranche."""
    if not (guarantee.linked or guarantee.rate):
        return "Pensions do not rise."
    text = f"Pensions rise by {percent(guarantee.rate)} a year."
    if guarantee.linked:
        limits = {"at least": guarantee.floor, "at most": guarantee.cap}
        band = " and ".join(f"{word} {percent(rate)}" for word, rate in limits.items() if rate is not None)
        text = "Pensions follow inflation"
        if guarantee.margin:
            text += f" {'plus' if guarantee.margin > 0 else 'less'} {percent(abs(guarantee.margin))}"
        if band:
            text += f", by {band} a year. The limits are valued as options."
        else:
            text += " a year." if guarantee.margin else " in full."
    return text if guarantee.first is None else f"{text} Increases come once a year."


def basis_in_words(basis: Basis) -> str:
    """Its measure and its loading."""
    return _measure(basis.measure) + f" The loading is {percent(basis.loading)}." * bool(basis.loading)


def _contributions(plan: Contributions | None, holiday_above: float | None) -> str:
    if plan is None:
        return "There are no regular contributions."
    parts = [
        plan.rate and f"{percent(plan.rate)} of payroll",
        plan.cost and f"{percent(plan.cost)} of the cost of accrual",
        plan.schedule and f"a schedule of {sum(plan.schedule):,.0f} over {len(plan.schedule)} years",
    ]
    text = f"Contributions are {' plus '.join(str(part) for part in parts if part) or 'nil'}."
    bounds = [f"at least {percent(plan.min)}"] if plan.min else []
    bounds += [] if plan.max is None else [f"at most {percent(plan.max)}"]
    if bounds:
        text += f" With any payment for a deficit, they are {' and '.join(bounds)} of payroll."
    if plan.members:
        text += f" Members pay the first {percent(plan.members)} of payroll, and the sponsor the rest."
    if holiday_above is not None:
        text += f" They are waived above a funding ratio of {percent(holiday_above)}."
    return text


def _expenses(rates: Expenses | None) -> str:
    if rates is None:
        return "The fund bears no running expenses."
    parts = [
        rates.fixed and f"{rates.fixed:,.0f} in today's prices",
        rates.assets and f"{percent(rates.assets)} of assets",
        rates.benefits and f"{percent(rates.benefits)} of benefits",
    ]
    return f"Yearly expenses are {' plus '.join(str(part) for part in parts if part) or 'nil'}."


def _measure(measure: Measure) -> str:
    if measure.rate is not None:
        return (
            f"Liabilities are discounted at a fixed {percent(measure.rate)}, which is not their market value."
        )
    basis = "as if fully indexed, on the real curve" if measure.curve == "real" else "on the market's curves"
    if measure.spread:
        basis += f" {'plus' if measure.spread > 0 else 'less'} {percent(abs(measure.spread))}"
    return f"Liabilities are valued {basis}."
