"""Annuity prices, where the study asks for them."""

from reports._results import Results, finite
from reports.document import (
    NUMBER,
    YEARS,
    Block,
    Column,
    Format,
    Paragraph,
    Section,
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
    note = "The standard deviation shows how far the value of one person's payments may lie from the price."
    several = len(results.models) > 1
    blocks: list[Block] = [
        Table(
            title,
            [*lives, *figures.values()],
            ranges,
            note + " A range runs from the lowest model to the highest." * several,
        )
    ]
    if several:
        blocks.append(
            Table(
                "Annuity prices, model by model",
                [Column("Model"), *lives, *figures.values()],
                [
                    [r["model"], capitalised(r["sex"] or "any"), r["age"], *(r[k] for k in figures)]
                    for r in rows
                ],
                folded=True,
            )
        )
    if terms := [row["text"] for row in results.table("notes") if row["topic"] == "annuities"]:
        blocks.insert(1, Paragraph(" ".join(terms), "note"))
    return Section("Annuities", "Annuity prices", blocks)
