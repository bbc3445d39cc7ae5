"""The strategies: what each holds at the start."""

from collections.abc import Sequence

from reports._results import Results, finite
from reports.document import PERCENT, Chart, Column, Section, Span, Table, capitalised, quoted
from reports.sections._portfolios import portfolio_tables
from reports.sections._weights import Mixes, mix_charts, rounded

_UNSEEN = 5e-4  # a share that rounds to 0.0%


def build(results: Results) -> Section:
    strategies = Table(
        "How each strategy is set",
        [Column("Strategy"), Column("Rule")],
        [[row["strategy"], row["description"]] for row in results.table("strategies")],
        "The first strategy is the current policy.",
        list(results.colours.values()),
    )
    classes = {row["asset"] for row in results.table("asset_classes")}
    assets = Table(
        "The assets",
        [Column("Asset"), Column("What it is")],
        [[row["asset"], row["description"]] for row in results.table("assets")],
        folded=all(row["asset"] in classes for row in results.table("assets")),  # they have their own section
    )
    tables = [*portfolio_tables(results), *_leverage(results), strategies, *_policies(results), assets]
    return Section("Strategies", "The strategies", [*_charts(results), *tables])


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


def _leverage(results: Results) -> list[Table]:
    rows = [[row["strategy"], row["borrowing"], row["overlay"]] for row in results.table("mixes")]
    table = Table(
        "Borrowing and overlays at the start",
        [Column("Strategy"), Column("Borrowed", PERCENT), Column("Overlay", PERCENT)],
        rows,
        "As shares of the assets.",
        [results.colours[row[0]] for row in rows],
    )
    return [table] if any(abs(size or 0.0) >= _UNSEEN for row in rows for size in row[1:]) else []


def _charts(results: Results) -> list[Chart]:
    mixes = {
        strategy: {
            row["asset"]: results.row("weights", strategy=strategy, asset=row["asset"]).get("weight") or 0.0
            for row in results.table("assets")
        }
        for strategy in results.strategies
    }
    return mix_charts(*_equity(results, mixes), rounded(mixes), results.colours)


def _equity(results: Results, mixes: Mixes) -> tuple[str, str]:
    """The chart's finding, and a note on how it counts equity."""

    def of_kind(kind: str, weights: Mixes) -> list[float]:
        assets = [row["asset"] for row in results.table("assets") if row["kind"] == kind]
        return [sum(mix[asset] for asset in assets) for mix in weights.values()]

    direct, rows = of_kind("equity", rounded(mixes)), [results.row("mixes", strategy=name) for name in mixes]
    if not all(rows):  # results from before the engine looked through other assets
        return _holds(direct, " directly" * any(of_kind("custom", mixes))), ""
    if any(finite(row["equity_held"]) is None for row in rows):
        equity, (first, *others) = (
            results.study["asset_classes"]["equity"],
            (r["equity_exposure"] for r in rows),
        )
        finding = f"The current policy moves like a holding of {PERCENT(first)} in {quoted(equity)}"
        if others:
            finding += f"; {results.alternatives} like {PERCENT(Span(min(others), max(others)))}"
        return finding, (
            f"A mix that moves like a holding of 50% tends to fall 5% when {quoted(equity)} falls 10% and "
            "interest rates stay as they are. This counts every asset that moves with that class, so it is "
            "not the share held in equities."
        )
    held = [row["equity_held"] for row in rows]
    if all(abs(a - b) < _UNSEEN for a, b in zip(held, of_kind("equity", mixes), strict=True)):
        return _holds(direct), ""
    return _holds(held), (
        f"This counts the equity within other assets. The current policy holds {PERCENT(direct[0])} directly."
    )


def _holds(shares: Sequence[float], how: str = "") -> str:
    first, *others = shares
    if not any(shares):
        return ("No strategy holds equity" if others else "The current policy holds no equity") + how
    finding = f"The current policy holds {PERCENT(first)}{how} in equity"
    if others:
        subject = "the alternative holds" if len(others) == 1 else "the alternatives hold"
        finding += f"; {subject} {PERCENT(Span(min(others), max(others)))}"
    return finding
