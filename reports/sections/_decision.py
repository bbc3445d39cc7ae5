"""The summary's verdict: which strategy leads, what it costs, and where the models disagree."""

from collections.abc import Sequence
from itertools import permutations

from reports._results import Results
from reports.document import Finding, capitalised, counted, listed, quoted, word
from reports.judging import (
    Change,
    Lead,
    Measure,
    Measures,
    changes,
    describe,
    lead,
    paired,
    reversals,
    side_effects,
    standing,
    wording,
    worst_model,
)

_MOST_NAMED = 70  # characters
_ROOM_FOR_BOTH = 7  # with more strategies, the page has no room to describe two that tie


def named(names: Sequence[str], plural: str = "strategies") -> str:
    """The names, or their number where they would crowd a sentence."""
    if len(names) > 1 and sum(map(len, names)) > _MOST_NAMED:
        return f"{word(len(names))} {plural}"
    return listed([quoted(name) for name in names])


def meets(results: Results, strategy: str) -> str:
    """'meets the limits in three of five models'."""
    count, total = len(standing(results, strategy).met), len(results.models)
    if count == total:
        return f"meets {_limits(results)}{results.every_model}"
    if count == 0:
        return f"misses {'a limit' if len(results.table('limits')) > 1 else 'the limit'}{results.every_model}"
    return f"meets {_limits(results)} in {word(count)} of {word(total)} models"


def _limits(results: Results) -> str:
    return "the limit" if len(results.table("limits")) == 1 else "the limits"


def headline(results: Results, measures: Measures) -> str:
    """For a study with limits."""
    if not results.candidates:
        return f"The current policy {meets(results, results.current)}"
    first, rivals = lead(results, measures.median)
    if not standing(results, first).met:
        return f"No strategy meets {_limits(results)}" + " in any model" * (len(results.models) > 1)
    if rivals:
        return f"No clear leader: {named([first, *rivals])} are too close to rank"
    subject = "The current policy" if first == results.current else quoted(first)
    return f"{subject} leads, and {meets(results, first)}"


def findings(results: Results, measures: Measures, decider: str) -> list[Finding]:
    found = []
    if limits := results.table("limits"):
        texts = [limit["label"] or wording(results, limit) for limit in limits]
        numbered = texts if len(texts) == 1 else [f"({i}) {text}" for i, text in enumerate(texts, start=1)]
        text = capitalised("; ".join(text.rstrip(".") for text in numbered))
        found.append(Finding(capitalised(_limits(results)), "", "", f"{text}."))
    if limits and results.candidates:
        result = lead(results, measures.median)
        found.append(Finding("The ranking", "", "", _ranking(results, measures.median, result)))
        if not result.rivals and result.first != results.current:
            gains, costs = _gains_and_costs(results, measures, result.first, brief=False)
            found += [Finding("What it gains", "", "", gains), Finding("What it costs", "", "", costs)]
        elif len(result.rivals) == 1 and len(results.strategies) <= _ROOM_FOR_BOTH:
            for name in (name for name in (result.first, *result.rivals) if name != results.current):
                text = " ".join(_gains_and_costs(results, measures, name, brief=True))
                found.append(Finding(name, results.colours[name], "Against the current policy.", text))
    elif results.candidates:
        text = (
            f"{_trade_off(results, measures)} The study sets no limits on risk, so this report names no "
            f"best strategy: how much risk to take is {decider}'s decision."
        )
        found.append(Finding("The trade-off", "", "", text.strip()))
    if text := _disagreement(results, measures):
        found.append(Finding("Where models differ", "", "", text))
    return found


def _at_worst(results: Results) -> str:
    return " in its worst model" if len(results.models) > 1 else ""


def _ranking(results: Results, median: Measure, result: Lead) -> str:
    first, rivals = result
    counts = {name: len(standing(results, name).met) for name in results.strategies}
    level = [name for name in results.strategies if counts[name] == counts[first]]
    subject = "The current policy" if first == results.current else quoted(first)
    value = results.over_models(first, median.metric)
    highest = f"the highest {median.label.lower()}{_at_worst(results)}, {median.format(value and value.low)}"
    if value is None and len(level) > 1:
        return f"The {median.label.lower()} is undefined {results.after}, so it cannot rank the strategies."
    if not counts[first]:
        text = f"{subject} has {highest}, but it too {meets(results, first)}."
    elif len(level) == 1:
        text = f"{subject} alone {meets(results, first)}."
    else:
        peers = f"{capitalised(word(len(level)))} strategies {meets(results, first).replace('meets', 'meet')}"
        text = f"{peers}. Of these, {subject if first != results.current else subject.lower()} has {highest}."
    if rivals:
        text += f" Its lead over {named(rivals, 'others')} is within sampling error"
        fewest = standing(results, first).fewest
        if any(name not in level or fewest < standing(results, name).most for name in rivals):
            return f"{text}, because a limit is only just met or missed. No leader is named."
        return f"{text}, so no leader is named."
    if first == results.current:
        return f"{text} No alternative ranks higher."
    return text if not counts[first] else f"{text} The current policy {meets(results, results.current)}."


