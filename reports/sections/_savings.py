"""A savings account's summary, terms and comparison.

The focus year is the one in which saving ends, unless the saver has retired already.
"""

from reports._results import Results
from reports.document import (
    CHANCE,
    NUMBER,
    PERCENT,
    Column,
    Format,
    KeyFigure,
    KeyFigures,
    Section,
    Table,
    capitalised,
)
from reports.judging import Change, Measure, Measures
from reports.sections import _model_risk
from reports.sections._comparison import Shown, compared
from reports.sections._standings import STATISTICS
from reports.sections._summary import conclusion
from reports.wording import account_terms

_REAL = "Real amounts are in today's prices."
_LOSS = "A real loss is wealth that buys less than the opening wealth and the deposits did."


def summary(results: Results) -> Section:
    facts, measures, money = results.study["savings"], saver_measures(results), results.money
    figures = [KeyFigure("Wealth today", facts["initial"], money)]
    if facts.get("retired"):
        first = results.over_models(results.current, "real_income_p50", 0)
        figures += [
            KeyFigure("Age", facts["age"], NUMBER),
            KeyFigure("Income in the first year", first, money),
        ]
    else:
        figures.append(KeyFigure("Deposits in the first year", facts["deposit"], money))
        figures.append(KeyFigure("Years of saving", results.focus_year, NUMBER))
    if facts["target"] is not None:
        figures.append(KeyFigure("Target real income a year", facts["target"], money))
    definitions = saver_definitions(results, measures)
    return conclusion(
        results, measures, _prospect(results, measures), KeyFigures(figures), "the saver", definitions
    )


def account(results: Results) -> Section:
    terms = Table(
        "The terms of the account",
        [Column("Term"), Column("Assumption")],
        [[capitalised(term), text] for term, text in account_terms(results).items()],
    )
    shown = {
        "real_paid_in_mean": "Opening wealth and deposits",
        "real_costs_mean": "Fees and costs",
        "real_wealth_mean": "Real wealth",
        "wealth_mean": "Wealth in that year's money",
    }
    totals = Table(
        f"What goes in and what it becomes {results.after}",
        [Column("Strategy"), *(Column(label, results.money) for label in shown.values())],
        [[name, *(results.over_models(name, metric) for metric in shown)] for name in results.strategies],
        "Averages over the simulated paths. All but the last column are in today's prices.",
        list(results.colours.values()),
    )
    retired = results.study["savings"].get("retired")
    return Section("Account", "The account", [terms] if retired else [terms, totals])


def comparison(results: Results) -> Section:
    facts, measures, money = results.study["savings"], saver_measures(results), results.money
    columns: dict[str, tuple[str, Format]] = {
        "real_wealth_p50": ("Median real wealth", money),
        "real_wealth_cvar5": ("Bad-case real wealth", money),
        "real_income_p50": ("Median real income", money),
        "real_income_cvar5": ("Bad-case real income", money),
        "replacement_ratio_p50": ("Median replacement ratio", PERCENT),
        "missed_target_probability": ("Chance of missing the target", CHANCE),
        measures.risk.metric: (measures.risk.label, CHANCE),
    }
    shown: list[Shown] = [
        (Column(*column), metric, results.focus_year)
        for metric, column in columns.items()
        if results.over_models(results.current, metric) is not None
    ]
    notes = [_REAL, _definitions(results, measures)]
    if any(metric == "replacement_ratio_p50" for _, metric, _ in shown):
        notes.append("The replacement ratio is real income over the last year's real salary.")
    if facts["payout"] == "drawdown":
        last = results.years[-1]
        shown.append((Column(f"Chance that money runs out by year {last}", CHANCE), "ruin_probability", last))
        notes.append("The chance that the money runs out counts whether or not the saver is then alive.")
    return compared(results, measures, shown, " ".join(notes), _REAL)


def model_risk(results: Results) -> Section | None:
    return _model_risk.section(results, saver_measures(results))


