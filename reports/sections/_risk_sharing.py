"""Who bears the risk: the chance of a deficit over time, the sponsor's payments, and members' pensions."""

from dataclasses import replace

from reports._results import Results
from reports.document import (
    CHANCE,
    PERCENT,
    Block,
    Chart,
    Column,
    Grid,
    Panel,
    PerModel,
    Section,
    Table,
    span,
)
from reports.judging import Change, Measure, choose_measures
from reports.sections._plots import axis_for, dot_chart, line_chart, strategy_points


def build(results: Results) -> Section | None:
    parts = [(model, [*_deficits(results, model), *_payments(results, model)]) for model in results.models]
    blocks: list[Block] = [PerModel(parts)] if any(charts for _, charts in parts) else []
    blocks += _purchasing_power(results)
    return Section("Risks", "Deficits, contributions and pensions", blocks) if blocks else None


def _deficits(results: Results, model: str) -> list[Chart]:
    series = {name: results.series(model, name, "underfunding_probability") for name in results.strategies}
    chance = series[results.current][results.focus_year]
    if chance is None:
        return []
    title = (
        f"In year {results.focus_year}, the chance of a deficit is {CHANCE(chance)} under the current policy"
    )
    if others := span(series[name][results.focus_year] for name in results.candidates):
        title += f", against {CHANCE(others)} for {results.alternatives}"
    return [line_chart(results, series, CHANCE, title, f"Chance of a deficit in each year, under {model}")]


def _payments(results: Results, model: str) -> list[Chart]:
    bad_case, money = choose_measures(results).bad_case, results.money
    metrics = ("contributions_pv_mean", "contributions_pv_cvar95", bad_case.metric)
    found = {name: [results.at_focus(model, name, m) for m in metrics] for name in results.strategies}
    places = {name: (x, y) for name, (y, _, x) in found.items() if x is not None and y is not None}
    paid, risks = span(y for _, y in places.values()), span(x for x, _ in places.values())
    if paid is None or risks is None or not any(paid):
        return []
    points, legend = strategy_points(results, places)
    plot = Grid(
        axis_for(risks, PERCENT, margin=0.1),
        axis_for(paid, money, margin=0.1),
        f"{bad_case.label} {results.after}",
        [Panel("", points)],
        f"Average contributions {money.currency and f'in {money.currency}'}".strip(),
    )
    data = Table(
        f"Contributions and risk under {model}",
        [
            Column("Strategy"),
            Column("Contributions, on average", money),
            Column("Contributions, highest 5% of paths", money),
            Column(bad_case.label, PERCENT),
        ],
        [[name, *values] for name, values in found.items()],
        folded=True,
    )
    return [
        Chart(
            f"Contributions up to year {results.focus_year} are worth {money(paid)} today, for a bad case of "
            f"{PERCENT(risks)}",
            f"Each strategy's contributions against its risk, under {model}. "
            "Lower and further right is better.",
            plot,
            data,
            legend,
        )
    ]


def _purchasing_power(results: Results) -> list[Block]:
    measures = [
        Measure("purchasing_power_p50", "Median purchasing power", "", PERCENT, Change.HIGHER),
        Measure("purchasing_power_cvar5", "Bad-case purchasing power", "", PERCENT, Change.HIGHER),
    ]
    median, bad_case = (results.over_models(results.current, measure.metric) for measure in measures)
    if median is None:
        return []
    cuts = [results.over_models(name, "ever_cut_probability") for name in results.strategies]
    if any(chance and chance.high for chance in cuts):
        label = f"Chance of a cut by year {results.focus_year}"
        measures.append(Measure("ever_cut_probability", label, "", CHANCE, Change.LOWER))
    title = (
        f"Under the current policy, a pension keeps a median {PERCENT(median)} of its purchasing power, and "
        f"{PERCENT(bad_case)} in the bad case"
    )
    note = "At 100%, a pension earned by today has kept up with prices. Missed increases and cuts lower it."
    chart = dot_chart(results, measures, title, "Purchasing power")
    return [replace(chart, note=note)] if chart else []
