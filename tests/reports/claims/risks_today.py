"""Claims on today's risks: the one-year loss, the risk by factor and the stress tests."""

import re

import numpy as np

from tests.reports.claims.checking import Claims, shows
from tests.reports.claims.risks_shared import (
    BASIS,
    UNDER,
    add_bases,
    also_says,
    basis,
    differing,
    entry,
    fixed,
    is_saver,
    names,
    rates_leave_liabilities,
)

claims = Claims("One-year loss", "Risk factors", "Frontier", "Stress tests")
add_bases(claims)
claims.explain(
    "Amounts in EUR",
    "It shows what would happen, and not how likely that is",
    "Change in the funding ratio under the current policy, in points",
)

_SOURCES = {
    "equity": "equity",
    "other assets' own risk": "other_assets",
    "interest rates": "rates",
    "inflation": "inflation",
    "longevity": "longevity",
    "costs and other cash flows": "remainder",
}
_FACTORS = {
    "interest rates": "rates",
    "other sources": "own",
    "the longevity trend": "trend",
    "who dies": "deaths",
}
_FACTOR_MODEL = (
    "under the “Market cycles” model( with its default settings, which this study does not otherwise use)?"
)


def _losses(case, **keys):
    return case.table("one_year_loss", **keys).astype(dict.fromkeys(_SOURCES.values(), float))


def _harshest(case):
    own = _losses(case, strategy="Current")
    return own.loc[own.loss.idxmax()]


def _is_harshest(case, label):
    return case.model(label) == _harshest(case).model if label else len(case.models) == 1


def _year_one(case, statistic):
    """By model, from the metrics; None if a rule that answers the year has acted on those."""
    if not is_saver(case):
        policy = case.policy()
        if {"repair", "cuts"} & set(policy) or "conditional" in str(policy.get("indexation")):
            return None
    metric = f"{'wealth' if is_saver(case) else 'surplus'}_{statistic}"
    return np.array(list(case.values(metric, year=1).values()))


@claims(
    r"One year in twenty, under “Current”, the (?:account's value|surplus \(assets "
    rf"less liabilities ({BASIS})\)) "
    "ends the year at least (RANGE) below its expected level(, depending on the model)?"
)
def one_year_loss(case, sentence, valued, size, depending):
    losses, mean = _losses(case, strategy="Current").loss, _year_one(case, "mean")
    return (
        valued == (None if is_saver(case) else basis(case))
        and shows(size, *losses)
        and (mean is None or shows(size, *(mean - _year_one(case, "p5"))))
        and bool(depending) == (" to " in size)
    )


@claims(
    "Against today, with the year's expected return and (planned cash "
    "flows|deposits, withdrawals and costs), "
    "that is (?:a (fall|rise) of (RANGE)|between a rise of (FIGURE) and a fall of (FIGURE))"
)
def against_today(case, sentence, flows, way, size, rise, fall):
    own = _losses(case, strategy="Current")
    today = list(case.values("wealth_mean" if is_saver(case) else "surplus_mean", year=0).values())
    falls = np.array(today) - own.expected + own.loss
    if "cuts" in str(case.settings["fund"].get("policy")):  # the metrics follow today's cut
        falls = own.today - own.expected + own.loss
    if way:
        sizes = falls if way == "fall" else -falls
        true = sizes.min() >= 0 and shows(size, *sizes)
    else:
        true = shows(rise, -falls.min()) and shows(fall, falls.max())
    return true and flows.startswith("deposits") == is_saver(case)


@claims(
    rf"Under “Current”, the surplus \(assets less liabilities ({BASIS})\) has no one-year loss at a chance "
    "of one in twenty"
)
def no_loss(case, sentence, valued):
    return valued == basis(case) and _losses(case, strategy="Current").loss.abs().max() < 1


@claims("Such a year ends where it stands today")
def no_fall(case, sentence):
    own = _losses(case, strategy="Current")
    return (own.today - own.expected + own.loss).abs().max() < 1


@claims(f"“Current” risks (FIGURE){UNDER}, led by (.*)")
def leading_source(case, sentence, size, label, leaders):
    row = _harshest(case)
    parts = row[list(_SOURCES.values())].astype(float).dropna().sort_values(ascending=False)
    said = re.findall(r"(?:^| and )(.+?) \((.+?)\)", leaders)
    return (
        _is_harshest(case, label)
        and shows(size, parts.sum())
        and [_SOURCES[source] for source, _ in said] == list(parts.index[: len(said) or 1])
        and all(shows(amount, parts[_SOURCES[source]]) for source, amount in said)
    )


@claims(
    f"Each strategy's one-year loss against its expected level{UNDER}(, the least favourable for “Current”)?"
)
def loss_chart(case, sentence, label, worst):
    certain = not is_saver(case) and not case.settings["fund"].get("longevity")
    return (
        _is_harshest(case, label)
        and bool(worst) == bool(label)
        and certain == also_says(case, sentence, "Longevity is not simulated")
        and bool(differing(case, "measure")) == also_says(case, sentence, "The measure differs")
        and bool(differing(case, "indexation")) == also_says(case, sentence, "The promise differs")
    )


@claims("A part to the left of zero lessens the loss")
def loss_offsets(case, sentence):
    return _losses(case, model=_harshest(case).model)[list(_SOURCES.values())].min().min() < -1


@claims("Liabilities at a fixed rate do not move with interest rates, so that part leaves them out")
def rates_left_out(case, sentence):
    return all(fixed(case, name) and rates_leave_liabilities(case, name) for name in case.strategies)


@claims("Interest rates and inflation are net: on the assets, any hedge and the liabilities")
def rates_net(case, sentence):
    return not all(rates_leave_liabilities(case, name) for name in case.strategies)


