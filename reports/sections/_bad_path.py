"""One bad path, told year by year."""

import math
from collections.abc import Sequence
from dataclasses import replace

from reports._results import Record, Results, finite
from reports.document import (
    COUNT,
    PERCENT,
    PLAIN,
    Block,
    Column,
    Detail,
    Format,
    Paragraph,
    Rule,
    Section,
    Table,
    Value,
    counted,
    listed,
    span,
)
from reports.judging import choose_measures
from reports.sections._plots import line_chart
from reports.sections._terms import ratio_basis
from reports.sections._worst_model import ByModel, against, by_model, which_first, worst_first

_RETURN = Format("percent", 1, signed=True)
_ROUNDING = 1e-9
Path = Sequence[Record]  # a row for each year from 0


def build(results: Results) -> Section | None:
    paths: dict[str, dict[str, list[Record]]] = {}
    for row in sorted(results.table("bad_path"), key=lambda row: row["year"]):
        paths.setdefault(row["model"], {}).setdefault(row["strategy"], []).append(row)
    if not paths or not results.focus_year:
        return None
    metric = results.outcome().replace(" ", "_")
    ends = {model: finite(own[results.current][-1].get(metric)) for model, own in paths.items()}
    tables = worst_first(results, ends, lambda model: [_table(results, model, paths[model][results.current])])
    stories = worst_first(results, ends, lambda model: _told(results, model, paths[model]))
    blocks: list[Block] = [Paragraph(_opening(results, metric, ends)), stories, Detail([tables])]
    return Section("A bad path", "One bad path, year by year", blocks)


def _opening(results: Results, metric: str, ends: ByModel) -> str:
    """How the path was chosen, where it could be told from the others."""
    show = results.money if results.savings else PERCENT
    noun = results.outcome() if results.savings or choose_measures(results).net else "funding ratio"
    low, high = (by_model(results, f"{metric}_p{p}") for p in (5, 95))
    found, text = span(ends.values()), "This is one simulated path, an example and not a forecast."
    if found is None:
        return text
    if all(low[model] is not None and show(low[model]) == show(high[model]) for model in ends):
        return f"{text} Under the current policy, nearly every path ends with the same {noun}, {show(found)}."
    if results.savings and not found.high:
        return f"{text} Under the current policy, at least one path in twenty has no {noun} {results.after}."
    return (
        f"{text} Under the current policy, its {noun} {results.after} is {show(found)}, and only one path "
        f"in twenty does worse.{which_first(results, ends, show)} Other paths end as badly for other "
        "reasons, and a strategy that does well here need not do well on those."
    )


def _told(results: Results, model: str, paths: dict[str, list[Record]]) -> list[Block]:
    path = paths[results.current]
    if results.savings:
        key, noun, show, story = "real_wealth", "real wealth", results.money, _saver(results, paths)
        if results.study["savings"].get("retired") and results.outcome() == "real income":
            key, noun = "real_income", "real income"
    else:
        key, noun, show, story = "funding_ratio", "the funding ratio", PERCENT, _fund(results, path)
    series = {name: [finite(row[key]) for row in paths[name]] for name in results.strategies}
    blocks: list[Block] = [Paragraph(f"{_markets(results.phrase(model), path)} {story}")]
    if (end := series[results.current][-1]) is not None:
        title = f"On this path {noun} ends at {show(end)}"
        title += against(results, show, (series[name][-1] for name in results.candidates))
        what = f"{noun.removeprefix('the ').capitalize()} on the same bad path, under {results.phrase(model)}"
        chart = line_chart(results, series, show, title, what, [] if results.savings else [Rule("y", 1.0)])
        blocks.append(chart if results.savings else replace(chart, note=ratio_basis(results)))
    return blocks


def _markets(model: str, path: Path) -> str:
    years = path[1:]
    growth = math.prod(1 + row["equity_return"] for row in years) - 1
    prices = math.prod(1 + row["inflation"] for row in years) - 1
    worst = min(years, key=lambda row: row["equity_return"])
    text = (
        f"Under {model}, equity {'gains' if growth >= 0 else 'loses'} {PERCENT(abs(growth))} over "
        f"{counted(len(years), 'year')}, while prices {'rise' if prices >= 0 else 'fall'} by "
        f"{PERCENT(abs(prices))}."
    )
    if len(years) > 1 and (loss := -worst["equity_return"]) > 0:
        text += f" Equity's worst year is year {worst['year']}, with a loss of {PERCENT(loss)}."
    first, last = PERCENT(path[0]["yield_10y"]), PERCENT(path[-1]["yield_10y"])
    return f"{text} The ten-year yield goes from {first} to {last}."


