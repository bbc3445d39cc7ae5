"""Model risk: every strategy under every model, and the cost of trusting one model."""

from collections.abc import Mapping

from reports._results import Estimate, Record, Results, finite
from reports.document import (
    POINTS,
    Accent,
    Block,
    Column,
    Detail,
    Paragraph,
    Section,
    Table,
    Value,
    capitalised,
    ordinal,
    quoted,
)
from reports.judging import Change, Measure, Measures, choose_measures, judge, places, standing
from reports.sections._decision import named
from reports.sections._likeness import alike, model_table, spread
from reports.sections._weights import mix_tables

__all__ = ["alike", "build", "section"]

_AIMS = {"tail_mean": "the bad case", "std_dev": "the standard deviation", "mean": "the average"}
_Places = Mapping[str, Mapping[str, int | None]]  # by model, then strategy


def build(results: Results) -> Section | None:
    return section(results, choose_measures(results))


def section(results: Results, measures: Measures) -> Section | None:
    if len(results.models) == 1:
        return None
    opening = f"Nobody knows which model is right. {alike(results)} {spread(results, measures)}"
    blocks: list[Block] = [Paragraph(opening.strip()), model_table(results)]
    median = measures.median
    if results.table("pairs") and all(results.over_models(s, median.metric) for s in results.strategies):
        blocks.append(_ranks(results, median))
    optima = results.table("model_optima")
    for optimizer in dict.fromkeys(row["optimizer"] for row in optima):
        costs = _optima(results, median, [row for row in optima if row["optimizer"] == optimizer])
        blocks += [Paragraph(f"In optimising {quoted(optimizer)}, t{table.title[1:]}.") for table in costs]
        blocks.append(Detail([*costs, *_best_mixes(results, optimizer)]))
    return Section("Model risk", "Does the choice of model matter?", blocks)


def _firsts(results: Results, found: _Places) -> str:
    firsts = [[name for name, place in own.items() if place == 1] for own in found.values()]
    always = [name for name in firsts[0] if all(name in names for names in firsts)]
    if sum(place is not None for place in found[results.models[0]].values()) == 1:
        return "No alternative is like for like with the current policy, so none is ranked"
    if not always:
        return "First place depends on the model: no strategy holds it in every one"
    if all(len(names) == 1 for names in firsts):
        return f"{named(always)} comes first{results.every_model}"
    verb = "share first place" if len(always) > 1 else "is first or joint first"
    return f"{capitalised(named(always))} {verb}{results.every_model}"


def _ranks(results: Results, median: Measure) -> Table:
    found = {model: places(results, median, model) for model in results.models}
    last, limits = len(results.strategies) - 1, results.table("limits")

    def accent(strategy: str, model: str) -> Accent:
        if (place := found[model][strategy]) is None:
            return Accent(remark="not ranked")
        missed = bool(limits) and not standing(results, strategy, [model]).met
        return Accent(1 - (place - 1) / last, ordinal(place) + " *" * missed)

    accents = {
        (i, j): accent(strategy, model)
        for i, strategy in enumerate(results.strategies)
        for j, model in enumerate(results.models, start=1)
    }
    note = f"{median.label} {results.after}, and the place within each model; darker is better. " + (
        "As for the leader, meeting the limits comes first, and then the median."
        if limits
        else "With no limits, places go by the median alone, which says nothing of the risk taken for it."
    )
    if any(accent.remark.endswith("*") for accent in accents.values()):
        note += " A star marks a limit not met; a close call costs no place."
    note += " Strategies that differ only by sampling error can share a place."
    if None in found[results.models[0]].values():
        note += " A strategy that is not like for like with the current policy is not ranked."
    return Table(
        _firsts(results, found),
        [Column("Strategy"), *(Column(results.title(model), median.format) for model in results.models)],
        [[s, *(results.at_focus(m, s, median.metric) for m in results.models)] for s in results.strategies],
        note,
        list(results.colours.values()),
        accents=accents,
    )


def _best_mixes(results: Results, optimizer: str) -> list[Table]:
    mixes: dict[str, dict[str, float]] = {}
    for row in results.table("trial_weights"):
        if row["optimizer"] == optimizer and row["fitted_on"]:
            mixes.setdefault(f"Best for {results.title(row['fitted_on'])}", {})[row["asset"]] = row["weight"]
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
        [f"Best for {results.title(fit)}" if fit else name, *(costs[fit, model] for model in models)]
        for fit in fits
    ]
    title = (
        f"Trusting one model can cost up to {size} on {aim} if another is right"
        if clear
        else f"Trusting one model has no clear cost on {aim}"
    )
    columns = [Column("Mix"), *(Column(f"If {results.title(model)} is right", format_) for model in models)]
    return [Table(title, columns, body, note, accents=accents)] if len(models) > 1 else []
