"""The tranches of the benefits, and how caps and floors are valued."""

from reports._results import Record, Results, finite
from reports.document import (
    PERCENT,
    YEARS,
    Column,
    Paragraph,
    Table,
    Value,
    capitalised,
    counted,
    listed,
    quoted,
    setting,
)
from reports.sections._terms import under_first_model, valued


def tranche_table(results: Results) -> list[Table]:
    """With a row for the benefits outside the tranches, so that the values add up to the liabilities."""
    tranches = results.table("tranches")
    if not tranches:
        return []
    total = results.table("balance_sheet")[0]["liabilities"]
    rows: list[list[Value]] = [
        [
            row["tranche"],
            _rule(row, "increases"),
            _rule(row, "deferment") if row["deferment"] else "As in payment",
            *(row["liabilities"], row["liabilities"] / total),
            *(finite(row["duration"]), finite(row["inflation_share"])),
        ]
        for row in tranches
    ]
    rest = [
        (row["time"], row["nominal"] * row["nominal_factor"] + row["real"] * row["real_factor"])
        for row in results.table("payments")
    ]
    if value := sum(amount for _, amount in rest):
        duration = sum(time * amount for time, amount in rest) / value
        rows.append(["Outside the tranches", "As in the chart", "", value, value / total, duration, ""])
    largest = max(tranches, key=lambda row: row["liabilities"])
    which = "The tranche" if len(tranches) == 1 else f"The largest of {counted(len(tranches), 'tranche')},"
    name = quoted(largest["tranche"]) + "," * (len(tranches) > 1)
    return [
        Table(
            f"{which} {name} is {PERCENT(largest['liabilities'] / total)} of the liabilities",
            [
                *map(Column, ("Tranche", "Increases in payment", "Increases before retirement")),
                Column("Value", results.money),
                Column("Share", PERCENT),
                Column("Duration in years", YEARS),
                Column("Inflation sensitivity", PERCENT),
            ],
            rows,
            f"{capitalised(valued(results))}{under_first_model(results)}. Inflation sensitivity is 0% if "
            "all increases are fixed, and 100% if they follow prices in full. The policy on indexation "
            "does not apply to a tranche.",
        )
    ]


def _rule(row: Record, when: str) -> str:
    """'Inflation less 0.8%, at least 0% and at most 5% a year'."""
    rate, floor, cap, margin, first = (
        finite(row[f"{when}_{key}"]) for key in ("rate", "floor", "cap", "margin", "first")
    )
    if row[when] == "none":
        return "None"
    text = f"a fixed {setting(rate or 0.0)} a year"
    if row[when] == "full":
        text = "inflation"
        if margin:
            text += f" {'plus' if margin > 0 else 'less'} {setting(abs(margin))}"
        limits = [
            f"{side} {setting(limit)}"
            for side, limit in (("at least", floor), ("at most", cap))
            if limit is not None
        ]
        text += f", {listed(limits)} a year" if limits else "" if margin else " in full"
    if first is not None:
        months = round(12 * first)
        due = f"in about {counted(months, 'month')}" if months else "within a month"
        text += f"; granted yearly, next {due}"
    return capitalised(text)


def option_values(results: Results) -> list[Paragraph]:
    """Whose volatility values the caps and floors, if there are any."""
    if not results.benefits.get("caps_or_floors"):
        return []
    text = "Caps and floors on increases are valued as options on each year's inflation, "
    if (volatility := results.study.get("inflation_volatility")) is not None:
        return [Paragraph(f"{text}with the study's volatility of {setting(volatility)} a year.")]
    if len(results.models) == 1:
        text += "with the model's own volatility of inflation."
    else:
        text += "with each model's own volatility of inflation, so their value can differ between models."
    if files := [results.phrase(row["model"]) for row in results.table("stored_paths")]:
        text += f" For {listed(files)}, that is the volatility of the paths in the file."
    return [Paragraph(text)]
