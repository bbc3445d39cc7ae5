"""Claims on longevity, hedges, annuities and the asset classes."""

from tests.reports.claims.checking import Claims, number, shows
from tests.reports.claims.risks_shared import BASIS, also_says, basis, differing, entry, names

claims = Claims("Longevity", "Hedging", "Annuities", "Asset classes")
claims.explain(
    "Neither a liability match nor a hedge protects against longevity",
    "Whenever the collateral could not meet a rise as large as the buffer, the "
    "overlay is cut back until it could",
    "It is built up again as the collateral allows",
    "Headroom is the rise in interest rates that the collateral could meet, after any cut",
    "It is counted up to 20%, and is 0 where no collateral is left",
    "The figures assume that every call for collateral is met, and so may flatter such a hedge",
    "The collateral is not tested against that",
    "The standard deviation shows how far the value of one person's payments may lie from the price",
)


def _random(case, source):
    """By the settings, and by the figures."""
    asked = bool((case.settings["fund"].get("longevity") or {}).get(source))
    rows = case.table("longevity_shares", source=source)
    return asked, not rows.empty and rows.std_dev.max() > 0


@claims("Death rates may fall faster or more slowly than the fund assumes")
def trend_is_random(case, sentence):
    return all(_random(case, "trend"))


@claims("The trend in death rates is taken as certain")
def trend_is_certain(case, sentence):
    return not any(_random(case, "trend"))


@claims("Who dies in each year is left to chance, and a large pension counts for more than a small one")
def deaths_are_random(case, sentence):
    return all(_random(case, "deaths"))


@claims(r"Longevity makes up (RANGE) of the risk to the surplus of “Current” in year (\d+)")
def longevity_share(case, sentence, share, year):
    rows = case.table("longevity_shares", strategy="Current")
    variances = rows.pivot(index="model", columns="source", values="std_dev") ** 2
    return int(year) == case.year and shows(share, *(1 - variances.markets / variances.sum(axis=1)))


@claims(f"Each source's share of the variance, with the liabilities ({BASIS}|on each strategy's own measure)")
def longevity_basis(case, sentence, said):
    return said == ("on each strategy's own measure" if differing(case, "measure") else basis(case))


@claims("A range runs from the lowest model to the highest")
def ranges_over_models(case, sentence):
    return len(case.settings["models"]) > 1


def _hedges(case, *, backed):
    hedges = {name: entry(case, name).get("hedge") for name in case.strategies}
    return [name for name, hedge in hedges.items() if hedge and ("collateral" in hedge) == backed]


@claims(
    "(?:“(NAME)” has too little collateral for its hedge from the first day"
    r"|The chance that “(NAME)” cuts its hedge by year (\d+) is (RANGE)"
    r"|No hedge( with collateral)? is cut back on any path by year (\d+))"
)
def hedge_cuts(case, sentence, at_once, later, year, chance, some, until):
    def chances(name, year):
        return list(case.values("ever_hedge_cut_probability", name, int(year)).values())

    backed = _hedges(case, backed=True)
    if (at_once or later) not in (None, *backed):
        return False
    if at_once:
        reached = case.values("interest_hedge_ratio_mean", at_once, 0).values()
        short = max(reached) < entry(case, at_once)["hedge"]["ratio"] - 1e-6
        return short and min(chances(at_once, 0)) == 1
    if later:
        return shows(chance, *chances(later, year))
    uncut = all(max(chances(name, until)) == 0 for name in backed)
    return bool(backed) and uncut and bool(some) == bool(_hedges(case, backed=False))


@claims("No collateral is named for (.*)")
def no_collateral(case, sentence, said):
    return names(said) == _hedges(case, backed=False)


@claims("Ratios count the bonds held as well as the overlay, and are averages over the paths")
def hedge_basis(case, sentence):
    """A hedge ratio that is not on the funding ratio's basis must say so."""
    elsewhere = any(
        case.policy(name).get("measure") or entry(case, name)["hedge"].get("basis")
        for backed in (True, False)
        for name in _hedges(case, backed=backed)
    )
    return elsewhere == also_says(case, sentence, "the share hedged on that one can differ")


@claims(
    "For (.*) the bonds hedge more than the target today, so the overlay loses when rates fall instead"
    "|An overlay that adds to the hedge loses money when interest rates rise, and the fund must then hand "
    "over collateral"
)
def short_overlay(case, sentence, said):
    short = [n for n in _hedges(case, backed=True) if max(case.values("overlay_mean", n, 0).values()) < 0]
    if said:
        return names(said) == short
    return bool(_hedges(case, backed=True)) and bool(short) == also_says(case, sentence, "bonds hedge more")


@claims("(FIGURE) buys an income of (RANGE) a year(, depending on the person)?")
def annuity_income(case, sentence, premium, income, depending):
    if not case.raw.get("annuities"):
        return False
    rows, paid = case.table("annuities"), case.settings["annuities"].get("premium", 100_000)
    by_model = rows.groupby(["sex", "age"]).value.agg(lambda prices: prices.max() - prices.min()).max() > 0.01
    return (
        shows(premium, paid)
        and shows(income, *(paid / rows.value))
        and bool(depending) == (" to " in income)
        and (by_model or not also_says(case, sentence, "lowest model"))
    )


@claims("Each price is for 1 a year, in 12 parts in advance, while the annuitant lives")
@claims("Prices are on today's curves")
@claims("The loading is 0%")
@claims("Mortality is that of the rest of the study")
def default_annuity(case, sentence):
    return set(case.settings.get("annuities", ())) == {"ages"}


def _large_gaps(case):
    """The numbers of returns, volatilities and correlations that some model misses."""
    rows, pairs = case.table("asset_classes"), case.table("class_correlations")
    risky, pairs = rows[rows.asset != "cash"], pairs[(pairs.asset != "cash") & (pairs.other != "cash")]
    return (
        rows[(rows.asked_return - rows.reached_return).abs() > 0.0025].asset.nunique(),
        risky[(risky.asked_volatility - risky.reached_volatility).abs() > 0.01].asset.nunique(),
        len(pairs[(pairs.asked - pairs.reached).abs() > 0.1].groupby(["asset", "other"])),
    )


@claims(
    r"(?:There is no large gap|Warning: (\w+) of three returns (?:is|are) far from "
    "the table)(?: in .* model)?"
)
def large_gaps(case, sentence, returns):
    return _large_gaps(case) == (number(returns or "no"), 0, 0)


@claims("“(NAME)” is the model's own cash, with a volatility of (RANGE) where the table has (FIGURE)")
def cash_class(case, sentence, name, reached, asked):
    rows = case.table("asset_classes", asset=case.settings["asset_classes"]["cash"])
    return (
        name == "cash" and shows(reached, *rows.reached_volatility) and shows(asked, *rows.asked_volatility)
    )
