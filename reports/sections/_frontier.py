"""The frontier of each optimiser, and today's risk by factor."""

from reports._results import Record, Results, finite
from reports.document import (
    MUTED,
    PERCENT,
    Block,
    Chart,
    Column,
    Grid,
    Key,
    Line,
    Panel,
    Paragraph,
    PerModel,
    Point,
    Section,
    Strip,
    Strips,
    Table,
    Value,
    asset_colour,
    capitalised,
    quoted,
)
from reports.sections._plots import axis_for, stacked, strategy_points
from reports.sections._weights import mix_tables

_FACTORS = {
    "equity": "equity",
    "rates": "interest rates",
    "inflation": "inflation",
    "own": "other sources",
    "trend": "the longevity trend",
    "deaths": "who dies",
}


def build(results: Results) -> Section | None:
    blocks: list[Block] = []
    rows = [row for row in results.table("frontier") if None not in map(finite, (row["mean"], row["risk"]))]
    for name in dict.fromkeys(row["optimizer"] for row in rows if row["point"]):
        own = [row for row in rows if row["optimizer"] == name]
        by_model = {model: [row for row in own if row["model"] == model] for model in results.models}
        blocks += [
            Paragraph(
                f"The frontier joins the fixed mixes that the optimiser of {quoted(name)} found, from the "
                "safest to the one with the highest average. A strategy with a hedge, a rule or another "
                "policy can lie beyond it"
                + (", and so can one that suits a single model." if len(results.models) > 1 else ".")
                + " The mixes on it need not meet the study's limits." * bool(results.table("limits"))
                + "".join(
                    f" {quoted(row['optimizer'])} answers another question, so it need not lie on it."
                    for row in results.table("optima")
                )
            ),
            PerModel([(model, _frontier(results, found)) for model, found in by_model.items()]),
            *_mixes(results, name),
        ]
    title = "The frontier, and where risk comes from" if blocks else "Where risk comes from"
    if not results.table("risk"):
        return Section("Frontier", "The frontier", blocks) if blocks else None
    return Section("Frontier" if blocks else "Risk factors", title, [*blocks, *_factors(results)])


def _frontier(results: Results, rows: list[Record]) -> list[Block]:
    mixes = sorted((row for row in rows if row["point"]), key=lambda row: row["point"])
    if not mixes:
        return []
    first, last = mixes[0], mixes[-1]
    show = results.money if results.savings else PERCENT
    outcome = results.outcome(first["optimizer"])
    tail = first["measure"] == "tail_mean"
    risk = "bad case" if tail else "standard deviation"
    risk_label = (
        f"Average of the worst {100 * (1 - first['level']):.6g}% of paths" if tail else capitalised(risk)
    )
    named = {row["strategy"]: (row["risk"], row["mean"]) for row in rows if not row["point"]}
    points, legend = strategy_points(results, named)
    line = Line([row["risk"] for row in mixes], [row["mean"] for row in mixes], MUTED, "Frontier")
    dots = [Point(row["risk"], row["mean"], MUTED, f"Mix {row['point']}") for row in mixes]
    plot = Grid(
        axis_for((row["risk"] for row in rows), show, 6, margin=0.04),
        axis_for((row["mean"] for row in rows), show, 6, margin=0.04),
        risk_label,
        [Panel("", [line, *dots, *points])],
        f"Average {outcome}",
    )
    data = Table(
        f"The frontier of {quoted(first['optimizer'])} under {first['model']}",
        [Column("Mix"), Column(plot.y_label, show), Column(risk_label, show)],
        [[f"Mix {r['point']}" if r["point"] else r["strategy"], r["mean"], r["risk"]] for r in rows],
        folded=True,
    )
    title = (
        f"Along the frontier the average goes from {show(first['mean'])} to {show(last['mean'])}, and the "
        f"{risk} from {show(first['risk'])} to {show(last['risk'])}"
        if len(mixes) > 1
        else f"The frontier is a single mix, with an average of {show(first['mean'])}"
    )
    subtitle = (
        f"{capitalised(outcome)} in year {first['year']} under {first['model']}. Higher and further "
        f"{'right' if tail else 'left'} is better."
    )
    return [Chart(title, subtitle, plot, data, [Key("Frontier", MUTED, "line"), *legend])]


def _mixes(results: Results, optimizer: str) -> list[Table]:
    mixes: dict[int, dict[str, float]] = {}
    for row in results.table("trial_weights"):
        if row["optimizer"] == optimizer and row["point"]:
            mixes.setdefault(row["point"], {})[row["asset"]] = row["weight"]
    title = f"The mixes on the frontier of {quoted(optimizer)}, from the safest"
    return mix_tables(title, {f"Mix {point}": mix for point, mix in sorted(mixes.items())})


def _factors(results: Results) -> list[Block]:
    rows = results.table("risk")
    basis = "surplus" if any(row["basis"] == "surplus" for row in rows) else "assets"
    shares = {
        (row["strategy"], row["factor"]): finite(row["contribution"]) or 0.0
        for row in rows
        if row["basis"] == basis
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
    subject = "the current policy" if names[0] == results.current else quoted(names[0])
    total, largest = shares[names[0], "total"], max(factors, key=lambda factor: shares[names[0], factor])
    title = (
        f"The largest risk in {subject} comes from {_FACTORS[largest]}: "
        f"{PERCENT(shares[names[0], largest])} of a total volatility of {PERCENT(total)}"
        if round(total, 3)
        else f"{capitalised(subject)} starts with almost no market risk"
    )
    what = "the surplus, as a share of the liabilities" if basis == "surplus" else "the assets"
    notes = ["A part to the left of zero offsets the other risks."] if min(ends) < -5e-4 else []
    if "own" in factors:
        notes.append("Other sources are all that equity, interest rates and inflation leave unexplained.")
    if results.table("longevity"):
        notes.append("Longevity is independent of markets, and is measured over the first year.")
    chart = Chart(
        title,
        f"What each factor adds to the yearly volatility of {what}, today, in the five-factor model.",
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
