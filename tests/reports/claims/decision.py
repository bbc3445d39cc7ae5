"""Page one's verdict and the section on model risk: who leads, why, and where the models disagree."""

import math
from itertools import combinations, permutations
from statistics import NormalDist

from tests.reports.claims import verdicts as v
from tests.reports.claims.checking import Claims, number, shows
from tests.reports.claims.verdicts import AMONG, NAMES, WHERE, WHO

claims = Claims("Summary", "Model risk")
claims.explain(
    "Nobody knows which model is right",
    "What sets each model apart",
    "Strategies that differ only by sampling error can share a place",
)
_AT_WORST = "( in its worst model)?"


def _several(case, said):
    return bool(said) == (len(case.models) > 1)


def _others(case):
    return [name for name in v.order(case) if name != "Current"]


def _none_meets(case):
    return "limits" in case.settings and not any(v.met(case, name) for name in v.ranked(case))


@claims(f"{WHO} leads( the like-for-like strategies)?, and meets the limits?{WHERE}")
def leads(case, _, name, among, where):
    name = v.who(name)
    return (
        v.leader(case) == name and v.scoped(case, among) and v.counted(case, where) == len(v.met(case, name))
    )


@claims(f"(?:Move to|Keep) {WHO}|No alternative ranks higher")
def decided(case, _, name):
    return v.leader(case) == v.who(name or "")


@claims(f"The current policy (meets|misses) (?:the|a) limits?{WHERE}(; no alternative is like for like)?")
def current_and_limits(case, said, verb, where, apart):
    count = len(v.met(case, "Current"))
    alone = said.subject or (v.ranked(case) == ["Current"] and v.scoped(case, apart))
    return (
        alone and v.counted(case, where) == (count or len(case.models)) and (verb == "meets") == (count > 0)
    )


@claims(
    "No (like-for-like )?strategy meets the limits?(?: in any model)?"
    "|Loosen a limit, or look beyond these strategies"
)
def none_meets(case, said, among):
    return _none_meets(case) and (said.subject or v.scoped(case, among))


@claims(f"(?:No clear leader:|Choose between|Choose among) {NAMES}(?: are too close to rank)?")
def tied(case, _, names):
    return v.names(names) == [v.order(case)[0], *v.rivals(case)] and not _none_meets(case)


@claims("These paths cannot rank them; more paths might|No leader is named")
def no_leader(case, _):
    return v.rivals(case)


@claims(
    f"Its lead over {NAMES} is within sampling error, "
    "(?:so no leader is named|(because) a limit is only just met or missed)"
)
def narrow_lead(case, _, names, because):
    close = (len(set(v.bounds(case, s, case.models))) > 1 for s in [v.order(case)[0], *v.rivals(case)])
    return v.names(names) == v.rivals(case) and (not because or any(close))


@claims(
    "Of the (like-for-like )?alternatives, “(NAME)” (passes the most checks against a limit|"
    f"(?:ties for the most checks passed, and of those )?has the highest bad case){_AT_WORST}"
    "|The best-placed alternative is “(NAME)”"
)
def nearest(case, _, among, name, why, at_worst, best):
    others = _others(case)
    if best:
        return best == others[0]
    passed = {s: sum(ok for m in case.models for ok, _ in v.limit_checks(case, s, m)) for s in others}
    top = [s for s in others if passed[s] == max(passed.values())]
    if why.startswith("passes"):
        return top == [name] and v.scoped(case, among)
    highest = max(top if "ties" in why else others, key=lambda s: v.worst(case, s, 1))
    return highest == name and v.scoped(case, among) and _several(case, at_worst)


@claims(f"{AMONG}(?:{WHO} alone meets|(\\w+) strategies meet) the limits?{WHERE}")
def most_limits_met(case, _, among, name, count, where):
    counts = {s: len(v.met(case, s)) for s in v.ranked(case)}
    level = [s for s in counts if counts[s] == max(counts.values())]
    right = level == [v.who(name)] if name else len(level) == number(count)
    return right and v.scoped(case, among) and v.counted(case, where) == counts[level[0]]


