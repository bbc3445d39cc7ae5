"""The summary's verdict: what there is to decide, what it gains and costs, and where the models disagree."""

from collections.abc import Sequence
from typing import NamedTuple

from reports._results import Results
from reports.document import Finding, capitalised, counted, listed, quoted, word
from reports.judging import (
    Change,
    Measure,
    Measures,
    Outcome,
    ahead,
    changes,
    checks,
    comparable,
    gains_and_costs,
    in_order,
    lead,
    outcomes,
    places,
    reversals,
    standing,
    wording,
    worst_model,
)
from reports.sections._moves import moves

_MOST_NAMED = 70  # characters
_CHANGED = {
    "measure": "the measure of the liabilities",
    "promise": "the promise",
    "contributions": "regular contributions",
}


class Choice(NamedTuple):
    """What there is to decide, and the `options` that show it best. `leads`: the first is the leader."""

    verdict: str
    text: str
    options: list[str]
    leads: bool = False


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


def _subject(results: Results, strategy: str) -> str:
    return "the current policy" if strategy == results.current else quoted(strategy)


def _among(results: Results, sentence: str) -> str:
    """A sentence on the ranked strategies, which says so where some are set apart."""
    if not sentence or comparable(results) == results.strategies:
        return sentence
    return f"Among the like-for-like strategies, {sentence[0].lower()}{sentence[1:]}"


def unlike_in(results: Results, strategy: str) -> str:
    """'changes the promise and regular contributions'."""
    return f"changes {listed([_CHANGED[way] for way in results.unlike(strategy)])}"


def headline(results: Results, measures: Measures) -> str:
    """For a study with limits."""
    if len(comparable(results)) == 1:
        apart = "; no alternative is like for like" * bool(results.candidates)
        return f"The current policy {meets(results, results.current)}{apart}"
    first, rivals = lead(results, measures.median)
    some_apart = comparable(results) != results.strategies
    if not standing(results, first).met:
        where = " in any model" * (len(results.models) > 1)
        return f"No {'like-for-like ' * some_apart}strategy meets {_limits(results)}{where}"
    if rivals:
        return f"No clear leader: {named([first, *rivals])} are too close to rank"
    among = " the like-for-like strategies" * some_apart
    return f"{capitalised(_subject(results, first))} leads{among}, and {meets(results, first)}"


def choice(results: Results, measures: Measures, decider: str) -> Choice:
    """For a study with alternatives."""
    order = in_order(results, measures.median)
    others = [name for name in order if name != results.current]
    if not others:
        text = f"Whether to make the changes below is {decider}'s decision."
        return Choice("The ratios cannot decide.", text, results.candidates[:2])
    if not results.table("limits"):
        text = (
            f"The study sets no limits, so this report names no best strategy: that is {decider}'s "
            f"decision. {_among(results, _trade_off(results, measures))}"
        )
        safest = max(others, key=lambda name: worst_model(results, measures.bad_case, name)[0])
        traded = any(Outcome.TRADE_OFF in outcomes(results, name, measures) for name in others)
        return Choice(
            "How much risk to take." if traded else "Whether to change.",
            text.strip(),
            list(dict.fromkeys([others[0], safest])),
        )
    first, rivals = lead(results, measures.median)
    if not standing(results, first).met:
        passed = {
            name: sum(bool(c.met) for limit in results.table("limits") for c in checks(results, limit, name))
            for name in others
        }
        nearest = max(
            others, key=lambda name: (passed[name], worst_model(results, measures.bad_case, name)[0])
        )
        why = (
            "passes the most checks against a limit"
            if list(passed.values()).count(passed[nearest]) == 1
            else f"ties for the most checks passed, and of those has the highest bad case{_at_worst(results)}"
            if len(set(passed.values())) > 1
            else f"has the highest bad case{_at_worst(results)}"
        )
        which = "like-for-like " * (len(others) < len(results.candidates))
        text = f"Of the {which}alternatives, {quoted(nearest)} {why}." * (len(others) > 1)
        return Choice("Loosen a limit, or look beyond these strategies.", text, [nearest])
    if rivals:
        tied = [first, *rivals]
        verdict = f"Choose among {named(tied)}." if len(tied) > 2 else f"Choose between {named(tied)}."
        options = [name for name in tied if name != results.current][:2]
        return Choice(verdict, "These paths cannot rank them; more paths might.", options)
    if first == results.current:
        text = f"The best-placed alternative is {quoted(others[0])}." * (len(others) > 1)
        return Choice("Keep the current policy.", text, others[:1])
    return Choice(f"Move to {quoted(first)}.", "", [first], leads=True)


