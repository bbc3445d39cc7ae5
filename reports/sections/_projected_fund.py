"""What a fund owes, where it is given as its actuary's projection."""

from reports._results import Results
from reports.document import (
    NOMINAL,
    PLAIN,
    REAL,
    Block,
    Chart,
    Column,
    Grid,
    Key,
    Line,
    Panel,
    Paragraph,
    Table,
    year_axis,
)
from reports.sections._plots import axis_for
from reports.sections._terms import stated

_LABELS = {
    "payroll": "Payroll",
    "normal_cost": "Normal cost",
    "benefits": "Benefits",
    "liability": "Liability",
}


def projected_fund(results: Results) -> list[Block]:
    rows, money = results.table("projection"), results.money
    first, last, years = rows[0], rows[-1], [row["year"] for row in rows]
    text = (
        f"The fund is given as its actuary's projection, which puts the liabilities at "
        f"{money(first['liability'])} "
        f"today. {stated(results, 'measure')} Payroll, benefits and liabilities are the same on every path, "
        "whatever inflation, interest rates and deaths turn out to be. So the risks in this report are those "
        "of the assets alone."
    )
    lines = [
        Line(years, [row[key] for row in rows], colour, _LABELS[key])
        for key, colour in (("benefits", NOMINAL), ("normal_cost", REAL))
    ]
    axis = axis_for([0.0, *(row[key] for row in rows for key in ("benefits", "normal_cost"))], money)
    data = Table(
        "The actuary's projection, at the start of each year",
        [Column("Year", PLAIN), *(Column(label, money) for label in _LABELS.values())],
        [[row["year"], *(row[key] for key in _LABELS)] for row in rows],
        folded=True,
    )
    chart = Chart(
        f"Benefits are {money(first['benefits'])} in the first year, and {money(last['benefits'])} in year "
        f"{last['year']}",
        f"Projected benefits and normal cost a year{money.currency and f', in {money.currency}'}.",
        Grid(year_axis(1, years[-1]), axis, "Year after the valuation date", [Panel("", lines)]),
        data,
        [Key(line.label, line.colour, "line") for line in lines],
    )
    return [Paragraph(text), chart]