@claims(
    f"{AMONG}(?:Of these, )?{WHO} has the highest median ([a-z ]+?){_AT_WORST}, (FIGURE)"
    f"(, but it too misses (?:a|the) limit{WHERE})?"
)
def highest_median(case, _, among, name, label, at_worst, value, misses, __):
    name = v.who(name)
    return (
        name == v.order(case)[0]
        and v.median_named(case, label)
        and _several(case, at_worst)
        and shows(value, v.worst(case, name))
        and bool(misses) == _none_meets(case)
        and (not misses or v.scoped(case, among))
    )


@claims(
    "The study sets no limits, so this report names no best strategy: that is the (board|saver)'s decision"
    "|Whether to make the changes below is the (board|saver)'s decision"
)
def whose_decision(case, _, unlimited, unranked):
    why = "limits" not in case.settings if unlimited else not _others(case)
    return why and ((unlimited or unranked) == "saver") == v.saver(case)


@claims("(How much risk to take|Whether to change)")
def kind_of_choice(case, _, choice):
    return ("risk" in choice) == any("a trade-off" in v.outcomes(case, s) for s in _others(case))


@claims(
    "The ratios cannot decide|The current policy, beside strategies that are not like for like"
    "|No alternative is like for like with the current policy, so none is ranked"
)
def nothing_ranked(case, _):
    return len(case.strategies) > 1 and not _others(case)


@claims(
    "The study holds only the current policy, so there is nothing to compare|Where the current policy stands"
)
def only_current(case, _):
    return len(case.settings["strategies"]) == 1


_RUNS = "runs from (FIGURE) for “(NAME)” to (FIGURE) for “(NAME)”"


@claims(
    f"{AMONG}([Ww]ith each strategy in its worst model, )?"
    f"(?:[Tt]he median[a-z ]*? {_RUNS})?(?:(?:, and )?[Tt]he bad case {_RUNS})?"
)
def spans(case, _, among, at_worst, *ends):
    for measure, (low, lowest, high, highest) in enumerate((ends[:4], ends[4:])):
        values = {s: v.worst(case, s, measure) for s in v.ranked(case)}
        if low and not (
            shows(f"{low} to {high}", *values.values())
            and shows(low, values[lowest])
            and shows(high, values[highest])
        ):
            return False
    return v.scoped(case, among) and _several(case, at_worst)


@claims(
    f"{AMONG}(?:[Nn]o strategy|[Ii]n (the “NAME” model|\\w+ of the \\w+ models), (?:{WHO}|another strategy)) "
    f"is clearly ahead of {WHO}( on the median)?(?: in any model)?"
)
def dissent(case, _, among, where, winner, first, on_median):
    first = v.who(first)
    beaten = [(m, s) for m in case.models for s in v.ranked(case) if v.ahead(case, m, s, first)]
    models, winners = {m for m, _ in beaten}, {s for _, s in beaten}
    if not where:
        right = not beaten
    else:
        right = (
            models == v.models_in(case, where) if "“" in where else len(models) == number(where.split()[0])
        )
        right &= winners == {v.who(winner)} if winner else len(winners) > 1
    plain = "limits" not in case.settings
    return right and first == v.order(case)[0] and v.scoped(case, among) and bool(on_median) == plain


@claims(
    r"The ranking depends on the model: (?:the two strategies|(\w+) of (\w+) pairs of strategies) "
    "clearly changes? places"
)
def reversed_pairs(case, _, count, total):
    pairs = list(combinations(v.ranked(case), 2))
    swapped = sum(
        all(any(v.ahead(case, m, *way) for m in case.models) for way in permutations(pair)) for pair in pairs
    )
    return (swapped, len(pairs)) == (number(count or "1"), number(total or "1"))


