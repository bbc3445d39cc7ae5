"""Renders the results pane."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from markupsafe import Markup

from reports._results import Results
from reports.document import Block, Finding, capitalised, counted
from reports.html import templates
from reports.judging import Measures, outcomes, standing, tally
from reports.sections import (
    definitions,
    fans,
    left_out,
    line_on,
    measures_of,
    meets,
    return_definition,
    unlike_in,
    warnings,
)
from reports.what_if._figures import Figures, limit_rows, main_figures, other_figures, other_measures
from reports.wording import basis_name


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
    if results.table("limits"):
        _, fewest, most = standing(results, idea)
        text += f" It {meets(results, idea)}{', but a close call could change that' * (fewest != most)}."
    return Finding(idea, results.colours[idea], verdict, text.strip())


def _basis(results: Results) -> str:
    if not results.savings:
        return f"{capitalised(results.after)}, on {basis_name(results, results.current)}"
    when = results.after if results.study["savings"].get("retired") else f"after {_saving(results)}"
    return f"{capitalised(when)}, in today's prices"


def _saving(results: Results) -> str:
    return f"{counted(results.focus_year, 'year')} of saving"
