"""Model risk: every strategy under every model, and the cost of trusting one model."""

from reports._results import Estimate, Record, Results, finite
from reports.document import POINTS, Accent, Block, Column, Paragraph, Section, Table, Value, ordinal, quoted
from reports.judging import Change, Measure, Measures, choose_measures, judge, rank
from reports.sections._decision import named, ranking_holds
from reports.sections._weights import mix_tables

_AIMS = {"tail_mean": "the bad case", "std_dev": "the standard deviation", "mean": "the average"}


def build(results: Results) -> Section | None:
    return section(results, choose_measures(results))


def section(results: Results, measures: Measures) -> Section | None:
    if len(results.models) == 1:
        return None
    blocks: list[Block] = []
    median = measures.median
    if results.table("pairs") and all(results.over_models(s, median.metric) for s in results.strategies):
        blocks += [Paragraph(_firsts(results, median)), _ranks(results, median)]
    optima = results.table("model_optima")
    for optimizer in dict.fromkeys(row["optimizer"] for row in optima):
        blocks += _optima(results, median, [row for row in optima if row["optimizer"] == optimizer])
        blocks += _best_mixes(results, optimizer)
    if not blocks:
        return None
    opening = Paragraph(
        "Nobody knows which model of the markets is right. A choice that holds in all of them is safer than "
        "one that wins in only one."
    )
    return Section("Model risk", "Does the choice of model matter?", [opening, *blocks])


def _firsts(results: Results, median: Measure) -> str:
    always = [s for s in results.strategies if all(rank(results, median, m, s) == 1 for m in results.models)]
    first = (
        f"On the median alone, no strategy is clearly ahead of {named(always, 'of them')} in any model."
        if always
        else "On the median alone, no strategy comes first in every model."
    )
    return f"{first} A high median says nothing of the risk taken for it."


def _ranks(results: Results, median: Measure) -> Table:
    last = len(results.strategies) - 1
    return Table(
        ranking_holds(results, median),
        [Column("Strategy"), *(Column(model, median.format) for model in results.models)],
        [[s, *(results.at_focus(m, s, median.metric) for m in results.models)] for s in results.strategies],
        f"{median.label} {results.after}, and its place within each model; darker is higher. Strategies that "
        "differ only by sampling error can share a place.",
        list(results.colours.values()),
        accents={
            (i, j): Accent(1 - (place - 1) / last, ordinal(place))
            for i, strategy in enumerate(results.strategies)
            for j, model in enumerate(results.models, start=1)
            for place in [rank(results, median, model, strategy)]
        },
    )


def _best_mixes(results: Results, optimizer: str) -> list[Table]:
    mixes: dict[str, dict[str, float]] = {}
    for row in results.table("trial_weights"):
        if row["optimizer"] == optimizer and row["fitted_on"]:
            mixes.setdefault(f"Best for {row['fitted_on']}", {})[row["asset"]] = row["weight"]
    return mix_tables(
        f"The mixes that the optimiser of {quoted(optimizer)} found for each model alone", mixes
    )


def _optima(results: Results, median: Measure, rows: list[Record]) -> list[Table]:
    """What each model's own optimum gives up under the others."""
    name, amounts = rows[0]["optimizer"], median.format.kind == "amount"
    cells = {(row["fitted_on"], row["model"]): row for row in rows}
    fits = list(dict.fromkeys(fit for fit, _ in cells))
    models = [model for model in results.models if (model, model) in cells]
    costs = {key: finite(row["cost"]) for key, row in cells.items()}
    worst = max((cost or 0.0 for (fit, _), cost in costs.items() if fit), default=0.0)
    largest = max(cost or 0.0 for cost in costs.values())
    accents, clear = {}, False
    for i, fit in enumerate(fits):
        for j, model in enumerate(models, start=1):
            row, cost = cells[fit, model], costs[fit, model]
            change = judge(Estimate(cost, finite(row["cost_error"])), median.scale)
            clear |= change is Change.HIGHER and fit is not None
            if change is Change.HIGHER:
                accents[i, j] = Accent(-0.8 * (cost or 0.0) / largest)
            elif change is Change.CLOSE:
                accents[i, j] = Accent(remark="within error")
            elif change is Change.LOWER:
                lower = row["mean"] < cells[model, model]["mean"]
                accents[i, j] = Accent(remark="lower average" if lower else "see note")
    format_ = results.money if amounts else POINTS
    size = format_(worst) + ("" if amounts else " points")
    aim = _AIMS[rows[0]["measure"]]
    note = (
        f"The optimiser of {quoted(name)} also found the best mix for each model alone. Each figure is how "
        f"much worse {aim} is in year {rows[0]['year']}{'' if amounts else ', in points,'} than with the "
        "best mix for the model of that column."
    )
    if any(cost is not None and cost < 0 for cost in costs.values()):
        note += (
            " A negative cost is no free gain: it usually means that the mix misses a floor, such as the "
            "required average, in that model."
        )
    body: list[list[Value]] = [
        [f"Best for {fit}" if fit else name, *(costs[fit, model] for model in models)] for fit in fits
    ]
    title = (
        f"Trusting one model can cost up to {size} on {aim} if another is right"
        if clear
        else f"Trusting one model has no clear cost on {aim}"
    )
    columns = [Column("Mix"), *(Column(f"If {model} is right", format_) for model in models)]
    return [Table(title, columns, body, note, accents=accents)] if len(models) > 1 else []
