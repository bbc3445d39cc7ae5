"""Stress tests on today's balance sheet."""

from dataclasses import replace

from reports._results import Record, Results, finite
from reports.document import (
    CHANGE,
    INK,
    PERCENT,
    Accent,
    Block,
    Chart,
    Column,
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

_MOST_COLUMNS = 9


def build(results: Results) -> Section | None:
    own = [row for row in results.table("stresses") if row["strategy"] == results.current]
    if len(own) < 2 or any(finite(row["funding_ratio"]) is None for row in own):
        return None
    today, *stresses = own
    blocks: list[Block] = [
        Paragraph(
            "Each test is a sudden shock to today's balance sheet, before anyone can respond. It shows what "
            "would happen, and not how likely that is."
        ),
        _chart(results, today, stresses),
    ]
    names = [row["stress"] for row in own]
    if results.candidates:
        tables = -(-len(names) // _MOST_COLUMNS)
        size = -(-len(names) // tables)
        blocks += [_table(results, names, start, size) for start in range(0, len(names), size)]
    return Section("Stress tests", "Stress tests", [*blocks, *_past_years(results)])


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
    columns = {
        "stress": Column("Test"),
        "funding_ratio": Column("Funding ratio", PERCENT),
        "change": Column("Change in points", CHANGE),
        "assets": Column("Assets", results.money),
        "liabilities": Column("Liabilities", results.money),
        "description": Column("What happens"),
    }
    data = Table(
        "The current policy in each test",
        list(columns.values()),
        [[row[key] for key in columns] for row in (today, *stresses)],
    )
    plot = Strips([row["stress"] for row in stresses], [Strip("", axis, bars)])
    return Chart(title, "Change in the funding ratio under the current policy, in points.", plot, data)


def _table(results: Results, every: list[str], start: int, size: int) -> Table:
    def figure(strategy: str, stress: str, key: str) -> float | None:
        return finite(results.row("stresses", stress=stress, strategy=strategy).get(key))

    names, strategies = every[start : start + size], results.strategies
    largest = max(abs(figure(s, name, "change") or 0.0) for s in strategies for name in every) or 1.0
    lowest = span(
        ratios and ratios.low
        for strategy in results.candidates
        for ratios in [span(figure(strategy, name, "funding_ratio") for name in every[1:])]
    )
    whose = "the alternative's" if len(results.candidates) == 1 else "each alternative's"
    return Table(
        "The other tests" if start else f"In {whose} hardest test, the funding ratio is {PERCENT(lowest)}",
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
