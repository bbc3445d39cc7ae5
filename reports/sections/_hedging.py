"""Each hedge against its targets, and whether its collateral holds."""

from typing import Any

from reports._results import Record, Results, finite
from reports.document import (
    CHANCE,
    PERCENT,
    RATE,
    Block,
    Column,
    Detail,
    Paragraph,
    Section,
    Table,
    listed,
    quoted,
)
from reports.sections._terms import at_market, market_value


def build(results: Results) -> Section | None:
    hedges = results.table("hedges")
    if not any(row["collateral"] or row["basis"] or finite(row["inflation"]) is not None for row in hedges):
        return None
    ratios = _ratios(results, list(hedges))
    backed = [row for row in hedges if row["collateral"]]
    blocks: list[Block] = (
        [Paragraph(_calls(results, backed)), _collateral(results, backed)] if backed else [ratios]
    )
    if free := [quoted(row["strategy"]) for row in hedges if not row["collateral"]]:
        blocks.append(
            Paragraph(
                f"No collateral is named for {listed(free)}. The figures assume that every call for "
                "collateral is met, and so may flatter such a hedge."
            )
        )
    return Section(
        "Hedging", "The hedge and its collateral", [*blocks, Detail([ratios])] if backed else blocks
    )


def _calls(results: Results, hedges: list[Record]) -> str:
    sizes = {row["strategy"]: results.over_models(row["strategy"], "overlay_mean", 0) for row in hedges}
    text = (
        "An overlay that adds to the hedge loses money when interest rates rise, and the fund must then hand "
        "over collateral. Whenever the collateral could not meet a rise as large as the buffer, the overlay "
        "is cut back until it could. It is built up again as the collateral allows."
    )
    if short := [quoted(name) for name, size in sizes.items() if size and size.high < 0]:
        text += (
            f" For {listed(short)} the bonds hedge more than the target today, so the overlay loses when "
            "rates fall instead. The collateral is not tested against that."
        )
    return text


def _ratios(results: Results, hedges: list[Record]) -> Table:
    risks = {"interest": "ratio", "inflation": "inflation"}
    if all(finite(row["inflation"]) is None for row in hedges):
        del risks["inflation"]
    years = {0: "today"} | (
        {results.focus_year: f"in year {results.focus_year}"} if results.focus_year else {}
    )
    columns = [Column("Strategy"), Column("Measured against")]
    rows: list[list[Any]] = [[row["strategy"], row["basis"] or market_value(results)] for row in hedges]
    for risk, key in risks.items():
        columns += [Column(f"{risk.title()} {when}", PERCENT) for when in ("target", *years.values())]
        for cells, row in zip(rows, hedges, strict=True):
            reached = (results.over_models(row["strategy"], f"{risk}_hedge_ratio_mean", y) for y in years)
            cells += [finite(row[key]), *reached]
    elsewhere = any(row["basis"] or not at_market(results, row["strategy"]) for row in hedges)
    return Table(
        "The hedge ratios aimed at, and those reached",
        columns,
        rows,
        "Ratios count the bonds held as well as the overlay, and are averages over the paths."
        + " Where the funding ratio is on another basis, the share hedged on that one can differ."
        * elsewhere,
        [results.colours[row["strategy"]] for row in hedges],
    )


def _collateral(results: Results, hedges: list[Record]) -> Table:
    year, cut = results.focus_year, "ever_hedge_cut_probability"
    chances = {row["strategy"]: results.over_models(row["strategy"], cut, year) for row in hedges}
    highest = {name: chance.high if chance else 0.0 for name, chance in chances.items()}
    some = len(hedges) < len(results.table("hedges"))
    worst = max(highest, key=lambda name: highest[name])
    title = f"No hedge{' with collateral' * some} is cut back on any path by year {year}"
    if highest[worst]:
        title = f"The chance that {quoted(worst)} cuts its hedge by year {year} is {CHANCE(chances[worst])}"
    if (first := results.over_models(worst, cut, 0)) and first.low:
        title = f"{quoted(worst)} has too little collateral for its hedge from the first day"
    return Table(
        title,
        [
            *(Column("Strategy"), Column("Collateral"), Column("Buffer", RATE)),
            *(Column("Headroom today", RATE), Column(f"Headroom in year {year}, 5th percentile", RATE)),
            Column(f"Chance of a cut by year {year}", CHANCE),
        ],
        [
            [
                *(row["strategy"], row["collateral"], row["buffer"]),
                results.over_models(row["strategy"], "headroom_p50", 0),
                results.over_models(row["strategy"], "headroom_p5", year),
                chances[row["strategy"]],
            ]
            for row in hedges
        ],
        "Headroom is the rise in interest rates that the collateral could meet, after any cut. It is counted "
        "up to 20%, and is 0 where no collateral is left.",
        [results.colours[row["strategy"]] for row in hedges],
    )
