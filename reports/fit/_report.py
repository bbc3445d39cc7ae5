"""The report on a model's fit to history."""

from collections.abc import Mapping, Sequence
from typing import Any

from reports.document import (
    COUNT,
    NUMBER,
    TEXT,
    Block,
    Column,
    Document,
    Format,
    Heading,
    KeyFigure,
    KeyFigures,
    Paragraph,
    Section,
    Table,
    Value,
    capitalised,
)
from reports.fit._charts import comparison_blocks, figure
from reports.fit._mortality import mortality_fit_blocks, mortality_residual_blocks
from reports.fit._residuals import residual_blocks
from reports.html import page

_LONG = 25  # rows, beyond which a table starts folded


def render_fit(fit: Mapping[str, Any]) -> str:
    """The report on a calibration, as a page that needs no other file.

    fit: plain data, with NaN or None for a missing number. `kind` and `method` are needed. The rest may be
    left out: description, failure, warnings, notes, log_likelihood, frequency, dates, preset, version,
    options and sha256 (both by name), and these lists of records:

        estimates    name, value, std_error, note
        parameters   name, value, origin, note
        comparisons  name, observed, fitted, labels (None for the dates)
        residuals    name, values, count, and if there are enough: mean, std_dev, autocorrelation, lags,
                     ljung_box, p_value, skewness, excess_kurtosis
        exhibits     title, text, columns, rows
        series       name, place, column, treatment, gaps
        populations  of a mortality model: name, cells, parameters, log_likelihood, deviance, aic, bic,
                     curves (name, by, x, y), and for each cell its residuals, age, year and cohort
    """
    dates, populations = fit.get("dates", ()), fit.get("populations", ())
    sections = [
        Section("Outcome", "The fit failed" if fit.get("failure") else "Outcome", _outcome(fit)),
        Section("Estimates", "Estimates", _estimates(fit)),
        Section("Fit", "Fitted against observed", comparison_blocks(fit.get("comparisons", ()), dates)),
        Section("Residuals", "Checks on the residuals", residual_blocks(fit.get("residuals", ()), dates)),
        Section("Mortality", "The fitted mortality", mortality_fit_blocks(populations)),
        Section("Patterns", "What the model misses", mortality_residual_blocks(populations)),
        Section("Exhibits", "Further results", [_exhibit(each) for each in fit.get("exhibits", ())]),
        Section("Data", "The data", _data(fit)),
    ]
    period = (
        f"{fit.get('frequency', '')} history, {dates[0]} to {dates[-1]}" if dates else "fitted to targets"
    )
    shown = [section for section in sections if section.blocks]
    return page(Document(f"The {fit['kind']} model", capitalised(period.strip()), shown, "Fit report"))


def _outcome(fit: Mapping[str, Any]) -> list[Block]:
    warnings = fit.get("warnings", ())
    origins = [row["origin"] for row in fit.get("parameters", ())]
    figures = [
        KeyFigure("Dates", len(fit.get("dates", ())) or None, COUNT),
        KeyFigure(
            "Parameters fitted", f"{origins.count('fitted')} of {len(origins)}" if origins else None, TEXT
        ),
        KeyFigure("Log-likelihood", fit.get("log_likelihood"), Format("decimal", 1)),
        KeyFigure("Warnings", len(warnings), COUNT),
    ]
    if fit.get("failure"):
        lead = Paragraph(
            f"{fit['failure']} No parameter file was written. The figures below show where the fit stopped, "
            "and must not be used.",
            "warning",
        )
    else:
        lead = Paragraph(fit.get("description", ""), "lead")
    return [
        lead,
        KeyFigures([each for each in figures if each.value is not None]),
        Paragraph(fit["method"]),
        *([Heading("Warnings")] if warnings else []),
        *(Paragraph(text, "notice") for text in warnings),
    ]


def _estimates(fit: Mapping[str, Any]) -> list[Block]:
    blocks: list[Block] = []
    if estimates := fit.get("estimates"):
        rows = [[row["name"], figure(row["value"]), *_uncertainty(row), row["note"]] for row in estimates]
        width = 5 if any(row["note"] for row in estimates) else 4
        numeric = (Column(label, NUMBER) for label in ("Estimate", "Standard error", "95% interval"))
        blocks.append(
            Table(
                "Values and their uncertainty",
                [Column("Parameter"), *numeric, Column("Note")][:width],
                [row[:width] for row in rows],
                "The interval is the estimate give or take 1.96 standard errors. It assumes that the model "
                "is right and the history long, and may cross a bound. A study takes the estimates as exact"
                + (", but for the drift, whose uncertainty it simulates." if fit.get("populations") else "."),
            )
        )
    if others := [row for row in fit.get("parameters", ()) if row["origin"] != "fitted"]:
        blocks.append(
            Table(
                "Parameters that were not estimated",
                [Column(label) for label in ("Parameter", "Value", "Origin", "Note")],
                [[row["name"], _value(row["value"]), row["origin"], row["note"]] for row in others],
                folded=len(others) > _LONG,
            )
        )
    return blocks


def _uncertainty(estimate: Mapping[str, Any]) -> tuple[Value, Value]:
    value, error = estimate["value"], estimate["std_error"]
    if figure(error) is None:
        return None, None
    return figure(error, 2), f"{figure(value - 1.96 * error, 3)} to {figure(value + 1.96 * error, 3)}"


def _value(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    if value is None:
        return "derived"
    return NUMBER(value) if isinstance(value, float) else str(value)


def _exhibit(exhibit: Mapping[str, Any]) -> Table:
    rows: Sequence[Sequence[Any]] = exhibit["rows"]
    columns = [
        Column(label, NUMBER if j and any(isinstance(row[j], int | float) for row in rows) else TEXT)
        for j, label in enumerate(exhibit["columns"])
    ]
    cells = [[figure(cell) if isinstance(cell, float) else cell for cell in row] for row in rows]
    return Table(exhibit["title"], columns, cells, exhibit["text"], folded=len(rows) > _LONG)


def _data(fit: Mapping[str, Any]) -> list[Block]:
    blocks: list[Block] = []
    if series := fit.get("series"):
        blocks.append(
            Table(
                "Series",
                [Column(label) for label in ("Series", "File", "Column", "Read as", "Gaps")],
                [[s["name"], s["place"], s["column"], s["treatment"], s["gaps"] or "none"] for s in series],
                "No gap is filled.",
            )
        )
    blocks += [Paragraph(note, "note") for note in fit.get("notes", ())]
    rows = [
        *([capitalised(key), fit[key]] for key in ("preset", "version") if key in fit),
        *([f"Option {name}", _value(value)] for name, value in fit.get("options", {}).items()),
        *([f"SHA-256 of {name}", digest] for name, digest in fit.get("sha256", {}).items()),
    ]
    if rows:
        blocks.append(Table("To repeat this fit", [Column("Item"), Column("Value")], rows, folded=True))
    return blocks
