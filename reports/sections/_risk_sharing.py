"""Who bears the risk: the chance of a deficit over time, the sponsor's payments, and members' pensions."""

from dataclasses import replace
from functools import partial
from math import isclose

from reports._results import Results
from reports.document import (
    CHANCE,
    PERCENT,
    Block,
    Chart,
    Column,
    Detail,
    Grid,
    Panel,
    Paragraph,
    Section,
    Table,
    span,
)
from reports.judging import Change, Measure, choose_measures
from reports.sections._plots import axis_for, dot_chart, line_chart, strategy_points
from reports.sections._terms import ratio_basis
from reports.sections._worst_model import against, by_model, which_first, worst_first

_PAID = "contributions_pv_mean"


def build(results: Results) -> Section | None:
    chances = by_model(results, "underfunding_probability")
    blocks: list[Block] = []
    sentences = [_ruin(results), _paid(results), _kept(results)]
    if (chance := span(chances.values())) is not None:
        lead = f"Under the current policy, the chance of a deficit in year {results.focus_year} is "
        lead += f"{CHANCE(chance)}."
        sentences.insert(0, lead + which_first(results, chances, CHANCE, high_is_bad=True))
        blocks.append(worst_first(results, chances, partial(_deficits, results), high_is_bad=True))
    if not (text := " ".join(filter(None, sentences))):
        return None
    more = _purchasing_power(results)
    if _paid(results) and not _paid_alike(results):
        bad_cases = by_model(results, choose_measures(results).bad_case.metric)
        payments = worst_first(results, bad_cases, partial(_payments, results))
        more = [payments, *more] if any(charts for _, charts in payments.parts) else more
    return Section(
        "Risks",
        "Deficits, contributions and pensions",
        [Paragraph(text), *blocks, *([Detail(more)] if more else [])],
    )


def _ruin(results: Results) -> str:
    last = results.years[-1]
    own, *others = (results.over_models(name, "ruin_probability", last) for name in results.strategies)
    if own is None or not any(chance and chance.high for chance in (own, *others)):
        return ""
    rest = against(results, CHANCE, (end for chance in others for end in chance or [None]))
    return f"The chance that the fund runs out of money by year {last} is {CHANCE(own)}{rest}."


def _paid_alike(results: Results) -> bool:
    """Whether the strategies' contributions have the same average value, in each model."""
    own = by_model(results, _PAID)
    return all(
        isclose(paid or 0.0, own[model] or 0.0, rel_tol=1e-9)
        for name in results.candidates
        for model, paid in by_model(results, _PAID, name).items()
    )


def _paid(results: Results) -> str:
    own, *others = (results.over_models(name, _PAID) for name in results.strategies)
    if own is None or not any(paid and any(paid) for paid in (own, *others)):
        return ""
    text = f"On average, contributions up to year {results.focus_year} are worth {results.money(own)} today"
    if results.candidates and _paid_alike(results):
        return f"{text} under every strategy."
    return f"{text}{against(results, results.money, (end for paid in others for end in paid or [None]))}."


def _kept(results: Results) -> str:
    median, bad_case = (
        results.over_models(results.current, f"purchasing_power_{k}") for k in ("p50", "cvar5")
    )
    if median is None:
        return ""
    if PERCENT(median) == PERCENT(bad_case) == PERCENT(1.0):
        return (
            f"Under the current policy, a pension has all its purchasing power {results.after}, even in the "
            "bad case."
        )
    return (
        f"Under the current policy, a pension has a median "
        f"{PERCENT(median)} of its purchasing power {results.after}, and {PERCENT(bad_case)} in the bad case."
    )


def _deficits(results: Results, model: str) -> list[Chart]:
    series = {name: results.series(model, name, "underfunding_probability") for name in results.strategies}
    year = results.focus_year
    title = f"In year {year}, the chance of a deficit is {CHANCE(series[results.current][year])}"
    title += against(results, CHANCE, (series[name][year] for name in results.candidates))
    chart = line_chart(
        results, series, CHANCE, title, f"Chance of a deficit in each year, under {results.phrase(model)}"
    )
    return [replace(chart, note=f"{ratio_basis(results)} {_deaths(results)}".strip())]


def _deaths(results: Results) -> str:
    """What of longevity the chances leave out."""
    if not (rows := results.table("longevity")):
        if results.table("members"):
            return "Deaths are taken as certain, so the risk that members live longer is left out."
        return "The benefits are taken as given, so the risk that members live longer is left out."
    if not rows[0]["deaths"]:
        return "Luck in which members die, and when, is left out."
    return "" if rows[0]["trend"] else "The risk that death rates change unexpectedly is left out."


def _payments(results: Results, model: str) -> list[Chart]:
    bad_case, money = choose_measures(results).bad_case, results.money
    metrics = (_PAID, "contributions_pv_cvar95", bad_case.metric)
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
        f"Contributions and risk under {results.phrase(model)}",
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
            f"Across the strategies, contributions up to year {results.focus_year} are worth "
            f"{money(paid)} today, and the {bad_case.label.lower()} is {PERCENT(risks)}",
            f"Each strategy's contributions against its risk, under {results.phrase(model)}. "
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
    shown = {PERCENT(results.over_models(name, m.metric)) for name in results.strategies for m in measures}
    if not _kept(results) or shown == {PERCENT(1.0)}:
        return []
    cuts = [results.over_models(name, "ever_cut_probability") for name in results.strategies]
    if any(chance and chance.high for chance in cuts):
        label = f"Chance of a cut by year {results.focus_year}"
        measures.append(Measure("ever_cut_probability", label, "", CHANCE, Change.LOWER))
    title = _kept(results).removesuffix(".")
    note = (
        "At 100%, a pension earned by today has kept up with prices. It is lower where increases fall short "
        "of inflation, or the pension is not paid in full."
    )
    chart = dot_chart(results, measures, title, "Purchasing power")
    return [replace(chart, note=note)] if chart else []
