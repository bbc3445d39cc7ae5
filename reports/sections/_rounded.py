"""An optimum in whole points: its ranges, what rounding did, and the entry to paste."""

from reports._results import Estimate, Record, Results, finite
from reports.document import (
    PERCENT,
    Block,
    Column,
    Format,
    Heading,
    Paragraph,
    Table,
    Value,
    quoted,
)
from reports.judging import metric_format, read_check
from reports.sections._aim import Aim, by_model, phrases, rows_of
from reports.sections._limit_checks import CLOSE, reading

_WHOLE = Format("percent")
_STOPS = {"min_mean": "floor on the average", "min_tail": "floor on the bad case", "furthest": "not tried"}
_RATIOS = {"hedge": "Interest hedge ratio", "inflation": "Inflation hedge ratio"}
_RATIOS["trigger"] = "De-risk at a funding ratio of"


def found_tables(results: Results, row: Record, aim: Aim) -> list[Table]:
    """The starting mix with its ranges, and whatever else was free."""
    name = row["optimizer"]
    if not (weights := rows_of(results, "rounded_weights", name)):
        return []
    both = [Column("Optimum", PERCENT), Column("Rounded", _WHOLE)]
    ends = [Column("Down to", _WHOLE), Column("Stopped by"), Column("Up to", _WHOLE), Column("Stopped by")]
    starts = [
        [
            *(r["asset"], r["exact"], r["weight"]),
            *(
                cell
                for end in ("low", "high")
                for cell in (r[end], _STOPS.get(r[f"{end}_stop"], r[f"{end}_stop"]))
            ),
        ]
        for r in weights
        if r["stage"] == "start"
    ]
    optimum = results.row("optima", optimizer=name)
    note = (
        "Each weight moves alone from the rounded mix, against the other long holdings in proportion "
        "and within their own bounds, by 1, "
        f"2, 3, 5, 7, 10 or 15 points. Little cost is at most {aim.size(row['little'])} on the "
        "objective. Each end is within the bounds and floors"
        + (" and meets the limits, but with no margin," if optimum.get("limits") else "")
        + " on the optimiser's own paths. Two moves together may cost more."
    )
    title = "The starting mix, and how far each weight can move at little cost"
    tables = [Table(title, [Column("Asset"), *both, *ends], starts, note)]
    rest: list[list[Value]] = [
        [label, optimum[key], row[key]] for key, label in _RATIOS.items() if finite(row[key]) is not None
    ]
    when = {"glide": f"in year {row['year']}", "derisk": "after de-risking"}
    rest += [
        [f"{r['asset']} {when[r['stage']]}", r["exact"], r["weight"]]
        for r in weights
        if r["stage"] in when and (r["weight"] or round(r["exact"], 3))
    ]
    return tables + [Table("What else it chose", [Column("Setting"), *both], rest)] * bool(rest)


def adoption(results: Results, row: Record, aim: Aim) -> list[Block]:
    name, heading = row["optimizer"], Heading("In whole points, to adopt")
    if row["entry"] is None:
        return [
            heading,
            Paragraph("No mix in whole points was found near the optimum and within its bounds."),
        ]
    costs = rows_of(results, "rounded_costs", name)
    gains = {
        r["model"]: Estimate(None if finite(r["cost"]) is None else -r["cost"], finite(r["cost_error"]))
        for r in costs
    }
    text = f"After rounding, on the reported paths, the result is {by_model(results, aim, gains)}."
    blocks: list[Block] = [heading, Paragraph(text + _verdict(results, name))]
    if not row["keeps"]:
        blocks.append(
            Paragraph(
                "On the optimiser's own paths, no rounding was found that keeps every floor and margin that "
                "the optimum keeps. This one comes nearest.",
                "warning",
            )
        )
    columns = [Column("Model"), Column("Optimum", aim.format), Column("Rounded", aim.format)]
    columns += [Column(f"Cost{aim.unit}", aim.fine), Column(f"Standard error{aim.unit}", aim.fine)]
    keys = ("exact_value", "value", "cost", "cost_error")
    rows = [[results.title(r["model"]), *(finite(r[key]) for key in keys)] for r in costs]
    return [
        *blocks,
        Paragraph(
            f"Paste this after the study's other strategies to run {quoted(row['name'])} beside them. "
            "The other sections show the optimum before rounding."
        ),
        Paragraph(row["entry"], "code"),
        Table(f"What rounding costs: the {aim.noun}", columns, rows, folded=True),
        *_check_tables(results, name),
    ]


def _verdict(results: Results, name: str) -> str:
    rows, limits = rows_of(results, "rounded_checks", name), results.table("limits")
    missed: list[str] = []
    unknown: list[str] = []
    close = False
    for limit in limits:
        found = {r["model"]: read_check(limit, r) for r in rows if r["limit"] == limit["limit"]}
        close |= any(check.close for check in found.values())
        for state, said in ((False, missed), (None, unknown)):
            if models := [model for model, check in found.items() if check.met is state]:
                some = f" under {phrases(results, models)}"
                where = results.every_model if len(models) == len(found) else some
                said.append(f"limit {limit['limit']}{where}")
    text = f" It misses {'; and '.join(missed)}." if missed else ""
    if unknown:
        text += f" It cannot be measured against {'; or '.join(unknown)}."
    if limits and not text:
        text = f" It meets {'every' if len(limits) > 1 else 'the'} limit{results.every_model}."
    return text + f" At least one check is a {CLOSE}, which another run could reverse." * close


def _check_tables(results: Results, name: str) -> list[Table]:
    tables = []
    for limit in results.table("limits"):
        format_ = metric_format(results, limit["metric"])
        rows: list[list[Value]] = [
            [results.title(row["model"]), check.value, check.std_error, reading(check)]
            for row in rows_of(results, "rounded_checks", name)
            if row["limit"] == limit["limit"]
            for check in [read_check(limit, row)]
        ]
        columns = [Column("Model"), Column("Value", format_), Column("Standard error", format_)]
        title = f"The rounded strategy against limit {limit['limit']}"
        tables.append(Table(title, [*columns, Column("Reading")], rows, folded=True))
    return tables
