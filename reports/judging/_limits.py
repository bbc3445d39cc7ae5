"""The study's limits: their wording, and in which models a strategy meets them."""

from collections.abc import Sequence
from typing import NamedTuple

from reports._results import Record, Results, finite
from reports.document import CHANCE, PERCENT, quoted
from reports.judging._metric_names import metric_format, metric_words
from reports.judging._verdicts import STANDARD_ERRORS


class Check(NamedTuple):
    """One limit, strategy and model. `close`: the value is within sampling error of a bound."""

    value: float | None
    std_error: float | None
    met: bool | None
    close: bool


class Standing(NamedTuple):
    """The models in which all limits are `met`; and how many they are if close checks all fail or pass."""

    met: list[str]
    fewest: int
    most: int


def wording(results: Results, limit: Record) -> str:
    """'at most a 5% chance of falling below 90% by year 10', whatever the user's label."""
    format_ = metric_format(results, limit["metric"])
    low, high = (
        "" if bound is None else f"{100 * bound:.6g}%" if format_ in (CHANCE, PERCENT) else format_(bound)
        for bound in (limit["min"], limit["max"])
    )
    basis, metric = results.split_basis(limit["metric"])
    noun, when = metric_words(metric, limit["year"], limit["below"])
    if basis is not None:
        when += f" on the {quoted(basis)} basis"
    side = "at least" if low else "at most"
    if low and high:
        return f"{noun} between {low} and {high}{when}"
    if format_ is CHANCE:
        bound = low or high
        article = "an" if bound[0] == "8" or bound[:3] in ("11%", "11.", "18%", "18.") else "a"
        return f"{side} {article} {bound} {noun}{when}"
    return f"{noun} of {side} {low or high}{when}"


def checks(results: Results, limit: Record, strategy: str) -> list[Check]:
    """One for each model."""
    keys = {"limit": limit["limit"], "strategy": strategy}
    return [read_check(limit, results.row("limit_checks", model=model, **keys)) for model in results.models]


def read_check(limit: Record, row: Record) -> Check:
    """From a row with a figure, its error, and whether it meets the limit."""
    value, error = finite(row.get("value")), finite(row.get("std_error"))
    bounds = [limit[end] for end in ("min", "max") if limit[end] is not None]
    gaps = [] if value is None else [abs(value - bound) for bound in bounds]
    close = any(gap <= STANDARD_ERRORS * error for gap in gaps) if error else False
    return Check(value, error, row.get("met"), close)


def standing(results: Results, strategy: str, models: Sequence[str] = ()) -> Standing:
    """Among the `models`, or all. A limit that cannot be measured is not met."""
    by_limit = [checks(results, limit, strategy) for limit in results.table("limits")]
    by_model = {
        model: [found[i] for found in by_limit]
        for i, model in enumerate(results.models)
        if not models or model in models
    }
    return Standing(
        [model for model, found in by_model.items() if all(check.met for check in found)],
        sum(all(check.met and not check.close for check in found) for found in by_model.values()),
        sum(all(check.met or check.close for check in found) for found in by_model.values()),
    )
