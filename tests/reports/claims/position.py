"""Page one on the current policy: where it stands, what its figures mean, and what the study leaves out."""

import re

from tests.reports.claims import verdicts as v
from tests.reports.claims.checking import Claims, number, shows

claims = Claims("Summary", "Comparison")
claims.explain(
    "The bad case is the average of the worst 5%",
    "Real amounts are in today's prices",
    "A real loss is wealth that buys less than the opening wealth and the deposits did",
)
_LEFT_OUT = {
    "illustrative": ("Some parameters are illustrative", "not estimated from history"),
    "no_longevity": ("Death(s| rates) are taken as certain, so|Who dies is not", "taken as certain"),
    "free_borrowing": ("Borrowing and overlays cost", "Borrowing costs no more than cash"),
    "no_collateral": ("A hedge is never cut", "no collateral"),
    "unread_columns": ("Some columns of the input", "is not used"),
}


def _last(case):
    return case.settings["simulation"]["years"]


def _is(case, text, metric, year=None):
    return shows(text, *case.values(metric, year=year).values())


def _basis(case, text):
    measure = case.policy().get("measure")
    if measure in (None, "real"):
        return text == ("the real curve" if measure else "the market's curves")
    if "rate" in measure:
        return text == f"a fixed {100 * measure['rate']:g}%"
    return text == f"the market's curves plus {100 * measure['spread']:g}%"


def _warnings(case):
    return [note["text"] for note in case.raw["notes"] if note["topic"] == "warning"]


def _with_origin(case, *origins):
    return {row["model"] for row in case.raw["parameters"] if row["origin"] in origins}


def _omitted(case):
    """From the study file, the subjects of each kind of omission."""
    settings, fund = case.settings, case.settings["fund"]
    hedged = [s for s in settings["strategies"] if "hedge" in s]
    levered = [
        s["name"] for s in settings["strategies"] if s in hedged or (s["weights"] or {}).get("cash", 0) < 0
    ]
    if v.saver(case):
        certain = ["trend"] * ("annuity" in fund.get("retirement", {}))
    else:
        certain = [key for key in ("trend", "deaths") if not (fund.get("longevity") or {}).get(key)]
    unread = "".join(note["text"] for note in case.raw["notes"])  # the members' file is not in the settings
    return {
        "illustrative": not settings["market"]["presets"]
        and _with_origin(case, "illustrative", "reconstructed"),
        "no_longevity": certain,
        "free_borrowing": [] if settings["market"]["borrowing_spread"] else levered,
        "no_collateral": [s["name"] for s in hedged if "collateral" not in s["hedge"]],
        "unread_columns": re.findall("bridging amount", unread)[:1],
    }


@claims("Half of the simulated paths end above the median")
def nothing_is_kept_back(case, _):
    """Every study has this sentence. An omission is on page one, and a warning, if and only if it holds."""
    page = [s for s in case.said if s.section == "Summary" and not s.detail]
    said = [s.text for s in page if s.subject == "Left out"]
    apart = any(s.subject == "Set apart" for s in page)
    return v.scoped(case, apart) and all(
        bool(_omitted(case)[kind])
        == any(re.match(sentence, text) for text in said)
        == any(warning in text for text in _warnings(case))
        for kind, (sentence, warning) in _LEFT_OUT.items()
    )


@claims(r"Some parameters are illustrative( or reconstructed)? \(plausible, not estimated\) in (.*)")
def illustrative(case, _, rebuilt, where):
    models = v.models_in(case, where) if re.search("“|both|all", where) else None
    return models == _omitted(case)["illustrative"] and bool(rebuilt) == bool(
        _with_origin(case, "reconstructed")
    )


@claims(r"Some parameters are reconstructed \(not given in the paper\) in (.*)")
def reconstructed(case, _, where):
    return v.models_in(case, where) == _with_origin(case, "reconstructed")


@claims(
    "(Deaths|Death rates) are taken as certain(?:, so (no simulated path has members living longer than "
    "expected|longer lives never lower the annuity))?"
)
def certain(case, _, what, effect):
    expected = ["trend", "deaths"] if what == "Deaths" else ["trend"]
    return _omitted(case)["no_longevity"] == expected and ("annuity" in (effect or "")) == v.saver(case)


@claims(
    "(Borrowing and overlays cost no more than cash|A hedge is never cut for want of collateral"
    r"|Some columns of the input were not read)(?: \((.*)\))?"
)
def omitted(case, _, text, subjects):
    kind = next(kind for kind, (sentence, _) in _LEFT_OUT.items() if re.match(sentence, text))
    found = _omitted(case)[kind]
    return found and (not subjects or subjects.split(", ") == found)


