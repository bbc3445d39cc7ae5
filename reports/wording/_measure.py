"""How liabilities are valued, in a few words."""

import re

from reports._results import Record, Results
from reports.document import setting

_STORED = re.compile(r"Liabilities are (?:discounted at (a fixed \S+),.*|valued (?:.*, )?on (.*)\.)")


def basis_name(results: Results, strategy: str | None = None) -> str:
    """The fund's own measure, or a strategy's: "the market's curves plus 0.5%", "a fixed 7%"."""
    market = bool(results.table("curves"))
    if strategy is None and "curve" in results.benefits:
        return measure_name(results.benefits, market=market)
    strategy = strategy or results.current
    if facts := results.policy(strategy):
        return measure_name(facts, market=market)
    stored = results.row("policies", strategy=strategy, lever="measure").get("description", "")
    if not (found := _STORED.fullmatch(stored)):
        return "the fund's own measure"
    name = found[1] or found[2]
    return name if market else name.replace("the market's", "each model's own")


def measure_name(measure: Record, *, market: bool) -> str:
    """From its `curve`, `spread` and `rate`. market: whether the study gives today's curves."""
    if measure["rate"] is not None:
        return f"a fixed {setting(measure['rate'])}"
    name = "the market's curves" if market else "each model's own curves"
    if measure["curve"] == "real":
        name = "the real curve" if market else "each model's own real curve"
    if spread := measure["spread"]:
        name += f" {'plus' if spread > 0 else 'less'} {setting(abs(spread))}"
    return name