def plain_trade_off(results: Results, measures: Measures, chosen: Choice) -> str:
    """A headline, if one option raises the median in most models and the other the bad case."""
    if len(chosen.options) < 2 or any(map(results.unlike, chosen.options)):
        return ""
    for name, measure in zip(chosen.options, measures.all, strict=False):
        if 2 * changes(results, name, measure).count(Change.HIGHER) <= len(results.models):
            return ""
    bold, safe = map(quoted, chosen.options)
    return f"The choice is a higher median with {bold}, or a higher bad case with {safe}"


def decision(results: Results, measures: Measures, chosen: Choice, *, brief: bool) -> list[Finding]:
    """The choice, and for each of its options the moves, the gains and the costs."""
    found = [] if chosen.leads else [Finding("The choice", "", chosen.verdict, chosen.text)]
    gain, cost = ("What it gains", "What it costs") if chosen.leads else ("It would gain", "It would cost")
    for name in chosen.options:
        opening = (
            ("The decision", "", chosen.verdict)
            if chosen.leads
            else ("An option", results.colours[name], f"{name}.")
        )
        found.append(Finding(*opening, moves(results, name, brief=brief)))
        gains, costs = gains_and_costs(results, measures, name, brief=brief)
        if (first := gains or costs) and first[0].startswith("The "):  # collateral is today's
            first[0] = f"{capitalised(results.after)}, t{first[0][1:]}"
        for subject, sentences, way in ((gain, gains, "better"), (cost, costs, "worse")):
            if sentences or not results.unlike(name):
                nothing = (
                    f"No measure compared here is, on balance, clearly {way} than under the current policy."
                )
                found.append(Finding(subject, "", "", " ".join(sentences) or nothing))
    return found


def the_limits(results: Results, *, brief: bool) -> str:
    """`brief` only counts them, where their words are many."""
    limits = results.table("limits")
    if not limits:
        return ""
    texts = [limit["label"] or wording(results, limit) for limit in limits]
    numbered = texts if len(texts) == 1 else [f"({i}) {text}" for i, text in enumerate(texts, start=1)]
    text = capitalised("; ".join(text.rstrip(".") for text in numbered))
    if brief and len(text) > 3 * _MOST_NAMED:
        return f"The appendix sets out the study's {counted(len(limits), 'limit')}."
    return f"{text}."


def set_apart(results: Results, *, brief: bool) -> str:
    """`brief` counts several strategies in place of naming them."""
    groups: dict[str, list[str]] = {}
    for name in results.candidates:
        if results.unlike(name):
            groups.setdefault(unlike_in(results, name), []).append(name)
    apart = [name for names in groups.values() for name in names]
    if not apart:
        return ""
    if brief and len(apart) > 1:
        ways = [text for way, text in _CHANGED.items() if any(way in results.unlike(name) for name in apart)]
        either = " or ".join(filter(None, (", ".join(ways[:-1]), ways[-1])))
        said = [f"{word(len(apart))} strategies change {either}"]
    else:
        said = [
            f"{named(names)} {how if len(names) == 1 else how.replace('changes', 'change', 1)}"
            for how, names in groups.items()
        ]
    subject = "it is" if len(apart) == 1 else "they are"
    text = capitalised("; ".join(said))
    return f"{text}. That by itself moves the ratio, so {subject} not like for like, and not ranked."


def _at_worst(results: Results) -> str:
    return " in its worst model" if len(results.models) > 1 else ""


def ranking(results: Results, median: Measure) -> str:
    """Why the first strategy is first; nothing without limits, or with none to rank it against."""
    if not results.table("limits") or len(comparable(results)) == 1:
        return ""
    return _among(results, _why_first(results, median))


