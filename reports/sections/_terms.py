"""What a section must know of each strategy's policy before it makes a claim, and the words for it."""

from reports._results import Record, Results
from reports.document import listed, quoted
from reports.wording import basis_name, policy_rules


def stated(results: Results, lever: str, strategy: str | None = None) -> str:
    """A lever's sentence, which earlier results have in the place of the settings."""
    return policy_rules(results, strategy or results.current).get(lever, "")


def measure_of(results: Results, strategy: str | None = None) -> Record:
    """Its `curve`, `spread` and `rate`; empty in earlier results, which have only its name.

    With no strategy, here and below, it is the fund's own.
    """
    if strategy is None and "curve" in results.benefits:
        return results.benefits
    return results.policy(strategy or results.current)


def fixed_rate(results: Results, strategy: str | None = None) -> bool:
    if measure := measure_of(results, strategy):
        return measure["rate"] is not None
    return basis_name(results, strategy).startswith("a fixed")


def real_curve(results: Results, strategy: str | None = None) -> bool:
    if measure := measure_of(results, strategy):
        return bool(measure["curve"] == "real")
    return "real curve" in basis_name(results, strategy)


def at_market(results: Results, strategy: str | None = None) -> bool:
    if measure := measure_of(results, strategy):
        return measure["curve"] == "nominal" and not measure["spread"]
    return basis_name(results, strategy).endswith("curves")


def market_value(results: Results) -> str:
    return "market value" if results.study["anchored"] else "value on each model's own curves"


def valued(results: Results, strategy: str | None = None) -> str:
    """'valued at a fixed 7%', 'valued on the real curve, as if fully indexed'."""
    text = f"valued {'at' if fixed_rate(results, strategy) else 'on'} {basis_name(results, strategy)}"
    return f"{text}, as if fully indexed" if real_curve(results, strategy) else text


def is_open(results: Results, strategy: str) -> bool:
    if policy := results.policy(strategy):
        return bool(policy["open"])
    return stated(results, "accrual", strategy).startswith("Actives accrue")


def other_increases(results: Results) -> bool:
    """Whether the current policy's indexation differs from the fund's own, in kind or in any setting."""
    current = results.policy(results.current)
    keys = ("indexation", "indexation_rate", "cap", "floor", "margin", "first_increase")
    return any(results.benefits[key] != current[key] for key in keys if key in results.benefits and current)


def owes_linked(results: Results) -> bool:
    """Whether the cash flows or a tranche follow prices, whatever the policy on indexation."""
    return any(row["real"] for row in results.table("cash_flows")) or any(
        "full" in (row["increases"], row["deferment"]) for row in results.table("tranches")
    )


def _has_schedule(results: Results, strategy: str) -> bool:
    if policy := results.policy(strategy):
        return bool(policy["schedule_total"])
    return "a schedule of" in stated(results, "contributions", strategy)


def ratio_basis(results: Results) -> str:
    """Sentences on what the ratios are measured against, and on the strategies for which that differs."""
    text = f"The liabilities are {valued(results, results.current)}."
    unlike = {name: results.unlike(name) for name in results.candidates}
    others = [
        f"for {quoted(name)} they are {valued(results, name)}" for name in unlike if "measure" in unlike[name]
    ]
    if promising := [quoted(name) for name in unlike if "promise" in unlike[name]]:
        others.append(
            f"{listed(promising)} {'promises' if len(promising) == 1 else 'promise'} other benefits"
        )
    return f"{text} Not all ratios are like for like: {'; '.join(others)}." if others else text


def under_first_model(results: Results) -> str:
    """Ends a claim on today's curves, where the models do not agree on them or on the liabilities."""
    differ = results.first_model or (len(results.models) > 1 and not results.study["anchored"])
    return f", under {results.phrase(results.models[0])}" if differ else ""


def net_of(results: Results) -> str:
    """Sentences on what the net funding ratio leaves out in this study, and on what it keeps."""
    policies = [results.policy(name) for name in results.strategies]

    def used(*keys: str) -> bool:
        return any(policy.get(key) for policy in policies for key in keys)

    ruined = (results.over_models(name, "ruin_probability", results.years[-1]) for name in results.strategies)
    taken = {
        "payments that a deficit calls for": used("repair", "amortisation"),
        "contributions forced by a floor": used("contribution_min"),
        "cuts to pensions": used("cuts"),
        "increases withheld": any(policy.get("indexation") == "conditional" for policy in policies),
        "anything left unpaid when the money runs out": any(chance and chance.high for chance in ruined),
    }
    items = [item for item, applies in taken.items() if applies]
    if not all(policies):
        items = ["any payments that a deficit calls for, and any benefits not paid in full"]
    text = f"The net funding ratio takes away the help of {listed(items)}." if items else ""
    capped = any(
        policy.get(key) is not None for policy in policies for key in ("holiday_above", "contribution_max")
    )
    if capped or used("amortisation"):
        text += " It" if text else "The net funding ratio"
        text += " adds back regular contributions that were not paid."
    if any(_has_schedule(results, name) for name in results.strategies):
        text += " Contributions on a fixed schedule stay in, and raise both ratios."
    return text.strip()
