"""The strategies: for the board, what each holds at the start and what else sets it apart."""

from collections.abc import Sequence

from reports._results import Results, finite
from reports.document import (
    PERCENT,
    Block,
    Column,
    Detail,
    Paragraph,
    Section,
    Span,
    Table,
    Value,
    capitalised,
    counted,
    listed,
    quoted,
)
from reports.sections._portfolios import portfolio_tables
from reports.sections._weights import Mixes, mix_charts, rounded
from reports.wording import policy_rules, strategy_rule

_UNSEEN = 5e-4  # a share that rounds to 0.0%
_MOST_STACKED, _MOST_ROWS, _MOST_COLUMNS = 8, 16, 10  # assets in the chart and the table; strategies
_MOST_NAMED = 3
_ROWS_OF_A_PAGE = 20  # of assets and of strategies, beside the titles and notes


def build(results: Results) -> Section:
    mixes = _mixes(results)
    finding, note = _equity(results, mixes)
    charts = mix_charts(finding, note, rounded(mixes), results.colours)
    held = _held(rounded(mixes))
    board: list[Block] = [*charts]
    detail: list[Block] = []
    rows = len(mixes)
    if len(held) > _MOST_STACKED:
        board = [_compact(finding, note, rounded(mixes))]
        detail += mix_charts("The mixes", "", rounded(mixes), results.colours)
        rows = min(len(held), _MOST_ROWS)
    board += [Paragraph(text) for text in [_differences(results)] if text]
    returns = portfolio_tables(results)
    fits = rows + len(mixes) <= _ROWS_OF_A_PAGE
    board += returns[:fits]
    detail += [*returns[fits:], *_leverage(results), _rules(results), *_policies(results), _assets(results)]
    return Section("Strategies", "The strategies", [*board, Detail(detail)])


def _mixes(results: Results) -> Mixes:
    return {
        strategy: {
            row["asset"]: results.row("weights", strategy=strategy, asset=row["asset"]).get("weight") or 0.0
            for row in results.table("assets")
        }
        for strategy in results.strategies
    }


def _held(mixes: Mixes) -> list[str]:
    return [asset for asset in next(iter(mixes.values())) if any(mix[asset] for mix in mixes.values())]


def _compact(finding: str, note: str, mixes: Mixes) -> Table:
    """Many assets in one table. Of too many, those with the smallest weights share a row."""
    names, held = list(mixes)[:_MOST_COLUMNS], _held(mixes)
    by_size = sorted(held, key=lambda asset: -max(abs(mix[asset]) for mix in mixes.values()))
    rest = by_size[_MOST_ROWS - 1 :] if len(held) > _MOST_ROWS else []
    rows: list[list[Value]] = [[a, *(mixes[name][a] for name in names)] for a in held if a not in rest]
    if rest:
        others = [sum(mixes[name][asset] for asset in rest) for name in names]
        rows.append([capitalised(counted(len(rest), "other asset")), *others])
    more = " The appendix has every weight of every strategy." * (bool(rest) or len(names) < len(mixes))
    columns = [Column("Asset"), *(Column(name, PERCENT) for name in names)]
    return Table(finding, columns, rows, f"Share of assets at the start.{more} {note}".strip())


def _differences(results: Results) -> str:
    """What the starting weights do not show."""
    names, sentences = results.strategies, []
    kinds = {name: _later(results, name) for name in names}
    features = {
        ("follows", "follow", "a glide path"): [s for s in names if kinds[s] == "glide-path"],
        ("switches", "switch", "mix as the funding ratio rises"): [
            s for s in names if kinds[s] == "derisking"
        ],
        ("follows", "follow", "a rule of the study's own"): [s for s in names if kinds[s] == "rule"],
        ("adds", "add", "a hedging overlay to these weights"): [s for s in names if _hedges(results, s)],
        ("departs", "depart", "from the current rules on benefits, funding or valuation"): [
            s for s in results.candidates if _changed(results, s)
        ],
    }
    for (one, many, what), which in features.items():
        if len(which) == len(names) > 1:
            sentences.append(f"Every strategy {one} {what}.")
        elif len(which) > _MOST_NAMED:
            sentences.append(f"{capitalised(counted(len(which), 'strategy', 'strategies'))} {many} {what}.")
        elif which:
            sentences.append(f"{listed([quoted(s) for s in which])} {many if which[1:] else one} {what}.")
    return " ".join([*sentences, "The appendix gives each strategy's rules."]) if sentences else ""


def _later(results: Results, strategy: str) -> str:
    """Its kind, or for an optimiser the kind of rule that it found."""
    facts = results.study.get("strategies", {}).get(strategy, {})
    kind = results.row("strategies", strategy=strategy)["kind"]
    return "glide-path" if facts.get("glide") else "derisking" if facts.get("triggers") else str(kind)


def _hedges(results: Results, strategy: str) -> bool:
    """Whether it holds either leg of an overlay in any year."""
    return any(
        any(results.series(model, strategy, metric))
        for metric in ("overlay_mean", "inflation_swaps_mean")
        for model in results.models
    )


def _changed(results: Results, strategy: str) -> dict[str, str]:
    """The rules that differ from the current policy's, even in a setting that their words leave out."""
    own, current = policy_rules(results, strategy), policy_rules(results, results.current)
    changed = {lever: text for lever, text in own.items() if text != current.get(lever)}
    for way, levers in (("contributions", {"contributions"}), ("promise", {"accrual", "indexation"})):
        if way in results.unlike(strategy) and not levers & changed.keys():
            changed[way] = "As under the current policy, but for details of timing or of who joins."
    return changed


def _rules(results: Results) -> Table:
    return Table(
        "How each strategy is set",
        [Column("Strategy"), Column("Rule")],
        [[name, strategy_rule(results, name)] for name in results.strategies],
        "The first strategy is the current policy.",
        list(results.colours.values()),
    )


def _assets(results: Results) -> Table:
    classes = {row["asset"] for row in results.table("asset_classes")}
    return Table(
        "The assets",
        [Column("Asset"), Column("What it is")],
        [[row["asset"], row["description"]] for row in results.table("assets")],
        folded=all(row["asset"] in classes for row in results.table("assets")),  # they have their own section
    )


def _policies(results: Results) -> list[Table]:
    """The current policy's levers, and then only those that a strategy sets differently."""
    changed = [(name, *rule) for name in results.candidates for rule in _changed(results, name).items()]
    tables = [
        Table(
            "The current policy on benefits and contributions",
            [Column("Subject"), Column("Rule")],
            [[capitalised(lever), text] for lever, text in policy_rules(results, results.current).items()],
            "Every strategy follows these rules." if results.candidates and not changed else "",
        ),
        Table(
            "Where a strategy departs from those rules",
            [Column("Strategy"), Column("Subject"), Column("Rule")],
            [[name, capitalised(lever), text] for name, lever, text in changed],
            colours=[results.colours[name] for name, _, _ in changed],
        ),
    ]
    return [table for table in tables if table.rows]


def _leverage(results: Results) -> list[Table]:
    rows = [[row["strategy"], row["borrowing"], row["overlay"]] for row in results.table("mixes")]
    table = Table(
        "Borrowing and overlays at the start",
        [Column("Strategy"), Column("Borrowed", PERCENT), Column("Overlay", PERCENT)],
        rows,
        "As shares of the assets. The overlay is a hedge's interest leg, and is negative if sold short.",
        [results.colours[row[0]] for row in rows],
    )
    return [table] if any(abs(size or 0.0) >= _UNSEEN for row in rows for size in row[1:]) else []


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
