"""An option's moves, gains and costs on page one, and each alternative's verdict in the comparison."""

import re
from collections import Counter

from tests.reports.claims import verdicts as v
from tests.reports.claims.checking import Claims, number, shows

claims = Claims("Summary", "Comparison")
claims.explain(
    "Each strategy against the limits",
    "The first strategy is the current policy",
    "Within a model, every strategy runs on the same simulated paths",
    "A close call lies within two standard errors of the limit, so another run could reverse it",
    "A limit that cannot be measured counts as not met",
    "A difference from the current policy counts as clear only if it exceeds two standard errors on those "
    "paired paths; otherwise it is too close to call",
    "A trade-off is clearly better on at least one of the three measures and clearly worse on another",
)
# Each with the direction that is a gain.
_SIDE_EFFECTS = {
    "average present value of contributions": ("contributions_pv_mean", -1),
    "chance that money runs out": ("ruin_probability", -1),
    "chance of a pension cut": ("ever_cut_probability", -1),
    "median purchasing power": ("purchasing_power_p50", 1),
}
_CHANGE = re.compile(
    r"(?:(?P<size>(?:EUR|\d|up to|less than)[^()]*?) (?P<way>higher|lower)(?: \((?P<money>[^)]+)\))?"
    r"|too close to call|(?P<same>unchanged))"
    r"(?: in (?P<where>the “.*?” models?|\w+)(?: models?)?)?(?:, but |, | and |$)"
)
_OUTCOME = "gain with no clear loss|loss with no clear gain|trade-off|too close to call|no different"


def _about(said):
    return said.subject.rpartition(": ")[2]


def _entry(case, strategy):
    return next((s for s in case.settings["strategies"] if s["name"] == strategy), {})


def _mix(case, strategy):
    """The study file's, or else the optimiser's."""
    rows = case.table("weights", strategy=strategy)
    return Counter(_entry(case, strategy)["weights"] or dict(zip(rows.asset, rows.weight, strict=True)))


def _worth(case, share):
    assets = [case.settings["fund"]["initial"]] if v.saver(case) else case.table("balance_sheet").assets
    return [share * each for each in assets]


def _judged(case, strategy):
    """By noun, the metrics on which the strategy is judged, each with the direction that is a gain."""
    median, bad_case, risk = v.measures(case)
    chances = {
        "real_loss": "a real loss",
        "missed_target": "missing the target",
        "outliving": "outliving the money",
    }
    own = {
        "median" + f" {median[:-4].replace('_', ' ')}" * v.saver(case): (median, 1),
        "bad case": (bad_case, 1),
        f"chance of {chances.get(risk.removesuffix('_probability'), 'a deficit')}": (risk, -1),
    }
    return ({} if v.unlike(case, strategy) else own) | ({} if v.saver(case) else _SIDE_EFFECTS)


def _side(case, strategy, metric, better):
    found = [better * sign for sign in v.signs(case, metric, strategy).values()]
    return "gain" if sum(found) > 0 else "cost" if -1 in found else None


def _sized(text, values):
    sizes = [abs(value) for value in values]
    if text == "less than 0.1 points":
        return max(sizes) < 0.001
    if text.startswith("up to "):
        return shows(text.split()[2], max(sizes), unit=0.01)
    return shows(text.removesuffix(" points"), *sizes, unit=0.01 if text.endswith("points") else 1)


def _in_money(case, strategy, metric, models, text):
    metric = "net_surplus_" + metric.rpartition("_")[2]
    values = [v.gaps(case, metric, strategy)[m] for m in models]
    if ("net surplus" in text) != v.is_net(case):
        return False
    if not any(v.signs(case, metric, strategy)[m] for m in models):
        return text.startswith("no clear change")
    if found := re.fullmatch("from (.*) less (?:net )?surplus to (.*) more", text):
        return shows(found[1], -min(values)) and shows(found[2], max(values))
    found = re.fullmatch("(.*) (more|less) (?:net )?surplus", text)
    return found and _sized(found[1], values) and all((x >= 0) == (found[2] == "more") for x in values)


