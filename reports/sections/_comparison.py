"""The strategies side by side at the focus year, model by model."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from reports._results import Results
from reports.document import (
    CHANCE,
    CHANGE,
    PERCENT,
    Block,
    Column,
    Detail,
    Finding,
    Findings,
    Format,
    Heading,
    Paragraph,
    PerModel,
    Section,
    Table,
    Value,
    capitalised,
    counted,
    listed,
    word,
)
from reports.judging import (
    STANDARD_ERRORS,
    Change,
    Measures,
    Outcome,
    changes,
    choose_measures,
    comparable,
    describe,
    gains_and_costs,
    judge,
    outcome,
    outcomes,
    tally,
)
from reports.sections._decision import unlike_in
from reports.sections._left_out import deaths_are_certain
from reports.sections._limit_checks import limit_blocks
from reports.sections._page_fit import fits_a_later_page
from reports.sections._plots import dot_chart
from reports.sections._standings import standings
from reports.wording import basis_name

# What is said of one alternative and of several. None stands for models that disagree.
_GROUPS: dict[Outcome | None, tuple[str, str]] = {
    Outcome.GAIN: ("shows a gain with no clear loss", "show a gain with no clear loss"),
    Outcome.TRADE_OFF: ("is a trade-off", "are trade-offs"),
    Outcome.LOSS: ("shows a loss with no clear gain", "show a loss with no clear gain"),
    Outcome.CLOSE: ("is too close to call", "are too close to call"),
    Outcome.SAME: ("is no different", "are no different"),
    Outcome.UNKNOWN: ("cannot be judged on these results", "cannot be judged on these results"),
    Outcome.UNLIKE: ("is not like for like", "are not like for like"),
    None: ("has a verdict that depends on the model", "have verdicts that depend on the model"),
}


# A column of each model's table, with its metric and year.
Shown = tuple[Column, str, int]


def build(results: Results) -> Section:
    measures = choose_measures(results)
    year, last = results.focus_year, results.years[-1]
    shown = [(Column(m.label, m.format), m.metric, year) for m in (measures.median, measures.bad_case)]
    if measures.net:
        shown.append((Column("Median plain funding ratio", PERCENT), "funding_ratio_p50", year))
    shown += [
        (Column(f"Chance of a deficit in year {year}", CHANCE), "underfunding_probability", year),
        (Column(f"Chance of a deficit by year {year}", CHANCE), "ever_underfunded_probability", year),
        (Column(f"Chance that money runs out by year {last}", CHANCE), "ruin_probability", last),
        (Column("Average surplus", results.money), "surplus_mean", year),
    ]
    note = f"A deficit by year {year} is one at any date up to then, today included."
    basis = f"Ratios and surpluses use {basis_name(results, results.current)}."
    basis += " Deaths are taken as certain." * deaths_are_certain(results)
    return compared(results, measures, shown, f"{note} {basis}", basis)


def compared(results: Results, measures: Measures, shown: Sequence[Shown], note: str, basis: str) -> Section:
    """The comparison for any kind of fund. `note` explains the `shown` columns, and `basis` all figures."""
    table = standings(results, measures, basis)
    board: list[Block] = [replace(table, title=_finding(results, measures))]
    limits, by_model = limit_blocks(results)
    detail: list[Block] = []
    (board if fits_a_later_page([*board, *limits]) else detail).extend(limits)
    if results.candidates:
        verdicts: list[Block] = [
            Heading(verdicts_headline(results, measures)),
            Findings([_verdict(results, name, measures) for name in results.candidates]),
            Paragraph(
                "Within a model, every strategy runs on the same simulated paths. A difference from the "
                f"current policy counts as clear only if it exceeds {word(STANDARD_ERRORS)} standard errors "
                "on those paired paths; otherwise it is too close to call. A trade-off is clearly better on "
                "at least one of the three measures and clearly worse on another.",
                "note",
            ),
        ]
        if fits_a_later_page([*board, *verdicts]):
            board += verdicts
        else:
            board.append(Paragraph(f"{verdicts_headline(results, measures)}."))
            detail += verdicts
    if chart := dot_chart(results, measures.all, "The three measures in each model", "The three measures"):
        detail.append(chart)
    # The model in which the current policy's bad case is lowest comes first.
    models = sorted(
        results.models, key=lambda m: results.at_focus(m, results.current, measures.bad_case.metric) or 0.0
    )
    if len(models) > 1:
        note += " The models run from the lowest bad case for the current policy to the highest."
    detail.append(PerModel([(results.title(m), [_table(results, m, measures, shown, note)]) for m in models]))
    detail += by_model
    if results.candidates:
        detail.append(_differences(results, measures))
    return Section("Comparison", f"The strategies compared {results.after}", [*board, Detail(detail)])


def verdicts_headline(results: Results, measures: Measures) -> str:
    found = [set(outcomes(results, name, measures)) for name in results.candidates]
    counts = Counter(kinds.pop() if len(kinds) == 1 else None for kinds in found)
    if len(counts) == 1:
        subject = "the alternative" if len(found) == 1 else "each alternative"
        return f"Against the current policy, {subject} {_GROUPS[next(iter(counts))][0]}"
    parts = [f"{word(counts[k])} {said[counts[k] > 1]}" for k, said in _GROUPS.items() if counts[k]]
    return f"Of {counted(len(found), 'alternative')} to the current policy, {listed(parts)}"


def _verdict(results: Results, strategy: str, measures: Measures) -> Finding:
    found = outcomes(results, strategy, measures)
    if results.unlike(strategy):
        effects = [
            text for part in gains_and_costs(results, measures, strategy, brief=False) for text in part
        ]
        text = " ".join([f"It {unlike_in(results, strategy)}, which moves its ratio by itself.", *effects])
        return Finding(strategy, results.colours[strategy], "Not like for like.", text)
    if set(found) <= {Outcome.CLOSE, Outcome.SAME} and Outcome.CLOSE in found:
        text = "No difference from the current policy is larger than the simulation's sampling error."
    elif set(found) == {Outcome.SAME}:
        text = "All three measures equal those of the current policy."
    else:
        text = " ".join(describe(results, strategy, measure) for measure in measures.all)
    return Finding(strategy, results.colours[strategy], f"{capitalised(tally(results, found))}.", text)


def _finding(results: Results, measures: Measures) -> str:
    alternatives = comparable(results)[1:]
    if not alternatives:
        risk = CHANCE(results.over_models(results.current, measures.risk.metric))
        return f"The current policy's {measures.risk.label.lower()} is {risk}"
    parts = []
    for measure in (measures.bad_case, measures.median):
        raised = [changes(results, name, measure).count(Change.HIGHER) for name in alternatives]
        count, where = raised.count(len(results.models)), results.every_model
        if not count and (most := sum(2 * models > len(results.models) for models in raised)):
            count, where = most, " in most models"
        elif not count and where and not any(raised):
            where = " in any model"
        elif not count and len(results.models) > 2:
            where = " in most models"
        parts.append((count, where))
    (bad_case, where), (median, where_median) = parts
    first = (
        f"{word(bad_case)} {'alternatives clearly raise' if bad_case > 1 else 'alternative clearly raises'}"
    )
    second = f"{word(median) if median else 'none'} {'raise' if median > 1 else 'raises'} the median"
    if alternatives != results.candidates:
        first = first.replace("alternative", "like-for-like alternative")
    return f"{capitalised(first)} the bad case{where}, and {second}{where_median}"


def _table(results: Results, model: str, measures: Measures, shown: Sequence[Shown], note: str) -> Table:
    columns = [Column("Strategy"), *(column for column, _, _ in shown)]
    rows: list[list[Value]] = [
        [name, *(results.estimate(model, name, metric, when).value for _, metric, when in shown)]
        for name in results.strategies
    ]
    if results.candidates:
        columns.append(Column("Against the current policy"))
        rows[0].append("")
        for row, name in zip(rows[1:], results.candidates, strict=True):
            row.append(capitalised(outcome(results, model, name, measures).value))
    return Table(
        f"Results {results.after} in {results.phrase(model)}",
        columns,
        rows,
        note,
        list(results.colours.values()),
    )


def _differences(results: Results, measures: Measures) -> Table:
    """Where some measures are amounts, they and the points each have their own columns."""
    amounts = measures.median.format.kind == "amount"
    columns = [Column("Difference in points", CHANGE), Column("Standard error", Format("points", 2))]
    if amounts:
        money = results.money
        columns[:0] = [Column("Difference", replace(money, signed=True)), Column("Standard error", money)]
    rows: list[list[Value]] = []
    for strategy in results.candidates:
        for model in results.models:
            for measure in measures.all:
                difference = results.difference(model, strategy, measure.metric)
                cells: list[Value] = [*difference]
                if amounts:
                    cells = [*cells, "", ""] if measure.format.kind == "amount" else ["", "", *cells]
                reading = Outcome.UNLIKE if results.unlike(strategy) else judge(difference, measure.scale)
                rows.append([strategy, results.title(model), measure.label, *cells, reading.value])
    return Table(
        "Differences from the current policy, with their sampling errors",
        [
            *(Column(label) for label in ("Strategy", "Model", "Measure")),
            *columns,
            Column("Reading"),
        ],
        rows,
        "A point is one percentage point. Standard errors measure the noise of the simulation, not the "
        "chance that a model is wrong.",
        folded=True,
    )
