"""How much of the liabilities' risk the assets match today, and on which liabilities that is measured."""

from reports._results import Results, finite
from reports.document import PERCENT, Column, Paragraph, Table, Value, quoted
from reports.sections._terms import at_market, fixed_rate, market_value, owes_linked, stated
from reports.wording import basis_name

_INTEREST, _INFLATION = "interest_hedge_ratio_mean", "inflation_hedge_ratio_mean"
_SAME = 0.005  # of a hedge ratio
_UNLINKED = ("Indexation is conditional", "The fund grants no indexation", "Pensions rise by")


def hedged_on(results: Results, strategy: str) -> str:
    """The liabilities that a strategy's hedge ratios refer to: 'on the "buyout" basis', 'at market value'."""
    basis = results.row("hedges", strategy=strategy).get("basis")
    return f"on the {quoted(basis)} basis" if basis else f"at {market_value(results)}"


def hedge_today(results: Results) -> list[Paragraph]:
    """The current policy's ratios, and what they come to on the measure of its funding ratio."""
    name = results.current
    if (interest := results.over_models(name, _INTEREST, 0)) is None:
        return []
    text = (
        f"With the liabilities {hedged_on(results, name)}, the current policy hedges {PERCENT(interest)} of "
    )
    text += "their interest-rate risk"
    if inflation := results.over_models(name, _INFLATION, 0):
        text += f" and {PERCENT(inflation)} of their inflation risk"
    text += "."
    measure = f" The funding ratio and the stress tests use {basis_name(results, name)} instead"
    if fixed_rate(results, name):
        text += (
            f"{measure}. There the liabilities have no such interest-rate risk to hedge, and whatever the "
            "assets gain or lose on rates moves the ratio."
        )
        return [Paragraph(text)]
    own, elsewhere = _own_ratio(results, name), _on_another_basis(results, name)
    if elsewhere:
        text += measure + (", and there the interest hedge ratio may differ." if own is None else ".")
    if own is not None and (elsewhere or not interest.low - _SAME <= own <= interest.high + _SAME):
        text += (
            " In the stress tests, which come before the first payments in and out, the interest hedge ratio "
            f"is {PERCENT(own)}."
        )
    return [Paragraph(text)]


def _on_another_basis(results: Results, strategy: str) -> bool:
    return bool(results.row("hedges", strategy=strategy).get("basis")) or not at_market(results, strategy)


def _own_ratio(results: Results, strategy: str) -> float | None:
    return finite(results.row("mixes", strategy=strategy).get("measured_hedge_ratio"))


def hedge_table(results: Results) -> list[Table]:
    interest = results.over_models(results.current, _INTEREST, 0)
    if interest is None:
        return []
    labels = {
        _INTEREST: Column("Interest hedge ratio", PERCENT),
        _INFLATION: Column("Inflation hedge ratio", PERCENT),
        "overlay_mean": Column("Overlay", results.money),
        "collateral_100bp_mean": Column("Collateral if rates rise 1 point", results.money),
        "collateral_250bp_mean": Column("Collateral if rates rise 2.5 points", results.money),
    }
    names, basis = results.strategies, hedged_on(results, results.current)
    shown = [metric for metric in labels if any(results.over_models(name, metric, 0) for name in names)]
    columns = [Column("Strategy"), *(labels[metric] for metric in shown)]
    rows: list[list[Value]] = [[name, *(results.over_models(name, m, 0) for m in shown)] for name in names]
    note = f"A hedge ratio is the share of a change in the liabilities, {basis}, that the assets match today."
    note += " It is taken after the first payments in and out."
    note += "".join(
        f" For {quoted(name)} it is measured {own}."
        for name in names
        if (own := hedged_on(results, name)) != basis
    )
    if any(_on_another_basis(results, name) and _own_ratio(results, name) is not None for name in names):
        columns.append(Column("Interest hedge ratio on its own measure", PERCENT))
        rows = [[*row, _own_ratio(results, name)] for row, name in zip(rows, names, strict=True)]
        note += (
            " The last column is as in the strategy's stress tests: on its measure, before those payments."
        )
    if any((size := results.over_models(name, "overlay_mean", 0)) and size.low < 0 for name in names):
        note += " A negative overlay takes off some of the bonds' hedge, and gains when rates rise."
    if _INFLATION not in shown and _nothing_linked(results):
        note += " No increase in line with prices is guaranteed, so there is no inflation hedge ratio."
    title = f"The current policy hedges {PERCENT(interest)} of the liabilities' interest-rate risk {basis}"
    return [Table(title, columns, rows, note, list(results.colours.values()))]


def _nothing_linked(results: Results) -> bool:
    """In the flows, the tranches and every strategy's policy."""
    return not owes_linked(results) and all(
        policy["indexation"] != "full"
        if (policy := results.policy(name))
        else stated(results, "indexation", name).startswith(_UNLINKED)
        for name in results.strategies
    )