@claims(
    r"(?:After (\w+) years?, t|T)he ((?!choice)[a-z ]+?) is "
    r"((?:.* (?:higher|lower)\b|too close to call|unchanged).*)"
)
def change(case, said, year, noun, text):
    strategy = _about(said)
    metric, better = _judged(case, strategy)[noun]
    signs, gaps, seen = v.signs(case, metric, strategy), v.gaps(case, metric, strategy), []
    errors = case.values(metric, strategy, table="differences", column="std_error")
    for part in _CHANGE.finditer(text):
        models = [m for m in case.models if signs[m] == {"higher": 1, "lower": -1, None: 0}[part["way"]]]
        if not part["way"]:
            models = [m for m in models if bool(part["same"]) == (max(abs(gaps[m]), errors[m]) < 1e-9)]
        seen += models
        if not models or (part["way"] and not _sized(part["size"], [gaps[m] for m in models])):
            return False
        where = part["where"] or str(len(case.models))
        if not (v.models_in(case, where) == set(models) if "“" in where else number(where) == len(models)):
            return False
        if part["way"] and 2 * len(models) <= len(case.models) and "“" not in where:
            return False  # a model that dissents is named
        priced = part["way"] and "funding_ratio" in metric and said.section == "Summary"
        if priced and not (part["money"] and _in_money(case, strategy, metric, models, part["money"])):
            return False
    side = re.search("gain|cost", said.subject.partition(":")[0]) if said.section == "Summary" else None
    return (
        sorted(seen) == sorted(case.models)
        and (not year or number(year) == case.year)
        and (not side or side[0] == _side(case, strategy, metric, better))
    )


@claims("No measure compared here is, on balance, clearly (better|worse) than under the current policy")
def no_change(case, said, way):
    sides = {_side(case, _about(said), *each) for each in _judged(case, _about(said)).values()}
    return ("gain" if way == "better" else "cost") not in sides


@claims("Half of the simulated paths end above the median")
def no_cost_is_kept_back(case, _):
    """Every study has this sentence. Page one gives all the costs of each option that it shows."""
    page = [s for s in case.said if s.section == "Summary" and not s.detail]
    return all(
        any(f"he {noun} is " in s.text for s in page if "cost" in s.subject and _about(s) == option)
        for option in {_about(s) for s in page if s.subject.startswith(("An option", "The decision"))}
        for noun, measure in _judged(case, option).items()
        if _side(case, option, *measure) == "cost"
    )


@claims("A rise in rates of one point today would call for (RANGE) of collateral")
def collateral(case, said, size):
    hedged = "hedge" in _entry(case, _about(said))
    return hedged and shows(size, *case.values("collateral_100bp_mean", _about(said), 0).values())


@claims(r"((?:Raise|Cut) \w+ from .*|Keep today's weights)")
def weights(case, said, text):
    old, new = _mix(case, "Current"), _mix(case, _about(said))
    moved = {asset for asset in {*old, *new} if abs(new[asset] - old[asset]) >= 5e-4}
    count = 0
    for part in text.split("; "):
        if more := re.fullmatch(r"make (\w+) other moves?", part):
            count += number(more[1])
        for asset, start, end, worth in re.findall(r"(\w+) from (\S+) to (\S+) \(([^)]+)\)", part):
            gap, count = new[asset] - old[asset], count + 1
            right = (
                shows(start, old[asset]) and shows(end, new[asset]) and shows(worth, *_worth(case, abs(gap)))
            )
            if not right or (gap > 0) != part.lower().startswith("raise"):
                return False
    return count == len(moved)


def _shares(text):
    return {name: float(share) / 100 for share, name in re.findall(r"([\d.]+)% (\w+)", text)}


@claims(r"The mix then moves in straight lines to (.*) by year (\d+)(?:, at age (\d+))?")
def glides(case, said, mix, year, age):
    stages = _entry(case, _about(said)).get("glide")
    aged = not age or int(age) - int(year) == case.settings["fund"].get("age")
    return aged and stages == [{"year": int(year), "weights": _shares(mix)}]


@claims("The mix then switches as the funding ratio rises: to (.*) at (FIGURE)|It never switches back")
def switches(case, said, mix, level):
    entry = _entry(case, _about(said))
    if not mix:
        return "derisk" in entry and not entry.get("reversible")
    return [(t["weights"], shows(level, t["above"])) for t in entry.get("derisk", ())] == [
        (_shares(mix), True)
    ]


@claims(r"The (\w+ hedge goes from .*), on the (liabilities' market value|“NAME” basis)")
def hedges(case, said, text, basis):
    hedge = _entry(case, _about(said)).get("hedge", {})
    parts = re.findall(r"(\w+) hedge (?:goes )?from (\S+%).*? to (\S+%)(?: \(the target is (\S+)\))?", text)
    for risk, *ratios, target in parts:
        for name, ratio in zip(("Current", _about(said)), ratios, strict=True):
            values = case.values(f"{risk}_hedge_ratio_mean", name, 0).values()
            if not shows(ratio.replace("\N{EN DASH}", "% to "), *values):
                return False
        if target and not shows(target, hedge["ratio"]):
            return False
    return parts and v.names(basis) == [name for name in [hedge.get("basis")] if name]


