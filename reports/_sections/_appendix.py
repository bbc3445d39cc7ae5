"""The appendix: the models, the conventions, and what is needed to repeat the run."""

from collections import Counter

from reports._document import Block, Column, Heading, Paragraph, Section, Table
from reports._formats import NUMBER, RATE, Value, capitalised, counted, listed, word
from reports._results import Record, Results
from reports._sections._assumptions import side_by_side

_ORIGINS = {
    "published": "taken from the paper",
    "reconstructed": "derived by us where the paper gives no value",
    "illustrative": "chosen by us as plausible, not estimated",
    "fitted": "to market rates or history",
    "user": "set in the study",
}


def build(results: Results) -> Section:
    blocks: list[Block] = [Paragraph(_basis(results)), *side_by_side(results)]
    for model in results.table("models"):
        blocks += _model(results, model)
    if notes := _notes(results):
        blocks.append(Table("Conventions, and how the inputs were read", _columns("Topic", "Rule"), notes))
    blocks.append(_run(results))
    if inputs := results.run["inputs"]:
        blocks.append(Table("Input files", _columns("File", "SHA-256"), sorted(inputs.items())))
    return Section("Appendix", "Appendix: models and methods", blocks)


def _columns(*labels: str) -> list[Column]:
    return [Column(label) for label in labels]


def _notes(results: Results) -> list[list[str]]:
    """One row for each topic. Warnings stand in the summary."""
    topics: dict[str, list[str]] = {}
    for note in results.table("notes"):
        if note["topic"] != "warning":
            topics.setdefault(note["topic"], []).append(note["text"])
    return [[capitalised(topic), " ".join(texts)] for topic, texts in topics.items()]


def _basis(results: Results) -> str:
    study = results.study
    sentences = [
        "The figures are simulated: they show what follows from the assumptions and are not forecasts.",
        "Every model starts from the study's market curves."
        if study["anchored"]
        else "The study gives no market curves, so each model starts from its own.",
    ]
    if study["equity_premium"] is not None:
        sentences.append(f"Equity is assumed to earn {RATE(study['equity_premium'])} a year over cash.")
    if study["inflation"] is not None:
        sentences.append(f"Inflation is assumed to average {RATE(study['inflation'])} a year.")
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
    name = model["model"]
    parameters = [row for row in results.table("parameters") if row["model"] == name]
    source = [f"{key.title()}: {model[key].rstrip('.')}." for key in ("paper", "preset") if model[key]]
    if model["additions"]:
        source.append(model["additions"])
    blocks: list[Block] = [Heading(f"Model: {name}")]
    blocks += [Paragraph(text) for text in (model["description"], " ".join(source)) if text]
    if parameters:
        origins = [
            f"{word(count)} {origin}" + (f" ({_ORIGINS[origin]})" if origin in _ORIGINS else "")
            for origin, count in Counter(row["origin"] for row in parameters).most_common()
        ]
        blocks += [
            Paragraph(f"It has {counted(len(parameters), 'parameter')}: {listed(origins)}."),
            Table(
                f"Parameters of {name}",
                [Column("Parameter"), Column("Value", NUMBER), Column("Origin")],
                [[row["parameter"], parameter_value(row["value"]), row["origin"]] for row in parameters],
            ),
        ]
    return blocks


def _run(results: Results) -> Table:
    run = results.run
    rows: list[list[Value]] = [
        ["Paths for each model", run["paths"]],
        ["Years", run["years"]],
        ["Steps a year", run["steps_per_year"]],
        ["Seed", str(run["seed"])],  # as text: a spreadsheet keeps only 15 digits of a number
        *([f"Version of {package}", version] for package, version in sorted(run["versions"].items())),
    ]
    return Table("This run", [Column("Setting"), Column("Value", NUMBER)], rows)
