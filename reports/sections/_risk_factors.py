"""Today's risk by factor, with the liabilities on each strategy's own measure."""

from reports._models import PLAIN_NAMES
from reports._results import Results, finite
from reports.document import (
    PERCENT,
    Block,
    Chart,
    Column,
    Format,
    Key,
    Paragraph,
    Strip,
    Strips,
    Table,
    Value,
    asset_colour,
    capitalised,
    quoted,
)
from reports.sections._plots import axis_for, stacked
from reports.sections._terms import at_market, fixed_rate, market_value, ratio_basis

_POINTS = Format("points", 1)
_FACTORS = {
    "equity": "equity",
    "rates": "interest rates",
    "inflation": "inflation",
    "own": "other sources",
    "trend": "the longevity trend",
    "deaths": "who dies",
}


def _bases(results: Results) -> tuple[dict[str, str], str]:
    """Which rows to show for each strategy, and a note on how they value the liabilities.

    Earlier results have the surplus at market value only, which says nothing of that at a fixed rate.
    """
    names, held = results.strategies, {(row["strategy"], row["basis"]) for row in results.table("risk")}
    own = {name: "measured" if (name, "measured") in held else "surplus" for name in names}
    missing = [name for name in names if own[name] == "surplus" and not at_market(results, name)]
    if results.table("projection"):
        missing = []
    if all(basis == "assets" for _, basis in held) or any(fixed_rate(results, name) for name in missing):
        return dict.fromkeys(names, "assets"), ""
    if missing:
        return own, f"The liabilities are at {market_value(results)} here, unlike those of the funding ratio."
    note = ratio_basis(results)
    if fixed_rate(results, results.current):
        note += " Under the current policy, any risk from interest rates is therefore in the assets."
    return own, note


def _model(results: Results) -> str:
    """The study's first five-factor model, or else that kind's default."""
    own = next((row["model"] for row in results.table("models") if row["kind"] == "five-factor"), None)
    if own is not None:
        return results.phrase(own)
    name = quoted(PLAIN_NAMES["five-factor"])
    return f"the {name} model with its default settings, which this study does not otherwise use"


def risk_sentence(results: Results, chart: Chart) -> Paragraph:
    """The chart's finding, for where the chart is not shown."""
    bases, valuation = _bases(results)
    share = "" if bases[results.current] == "assets" else " as a share of the liabilities, and"
    text = f"{chart.title}. That is today,{share} under {_model(results)}."
    said = not valuation or valuation.startswith(ratio_basis(results))  # under the frontier
    return Paragraph(text if said else f"{text} {valuation}")


def risk_by_factor(results: Results) -> list[Block]:
    """The board's block comes first."""
    if not (rows := results.table("risk")):
        return []
    bases, valuation = _bases(results)
    shares = {
        (row["strategy"], row["factor"]): finite(row["contribution"]) or 0.0
        for row in rows
        if row["basis"] == bases[row["strategy"]]
    }
    names = [name for name in results.strategies if (name, "total") in shares]
    factors = [factor for factor in _FACTORS if any(shares.get((name, factor)) for name in names)]
    keys = {factor: Key(capitalised(_FACTORS[factor]), asset_colour(i)) for i, factor in enumerate(factors)}
    bars = [
        stacked(
            (size, key.colour, PERCENT(size), f"{key.label}: {PERCENT(size)}")
            for factor, key in keys.items()
            for size in [shares[name, factor]]
        )
        for name in names
    ]
    if not factors:
        return [Paragraph("No strategy starts with any market risk.")]
    ends = [end for bar in bars for segment in bar for end in (segment.low, segment.high)]
    data = Table(
        "Risk by factor",
        [
            Column("Strategy"),
            *(Column(key.label, PERCENT) for key in keys.values()),
            Column("Total", PERCENT),
        ],
        [[name, *(shares[name, factor] for factor in (*factors, "total"))] for name in names],
        folded=True,
    )
    of_assets = bases[names[0]] == "assets"
    subject = "the current policy" if names[0] == results.current else quoted(names[0])
    total, largest = shares[names[0], "total"], max(factors, key=lambda factor: shares[names[0], factor])
    part = shares[names[0], largest]
    title = (
        f"The largest risk in {subject} comes from {_FACTORS[largest]}: "
        f"{_POINTS(part)} points of a total volatility of {PERCENT(total)}"
        if round(total, 3)
        else f"{capitalised(subject)} starts with almost no market risk"
    )
    if round(total, 3):
        title += " a year in the assets" if of_assets else " a year in the surplus or deficit"
        title += ", after offsets" * (round(part, 3) > round(total, 3))
    what = "the assets" if of_assets else "the surplus or deficit, as a share of the liabilities"
    notes = [valuation] if valuation else []
    if min(ends) < -5e-4:
        notes.append("A part to the left of zero offsets the other risks.")
    if "own" in factors:
        notes.append("Other sources are all that equity, interest rates and inflation leave unexplained.")
    if {"trend", "deaths"} & set(factors):
        notes.append("Longevity is independent of markets, and is measured over the first year.")
    chart = Chart(
        title,
        f"What each factor adds to the yearly volatility of {what}, today, under {_model(results)}.",
        Strips(names, [Strip("", axis_for([0.0, *ends], PERCENT, 7), bars)]),
        data,
        list(keys.values()),
        " ".join(notes),
    )
    return [chart, *_splits(results)]


def _splits(results: Results) -> list[Table]:
    aimed = [row for row in results.table("risk") if finite(row["target"]) is not None]
    rows: list[list[Value]] = []
    for row in aimed:
        gross = sum(abs(other["exposure"]) for other in aimed if other["strategy"] == row["strategy"])
        reached = row["exposure"] / gross if gross else None
        rows.append(
            [row["strategy"], capitalised(_FACTORS[row["factor"]]), row["target"], reached, row["exposure"]]
        )
    figures = [Column(label, PERCENT) for label in ("Share sought", "Share reached", "Exposure")]
    table = Table(
        "Factor mixes: the split of risk sought and reached",
        [Column("Strategy"), Column("Factor"), *figures],
        rows,
        "An exposure is the yearly volatility of the assets from that factor alone.",
    )
    return [table] if rows else []
