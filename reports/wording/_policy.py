"""A policy in sentences, from a row of `policy_settings`."""

from collections.abc import Sequence

from reports._results import Record
from reports.wording._amounts import money, percent, period, plus, total
from reports.wording._measure import measure_in_words


def policy_in_words(policy: Record, currency: str, *, market: bool) -> dict[str, str]:
    """A sentence or two for each lever, whether it is used or not."""
    return {
        "accrual": _accrual(policy),
        "indexation": _indexation(policy),
        "contributions": _contributions(policy, currency),
        "repair": _deficits(policy),
        "cuts": _recovery(policy, "cuts", "cuts to all pensions close")
        or "Pensions are not cut while the fund has the money to pay them.",
        "expenses": _expenses(policy, currency),
        "measure": measure_in_words(policy, market=market),
    }


def increases_in_words(rule: Record) -> str:
    """Promised increases, of a policy or of a tranche."""
    if rule["indexation"] == "none":
        return "Pensions do not rise."
    if rule["indexation"] == "fixed":
        rate = rule["indexation_rate"]
        text = f"Pensions {'rise' if rate > 0 else 'fall'} by {percent(abs(rate))} a year."
    else:
        limits = {"at least": rule["floor"], "at most": rule["cap"]}
        band = " and ".join(f"{word} {percent(rate)}" for word, rate in limits.items() if rate is not None)
        text = f"Pensions follow inflation{plus(rule['margin'])}"
        if band:
            text += f", by {band} a year. The limits are valued as options."
        else:
            text += " a year." if rule["margin"] else " in full."
    return text if rule["first_increase"] is None else f"{text} Increases come once a year."


def _accrual(policy: Record) -> str:
    if policy["projected"]:
        return "Payroll and the normal cost of accrual are those of the actuary's projection."
    if not policy["open"]:
        return "The fund is closed: no more pension accrues."
    count, leaving = policy["entrants_count"], policy["accrual_withdrawal"]
    joining = "Nobody joins."
    if policy["entrants"]:
        number = "Enough to keep the number of actives level" if count is None else f"{count:,g} members"
        joining = f"{'One member joins' if count == 1 else f'{number} join'} each year, "
        joining += f"aged {policy['entrants_age']:g}."
    leavers = f"{percent(leaving)} of actives leave each year" if leaving else "no active leaves early"
    return (
        f"Actives accrue {percent(policy['accrual_rate'])} of each year's salary. Salaries grow by inflation"
        f"{plus(policy['accrual_salary_growth'])}, and {leavers}. {joining}"
    )


def _indexation(policy: Record) -> str:
    if policy["projected"]:
        return "Benefits are as projected, whatever inflation turns out to be."
    text = "The fund grants no indexation."
    if policy["indexation"] == "conditional":
        text = (
            f"Indexation is conditional: none at a funding ratio of {percent(policy['conditional_start'])}, "
            f"rising to all of inflation at {percent(policy['conditional_full'])}."
        )
        if share := policy["conditional_catch_up"]:
            text += f" {percent(share)} of the room above that restores missed indexation and cuts."
    elif policy["indexation"] != "none":
        text = increases_in_words(policy)
    apart = "Each tranche has its own increases. " * policy["tranches"]
    apart += "Cash flows given in real terms follow inflation in full. " * policy["real_flows"]
    return f"{apart}For any other benefits, {text[0].lower()}{text[1:]}" if apart else text


def _contributions(policy: Record, currency: str) -> str:
    rate, cost, least, most, members = (
        policy[f"contribution_{key}"] for key in ("rate", "cost", "min", "max", "members")
    )
    scheduled = policy["schedule_total"] and _schedule(policy["schedule"], currency)
    paid = total(
        rate and f"{percent(rate)} of payroll",
        cost and f"{percent(cost)} of the cost of accrual",
        scheduled,
    )
    text = (
        f"Contributions are {paid}." if rate or cost or scheduled else "There are no regular contributions."
    )
    bounds = [f"at least {percent(least)}"] * bool(least)
    bounds += [] if most is None else [f"at most {percent(most)}"]
    if bounds:
        text += f" With any payment for a deficit, they are {' and '.join(bounds)} of payroll."
    if members:
        text += f" Members pay the first {percent(members)} of payroll, and the sponsor the rest."
    if policy["holiday_above"] is not None:
        text += f" They are waived above a funding ratio of {percent(policy['holiday_above'])}"
        text += ", down to that floor." if least else "."
    return text


def _schedule(amounts: Sequence[float], currency: str) -> str:
    text = f"a schedule of {money(sum(amounts), currency)} over {period(len(amounts))}"
    return text + f", with {money(amounts[0], currency)} in the first" * (len(set(amounts)) > 1)


def _deficits(policy: Record) -> str:
    who = "Beyond the schedule, the sponsor" if policy["schedule_total"] else "The sponsor"
    text = _recovery(policy, "repair", "the sponsor pays") or f"{who} does not repair deficits."
    if policy["amortisation"]:
        growth, years = policy["amortisation_growth"], period(policy["amortisation_years"])
        payments = f"payments that change by {percent(growth)} a year" if growth else "level payments"
        text = (
            f"Today's deficit or surplus, and each later year's surprise, is amortised over its own {years}"
            if policy["amortisation_layers"]
            else f"The deficit or surplus is amortised over {years}, starting afresh each year"
        ) + f", in {payments}."
    if (policy["smoothing_years"] or 0) > 1:
        text += f" Assets are smoothed over {period(policy['smoothing_years'])}"
        corridor = policy["smoothing_corridor"]
        text += "." if corridor is None else f", within {percent(corridor)} of their market value."
    return text


def _recovery(policy: Record, lever: str, action: str) -> str:
    if not policy[lever]:
        return ""
    years = policy[f"{lever}_years"]
    part = "the whole shortfall" if years == 1 else f"1/{years:g} of the shortfall"
    return f"Below a funding ratio of {percent(policy[f'{lever}_below'])}, {action} {part} each year."


def _expenses(policy: Record, currency: str) -> str:
    fixed, assets, benefits = (policy[f"expenses_{key}"] for key in ("fixed", "assets", "benefits"))
    if not (fixed or assets or benefits):
        return "The fund bears no running expenses, beyond any costs of its investments."
    parts = total(
        fixed and f"{money(fixed, currency)} in today's prices",
        assets and f"{percent(assets)} of assets",
        benefits and f"{percent(benefits)} of benefits",
    )
    return f"Yearly expenses are {parts}."