def saver_measures(results: Results) -> Measures:
    """Income where an annuity is bought, since its price moves with bonds, or is aimed at; else wealth."""
    facts, money = results.study["savings"], results.money
    what = "real income" if facts["payout"] == "annuity" else results.outcome()
    if facts["payout"] == "drawdown":
        event, risk = "outliving", "chance of outliving the money"
    elif facts["target"] is not None:
        event, risk = "missed_target", "chance of missing the target"
    elif facts.get("retired"):
        event, risk = "lower_income", "chance of a lower real income than today"
    else:
        event, risk = "real_loss", "chance of a real loss"
    series = what.replace(" ", "_")
    mean = results.over_models(results.current, f"{series}_mean")
    scale = (mean and mean.high) or 1.0
    return Measures(
        Measure(f"{series}_p50", f"Median {what}", f"median {what}", money, Change.HIGHER, scale),
        Measure(f"{series}_cvar5", f"Bad-case {what}", "bad case", money, Change.HIGHER, scale),
        Measure(f"{event}_probability", capitalised(risk), risk, CHANCE, Change.LOWER),
    )


def saver_definitions(results: Results, measures: Measures) -> str:
    return f"{_REAL} {STATISTICS} {_definitions(results, measures)}".strip()


def _definitions(results: Results, measures: Measures) -> str:
    facts, sentences = results.study["savings"], []
    if facts["payout"] is not None:
        when = f"in year {results.focus_year}" if facts.get("retired") else "at the start of retirement"
        sentences.append(f"Income is the yearly amount {when}.")
    if facts.get("state_pension") and facts["state_pension_year"] <= results.focus_year:
        sentences.append("It includes the state pension.")
    if facts["payout"] == "drawdown":
        sentences.append(
            "To outlive the money is to be alive when a withdrawal first cannot be paid in full; it is "
            f"counted up to age {facts['age'] + results.years[-1]:g}."
        )
    if measures.risk.metric == "real_loss_probability":
        sentences.append(_LOSS)
    return " ".join(sentences)


def _prospect(results: Results, measures: Measures) -> str:
    facts = results.study["savings"]

    def shown(metric: str, format_: Format = results.money, year: int | None = None) -> str:
        return format_(results.over_models(results.current, metric, year))

    when = results.after
    if facts.get("retired"):
        when = f"{when}, at age {facts['age'] + results.focus_year:g},"
    elif facts["age"] is not None:
        when = f"at retirement, aged {facts['age'] + results.focus_year:g},"
    sentences = [
        f"Under the current policy, the median wealth {when} is {shown('real_wealth_p50')} in today's "
        f"prices, and the bad case {shown('real_wealth_cvar5')}."
    ]
    state = facts.get("state_pension") and facts["state_pension_year"] <= results.focus_year
    median, bad_case = shown("real_income_p50"), shown("real_income_cvar5")
    if facts.get("retired"):
        incomes = f"is {median} a year, and the bad case {bad_case}."
        if facts["payout"] == "annuity":
            sentences = [f"Under the current policy, the median real income {when} {incomes}"]
        else:
            sentences.append(f"The median real income then {incomes}")
    elif state:
        sentences.append(
            f"Real income starts at a median of {median} a year, and in the bad case at {bad_case}."
        )
    elif facts["payout"] == "annuity":
        sentences.append(
            f"The annuity that it buys starts at a median of {shown('real_income_p50')} a year, and in the "
            f"bad case at {shown('real_income_cvar5')}."
        )
    elif facts["payout"] == "drawdown":
        sentences.append(f"Withdrawals start at a median of {shown('real_income_p50')} a year.")
    if state:
        sentences.append(f"That includes a state pension of {results.money(facts['state_pension'])}.")
    if results.over_models(results.current, "replacement_ratio_p50") is not None:
        sentences.append(f"The median replaces {shown('replacement_ratio_p50', PERCENT)} of the last salary.")
    limit = f" by age {facts['age'] + results.years[-1]:g}" if facts["payout"] == "drawdown" else ""
    sentences.append(f"The {measures.risk.noun}{limit} is {shown(measures.risk.metric, CHANCE)}.")
    if facts["payout"] == "annuity" and facts["target"] is not None:
        last = results.years[-1]
        later = shown("missed_target_probability", CHANCE, last)
        if later != shown("missed_target_probability", CHANCE):
            sentences.append(f"At age {facts['age'] + last:g} it is {later}.")
    if len(results.models) > 1:
        sentences.append("A range runs from the lowest model to the highest.")
    return " ".join(sentences)
