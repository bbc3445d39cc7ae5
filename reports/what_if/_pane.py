"""Renders the results pane."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from markupsafe import Markup

from reports._results import Results
from reports.document import Block, Finding, Findings, capitalised, counted, listed
from reports.html import templates
from reports.judging import Change, Measures, changes, outcomes, standing, tally
from reports.sections import (
    definitions,
    fans,
    left_out,
    line_on,
    measures_of,
    meets,
    return_definition,
    unlike_in,
    valued,
    warnings,
)
from reports.what_if._figures import Figures, limit_rows, main_figures, other_figures, other_measures
from reports.wording import mix_in_words, policy_rules, strategy_rule

_COSTS = {"contributions_pv_mean": "higher contributions"}


class _Model(NamedTuple):
    """What is shown of one model at a time. `charts` are by subject."""

    title: str
    behaviour: str
    charts: dict[str, list[Block]]
    main: Figures
    other: Figures


def stylesheet() -> Markup:
    """The report's rules, and then the pane's."""
    names = ("report.css", "pane.css")
    return Markup("\n".join(templates(__package__).get_template(name).render() for name in names))


def render_pane(answer: Mapping[str, Any]) -> str:
    """`answer` is shaped as results.json, with the ideas after the current policy.

    Every model and subject is there. The page shows those whose `data-model` and `data-subject` are chosen.
    """
    results = Results(answer)
    measures, others = measures_of(results), other_measures(results)
    charts = {subject: dict(each.parts) for subject, each in fans(results).items()}
    by_title = {results.title(model): model for model in results.models}
    order = [by_title[title] for title in next(iter(charts.values()), by_title)]
    models = [
        _Model(
            title := results.title(model),
            line_on(results, model) if results.has("parameters") else "",
            {subject: list(each[title]) for subject, each in charts.items()},
            main_figures(results, model, measures),
            other_figures(results, model, others),
        )
        for model in order
    ]
    notes = [definitions(results, measures)]
    if results.table("portfolios"):
        notes.append(return_definition(results))
    if results.has("omissions"):
        notes.append(left_out(results, brief=True))
    return (
        templates(__package__)
        .get_template("pane.html.j2")
        .render(
            results=results,
            verdicts=[_verdict(results, idea, measures) for idea in results.candidates],
            subjects=list(charts),
            models=models,
            basis=_basis(results),
            limits=[limit_rows(results, limit, order) for limit in results.table("limits")],
            net=measures.net,
            contents=Findings([_contents(results, name) for name in results.strategies]),
            warnings=warnings(results),
            notes=filter(None, notes),
        )
    )


def _verdict(results: Results, idea: str, measures: Measures) -> Finding:
    if results.unlike(idea):
        verdict = "Not like for like."
        text = f"It {unlike_in(results, idea)}, which moves its ratio by itself."
    else:
        verdict, text = f"{capitalised(tally(results, outcomes(results, idea, measures)))}.", ""
    if costs := _costs(results, idea):
        text += f" It comes with {listed(costs)}."
    if results.table("limits"):
        _, fewest, most = standing(results, idea)
        text += f" It {meets(results, idea)}{', but a close call could change that' * (fewest != most)}."
    return Finding(idea, results.colours[idea], verdict, text.strip())


def _costs(results: Results, idea: str) -> list[str]:
    """What is clearly worse for the sponsor or the members, which the verdict does not count."""
    found = []
    for measure in other_measures(results):
        worse = Change.LOWER if measure.better is Change.HIGHER else Change.HIGHER
        if count := changes(results, idea, measure).count(worse):
            where = f" in {counted(count, 'model')}" * (count < len(results.models))
            found.append(f"{_COSTS.get(measure.metric, f'a {worse.value} {measure.noun}')}{where}")
    return found


def _contents(results: Results, strategy: str) -> Finding:
    """Its mix and its rule, and those of its levers that differ from the current policy's."""
    rows = (row for row in results.table("weights") if row["strategy"] == strategy)
    mix = mix_in_words({row["asset"]: row["weight"] for row in rows if row["weight"]})
    own, current = policy_rules(results, strategy), policy_rules(results, results.current)
    levers = [text for lever, text in own.items() if text != current.get(lever)]
    text = " ".join([strategy_rule(results, strategy), *levers])
    return Finding(strategy, results.colours[strategy], f"Today: {mix}.", text)


def _basis(results: Results) -> str:
    if not results.savings:
        return f"{capitalised(results.after)}, {valued(results, results.current)}"
    saving = "" if results.study["savings"].get("retired") else " of saving"
    return f"{capitalised(results.after)}{saving}, in today's prices"
