"""Annuity prices, where the study asks for them."""

from reports._results import Results, finite
from reports.document import (
    NUMBER,
    YEARS,
    Block,
    Column,
    Detail,
    Format,
    Paragraph,
    Section,
    Span,
    Table,
    Value,
    capitalised,
    span,
)

_PRICE = Format("decimal", 2)


def build(results: Results) -> Section | None:
    rows = results.table("annuities")
    if not rows:
        return None
    money, premium = results.money, results.study.get("annuity_premium")
    figures = {"value": Column("Price of 1 a year", _PRICE)}
    if premium:
        figures["income"] = Column(f"Income a year for {money(premium)}", money)
    figures["std_dev"] = Column("Standard deviation", _PRICE)
    figures["duration"] = Column("Duration in years", YEARS)
    lives = [Column("Sex"), Column("Age", NUMBER)]
    ranges: list[list[Value]] = []
    for sex, age in dict.fromkeys((row["sex"], row["age"]) for row in rows):
        own = [row for row in rows if (row["sex"], row["age"]) == (sex, age)]
        ranges.append(
            [capitalised(sex or "any"), age, *(span(finite(r[key]) for r in own) for key in figures)]
        )
    title = f"An income of 1 a year costs {_PRICE(span(finite(row['value']) for row in rows))}"
    if premium:
        title = f"{money(premium)} buys an income of {money(span(finite(r['income']) for r in rows))} a year"
    if len(ranges) > 1 and " to " in title:
        title += ", depending on the person"
    note = "The standard deviation shows how far the value of one person's payments may lie from the price."
    several = len(results.models) > 1
    spread = any(
        isinstance(cell, Span) and column.format(cell) != column.format(cell.low)
        for row in ranges
        for cell, column in zip(row[2:], figures.values(), strict=True)
    )
    blocks: list[Block] = [
        Table(
            title,
            [*lives, *figures.values()],
            ranges,
            note + " A range in the table runs from the lowest model to the highest." * spread,
        )
    ]
    terms, mortality = _terms(results)
    blocks += [Paragraph(terms, "note")] * bool(terms)
    detail: list[Block] = [Paragraph(mortality)] * bool(mortality)
    if several:
        prices: list[list[Value]] = [
            [results.title(r["model"]), capitalised(r["sex"] or "any"), r["age"], *(r[k] for k in figures)]
            for r in rows
        ]
        columns = [Column("Model"), *lives, *figures.values()]
        detail.append(Table("Annuity prices, model by model", columns, prices, folded=True))
    return Section("Annuities", "Annuity prices", [*blocks, Detail(detail)])


def _terms(results: Results) -> tuple[str, str]:
    """The annuity's terms, and its mortality, which is not given again if it is the fund's."""
    notes = results.table("notes")
    own = [row["text"] for row in notes if row["topic"] == "annuities"]
    tables = [text for text in own if text.startswith(("Male: ", "Female: ", "Both sexes: "))]
    terms = " ".join(text for text in own if text not in tables)
    terms = f"Each price is for {terms}" if terms[:1].isdigit() else terms
    if tables and set(tables) <= {row["text"] for row in notes if row["topic"] == "mortality"}:
        return f"{terms} Mortality is that of the rest of the study.".strip(), ""
    return terms, " ".join(tables)
