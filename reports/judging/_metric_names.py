"""Any metric's name in plain words, and the format of its values."""

import re

from reports._results import Results
from reports.document import CHANCE, PERCENT, RATE, YEARS, Format

# Each event, and whether it counts at any date up to the year ("by") or in that year alone ("in").
_EVENTS = {
    "underfunding": ("a deficit", "in"),
    "ever_underfunded": ("a deficit", "by"),
    "reached": ("reaching full funding", "by"),
    "ruin": ("the money running out", "by"),
    "cut": ("a pension cut", "in"),
    "ever_cut": ("a pension cut", "by"),
    "ever_hedge_cut": ("a cut in the hedge", "by"),
    "real_loss": ("a real loss", "in"),
    "missed_target": ("missing the target", "in"),
    "outliving": ("outliving the money", ""),
}
_SERIES = {
    "contributions_pv": "present value of contributions",
    "repair": "deficit repair",
    "overlay": "size of the overlay",
    "collateral_100bp": "collateral for a rise in rates of one point",
    "collateral_250bp": "collateral for a rise in rates of 2.5 points",
    "headroom": "headroom for a rise in rates",
    "inflation_swaps": "size of the inflation swaps",
    "sponsor_contribution_rate": "sponsor's contribution rate",
    "member_contribution_rate": "members' contribution rate",
    "sponsor_contributions": "sponsor's contributions",
    "member_contributions": "members' contributions",
    "sponsor_contributions_pv": "present value of the sponsor's contributions",
    "real_paid_in": "real amount paid in",
}
_STATISTICS = {
    "mean": "average {}",
    "p50": "median {}",
    "cvar5": "bad-case {} (the average of the lowest 5%)",
    "cvar95": "bad-case {} (the average of the highest 5%)",
}
RATE_CHANCE = re.compile(r"ever_(sponsor_)?contribution_rate_(above|jump)_([\d.]+)_probability")
_CUMULATIVE = (
    "contributions_pv",
    "sponsor_contributions_pv",
    "unpaid_benefits",
    "real_paid_in",
    "real_costs",
)


def metric_format(results: Results, metric: str) -> Format:
    metric = results.split_basis(metric)[1]
    if metric.endswith("_probability"):
        return CHANCE
    if metric.startswith("headroom"):
        return RATE
    if re.search("_ratio_|contribution_rate|^purchasing_power", metric):
        return PERCENT
    return YEARS if metric.startswith(("duration", "annuity_price")) else results.money


def metric_words(metric: str, year: int, below: float | None = None) -> tuple[str, str]:
    """('chance of a deficit', ' by year 10'). `below` is the funding ratio to which a chance refers."""
    if chance := RATE_CHANCE.fullmatch(metric):
        sponsor, kind, level = chance.groups()
        rate = "the sponsor's contributions" if sponsor else "contributions"
        if kind == "above":
            return f"chance of {rate} passing {level}% of payroll", f" by year {year}"
        points = f"{level} point{'s' * (level != '1')}"
        return f"chance of {rate} rising more than {points} of payroll within five years", f" by year {year}"
    series, _, statistic = metric.rpartition("_")
    if statistic == "probability":
        event, when = _EVENTS.get(series, (series.replace("_", " "), "in"))
        if below is not None:
            verb, when = ("falling", "by") if series.startswith("ever") else ("being", "in")
            event = f"{verb} below {100 * below:.6g}%"
        return f"chance of {event}", f" {when} year {year}" if when else ""
    noun = _STATISTICS.get(statistic, f"{statistic[1:]}th percentile of {{}}")
    when = "by" if series in _CUMULATIVE else "in"
    return noun.format(_SERIES.get(series, series.replace("_", " "))), f" {when} year {year}"
