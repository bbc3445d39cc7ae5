"""The strategies side by side at the focus year, model by model."""

from collections.abc import Sequence
from dataclasses import replace

from reports._axes import amount_axis, value_axis
from reports._document import (
    Block,
    Chart,
    Column,
    Dot,
    Key,
    Paragraph,
    PerModel,
    Section,
    Strip,
    Strips,
    Table,
)
from reports._formats import CHANCE, CHANGE, PERCENT, Format, Value, capitalised, word
from reports._palette import INK
from reports._results import Results
from reports._verdicts import (
    STANDARD_ERRORS,
    Change,
    Measure,
    Measures,
    changes,
    choose_measures,
    judge,
    outcome,
)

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
    return compared(results, measures, shown, note)


def compared(results: Results, measures: Measures, shown: Sequence[Shown], note: str) -> Section:
    """The comparison for any kind of fund. `note` explains the `shown` columns."""
    blocks: list[Block] = []
    if results.candidates:
        blocks.append(
            Paragraph(
                "Within a model, every strategy runs on the same simulated paths. A difference from the "
                f"current policy counts as clear only if it exceeds {word(STANDARD_ERRORS)} standard errors "
                "on those paired paths; otherwise it is too close to call. A trade-off is clearly better on "
                "at least one of the three measures and clearly worse on another."
            )
        )
    if (chart := _chart(results, measures)) is not None:
        blocks.append(chart)
    blocks.append(
        PerModel([(model, [_table(results, model, measures, shown, note)]) for model in results.models])
    )
    if results.candidates:
        blocks.append(_differences(results, measures))
    return Section("Comparison", f"The strategies compared {results.after}", blocks)


def _strip(results: Results, measure: Measure) -> Strip | None:
    rows = [
        [
            Dot(value, results.colours[strategy], shape, f"{model}: {measure.format(value)}")
            for shape, model in enumerate(results.models)
            if (value := results.at_focus(model, strategy, measure.metric)) is not None
        ]
        for strategy in results.strategies
    ]
    values = [dot.value for row in rows for dot in row]
    if not values:
        return None
    if measure.format.kind == "amount":
        return Strip(measure.label, amount_axis(min(values), max(values), intervals=3), rows)
    low = 0.0 if measure.format is CHANCE else min(values)
    return Strip(measure.label, value_axis(low, max(values), percent=True, intervals=3), rows)


def _chart(results: Results, measures: Measures) -> Chart | None:
    strips = [strip for measure in measures.all if (strip := _strip(results, measure)) is not None]
    if not strips:
        return None
    data = Table(
        "The three measures, by strategy and model",
        [Column("Strategy"), Column("Model"), *(Column(m.label, m.format) for m in measures.all)],
        [
            [strategy, model, *(results.at_focus(model, strategy, m.metric) for m in measures.all)]
            for strategy in results.strategies
            for model in results.models
        ],
        folded=True,
    )
    several = len(results.models) > 1
    return Chart(
        _finding(results, measures),
        f"Results {results.after}." + (" Each marker is one model." if several else ""),
        Strips(results.strategies, strips),
        data,
        [Key(model, INK, shape) for shape, model in enumerate(results.models)] if several else (),
    )


def _finding(results: Results, measures: Measures) -> str:
    if not results.candidates:
        risk = CHANCE(results.over_models(results.current, measures.risk.metric))
        return f"The {measures.risk.label.lower()} is {risk}"
    bad_case, median = (
        sum(set(changes(results, name, measure)) == {Change.HIGHER} for name in results.candidates)
        for measure in (measures.bad_case, measures.median)
    )
    first = (
        f"{word(bad_case)} {'alternatives clearly raise' if bad_case > 1 else 'alternative clearly raises'}"
    )
    second = f"{word(median) if median else 'none'} {'do' if median > 1 else 'does'} so for"
    return f"{capitalised(first)} the bad case{results.every_model}, and {second} the median"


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
        f"Results {results.after} under {model}",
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
                rows.append([strategy, model, measure.label, *cells, judge(difference, measure.scale).value])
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
