"""How liabilities are valued. `market` says whether every model starts from the study's own curves."""

from reports._results import Record
from reports.wording._amounts import percent, plus


def measure_name(measure: Record, *, market: bool) -> str:
    """In a few words, from its `curve`, `spread` and `rate`."""
    if measure["rate"] is not None:
        return f"a fixed {percent(measure['rate'])}"
    name = "the market's curves" if market else "each model's own curves"
    if measure["curve"] == "real":
        name = "the real curve" if market else "each model's own real curve"
    return name + plus(measure["spread"])


def measure_in_words(measure: Record, *, market: bool) -> str:
    """In a sentence, with a named basis's `loading`."""
    name = measure_name(measure, market=market)
    if measure["rate"] is not None:
        text = f"Liabilities are discounted at {name}, which is not their market value."
    else:
        text = f"Liabilities are valued {'as if fully indexed, ' * (measure['curve'] == 'real')}on {name}."
    return f"{text} The loading is {percent(measure['loading'])}." if measure.get("loading") else text
