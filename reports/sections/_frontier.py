"""The frontier of each optimiser, in one section with today's risk by factor."""

from reports._results import Record, Results, finite
from reports.document import (
    MUTED,
    PERCENT,
    Block,
    Chart,
    Column,
    Detail,
    Grid,
    Key,
    Line,
    Panel,
    Paragraph,
    Point,
    Section,
    Table,
    capitalised,
    quoted,
    span,
)
from reports.sections._plots import axis_for, strategy_points
from reports.sections._risk_factors import risk_by_factor, risk_sentence
from reports.sections._terms import ratio_basis
from reports.sections._weights import mix_tables
from reports.sections._worst_model import which_first, worst_first


def build(results: Results) -> Section | None:
    """The board gets one chart: the first frontier, or else the risk by factor."""
    rows = [row for row in results.table("frontier") if None not in map(finite, (row["mean"], row["risk"]))]
    blocks: list[Block] = []
    more: list[Block] = []
    for name in dict.fromkeys(row["optimizer"] for row in rows if row["point"]):
        (more if blocks else blocks).extend(
            _frontiers(results, [row for row in rows if row["optimizer"] == name])
        )
        more += _mixes(results, name)
    risks = risk_by_factor(results)
    if not blocks:
        if not risks:
            return None
        more = risks[1:]
        return Section("Risk factors", "Where risk comes from", [risks[0], *([Detail(more)] if more else [])])
    blocks += [risk_sentence(results, chart) for chart in risks if isinstance(chart, Chart)]
    title = "The frontier, and where risk comes from" if risks else "The frontier"
    return Section("Frontier", title, [*blocks, Detail([*more, *risks])] if more or risks else blocks)


def _frontiers(results: Results, rows: list[Record]) -> list[Block]:
    """Of one optimiser, with first the model in which its safest mix is least safe."""
    text = (
        f"The frontier joins the fixed mixes that the optimiser of {quoted(rows[0]['optimizer'])} found, "
        "from the safest to the one with the highest average. A strategy with a hedge, a rule or another "
        "policy can lie beyond it"
        + (", and so can one that suits a single model." if len(results.models) > 1 else ".")
        + " The mixes on it need not meet the study's limits." * bool(results.table("limits"))
        + "".join(
            f" {quoted(row['optimizer'])} answers another question, so it need not lie on it."
            for row in results.table("optima")
        )
    )
    found = {model: [row for row in rows if row["model"] == model] for model in results.models}
    safest = {
        model: min(mixes, key=lambda row: row["point"])["risk"]
        for model, own in found.items()
        if (mixes := [row for row in own if row["point"]])
    }
    show, spread = results.money if results.savings else PERCENT, rows[0]["measure"] != "tail_mean"
    if first := which_first(results, safest, show, spread):
        text += f" For the safest mix, the {_risk(rows[0])} is {show(span(safest.values()))}.{first}"
    return [
        Paragraph(text),
        worst_first(results, safest, lambda model: _frontier(results, found[model]), spread),
    ]


def _risk(row: Record) -> str:
    if row["measure"] != "tail_mean":
        return "standard deviation"
    share = f"{100 * (1 - row['level']):.6g}"
    return "bad case" if share == "5" else f"average of the worst {share}%"


def _frontier(results: Results, rows: list[Record]) -> list[Block]:
    mixes = sorted((row for row in rows if row["point"]), key=lambda row: row["point"])
    first, last = mixes[0], mixes[-1]
    show = results.money if results.savings else PERCENT
    outcome = results.outcome(first["optimizer"])
    tail = first["measure"] == "tail_mean"
    risk = _risk(first)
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
        f"The frontier of {quoted(first['optimizer'])} under {results.phrase(first['model'])}",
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
        f"{capitalised(outcome)} in year {first['year']} under {results.phrase(first['model'])}. "
        f"Higher and further {'right' if tail else 'left'} is better."
    )
    note = "" if results.savings else ratio_basis(results)
    return [Chart(title, subtitle, plot, data, [Key("Frontier", MUTED, "line"), *legend], note)]


def _mixes(results: Results, optimizer: str) -> list[Table]:
    mixes: dict[int, dict[str, float]] = {}
    for row in results.table("trial_weights"):
        if row["optimizer"] == optimizer and row["point"]:
            mixes.setdefault(row["point"], {})[row["asset"]] = row["weight"]
    title = f"The mixes on the frontier of {quoted(optimizer)}, from the safest"
    return mix_tables(title, {f"Mix {point}": mix for point, mix in sorted(mixes.items())})
