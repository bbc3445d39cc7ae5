"""Stress tests on today's balance sheet."""

from dataclasses import replace
from functools import partial

from reports._results import Record, Results, finite
from reports.document import (
    CHANGE,
    INK,
    PERCENT,
    Accent,
    Block,
    Chart,
    Column,
    Detail,
    Format,
    Paragraph,
    Section,
    Strip,
    Strips,
    Table,
    counted,
    listed,
    quoted,
    span,
)
from reports.sections._markets import credits_for, market_names
from reports.sections._plots import axis_for, stacked
from reports.sections._terms import fixed_rate, ratio_basis, under_first_model, valued
from reports.wording import stress_shocks

_MOST_COLUMNS = 9


def build(results: Results) -> Section | None:
    own = [row for row in results.table("stresses") if row["strategy"] == results.current]
    if len(own) < 2 or any(finite(row["funding_ratio"]) is None for row in own):
        return None
    today, *stresses = own
    names = [row["stress"] for row in own]
    more: list[Block] = [_balance_sheets(results, own)]
    if results.candidates:
        tables = -(-len(names) // _MOST_COLUMNS)
        size = -(-len(names) // tables)
        more += [_table(results, names, start, size) for start in range(0, len(names), size)]
    blocks: list[Block] = [Paragraph(_introduction(results, names)), _chart(results, today, stresses)]
    return Section("Stress tests", "Stress tests", [*blocks, Detail([*more, *_past_years(results)])])


def _introduction(results: Results, names: list[str]) -> str:
    text = (
        f"Each test is a sudden shock to today's balance sheet{under_first_model(results)}, before anyone "
        f"can respond. It shows what would happen, and not how likely that is. {ratio_basis(results)}"
    )
    if fixed_rate(results, results.current):
        text += " Under the current policy, a change in interest rates therefore moves only the assets."
    if any(row["collateral"] for row in results.table("hedges")):
        text += " Each overlay is taken to stay in place, whatever collateral it would need."
    return f"{text} {_hardest(results, names)}." if results.candidates else text


def _hardest(results: Results, names: list[str]) -> str:
    lowest = span(
        ratios and ratios.low
        for strategy in results.candidates
        for ratios in [span(_figure(results, strategy, name, "funding_ratio") for name in names[1:])]
    )
    whose = "the alternative's" if len(results.candidates) == 1 else "each alternative's"
    return f"In {whose} hardest test, the funding ratio is {PERCENT(lowest)}"


def _figure(results: Results, strategy: str, stress: str, key: str) -> float | None:
    return finite(results.row("stresses", stress=stress, strategy=strategy).get(key))


def _past_years(results: Results) -> list[Block]:
    rows = results.table("stress_moves")
    if not rows:
        return []
    years = {row["stress"]: row for row in rows}
    market, sources = rows[0]["market"], rows[0]["breakeven_from"].split(", ")
    one = len(years) == 1
    text = (
        f"{listed([quoted(name) for name in years])} {'takes' if one else 'take'} what happened in "
        f"{market_names([market])} over that calendar year, to rates at each term and to equity, and "
        f"{'applies' if one else 'apply'} it all at once. The year's interest, its rise in prices and any "
        "change in credit spreads are left out."
    )
    if sources != [market]:
        text += (
            f" We have no real yields for {market_names([market])}, so break-even inflation moves by the "
            f"mean of its moves in {market_names(sources)}."
        )
    terms = sorted({row["term"] for row in rows})
    moves = {(row["stress"], curve, row["term"]): row[curve] for row in rows for curve in ("nominal", "real")}
    move = Format("points", 2, signed=True)
    table = Table(
        "How rates moved, in points",
        [Column("Test"), Column("Rates"), *(Column(counted(round(term), "year"), move) for term in terms)],
        [
            [name, curve.capitalize(), *(moves.get((name, curve, term)) for term in terms)]
            for name in years
            for curve in ("nominal", "real")
        ],
        "Continuously compounded zero rates. Where a market has no figure at a term, the move in nominal "
        f"rates or in break-even inflation is that of its nearest term. {credits_for([market, *sources])}",
    )
    return [Paragraph(text), table]


def _chart(results: Results, today: Record, stresses: list[Record]) -> Chart:
    worst = min(stresses, key=lambda row: row["funding_ratio"])
    title = (
        f"The hardest test, {quoted(worst['stress'])}, takes the funding ratio from "
        f"{PERCENT(today['funding_ratio'])} to {PERCENT(worst['funding_ratio'])}"
        if worst["change"] < -5e-4
        else f"No test lowers the funding ratio from today's {PERCENT(today['funding_ratio'])}"
    )
    bars = [
        stacked([(row["change"], INK, CHANGE(row["change"]), f"{CHANGE(row['change'])} points")])
        for row in stresses
    ]
    axis = axis_for([0.0, *(row["change"] for row in stresses)], CHANGE, 7)
    axis = replace(axis, ticks=[(at, label.removesuffix("%")) for at, label in axis.ticks])
    data = Table(
        "The change in each test",
        [Column("Test"), Column("Change in points", CHANGE)],
        [[row["stress"], row["change"]] for row in stresses],
        folded=True,
    )
    plot = Strips([row["stress"] for row in stresses], [Strip("", axis, bars)])
    shocks = stress_shocks(results, worst["stress"])
    note = f"{quoted(worst['stress'])}: {shocks[:1].lower()}{shocks[1:]}"
    what = "Change in the funding ratio under the current policy, in points."
    return Chart(title, what, plot, data, note=note if worst["change"] < -5e-4 else "")


def _balance_sheets(results: Results, rows: list[Record]) -> Table:
    columns = {
        "stress": Column("Test"),
        "funding_ratio": Column("Funding ratio", PERCENT),
        "change": Column("Change in points", CHANGE),
        "assets": Column("Assets", results.money),
        "liabilities": Column("Liabilities", results.money),
    }
    return Table(
        "The current policy in each test",
        [*columns.values(), Column("What happens")],
        [[*(row[key] for key in columns), stress_shocks(results, row["stress"])] for row in rows],
        f"The liabilities are {valued(results, results.current)}{under_first_model(results)}.",
    )


def _table(results: Results, every: list[str], start: int, size: int) -> Table:
    figure = partial(_figure, results)
    names, strategies = every[start : start + size], results.strategies
    largest = max(abs(figure(s, name, "change") or 0.0) for s in strategies for name in every) or 1.0
    return Table(
        "The other tests" if start else _hardest(results, every),
        [Column("Strategy"), *(Column(name, PERCENT) for name in names)],
        [[strategy, *(figure(strategy, name, "funding_ratio") for name in names)] for strategy in strategies],
        "The funding ratio just after each shock. Orange marks a fall and blue a rise.",
        list(results.colours.values()),
        accents={
            (i, j): Accent((figure(strategy, name, "change") or 0.0) / largest)
            for i, strategy in enumerate(strategies)
            for j, name in enumerate(names, start=1)
        },
    )
