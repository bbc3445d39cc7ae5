"""The fit report's parts for a mortality model: its likelihood, its curves and its residuals."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

from reports.document import (
    COUNT,
    NOMINAL,
    NUMBER,
    REAL,
    Axis,
    Band,
    Block,
    Chart,
    Column,
    Format,
    Grid,
    Key,
    Line,
    Panel,
    Paragraph,
    Rule,
    Table,
    capitalised,
    strategy_colour,
)
from reports.fit._charts import figure, scale

_Populations = Sequence[Mapping[str, Any]]
_TWO = Format("decimal", 2)
_FIGURES = {
    "cells": Column("Cells", COUNT),
    "parameters": Column("Parameters", COUNT),
    "log_likelihood": Column("Log-likelihood", _TWO),
    "deviance": Column("Deviance", _TWO),
    "aic": Column("AIC", _TWO),
    "bic": Column("BIC", _TWO),
}
_CURVES = {
    "a(x)": "the level of mortality at each age",
    "b(x)": "each age's share of a change in k",
    "k(t)": "the level of mortality in each year",
    "k1(t)": "the level of mortality at the middle age",
    "k2(t)": "how fast mortality rises with age",
}
_GROUPS = {"age": "Age", "year": "Calendar year", "cohort": "Year of birth"}


def mortality_fit_blocks(populations: _Populations) -> list[Block]:
    """The measures of fit, and a chart of each fitted curve."""
    if not populations:
        return []
    table = Table(
        "Measures of fit",
        [Column("Population"), *_FIGURES.values()],
        [[capitalised(each["name"]), *(each[key] for key in _FIGURES)] for each in populations],
        "A lower AIC or BIC is better. Compare only fits to the same cells with the same likelihood.",
    )
    return [table, *(_curve(populations, i) for i in range(len(populations[0]["curves"])))]


def mortality_residual_blocks(populations: _Populations) -> list[Block]:
    """The residuals by age, by year and by cohort."""
    if not populations:
        return []
    guide = Paragraph(
        "A residual compares the deaths at one age in one year with the model's: above zero, more died. "
        "These are deviance residuals, scaled to a variance of about 1. If the model is right, their means "
        "stay near zero and show no pattern. The model has no term for the year of birth, so any effect of "
        "it shows in the chart by cohort. The first and last cohorts have few cells."
    )
    return [guide, *(_residuals(populations, by) for by in _GROUPS)]


def _axis(values: Sequence[int]) -> Axis:
    low, high = min(values), max(values)
    step = next((step for step in (1, 2, 5, 10, 20, 50) if high - low <= 6 * step), 100)
    return Axis(low, high, [(at, str(at)) for at in range(low, high + 1) if at % step == 0])


def _curve(populations: _Populations, index: int) -> Chart:
    curves = {capitalised(each["name"]): each["curves"][index] for each in populations}
    first = next(iter(curves.values()))
    lines = [
        Line(curve["x"], curve["y"], strategy_colour(i), name)
        for i, (name, curve) in enumerate(curves.items(), 1)
    ]
    rows = [[str(x), *(figure(line.y[i]) for line in lines)] for i, x in enumerate(first["x"])]
    y = scale([value for line in lines for value in line.y])
    return Chart(
        f"{first['name']}: {_CURVES[first['name']]}",
        "Fitted values.",
        Grid(_axis(first["x"]), y, first["by"], [Panel("", lines)]),
        Table(
            "The chart's figures",
            [Column(first["by"]), *(Column(name, NUMBER) for name in curves)],
            rows,
            folded=True,
        ),
        [Key(line.label, line.colour, "line") for line in lines],
    )


def _residuals(populations: _Populations, by: str) -> Chart:
    panels: list[Panel] = []
    rows: list[list[Any]] = []
    for each in populations:
        groups: dict[int, list[float]] = {}
        for label, residual in zip(each[by], each["residuals"], strict=True):
            groups.setdefault(label, []).append(residual)
        x = range(min(groups), max(groups) + 1)
        mean, low, high = ([of(groups[at]) if at in groups else None for at in x] for of in (fmean, min, max))
        name = capitalised(each["name"])
        marks = (Band(x, low, high, REAL, 0.5), Rule("y", 0), Line(x, mean, NOMINAL, "Mean"))
        panels.append(Panel(name, marks))
        rows += [[name, str(at), len(v), fmean(v), min(v), max(v)] for at, v in sorted(groups.items())]
    name, label, _, furthest, *_ = max(rows, key=lambda row: abs(row[3]))
    place = {"age": "aged", "year": "in", "cohort": "born in"}[by]
    columns = [Column("Population"), Column(_GROUPS[by]), Column("Cells", COUNT)]
    columns += [Column(text, _TWO) for text in ("Mean", "Lowest", "Highest")]
    y = scale([value for row in rows for value in row[4:]])
    return Chart(
        f"Residuals by {by}",
        f"The mean furthest from zero is {_TWO(furthest)}, for {name.lower()} {place} {label}.",
        Grid(_axis([int(row[1]) for row in rows]), y, _GROUPS[by], panels, "Standard deviations"),
        Table("The chart's figures", columns, rows, folded=True),
        [Key("Mean", NOMINAL, "line"), Key("Lowest to highest", REAL, "patch", 0.5)],
    )