@claims(r"(?s)(?:Warning|(\w+) warnings?, given in full in the appendix(?:, among them)?): (.*?)(?: …)?")
def warned(case, _, count, text):
    text = re.sub("(?<=under )“([^”]+)”", lambda label: case.model(label[1]), text)
    others = [w for w in _warnings(case) if not any(words in w for _, words in _LEFT_OUT.values())]
    return any(w.startswith(text) for w in others) and (not count or number(count) == len(others))


@claims("All figures rest on the “(NAME)” model; another could judge differently")
def one_model(case, _, label):
    return [model["kind"] for model in case.settings["models"]] == [case.model(label)]


@claims(
    "Some risks or returns of (.*) are outside the range that history and judgement support; see the appendix"
)
def out_of_range(case, _, where):
    rows = case.table("economic_sense")
    return v.models_in(case, where) == set(rows.model[(rows.value < rows.low) | (rows.value > rows.high)])


@claims(
    "Valued (?:on|at) (.*?)(, as if fully indexed)?, the fund holds (FIGURE) of what it owes today"
    "(?:, a (surplus|deficit) of (RANGE))?"
)
def today(case, _, basis, indexed, ratio, side, size):
    if bool(indexed) != (case.policy().get("measure") == "real"):
        return False
    funded = case.settings["fund"]["funding_ratio"]
    gaps = case.table("balance_sheet").liabilities * abs(funded - 1)
    right = side == (None if funded == 1 else "surplus" if funded > 1 else "deficit")
    return _basis(case, basis) and shows(ratio, funded) and right and (not side or shows(size, *gaps))


@claims(
    r"Under the current policy, the median ([a-z ]+ ratio) after (\w+) years? is (RANGE) and the bad case "
    "(RANGE)(?:, depending on the model)?"
)
def prospect(case, _, label, year, *ranges):
    right = all(_is(case, text, metric) for text, metric in zip(ranges, v.measures(case), strict=False))
    return right and v.median_named(case, label) and number(year) == case.year


@claims(
    r"The (?:current policy's )?chance of (.*?)(?: by age (\d+))? is (RANGE)(, with deaths taken as certain)?"
)
def risk(case, said, label, age, chance, caveat):
    metric = v.measures(case)[2]
    remote = min(case.values(metric).values()) < 0.01 and "deaths" in _omitted(case)["no_longevity"]
    return (
        v.risk_named(case, label)
        and _is(case, chance, metric)
        and (not age or int(age) == case.settings["fund"]["age"] + _last(case))
        and (said.section != "Summary" or bool(caveat) == remote)
    )


@claims(r"The chance that the money runs out by year (\d+) is (RANGE)|At age (\d+) it is (RANGE)")
def at_the_end(case, _, year, ruin, age, missed):
    year = int(year) if year else int(age) - case.settings["fund"]["age"]
    metric = "ruin_probability" if ruin else "missed_target_probability"
    return year == _last(case) and _is(case, ruin or missed, metric, year)


@claims(
    r"Under the current policy, the median wealth (?:after (\w+) years?|at retirement, aged (\d+),) is "
    "(RANGE) in today's prices, and the bad case (RANGE)"
)
def wealth(case, _, year, age, median, bad_case):
    year = number(year) if year else int(age) - case.settings["fund"]["age"]
    return _is(case, median, "real_wealth_p50", year) and _is(case, bad_case, "real_wealth_cvar5", year)


@claims(
    "(The annuity that it buys starts|Withdrawals start) at a median of (RANGE) a year"
    "(?:, and in the bad case at (RANGE))?"
)
def income(case, _, what, median, bad_case):
    return (
        ("annuity" in what) == ("annuity" in case.settings["fund"]["retirement"])
        and _is(case, median, "real_income_p50")
        and (not bad_case or _is(case, bad_case, "real_income_cvar5"))
    )


@claims("Income is the yearly amount at the start of retirement")
def retires(case, _):
    fund = case.settings["fund"]
    return fund["retirement"]["age"] == fund["age"] + case.year


@claims(
    "To outlive the money is to be alive when a withdrawal first cannot be paid in full; it is counted up to "
    r"age (\d+)"
)
def outliving(case, _, age):
    return int(age) - _last(case) == case.settings["fund"].get("age")


@claims(
    "(?:The funding ratio is assets over liabilities, and the surplus is assets less liabilities; both"
    "|Ratios and surpluses) use (.*)"
)
def basis(case, _, text):
    return _basis(case, text)


@claims(
    r"The surplus, in the money of year (\d+), has its own median and worst paths, "
    "so its change is not the ratio's points turned into money"
    r"|After (\w+) years?(; the limit has its own year)?"
)
def focus(case, _, year, after, own):
    other = any(limit.get("year", case.year) != case.year for limit in case.settings.get("limits", ()))
    return number(year or after) == case.year and (not own or other)