@claims("That takes (?:an overlay of (RANGE)(, sold short)?|borrowing of (FIGURE) of assets, or (RANGE))")
def leverage(case, said, overlay, short, share, worth):
    if not _entry(case, _about(said)):
        return False
    if overlay:
        sizes = case.values("overlay_mean", _about(said), 0).values()
        return shows(overlay, *(-size if short else size for size in sizes))
    borrowed = -_mix(case, _about(said))["cash"]
    return shows(share, borrowed) and shows(worth, *_worth(case, borrowed))


@claims("The expected return is (RANGE) a year, against (RANGE) now")
def returns(case, said, *ranges):
    pairs = zip(ranges, (_about(said), "Current"), strict=True)
    return all(shows(text, *case.table("portfolios", strategy=name).expected_return) for text, name in pairs)


@claims(r"New rule on (\w+): (.*)")
def new_rule(case, said, lever, text):
    if "policy" not in _entry(case, _about(said)):
        return False
    key = {"repair": "amortisation"}.get(lever, lever)
    old, new = (case.policy(name).get(key) for name in ("Current", _about(said)))
    if new is None:
        return old is not None and "no indexation" in text
    words = {
        "amortisation": lambda: f"own {new['years']} years",
        "contributions": lambda: f"{sum(new['schedule']):,} over {len(new['schedule'])} years",
    }
    return old != new and words.get(key, lambda: f"{100 * new['rate']:g}%")() in text


@claims("((?:“NAME”|It) changes .*?)(?:, which moves its ratio by itself)?")
def set_apart(case, said, text):
    found = {
        (v.names(subject) or [said.subject])[0]: ways.split(" and ")
        for subject, ways in (part.split(" changes ") for part in text.split("; "))
    }
    everyone = (
        said.section != "Summary"
        or said.subject != "Set apart"
        or {*found, *v.ranked(case)} == {*case.strategies}
    )
    return everyone and all(v.unlike(case, name) == ways for name, ways in found.items())


@claims("That by itself moves the ratio, so (it is|they are) not like for like, and not ranked")
def how_many_apart(case, _, subject):
    return min(len(case.strategies) - len(v.ranked(case)), 2) == (1 if subject == "it is" else 2)


@claims(f"(?i)((?:a )?(?:{_OUTCOME})(?: in .*)?|not like for like)")
def verdict(case, said, text):
    found = Counter(each.removeprefix("a ") for each in v.outcomes(case, said.subject))
    parts = re.findall(rf"({_OUTCOME}|not like for like)(?: in (?:all )?(\w+))?", text.lower())
    return found == {what: number(n.replace("both", "2")) if n else len(case.models) for what, n in parts}


@claims("No difference from the current policy is larger than the simulation's sampling error")
def nothing_clear(case, said):
    return not any(any(v.signs(case, metric, said.subject).values()) for metric in v.measures(case))


@claims(r"(?:Against|Of (\w+) alternatives to) the current policy, (.*)")
def verdicts(case, _, total, text):
    others = case.strategies[1:]
    kinds = [set(v.outcomes(case, name)) for name in others]
    found = Counter(each.pop().removeprefix("a ") if len(each) == 1 else "on the model" for each in kinds)
    parts = re.findall(
        rf"(\w+) (?:alternative )?(?:is|are|shows?|has|have) .*?({_OUTCOME}|not like for like|on the model)",
        text,
    )
    counts = {what: {"the": 1, "each": len(others)}.get(n) or number(n) for n, what in parts}
    return found == counts and (not total or number(total) == len(others))


_MODELS = r"( in (?:any model|most models|both models|all \w+ models))?"


@claims(
    rf"(\w+) (like-for-like )?alternatives? clearly raises? the bad case{_MODELS}, "
    rf"and (\w+) raises? the median{_MODELS}"
    "|The choice is a higher median with “(NAME)”, or a higher bad case with “(NAME)”"
)
def raised(case, _, tails, among, where_tails, medians, where_medians, bold, safe):
    median, bad_case, _ = v.measures(case)

    def raising(metric, where):
        least = 1 if "any" in where else len(case.models) // 2 + 1 if "most" in where else len(case.models)
        return [s for s in v.ranked(case)[1:] if [*v.signs(case, metric, s).values()].count(1) >= least]

    if bold:
        return bold in raising(median, "most") and safe in raising(bad_case, "most")
    return (
        v.scoped(case, among)
        and len(raising(bad_case, where_tails or "")) == number(tails)
        and len(raising(median, where_medians or "")) == number(medians.replace("none", "no"))
    )
