"""A savings account over time: fans of real wealth, and of real income in retirement."""

from reports._results import Results
from reports.document import Block, Rule, Section, amount_axis
from reports.sections._outlook import Fan, Subject, fan_charts, fans_of, values_of

# The axis is cut at this multiple of the highest value up to retirement.
_CUT = 1.5


def wealth(results: Results) -> Section | None:
    facts = results.study["savings"]
    payout, year, retired = facts["payout"], results.focus_year, facts.get("retired")
    if payout == "drawdown" or facts.get("variable_annuity"):
        rules, marked = (
            [Rule("x", year)],
            f"The dashed line marks {f'year {year}' if retired else 'retirement'}.",
        )
        subject = Subject("real_wealth", "real wealth", results.money, results.years, rules, marked)
    elif retired:
        return None
    else:
        marked = "It ends when the annuity is bought." if payout else ""
        subject = Subject("real_wealth", "real wealth", results.money, range(year + 1), (), marked)
    return Section("Wealth", "Wealth over time, in today's prices", _charts(results, subject))


def income(results: Results) -> Section | None:
    facts = results.study["savings"]
    years = results.years[0 if facts.get("retired") else results.focus_year :]
    if facts["payout"] is None or len(years) < 2:
        return None
    rules = [] if facts["target"] is None else [Rule("y", facts["target"])]
    marked = "It is a yearly amount, while the saver lives." + " The dashed line marks the target." * len(
        rules
    )
    subject = Subject("real_income", "real income", results.money, years, rules, marked)
    return Section("Income", "Income in retirement, in today's prices", _charts(results, subject))


def _charts(results: Results, subject: Subject) -> list[Block]:
    fans = fans_of(results, subject)
    every = [fan for by_strategy in fans.values() for fan in by_strategy.values()]
    high = max(values_of(every), default=0.0)
    high = min(high, _CUT * max(values_of(every, results.focus_year + 1), default=0.0))
    axis = amount_axis(0.0, max([high, *(rule.value for rule in subject.rules if rule.axis == "y")]), 7)

    def note(drawn: list[Fan]) -> str:
        cut = any(value > axis.high * (1 + 1e-9) for value in values_of(drawn))
        return f"The axis is cut at {axis.ticks[-1][1]}, and some fans go higher." if cut else ""

    return fan_charts(results, subject, fans, axis, note)
