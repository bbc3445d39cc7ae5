"""Claims on the bad path."""

import numpy as np

from tests.reports.claims.checking import Claims, number, shows
from tests.reports.claims.risks_shared import add_bases, is_saver

claims = Claims("A bad path")
add_bases(claims)
claims.explain(
    "This is one simulated path, an example and not a forecast",
    "Other paths end as badly for other reasons, and a strategy that does well here "
    "need not do well on those",
)


def _path(case, sentence, strategy="Current"):
    return _of_model(case, case.model(sentence.model), strategy)


def _of_model(case, model, strategy="Current"):
    return case.table("bad_path", model=model, strategy=strategy).set_index("year").sort_index()


def _ends(case, series=None):
    series = series or ("real_wealth" if is_saver(case) else "net_funding_ratio")
    return {model: _of_model(case, model)[series][case.year] for model in case.models}


def _ratios(path):
    return (path.assets / path.liabilities)[path.liabilities > 0]


@claims(
    r"Under the current policy, its (.+) after (\w+) years? is (RANGE), and only one "
    "path in twenty does worse"
)
def fifth_percentile(case, sentence, noun, years, size):
    """The path is the one nearest to the percentile, which lies between two of them."""
    series = noun.replace(" ", "_")
    ends, low = _ends(case, series), case.values(f"{series}_p5")
    error = case.values(f"{series}_p5", column="std_error")
    near = all(abs(ends[m] - low[m]) <= error[m] + 1e-9 * abs(low[m]) for m in case.models)
    return near and number(years) == case.year and shows(size, *ends.values())


@claims("Under the current policy, nearly every path ends with the same funding ratio, (FIGURE)")
def no_bad_path(case, sentence, ratio):
    return shows(ratio, *case.values("funding_ratio_p5").values(), *case.values("funding_ratio_p95").values())


@claims("The range is over the models")
def range_over_models(case, sentence):
    return len(set(_ends(case).values())) > 1


@claims("The least favourable is the “(NAME)” model, so it is shown first")
def worst_path(case, sentence, label):
    ends = _ends(case)
    return case.model(label) == min(ends, key=ends.get)


@claims(
    r"Under the “(NAME)” model, equity (gains|loses) (FIGURE) over (\w+) years?, "
    "while prices (rise|fall) by (FIGURE)"
)
def markets(case, sentence, label, equity_way, equity, years, price_way, prices):
    path = _of_model(case, case.model(label)).iloc[1:]
    growth, rise = np.expm1(np.log1p(path[["equity_return", "inflation"]]).sum())
    return (
        label == sentence.model
        and number(years) == case.year
        and shows(equity, growth if equity_way == "gains" else -growth)
        and shows(prices, rise if price_way == "rise" else -rise)
    )


@claims(r"Equity's worst year is year (\d+), with a loss of (FIGURE)")
def worst_year(case, sentence, year, loss):
    returns = _path(case, sentence).equity_return.iloc[1:]
    return returns.idxmin() == int(year) and shows(loss, -returns.min())


@claims("The ten-year yield goes from (FIGURE) to (FIGURE)")
def long_yield(case, sentence, first, last):
    today = case.settings["market"]["nominal"]["rate"]
    return shows(first, today) and shows(last, _path(case, sentence).yield_10y[case.year])


@claims(
    "The fund (shows no deficit at any year's end|starts in deficit|first ends a "
    r"year in deficit in year \d+)"
    r"(?: and is at its lowest, (FIGURE), in year (\d+))?"
)
def deficits(case, sentence, event, lowest, year):
    ratios = _ratios(_path(case, sentence))
    short = ratios.index[ratios < 1 - 1e-9]
    if short.empty:
        expected = "shows no deficit at any year's end"
    elif case.settings["fund"]["funding_ratio"] < 1:
        expected = "starts in deficit"
    else:
        expected = f"first ends a year in deficit in year {short[0]}"
    at = ratios[int(year or 0)]
    return event == expected and at <= ratios.min() + 1e-12 and (not lowest or shows(lowest, at))


@claims(r"It has no money left at the end of year (\d+)")
def ruin(case, sentence, year):
    assets, ruined = _path(case, sentence).assets, case.values("ruin_probability", year=int(year))
    return assets[int(year)] <= 0 < assets[int(year) - 1] and ruined[case.model(sentence.model)] > 0


@claims("Contributions come to (FIGURE) in all")
def contributions(case, sentence, paid):
    """From the other flows and the balances."""
    path = _path(case, sentence)
    others = (path.investment_return - path.benefits - path.costs).sum()
    return shows(paid, path.assets[case.year] - path.opening_assets[0] - others)


@claims(r"Pensions are cut (?:(twice|\w+ times), starting )?(?:today|in year (\d+))")
def cuts(case, sentence, times, year):
    shares = _path(case, sentence).cut_share
    years = shares.index[shares > 1e-9]
    count = {None: 1, "twice": 2}.get(times) or number(times.split()[0])
    return "cuts" in case.policy() and len(years) == count and years[0] == int(year or 0)


@claims("A pension ends with (FIGURE) of its purchasing power")
def purchasing_power(case, sentence, share):
    """Where one plain rule sets it, it is worked out from the path's prices and cuts."""
    path, rule = _path(case, sentence), case.policy().get("indexation")
    fund, prices = case.settings["fund"], (1 + path.inflation).prod()
    plain = "members" in fund and "tranches" not in fund and path.assets.min() > 0
    if plain and (rule is None or rule == {"rule": "fixed", "rate": 0.02}):
        grown = 1.02**case.year if rule else 1.0
        return shows(share, grown * (1 - path.cut_share).prod() / prices)
    return shows(share, path.purchasing_power[case.year])


@claims("The funding ratio ends at (FIGURE), and the net funding ratio at (FIGURE)")
def both_ratios(case, sentence, plain, net):
    path = _path(case, sentence)
    return shows(plain, _ratios(path)[case.year]) and shows(net, path.net_funding_ratio[case.year])


@claims(
    "On this path (the funding ratio|real wealth) ends at (FIGURE)"
    "(?: under the current policy, against (RANGE) for the alternatives?)?"
)
def path_ends(case, sentence, noun, own, others):
    paths = [_path(case, sentence, name) for name in case.strategies]
    ends = [(path.real_wealth if noun == "real wealth" else _ratios(path))[case.year] for path in paths]
    return shows(own, ends[0]) and (shows(others, *ends[1:]) if others else len(ends) == 1)


@claims("(Funding ratio|Real wealth) on the same bad path, under the “(NAME)” model")
def same_path(case, sentence, noun, label):
    one = case.table("bad_path", model=case.model(label)).path.nunique() == 1
    return one and label == sentence.model and (noun == "Real wealth") == is_saver(case)


@claims(
    "The saver starts with (FIGURE), puts in (FIGURE) and ends with (FIGURE), which "
    "is (FIGURE) in today's prices"
)
def saver(case, sentence, first, paid, last, real):
    fund, path = case.settings["fund"], _path(case, sentence)
    wealth = path.wealth[case.year]
    return (
        shows(first, fund["initial"])
        and shows(paid, fund["deposit"] * case.year)
        and shows(last, wealth)
        and shows(real, wealth / (1 + path.inflation).prod())
    )