def _fund(results: Results, path: Path) -> str:
    measured = [row for row in path if finite(row["funding_ratio"]) is not None]
    if not measured:
        return ""
    low, last = min(measured, key=lambda row: row["funding_ratio"]), path[-1]
    short = [row["year"] for row in measured if row["funding_ratio"] < 1 - _ROUNDING]
    if not short:
        events = ["shows no deficit at any year's end"]
    else:
        events = [f"first ends a year in deficit in year {short[0]}" if short[0] else "starts in deficit"]
    if low["year"]:
        events.append(f"is at its lowest, {PERCENT(low['funding_ratio'])}, in year {low['year']}")
    sentences = [f"The fund {listed(events)}."]
    if empty := [row["year"] for row in path[1:] if row["assets"] <= 0]:
        sentences.append(f"It has no money left at the end of year {empty[0]}.")
    if paid := sum(row["contributions"] for row in path[1:]):
        sentences.append(f"Contributions come to {results.money(paid)} in all.")
    if cuts := [row["year"] for row in path if row["cut_share"] > _ROUNDING]:
        first = f"in year {cuts[0]}" if cuts[0] else "today"
        times = "twice" if len(cuts) == 2 else counted(len(cuts), "time")
        when = first if len(cuts) == 1 else f"{times}, starting {first}"
        sentences.append(f"Pensions are cut {when}.")
    if finite(last["purchasing_power"]) is not None:
        sentences.append(f"A pension ends with {PERCENT(last['purchasing_power'])} of its purchasing power.")
    if PERCENT(last["net_funding_ratio"]) != PERCENT(last["funding_ratio"]):
        sentences.append(
            f"The funding ratio ends at {PERCENT(last['funding_ratio'])}, and the net funding ratio at "
            f"{PERCENT(last['net_funding_ratio'])}."
        )
    return " ".join(sentences)


def _saver(results: Results, paths: dict[str, list[Record]]) -> str:
    money, path, retired = results.money, paths[results.current], results.study["savings"].get("retired")
    last = path[-1]
    amounts = {
        "starts with": path[0]["wealth"],
        "puts in": sum(row["deposits"] for row in path[1:]),
        "takes out": sum(row["withdrawals"] for row in path) if retired else 0,
    }
    events = [f"{verb} {money(amount)}" for verb, amount in amounts.items() if amount]
    events.append(f"ends with {money(last['wealth'])}")
    text = f"The saver {listed(events)}, which is {money(last['real_wealth'])} in today's prices."
    if results.outcome() == "real income" and not retired:
        if "annuity_price" in last:
            text += f" An annuity of 1 a year then costs {last['annuity_price']:.1f}."
        text += f" Real income starts at {money(last['real_income'])} a year"
        others = span(paths[name][-1]["real_income"] for name in results.candidates)
        text += f", against {money(others)} for {results.alternatives}." if others else "."
    return text


def _table(results: Results, model: str, path: Path) -> Table:
    markets = {"equity_return": "Equity return", "inflation": "Inflation", "yield_10y": "10-year yield"}
    if results.savings:
        amounts = {"deposits": "Deposits", "investment_return": "Return", "costs": "Costs"}
        retired = results.study["savings"].get("retired")
        if retired:
            del amounts["deposits"]
            amounts["withdrawals"] = "Withdrawals"
            if "mortality_credits" in path[0]:
                amounts["mortality_credits"] = "Mortality credits"
        amounts |= {"wealth": "Wealth", "real_wealth": "Real wealth"}
        if retired:
            amounts["real_income"] = "Real income"
        ratios = {}
    else:
        amounts = {
            "investment_return": "Return on assets",
            "contributions": "Paid in",
            "benefits": "Paid out",
        }
        amounts |= {"assets": "Assets", "liabilities": "Liabilities"}
        ratios = {"funding_ratio": "Funding ratio"}
        if any(row["cut_share"] > _ROUNDING for row in path):
            ratios["cut_share"] = "Pension cut"
    largest = max(abs(row[key]) for row in path for key in amounts)
    money = COUNT if 1e3 <= largest < 1e7 else Format("amount")
    columns = {"year": Column("Year", PLAIN)}
    columns |= {
        key: Column(label, _RETURN if key == "equity_return" else PERCENT) for key, label in markets.items()
    }
    columns |= {key: Column(label, money) for key, label in amounts.items()}
    columns |= {key: Column(label, PERCENT) for key, label in ratios.items()}
    stocks = ("year", "yield_10y", "wealth", "real_wealth", "real_income", "assets", "liabilities", *ratios)
    rows: list[list[Value]] = [
        [row[key] if row["year"] or key in stocks else "" for key in columns] for row in path
    ]
    currency = results.money.currency
    note = f"Amounts are in {currency}. " * bool(currency) + "Flows are those of the year that ends then."
    if not results.savings and any(row["costs"] for row in path):
        note += f" Costs, {results.money(sum(row['costs'] for row in path[1:]))} in all, are not shown."
    return Table(
        f"The current policy on this path, under {results.phrase(model)}", list(columns.values()), rows, note
    )
