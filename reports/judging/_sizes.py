"""A strategy's differences from the current policy in sentences, each with its size."""

from collections import defaultdict
from collections.abc import Sequence

from reports._results import Results
from reports.document import POINTS, Format, Span, listed, quoted, span, word
from reports.judging._verdicts import Change, Measure, Measures, changes, judge, side_effects

_CLEAR = (Change.HIGHER, Change.LOWER)
_MOST_NAMED = 2  # models


def _size(sizes: Sequence[float], format_: Format) -> str:
    low, high, nothing = min(sizes), max(sizes), POINTS(0.0)
    if format_.kind == "amount":
        return _amounts(format_, low, high) if high >= 0.01 else f"less than {format_(0.01)}"
    if POINTS(high) == nothing:
        return "less than 0.1 points"
    return f"up to {POINTS(high)} points" if POINTS(low) == nothing else f"{POINTS(Span(low, high))} points"


def _amounts(money: Format, low: float, high: float) -> str:
    """'EUR 30.0 m to 45.0 m'."""
    return money(Span(low, high)).replace(f" to {money.currency} ", " to ")


def _scale(results: Results) -> float:
    assets = results.opening("assets")
    return (assets and assets.high) or 1.0


def _in_money(results: Results, strategy: str, measure: Measure, models: Sequence[str]) -> str:
    """' (EUR 30.0 m more surplus)'. It is measured on the paths, so its sign need not be the ratio's."""
    if measure.in_money is None:
        return ""
    (metric, noun), money = measure.in_money, results.money
    gaps = [results.difference(model, strategy, metric) for model in models]
    if (ends := span(gap.value for gap in gaps)) is None:
        return ""
    if not any(judge(gap, _scale(results)) in _CLEAR for gap in gaps):
        return f" (no clear change in {noun})"
    if ends.low < 0 < ends.high:
        return f" (from {money(-ends.low)} less {noun} to {money(ends.high)} more)"
    low, high = sorted(map(abs, ends))
    return f" ({_amounts(money, low, high)} {'more' if ends.high > 0 else 'less'} {noun})"


def describe(results: Results, strategy: str, measure: Measure, *, money: bool = False) -> str:
    """A sentence on one measure. Each clear change has its size, and the models in a minority are named."""
    groups: dict[Change, list[str]] = defaultdict(list)
    for model, change in zip(results.models, changes(results, strategy, measure), strict=True):
        groups[change].append(model)
    order = sorted(groups, key=lambda c: (c not in _CLEAR, -len(groups[c]), c is measure.better))
    parts: list[str] = []
    for change in order:
        models, text = groups[change], change.value
        if change in _CLEAR:
            sizes = [
                abs(results.difference(model, strategy, measure.metric).value or 0.0) for model in models
            ]
            text = f"{_size(sizes, measure.format)} {text}"
            text += _in_money(results, strategy, measure, models) if money else ""
        if len(groups) == 1:
            return f"The {measure.noun} is {text}."
        if change in _CLEAR and len(models) <= _MOST_NAMED and 2 * len(models) <= len(results.models):
            where = f"the {listed([quoted(results.title(m)) for m in models])} model{'s' * (len(models) > 1)}"
        else:
            where = word(len(models)) + ("" if parts else " model" + "s" * (len(models) > 1))
        parts.append(f"{text} in {where}")
    if set(_CLEAR) <= set(groups):
        return f"The {measure.noun} is {parts[0]}, but {listed(parts[1:])}."
    return f"The {measure.noun} is {listed(parts)}."


def gains_and_costs(
    results: Results, measures: Measures, strategy: str, *, brief: bool
) -> tuple[list[str], list[str]]:
    """A measure is a gain if more models find it clearly better than clearly worse; else any worse is a cost.

    brief: leaves out the gains beside the three measures, if those show any.
    Ratios that are not like for like are not judged.
    """
    judged = [] if results.unlike(strategy) else list(measures.all)
    if judged and measures.net and measures.median.in_money is None:  # the only sum that old results hold
        noun = "median surplus, with any help counted,"
        judged.append(Measure("surplus_p50", "", noun, results.money, Change.HIGHER, _scale(results)))
    sides: tuple[list[tuple[int, str]], list[tuple[int, str]]] = [], []
    on_measures = False
    for measure in (*judged, *side_effects(results)):
        found = [change for change in changes(results, strategy, measure) if change in _CLEAR]
        better = found.count(measure.better)
        worse = len(found) - better
        on_measures |= measure in judged and better > worse
        if worse or (better and (not brief or measure in judged or not on_measures)):
            sides[worse >= better].append(
                (max(better, worse), describe(results, strategy, measure, money=True))
            )
    # What the most models agree on comes first.
    gains, costs = ([text for _, text in sorted(side, key=lambda pair: -pair[0])] for side in sides)
    call, now = (results.over_models(s, "collateral_100bp_mean", 0) for s in (strategy, results.current))
    if call is not None and now is not None and call.low > now.high:
        before = f", against {results.money(now)} now" if now.high > 0 else ""
        costs.append(
            f"A rise in rates of one point today would call for {results.money(call)} of collateral{before}."
        )
    return gains, costs