@claims("Net figures reverse (.*), with interest at the cash rate")
def net(case, _, text):
    policies = [case.policy(name) for name in case.strategies]
    ruin = (chance for name in case.strategies for chance in case.values("ruin_probability", name).values())
    helps = {
        "deficit repair": any("repair" in p for p in policies),
        "amortisation payments": any("amortisation" in p for p in policies),
        "cuts to pensions": any("cuts" in p for p in policies),
        "indexation withheld": any("conditional" in str(p.get("indexation")) for p in policies),
        "contribution holidays": any("holiday" in p for p in policies),
        "the floor or cap on contributions": any(p.get("contributions", {}).get("max") for p in policies),
        "what goes unpaid if the money runs out": any(ruin),
    }
    return v.is_net(case) and re.split(", | and ", text) == [name for name in helps if helps[name]]


@claims("Scheduled contributions stay in, and raise them")
def scheduled(case, _):
    return any(case.policy(name).get("contributions", {}).get("schedule") for name in case.strategies)


@claims(
    r"The assets' expected return is the (?:first year's average|yearly average over (\w+) years), "
    "before fees; their volatility is the first year's"
    "(, and counts an overlay but not the liabilities that it hedges)?"
)
def period_of_returns(case, _, years, overlay):
    expected = min(case.settings.get("asset_classes", {}).get("years", case.year), _last(case))
    return number(years or "1") == expected and bool(overlay) == any(
        "hedge" in s for s in case.settings["strategies"]
    )


@claims(
    "A bar spans the models, and its dot is the least favourable"
    "|(?:Ranges run|A range runs) from the lowest model to the highest"
)
def several_models(case, _):
    return len(case.settings["models"]) > 1


@claims("The dashed line is the limit")
def has_limits(case, _):
    return "limits" in case.settings


@claims(r"A star marks a close call|\* A close call: within sampling error of a limit")
def close_call(case, _):
    return any(len(set(v.bounds(case, name, case.models))) > 1 for name in v.ranked(case))


@claims(
    r"(?:\(1\) a|A)t most an? (FIGURE) chance of (?:falling below (FIGURE) by|a real loss in) year (\d+)"
    r"(?:; \(2\) 5th percentile of funding ratio of at least (FIGURE) in year (\d+))?"
)
def limits(case, _, chance, level, year, tail, tail_year):
    first, *second = case.settings["limits"]
    return (
        shows(chance, first["max"])
        and (shows(level, first["below"]) if level else first["metric"] == "real_loss_probability")
        and int(year) == case.year
        and len(second) == bool(tail)
        and all(shows(tail, limit["min"]) and int(tail_year) == limit["year"] for limit in second)
    )


@claims(
    r"One year in twenty, under “Current”, the surplus \(assets less liabilities valued (?:on|at) (.*?)"
    r"(?:, as if fully indexed)?\) ends the year at least (RANGE) below its expected level"
    "(?:, depending on the model)?"
)
def bad_year(case, _, basis, loss):
    return _basis(case, basis) and shows(loss, *case.table("one_year_loss", strategy="Current").loss)


@claims(
    r"Under “Current”, the surplus \(assets less liabilities valued (?:on|at) (.*)\) has no one-year loss .*"
)
def no_bad_year(case, _, basis):
    return _basis(case, basis) and case.table("one_year_loss", strategy="Current").loss.abs().max() < 1


@claims("On the “(NAME)” basis, the funding ratio is (RANGE) today(, so the fund has reached it already)?")
def other_basis(case, _, name, ratio, reached):
    ratios = case.table("balance_sheet").assets / case.table("bases", basis=name).liabilities
    return shows(ratio, *ratios) and bool(reached) == (ratios.min() >= 1)


@claims(
    r"Under the current policy, the chance of reaching 100% by year (\d+) is (RANGE)"
    "(?:, against (RANGE) for the alternatives?)?"
)
def reaching(case, _, year, own, others):
    metric = "buyout_reached_probability"
    rest = [
        chance for name in case.strategies[1:] for chance in case.values(metric, name, int(year)).values()
    ]
    return _is(case, own, metric, int(year)) and (not others or shows(others, *rest))


@claims(
    r"The current policy(?:'s chance is still 50% or less.* when the projection ends, in year (\d+)"
    "| is more likely than not to get there (?:by|from) (.*))"
)
def even_chance(case, _, last, when):
    chances = [case.values("buyout_reached_probability", year=year) for year in range(_last(case) + 1)]
    years = [next((y for y, each in enumerate(chances) if each[m] > 0.5), None) for m in case.models]
    reached = [year for year in years if year is not None]
    if last:
        return not reached and int(last) == _last(case)
    said = [int(year) for year in re.findall(r"\d+", when.replace("today", "0").partition("not by")[0])]
    return {*said} == {min(reached), max(reached)} and ("not by" in when) == (None in years)