def _why_first(results: Results, median: Measure) -> str:
    first, rivals = lead(results, median)
    counts = {name: len(standing(results, name).met) for name in comparable(results)}
    level = [name for name in counts if counts[name] == counts[first]]
    subject = "The current policy" if first == results.current else quoted(first)
    value = results.over_models(first, median.metric)
    highest = f"the highest {median.label.lower()}{_at_worst(results)}, {median.format(value and value.low)}"
    if value is None and len(level) > 1:
        return f"The {median.label.lower()} is undefined {results.after}, so it cannot rank the strategies."
    if not counts[first]:
        return f"{subject} has {highest}, but it too {meets(results, first)}."
    if len(level) == 1:
        text = f"{subject} alone {meets(results, first)}."
    else:
        peers = f"{capitalised(word(len(level)))} strategies {meets(results, first).replace('meets', 'meet')}"
        text = f"{peers}. Of these, {subject if first != results.current else subject.lower()} has {highest}."
    missed = [model for model in results.models if model not in standing(results, first).met]
    if missed and not rivals:
        text += f" It falls short in {listed([results.phrase(model) for model in missed])}."
    if rivals:
        text += f" Its lead over {named(rivals, 'others')} is within sampling error"
        fewest = standing(results, first).fewest
        if any(name not in level or fewest < standing(results, name).most for name in rivals):
            return f"{text}, because a limit is only just met or missed. No leader is named."
        return f"{text}, so no leader is named."
    if first == results.current:
        return f"{text} No alternative ranks higher."
    return (
        text if results.current in level else f"{text} The current policy {meets(results, results.current)}."
    )


def _trade_off(results: Results, measures: Measures) -> str:
    sentences = []
    for measure in (measures.median, measures.bad_case):
        if any(results.over_models(name, measure.metric) is None for name in comparable(results)):
            continue
        values = {name: worst_model(results, measure, name)[0] for name in comparable(results)}
        ends = min(values, key=values.__getitem__), max(values, key=values.__getitem__)
        if len({measure.format(values[name]) for name in ends}) > 1:
            low, high = (f"{measure.format(values[name])} for {quoted(name)}" for name in ends)
            sentences.append(f"the {measure.noun} runs from {low} to {high}")
    opening = "With each strategy in its worst model, " if len(results.models) > 1 else ""
    return capitalised(f"{opening}{', and '.join(sentences)}.") if sentences else ""


def _swaps(results: Results, median: Measure) -> str:
    """How many pairs change places between the models, by the rule that picks the leader."""
    swapped, count = reversals(results, median), len(comparable(results))
    if not swapped:
        return ""
    pairs = f"{word(len(swapped))} of {counted(count * (count - 1) // 2, 'pair')} of strategies"
    who = "the two strategies" if count == 2 else pairs
    verb = "changes" if len(swapped) == 1 and count > 2 else "change"
    return f"The ranking depends on the model: {who} clearly {verb} places."


def _first_place(results: Results, median: Measure) -> str:
    """Where the strategy that comes first over all the models is beaten, and by which."""
    first = in_order(results, median)[0]
    placed = {model: places(results, median, model) for model in results.models}
    lost = [model for model in results.models if placed[model][first] != 1]
    subject, by = _subject(results, first), "" if results.table("limits") else " on the median"
    if not lost:
        return f"No strategy is clearly ahead of {subject}{by} in any model."
    winners = [s for s in comparable(results) if any(ahead(results, median, m, s, first) for m in lost)]
    where = (
        results.phrase(lost[0]) if len(lost) == 1 else f"{word(len(lost))} of the {word(len(placed))} models"
    )
    who = _subject(results, winners[0]) if len(winners) == 1 else "another strategy"
    return f"In {where}, {who} is clearly ahead of {subject}{by}."


def disagreement(results: Results, measures: Measures, *, brief: bool) -> str:
    if len(results.models) == 1:
        return ""
    sentences, bad_case, ranked = [], measures.bad_case, comparable(results)
    values = results.over_models(results.current, bad_case.metric)
    if len(ranked) > 1 and results.table("pairs") and values is not None:
        sentences.append(_among(results, _first_place(results, measures.median)))
        if brief:
            return sentences[0]
        sentences += filter(None, [_swaps(results, measures.median)])
    met = {name: len(standing(results, name).met) for name in ranked}
    split = [name for name in ranked if 0 < met[name] < len(results.models)]
    if results.table("limits") and (split or (len(ranked) > 1 and any(met.values()))):
        which = "like-for-like " * (ranked != results.strategies)
        sentences.append(
            f"The model decides whether {named(split)} {'meets' if len(split) == 1 else 'meet'} "
            f"{_limits(results)}."
            if split
            else f"The models agree on which {which}strategies meet {_limits(results)}."
        )
    if values is not None and bad_case.format(values.low) != bad_case.format(values.high):
        harshest = worst_model(results, bad_case, results.current)[1]
        sentences.append(f"The current policy's bad case is lowest in {results.phrase(harshest)}.")
    return " ".join(sentences)
