"""The report's terms, in plain words."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import is_dataclass, replace
from typing import TypeGuard

from reports._results import Results
from reports.document import Block, Column, Format, Paragraph, Section, Table
from reports.sections._terms import fixed_rate, market_value, net_of, valued

_COMMON = {
    "Annuity": "An income for life, bought with a single premium.",
    "Break-even inflation": "The inflation at which linkers and ordinary bonds would pay the same.",
    "Bad case": "The average of the worst 5% of paths. Also called conditional value at risk, or CVaR.",
    "Expected return": "The average of the assets' yearly returns over all paths. Any one year can be far "
    "from it.",
    "Frontier": "The mixes with the least risk for each average result.",
    "Linker": "A bond whose payments follow prices.",
    "Median": "The middle result: half of the paths end above it, and half below.",
    "Model": "A set of assumptions on how interest rates, inflation and equity may move.",
    "Path": "One simulated future. Within a model, every strategy runs on the same paths.",
    "Percentile": "The 5th percentile is the result that one path in twenty falls below.",
    "Point": "One percentage point: from 100% to 101% is one point.",
    "Real": "With inflation taken out. A real amount is in today's prices.",
    "Standard error": "How far a figure may be off because the number of paths is limited: its sampling "
    "error. It says nothing of whether the model is right.",
    "Volatility": "The standard deviation of a year's change: the size of a usual swing.",
}
_DEFINED_BENEFIT = {
    "Collateral": "The cash or bonds to be handed over when a hedge loses value.",
    "Deficit": "A funding ratio below 100%.",
    "Duration": "The average time until the benefits are paid, weighted by their value.",
    "Funding ratio": "The assets, at market value unless called smoothed, divided by the liabilities.",
    "Hedge ratio": "The share of a change in the liabilities, from interest rates or inflation, that the "
    "assets match.",
    "Headroom": "The rise in interest rates whose losses on a hedge its collateral could meet.",
    "Indexation": "Raising pensions, by inflation or by a fixed rate. If it is conditional, it is granted "
    "only as far as the funding ratio allows.",
    "Overlay": "A hedge, such as a swap, held on top of the assets.",
    "Purchasing power": "What a pension buys, against one that has kept up with prices.",
}
_NOT_PROJECTED = ("Collateral", "Duration", "Hedge ratio", "Overlay", "Purchasing power")
_SAVINGS = {
    "Drawdown": "Taking an income from savings that stay invested.",
}
_VARIABLE_ANNUITY = {
    "Mortality credit": "A survivor's share of the wealth of those in the annuity who have died.",
    "Variable annuity": "An income for life from savings that stay invested, reset each year.",
}
_CLASSES = {
    "Arithmetic return": "The plain average of yearly returns: 0% for a gain of 10% and a loss of 10%.",
    "Asset class": "A kind of investment, with its return, volatility and correlations in the study's table.",
    "Correlation": "How closely two returns move together: 1 is in step, 0 is no link, and \N{MINUS SIGN}1 "
    "is opposite.",
    "Geometric return": "The steady yearly rate that compounds to the same result. The higher the "
    "volatility, the further it is below the arithmetic return.",
    "Stated duration": "How much a class of bonds moves with interest rates: at 6, it loses about 6% when "
    "they rise by one point. A real duration is the same for rates after inflation.",
}
_BASES = {
    "Basis": "A way to value the benefits: a discount rate, and perhaps a loading and its own mortality."
}
_TRANCHES = {"Tranche": "A part of the pensions that has its own rule for increases."}
_FUNDING = {
    "Amortisation": "Paying off a deficit, with interest, over a set number of years.",
    "Contribution rate": "All that is paid into the fund in a year, as a share of that year's payroll.",
    "Normal cost": "The value of the benefits that members earn in one year.",
    "Smoothed assets": "The assets with part of recent gains and losses left out, to steady contributions.",
}
_BORROWING = {"Borrowing spread": "What borrowed money costs each year on top of the cash rate."}


_TITLE = "Glossary"
# Where a term also stands in other forms than its own and its plural.
_FORMS = {
    "Amortisation": "amorti[sz]",
    "Annuity": "annuit(y|ies)",
    "Asset class": "asset class",
    "Arithmetic return": "arithmetic",
    "Bad case": "bad.case",
    "Geometric return": "geometric",
    "Smoothed assets": "smoothed",
    "Standard error": "standard error|sampling error",
    "Stated duration": "stated duration|real duration",
}


def glossary(results: Results) -> Table:
    """Every term that suits the study. `with_used_terms` drops those that the report does not use."""
    terms = _COMMON | _BORROWING | (_SAVINGS | _VARIABLE_ANNUITY if results.savings else _fund_terms(results))
    if results.study.get("asset_classes"):
        terms |= _CLASSES
    return Table(_TITLE, [Column("Term"), Column("Meaning")], sorted(terms.items()))


def _fund_terms(results: Results) -> dict[str, str]:
    terms = _DEFINED_BENEFIT | _FUNDING | _TRANCHES | (_BASES if results.bases else {})
    owed = (
        "The benefits that members have earned so far"
        if results.table("members")
        else "The expected benefits"
    )
    if results.table("projection"):
        owed = "The accrued liability in the actuary's projection"
        terms = {term: text for term, text in terms.items() if term not in _NOT_PROJECTED}
    else:
        terms["Hedge ratio"] += f" The liabilities are at {market_value(results)}, unless a basis is named."
        terms["Duration"] += (
            " The longer it is, the more the liabilities would move if the fixed rate were changed."
            if fixed_rate(results)
            else " The longer it is, the more the liabilities move with interest rates."
        )
    terms["Liabilities"] = f"{owed}, {valued(results)}."
    terms["Net funding ratio"] = (
        (f"The funding ratio without any help that depends on how the fund fares. {net_of(results)}")
        .replace("The net funding ratio", "It")
        .strip()
    )
    return terms


def with_used_terms(sections: Sequence[Section]) -> list[Section]:
    """The sections, with only those terms in the glossary that stand somewhere else in them."""

    def is_glossary(block: Block) -> TypeGuard[Table]:
        return isinstance(block, Table) and block.title == _TITLE

    rest = [(s.title, [block for block in s.blocks if not is_glossary(block)]) for s in sections]
    text = "\n".join(dict.fromkeys(_texts(rest))).lower()

    def used(term: str) -> bool:
        return bool(re.search(_FORMS.get(term, rf"\b{term.lower()}s?\b"), text))

    def pruned(block: Block) -> Block:
        return (
            replace(block, rows=[r for r in block.rows if used(str(r[0]))]) if is_glossary(block) else block
        )

    return [replace(section, blocks=[pruned(block) for block in section.blocks]) for section in sections]


def _texts(part: object) -> Iterator[str]:
    if isinstance(part, str):
        yield part
    elif isinstance(part, list | tuple):
        for each in part:
            if not isinstance(each, float):
                yield from _texts(each)
    elif is_dataclass(part) and not isinstance(part, Format | Paragraph):
        yield from _texts(list(vars(part).values()))
    elif isinstance(part, Paragraph):
        yield part.text