@claims("Longevity is not simulated, so its risk is left out")
def no_longevity(case, sentence):
    return not case.settings["fund"].get("longevity") and _losses(case).longevity.isna().all()


@claims("The (measure|promise) differs in (.*), so the loss is not like for like")
def unlike_loss(case, sentence, way, said):
    return names(said) == differing(case, "measure" if way == "measure" else "indexation")


def _factors(case, strategy="Current"):
    """On the strategy's own measure."""
    rows = case.table("risk", strategy=strategy)
    own = min(rows.basis, key=("measured", "surplus", "assets").index)
    return rows[rows.basis == own].set_index("factor")


def _rates_only_in_assets(case):
    """The surplus's exposure to rates is the assets', scaled from the assets to the liabilities."""
    (assets,) = case.table("risk", strategy="Current", basis="assets", factor="rates").exposure
    scaled = assets * case.settings["fund"]["funding_ratio"]
    return np.isclose(_factors(case).exposure["rates"], scaled, rtol=1e-3, atol=1e-6)


@claims(
    "The largest risk in the current policy comes from (.+): (FIGURE) points of a "
    "total volatility of (FIGURE) "
    "a year in the (assets|surplus or deficit)(, after offsets)?"
)
def largest_factor(case, sentence, factor, part, total, of, offsets):
    parts = _factors(case).contribution.drop("total")
    return (
        parts.idxmax() == _FACTORS.get(factor, factor)
        and shows(part, parts.max(), unit=0.01)
        and shows(total, parts.sum())
        and (of == "assets") == is_saver(case)
        and bool(offsets) == (float(part) > float(total[:-1]))
        and (is_saver(case) or also_says(case, sentence, basis(case)))
        and (not fixed(case) or _rates_only_in_assets(case))
    )


@claims(f"That is today,( as a share of the liabilities, and)? {_FACTOR_MODEL}")
@claims(
    "What each factor adds to the yearly volatility of the "
    f"(?:assets|(surplus) or deficit, as a share of the liabilities), today, {_FACTOR_MODEL}"
)
def factor_model(case, sentence, surplus, unused):
    used = {"kind": "five-factor"} in case.settings["models"]
    return bool(surplus) != is_saver(case) and bool(unused) != used


@claims("No strategy starts with any market risk")
def no_market_risk(case, sentence):
    """Nor does any shock to markets move its funding ratio."""
    shocked = (_stressed(case, name).drop("Longer lives", errors="ignore") for name in case.strategies)
    return all(np.ptp(ratios) < 1e-6 for ratios in shocked)


@claims("Under the current policy, any risk from interest rates is therefore in the assets")
def rate_risk_in_assets(case, sentence):
    return fixed(case) and _rates_only_in_assets(case)


@claims("A part to the left of zero offsets the other risks")
def factor_offsets(case, sentence):
    return any(_factors(case, name).contribution.min() < 0 for name in case.strategies)


@claims("Longevity is independent of markets, and is measured over the first year")
def longevity_factor(case, sentence):
    return bool(case.settings["fund"].get("longevity")) and "deaths" in _factors(case).index


def _stressed(case, strategy="Current"):
    rows = case.table("stresses", strategy=strategy).set_index("stress")
    return rows.assets / rows.liabilities


@claims(f"Each test is a sudden shock to today's balance sheet{UNDER}, before anyone can respond")
def stressed_model(case, sentence, label):
    owed = case.table("bad_path", strategy="Current", year=0).set_index("model").liabilities
    today = case.table("stresses", strategy="Current", stress="Today").liabilities[0]
    return np.allclose(owed[case.model(label)] if label else owed, today, rtol=1e-6)


@claims("Under the current policy, a change in interest rates therefore moves only the assets")
def stress_moves_assets(case, sentence):
    return fixed(case) and rates_leave_liabilities(case)


@claims("Each overlay is taken to stay in place, whatever collateral it would need")
def overlay_stays(case, sentence):
    return any("collateral" in entry(case, name).get("hedge", {}) for name in case.strategies)


@claims("In (the|each) alternative's hardest test, the funding ratio is (RANGE)")
def alternatives_hardest(case, sentence, which, ratios):
    lowest = [_stressed(case, name).drop("Today").min() for name in case.strategies[1:]]
    return (which == "the") == (len(lowest) == 1) and shows(ratios, *lowest)


@claims("The hardest test, “(NAME)”, takes the funding ratio from (FIGURE) to (FIGURE)")
def hardest_test(case, sentence, test, before, after):
    ratios = _stressed(case)
    return (
        np.isclose(ratios[test], ratios.min(), rtol=1e-12)
        and shows(before, ratios["Today"])
        and ("policy" in entry(case, "Current") or shows(before, case.settings["fund"]["funding_ratio"]))
        and shows(after, ratios.min())
    )


@claims("“(NAME)”: with (.*)")
def shocks(case, sentence, test, said):
    facts = case.raw["study"]["stresses"][test]
    moves = facts["moves"] or {}
    sizes = {
        "interest rates": facts["rates"],
        "expected inflation": facts["inflation"],
        "equity": facts["equity"],
        "death rates": facts["mortality"],
        "20-year interest rates": moves.get("nominal"),
        "20-year real rates": moves.get("real"),
    }
    found = [re.fullmatch(r"(.+) (up|down) (\S+)(?: points?)?", part).groups() for part in said.split(", ")]
    ratios = _stressed(case)
    return (
        np.isclose(ratios[test], ratios.min(), rtol=1e-12)
        and {what for what, _, _ in found} == {what for what, size in sizes.items() if size}
        and all(shows(x, sizes[what] * (1 if way == "up" else -1), unit=0.01) for what, way, x in found)
    )