@claims(
    f"(?:The model decides whether {NAMES}|The models agree on which (like-for-like )?strategies) "
    "meets? the limits?"
)
def split_on_limits(case, _, names, among):
    split = [s for s in v.ranked(case) if 0 < len(v.met(case, s)) < len(case.models)]
    return split == v.names(names or "") and (names or v.scoped(case, among))


@claims("The current policy's bad case is lowest in the “(NAME)” model")
def harshest(case, _, label):
    return case.values(v.measures(case)[1])[case.model(label)] == v.worst(case, "Current", 1)


@claims("The choice: strategies in order of (limits met, then by )?median( in the worst model)?")
def chart_order(case, _, limits, at_worst):
    return bool(limits) == ("limits" in case.settings) and _several(case, at_worst) and _others(case)


@claims(
    f"{NAMES} (comes first|share first place|is first or joint first){WHERE}"
    "|First place depends on the model: no strategy holds it in every one"
)
def first_place(case, _, names, verb, where):
    firsts = [v.firsts(case, model) for model in case.models]
    always = set.intersection(*firsts)
    if not names:
        return not always
    alone = all(len(each) == 1 for each in firsts)
    return always == set(v.names(names)) and alone == (verb == "comes first") and v.counted(case, where)


@claims(r"Median ([a-z ]+) after (\w+) years?, and the place within each model; darker is better")
def places_by(case, _, label, year):
    return v.median_named(case, label) and number(year) == case.year


@claims(
    "(As for the leader), meeting the limits comes first, and then the median"
    "|With no limits, places go by the median alone, which says nothing of the risk taken for it"
)
def rule_of_places(case, _, limits):
    return bool(limits) == ("limits" in case.settings)


@claims("A star marks a limit not met; a close call costs no place")
def starred(case, _):
    return any(v.met(case, name) != case.models for name in v.ranked(case))


@claims("A strategy that is not like for like with the current policy is not ranked")
def some_unranked(case, _):
    return v.ranked(case) != case.strategies


@claims(r"The (\w+) models are not \1 independent opinions: they have the same (.*)")
def alike(case, _, count, shared):
    facts = {
        "starting curves": "market" in case.settings,
        "table of asset classes": "asset_classes" in case.settings,
        "market history": case.settings["market"]["presets"],
    }
    said = shared.replace(" and ", ", ").split(", ")
    return number(count) == len(case.settings["models"]) and said == [k for k in facts if facts[k]]


@claims(
    "From the lowest model to the highest, (?:equity's return over cash is (RANGE) a year, its volatility "
    "(RANGE), )?inflation averages (RANGE) and the ten-year yield in year 20 has a one in twenty chance of "
    "being below (RANGE)"
)
def outlooks(case, _, *ranges):
    figures = ("equity_premium", "equity_volatility", "inflation", "yield_10y_p5")
    return bool(ranges[0]) != ("asset_classes" in case.settings) and all(
        shows(text, *case.table("outlook", figure=figure).value)
        for text, figure in zip(ranges, figures, strict=True)
        if text
    )


_GAP = r"by up to (FIGURE)(?: points)? on the {} \((beyond|within) sampling error\)"


@claims(
    rf"For the current policy after (\w+) years?, they differ {_GAP.format('median[a-z ]*')}, "
    f"and {_GAP.format('bad case')}"
)
def models_differ(case, _, year, *said):
    for metric, size, reading in zip(v.measures(case), said[::2], said[1::2], strict=False):
        values, errors = case.values(metric), case.values(metric, column="std_error")
        pairs = list(combinations(case.models, 2))
        z = max(abs(values[a] - values[b]) / math.hypot(errors[a], errors[b]) for a, b in pairs)
        beyond = 2 * len(pairs) * NormalDist().cdf(-z) < 0.05
        width = max(values.values()) - min(values.values())
        if beyond != (reading == "beyond") or not shows(size, width, unit=1 if v.saver(case) else 0.01):
            return False
    return number(year) == case.year
