"""The report's terms, in plain words."""

from reports._results import Results
from reports.document import Column, Table

_COMMON = {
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
    "Standard error": "How far a figure may be off because the number of paths is limited: its sampling "
    "error. It says nothing of whether the model is right.",
    "Volatility": "The standard deviation of a year's change: the size of a usual swing.",
}
_DEFINED_BENEFIT = {
    "Collateral": "The cash or bonds to be handed over when a hedge loses value.",
    "Deficit": "A funding ratio below 100%.",
    "Duration": "The average time until the benefits are paid, weighted by their value. The longer it is, "
    "the more the liabilities move with interest rates.",
    "Funding ratio": "The assets divided by the liabilities.",
    "Hedge ratio": "The share of a change in the liabilities, from interest rates or inflation, that the "
    "assets match.",
    "Liabilities": "The value today of the benefits that members have earned.",
    "Net funding ratio": "The funding ratio as it would be without help. Extra payments by the sponsor and "
    "benefits not paid in full are taken off the assets, and cuts do not lower the liabilities. A strategy "
    "cannot improve it by leaning on the sponsor or the members.",
    "Overlay": "A hedge, such as a swap, held on top of the assets.",
    "Purchasing power": "What a pension buys, against one that has kept up with prices.",
}
_SAVINGS = {
    "Annuity": "An income for life, bought with a single premium.",
    "Drawdown": "Taking an income from savings that stay invested.",
    "Real": "In today's prices, with inflation taken out.",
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


def glossary(results: Results) -> Table:
    terms = _COMMON | (_SAVINGS if results.savings else _DEFINED_BENEFIT)
    if results.savings and results.study["savings"].get("variable_annuity"):
        terms |= _VARIABLE_ANNUITY
    if results.study.get("funding_rules"):
        terms |= _FUNDING
        terms["Net funding ratio"] += " Contributions below the regular ones are added back."
    if results.table("projection"):
        for unused in ("Collateral", "Duration", "Hedge ratio", "Overlay", "Purchasing power"):
            del terms[unused]
    if results.study.get("asset_classes"):
        terms |= _CLASSES
    if results.study.get("borrowing_spread"):
        terms |= _BORROWING
    if results.bases:
        terms |= _BASES
    if results.table("tranches"):
        terms |= _TRANCHES
    return Table("Glossary", [Column("Term"), Column("Meaning")], sorted(terms.items()))
