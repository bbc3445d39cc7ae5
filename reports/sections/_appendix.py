"""The appendix: the models, the conventions, and what is needed to repeat the run."""

from collections import Counter

from reports._results import Record, Results
from reports.document import (
    COUNT,
    NUMBER,
    RATE,
    YEARS,
    Block,
    Column,
    Heading,
    Paragraph,
    Section,
    Table,
    Value,
    capitalised,
    listed,
)
from reports.sections._assumptions import side_by_side
from reports.sections._economic_sense import beside_history
from reports.sections._glossary import glossary
from reports.sections._likeness import line_on

_ORIGINS = {
    "published": "taken from the paper",
    "reconstructed": "derived by us where the paper gives no value",
    "illustrative": "chosen by us as plausible, not estimated",
    "fitted": "to market rates or history",
    "user": "set in the study or its calibration",
}


def build(results: Results) -> Section:
    blocks: list[Block] = [Paragraph(_basis(results)), *side_by_side(results)]
    blocks += [*beside_history(results), *_origins(results)]
    for model in results.table("models"):
        blocks += _model(results, model)
    blocks += _validation(results)
    if notes := _notes(results):
        blocks.append(Table("Conventions, and how the inputs were read", _columns("Topic", "Rule"), notes))
    blocks += [glossary(results), _run(results)]
    if inputs := results.run["inputs"]:
        blocks.append(Table("Input files", _columns("File", "SHA-256"), sorted(inputs.items())))
    return Section("Appendix", "Models and methods", blocks)


def _columns(*labels: str) -> list[Column]:
    return [Column(label) for label in labels]


def _notes(results: Results) -> list[list[str]]:
    """One row for each topic. Warnings stand in the summary, and the terms of annuities with their prices."""
    topics: dict[str, list[str]] = {}
    for note in results.table("notes"):
        if note["topic"] != "warning" and not (note["topic"] == "annuities" and results.table("annuities")):
            topics.setdefault(note["topic"], []).append(note["text"])
    if (spread := results.study.get("borrowing_spread")) is not None:
        what = "Negative cash pays" if results.savings else "Negative cash and overlays pay"
        cost = f" plus a spread of {RATE(spread)} a year" if spread else ", with no spread"
        topics.setdefault("borrowing", []).insert(0, f"{what} the cash rate{cost}.")
    return [[capitalised(topic), " ".join(dict.fromkeys(texts))] for topic, texts in topics.items()]


def _basis(results: Results) -> str:
    study = results.study
    own = [results.title(row["model"]) for row in results.table("stored_paths") if not row["anchored"]]
    sentences = [
        "The figures are simulated: they show what follows from the assumptions and are not forecasts.",
        "Every model starts from the study's market curves."
        if study["anchored"]
        else f"The curves of {listed(own)} are not anchored to a market."
        if own
        else "The study gives no market curves, so each model starts from its own.",
    ]
    views = any(study.get(key) is not None for key in ("equity_premium", "inflation", "term_premium"))
    if own and views:
        sentences.append(f"The views that follow do not change the figures in the file of {listed(own)}.")
    if study["equity_premium"] is not None:
        sentences.append(f"Equity is assumed to earn {RATE(study['equity_premium'])} a year over cash.")
        if study.get("asset_classes"):
            sentences.append("That is the models' own equity, and not an asset class from the table.")
    if study["inflation"] is not None:
        sentences.append(f"Inflation is assumed to average {RATE(study['inflation'])} a year.")
    if study.get("term_premium") is not None:
        sentences.append(
            f"Ten-year bonds are assumed to earn {RATE(study['term_premium'])} a year over cash."
        )
    return " ".join(sentences)


def _text(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return NUMBER(value) if value is None or isinstance(value, int | float) else str(value)


def parameter_value(value: object) -> Value:
    """A number as itself; a switch, a vector or a matrix as text."""
    return value if isinstance(value, int | float) and not isinstance(value, bool) else _text(value)


def _model(results: Results, model: Record) -> list[Block]:
    name, title = model["model"], results.title(model["model"])
    parameters = [row for row in results.table("parameters") if row["model"] == name]
    source = [f"{key.title()}: {model[key].rstrip('.')}." for key in ("paper", "preset") if model[key]]
    if model["additions"]:
        source.append(model["additions"])
    blocks: list[Block] = [Heading(f"Model: {title}" + f" ({name})" * (title != name))]
    blocks.append(Paragraph(line_on(results, name)))
    blocks += [Paragraph(text) for text in (model["description"], " ".join(source)) if text]
    if parameters:
        blocks.append(
            Table(
                f"Parameters of {title}",
                [Column("Parameter"), Column("Value", NUMBER), Column("Origin")],
                [[row["parameter"], parameter_value(row["value"]), row["origin"]] for row in parameters],
                folded=True,
            )
        )
    return blocks


def _origins(results: Results) -> list[Table]:
    counts = Counter((row["model"], row["origin"]) for row in results.table("parameters"))
    used = {origin for _, origin in counts}
    origins = [origin for origin in _ORIGINS if origin in used] + sorted(used - set(_ORIGINS))
    meanings = [f"{capitalised(origin)}: {_ORIGINS[origin]}." for origin in origins if origin in _ORIGINS]
    table = Table(
        "Where each model's parameters come from",
        [*_columns("Model", "Preset"), *(Column(capitalised(origin), COUNT) for origin in origins)],
        [
            [results.title(name), row["preset"] or "none", *(counts[name, origin] for origin in origins)]
            for row in results.table("models")
            for name in [row["model"]]
        ],
        " ".join(["The number of parameters of each origin.", *meanings]),
    )
    return [table] if counts else []


def _validation(results: Results) -> list[Table]:
    rows = [{**row, "model": results.title(row["model"])} for row in results.table("validation")]
    failed = [row["model"] for row in rows if row["failed"]]
    columns = {
        "model": Column("Model"),
        **{key: Column(capitalised(key), COUNT) for key in ("tests", "failed", "paths", "years")},
        "largest_z": Column("Largest gap, in standard errors", YEARS),
    }
    title = f"Validation: some tests failed for {listed(failed)}" if failed else "Validation: no test failed"
    if stored := [results.title(row["model"]) for row in results.table("stored_paths")]:
        title = title if any(row["tests"] for row in rows) else "Validation: no test was run"
        title += f"; the tests under Q do not apply to {listed(stored)}"
    if untested := [row["model"] for row in rows if not row["tests"] and row["model"] not in stored]:
        title += f"; {listed(untested)} could not be tested"
    table = Table(
        title,
        list(columns.values()),
        [[row[key] for key in columns] for row in rows],
        "The tests check each simulation against its own model's prices. Passing them does not show that a "
        "model describes the future.",
    )
    return [table] if rows else []


def _run(results: Results) -> Table:
    run = results.run
    stored = {row["model"]: row["paths"] for row in results.table("stored_paths")}
    counts = {
        f"Paths for {results.title(model)}": stored.get(model, run["paths"]) for model in results.models
    }
    rows: list[list[Value]] = [
        *([*item] for item in (counts if stored else {"Paths for each model": run["paths"]}).items()),
        ["Years", run["years"]],
        ["Steps a year", run["steps_per_year"]],
        ["Seed", str(run["seed"])],  # as text: a spreadsheet keeps only 15 digits of a number
        *([f"Version of {package}", version] for package, version in sorted(run["versions"].items())),
    ]
    return Table("This run", [Column("Setting"), Column("Value", NUMBER)], rows)
