"""The strategies: what each holds at the start."""

import math
from collections.abc import Sequence

from reports._results import Results
from reports.document import (
    PERCENT,
    Chart,
    Column,
    Format,
    Key,
    Section,
    Segment,
    Span,
    Strip,
    Strips,
    Table,
    asset_colour,
    capitalised,
    value_axis,
)
from reports.sections._plots import stacked

_WHOLE_PERCENT = Format("percent")


def build(results: Results) -> Section:
    strategies = Table(
        "How each strategy is set",
        [Column("Strategy"), Column("Rule")],
        [[row["strategy"], row["description"]] for row in results.table("strategies")],
        "The first strategy is the current policy.",
        list(results.colours.values()),
    )
    assets = Table(
        "The assets",
        [Column("Asset"), Column("What it is")],
        [[row["asset"], row["description"]] for row in results.table("assets")],
    )
    return Section("Strategies", "The strategies", [_chart(results), strategies, *_policies(results), assets])


def _policies(results: Results) -> list[Table]:
    """The current policy's levers, and then only those that a strategy sets differently."""
    rows = results.table("policies")
    current = {row["lever"]: row["description"] for row in rows if row["strategy"] == results.current}
    changed = [row for row in rows if row["description"] != current.get(row["lever"])]
    tables = [
        Table(
            "The current policy on benefits and contributions",
            [Column("Subject"), Column("Rule")],
            [[capitalised(lever), text] for lever, text in current.items()],
            "Every strategy follows these rules." if results.candidates and not changed else "",
        ),
        Table(
            "Where a strategy departs from those rules",
            [Column("Strategy"), Column("Subject"), Column("Rule")],
            [[row["strategy"], capitalised(row["lever"]), row["description"]] for row in changed],
            colours=[results.colours[row["strategy"]] for row in changed],
        ),
    ]
    return [table for table in tables if table.rows]


def rounded_to_total(weights: Sequence[float], steps: int) -> list[float]:
    """Weights in multiples of 1 / steps that keep their total, by the largest remainders."""
    units = [math.floor(weight * steps + 1e-9) for weight in weights]
    by_remainder = sorted(range(len(units)), key=lambda i: units[i] - weights[i] * steps)
    for i in by_remainder[: round(sum(weights) * steps) - sum(units)]:
        units[i] += 1
    return [unit / steps for unit in units]


def _segments(assets: Sequence[str], weights: Sequence[float]) -> list[Segment]:
    """Holdings stack to the right of zero, and borrowing to the left."""
    wholes = rounded_to_total(weights, 100)
    return stacked(
        (weight, asset_colour(i), _WHOLE_PERCENT(wholes[i]), f"{assets[i]}: {PERCENT(weight)}")
        for i, weight in enumerate(weights)
    )


def _chart(results: Results) -> Chart:
    held = {(row["strategy"], row["asset"]): row["weight"] or 0.0 for row in results.table("weights")}
    assets = [row["asset"] for row in results.table("assets")]
    mixes = [
        rounded_to_total([held.get((strategy, asset), 0.0) for asset in assets], 1000)
        for strategy in results.strategies
    ]
    rows = [_segments(assets, mix) for mix in mixes]
    ends = [end for row in rows for segment in row for end in (segment.low, segment.high)]
    axis = value_axis(min([0.0, *ends]), max([1.0, *ends]), percent=True, intervals=9)
    data = Table(
        "Weights at the start",
        [Column("Strategy"), *(Column(asset, PERCENT) for asset in assets)],
        [[strategy, *mix] for strategy, mix in zip(results.strategies, mixes, strict=True)],
        "Rounded so that each mix keeps its total.",
        list(results.colours.values()),
        folded=True,
    )
    return Chart(
        _finding(results, mixes),
        "Share of assets at the start.",
        Strips(results.strategies, [Strip("", axis, rows)]),
        data,
        [Key(asset, asset_colour(i)) for i, asset in enumerate(assets) if any(mix[i] for mix in mixes)],
    )


def _finding(results: Results, mixes: Sequence[Sequence[float]]) -> str:
    equity = [row["kind"] == "equity" for row in results.table("assets")]
    shares = [
        sum(weight for weight, is_equity in zip(mix, equity, strict=True) if is_equity) for mix in mixes
    ]
    if not any(shares):
        return "No strategy holds equity" if results.candidates else "The current policy holds no equity"
    finding = f"The current policy holds {PERCENT(shares[0])} in equity"
    if results.candidates:
        others = "the alternative holds" if len(shares) == 2 else "the alternatives hold"
        finding += f"; {others} {PERCENT(Span(min(shares[1:]), max(shares[1:])))}"
    return finding