def _gains_and_costs(results: Results, measures: Measures, leader: str, *, brief: bool) -> tuple[str, str]:
    """A measure that is clearly worse in any model is a cost. `brief` keeps only costs of side effects."""
    gains, costs = [], []
    for measure in (*measures.all, *side_effects(results)):
        found = changes(results, leader, measure)
        clear = set(found) & {Change.HIGHER, Change.LOWER}
        worse = [change for change in found if change in clear - {measure.better}]
        if worse and brief and measure not in measures.all and len(worse) < len(found):
            where = f"{word(len(worse))} of {word(len(found))} models"
            costs.append(f"The {measure.noun} is {worse[0].value} in {where}.")
        elif worse:
            costs.append(describe(results, leader, measure))
        elif clear and (not brief or measure in measures.all):
            gains.append(describe(results, leader, measure))
    call = results.over_models(leader, "collateral_100bp_mean", 0)
    if call is not None and call.low > 0:
        costs.append(
            f"A rise in rates of one point today would call for {results.money(call)} of collateral."
        )
    nothing = "No measure compared here is clearly {} than under the current policy."
    return " ".join(gains) or nothing.format("better"), " ".join(costs) or nothing.format("worse")


def _trade_off(results: Results, measures: Measures) -> str:
    sentences = []
    for measure in (measures.median, measures.bad_case):
        if any(results.over_models(name, measure.metric) is None for name in results.strategies):
            continue
        values = {name: worst_model(results, measure, name)[0] for name in results.strategies}
        ends = min(values, key=values.__getitem__), max(values, key=values.__getitem__)
        if len({measure.format(values[name]) for name in ends}) > 1:
            low, high = (f"{measure.format(values[name])} for {quoted(name)}" for name in ends)
            sentences.append(f"the {measure.noun} runs from {low} to {high}")
    opening = "With each strategy in its worst model, " if len(results.models) > 1 else ""
    return capitalised(f"{opening}{', and '.join(sentences)}.") if sentences else ""


def ranking_holds(results: Results, median: Measure) -> str:
    """Whether the order of the medians depends on the model, without a full stop."""
    swapped, count = reversals(results, median), len(results.strategies)
    if not swapped:
        settled = any(
            all(paired(results, median, model, *pair) is Change.HIGHER for model in results.models)
            for pair in permutations(results.strategies, 2)
        )
        text = "no two strategies clearly change places"
        return f"The ranking by median holds: {text}" if settled else f"By median, {text} between models"
    pairs = f"{word(len(swapped))} of {counted(count * (count - 1) // 2, 'pair')} of strategies"
    who = "the two strategies" if count == 2 else pairs
    verb = "changes" if len(swapped) == 1 and count > 2 else "change"
    return f"The ranking depends on the model: {who} clearly {verb} places on the median"


def _disagreement(results: Results, measures: Measures) -> str:
    if len(results.models) == 1:
        return ""
    sentences, bad_case = [], measures.bad_case
    values = results.over_models(results.current, bad_case.metric)
    if values is not None and bad_case.format(values.low) != bad_case.format(values.high):
        under = {results.at_focus(m, results.current, bad_case.metric): m for m in results.models}
        low, high = (f"{bad_case.format(value)} under {under[value]}" for value in values)
        sentences.append(f"The current policy's bad case runs from {low} to {high}.")
    if results.table("limits") and any(standing(results, name).met for name in results.strategies):
        split = [s for s in results.strategies if 0 < len(standing(results, s).met) < len(results.models)]
        sentences.append(
            f"The model decides whether {named(split)} {'meets' if len(split) == 1 else 'meet'} "
            f"{_limits(results)}."
            if split
            else f"The models agree on which strategies meet {_limits(results)}."
        )
    if results.candidates and results.table("pairs") and values is not None:
        sentences.append(f"{ranking_holds(results, measures.median)}.")
    return " ".join(sentences)
