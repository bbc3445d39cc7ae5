"""The page for the board: where the fund stands, and what each alternative would change."""

from collections.abc import Sequence

from reports._results import Results
from reports.document import (
    CHANCE,
    PERCENT,
    YEARS,
    Accent,
    Block,
    Column,
    Findings,
    Heading,
    KeyFigure,
    KeyFigures,
    Paragraph,
    Section,
    Span,
    Table,
    Value,
    capitalised,
    listed,
    word,
)
from reports.judging import Measures, choose_measures, standing
from reports.sections import _bases, _portfolios
from reports.sections._comparison import verdicts_headline
from reports.sections._decision import findings, headline
from reports.sections._economic_sense import short_of_sense
from reports.sections._limit_checks import CLOSE, shade, tally

_NOTABLE_RUIN = 0.005
STATISTICS = "Half of the simulated paths end above the median. The bad case is the average of the worst 5%."


def build(results: Results) -> Section:
    measures = choose_measures(results)
    lead = (_position(results), _prospect(results, measures), _ruin(results))
    opening: list[Block] = [Paragraph(" ".join(filter(None, lead)), "lead"), _key_figures(results)]
    opening += _bases.summary_line(results)
    return conclusion(results, measures, opening, "the board", _definitions(measures))


def conclusion(
    results: Results, measures: Measures, opening: Sequence[Block], decider: str, definitions: str
) -> Section:
    """The summary of any kind of fund: `opening`, the verdict, and a table with `definitions`."""
    blocks: list[Block] = []
    if results.study["description"]:
        blocks.append(Paragraph(results.study["description"], "notice"))
    blocks += [
        Paragraph(f"Warning: {note['text']}", "warning")
        for note in results.table("notes")
        if note["topic"] == "warning"
    ]
    blocks += opening
    if results.table("limits"):
        blocks.append(Heading(headline(results, measures)))
    elif results.candidates:
        blocks.append(Heading(verdicts_headline(results, measures)))
    if found := findings(results, measures, decider):
        blocks.append(Findings(found))
    if not results.candidates:
        blocks.append(Paragraph("The study holds only the current policy, so there is nothing to compare."))
    return Section(
        "Summary", "Conclusion", [*blocks, _table(results, measures, definitions), *_caveats(results)]
    )


def _position(results: Results) -> str:
    ratio = results.opening("funding_ratio")
    if ratio is None:
        return "The fund has no funding ratio today."
    if PERCENT(ratio.low) != PERCENT(ratio.high):
        cause = "value of caps and floors" if results.study["anchored"] else "interest rates"
        return f"The fund holds {PERCENT(ratio)} of what it owes today, depending on the model's {cause}."
    gaps = [row["assets"] - row["liabilities"] for row in results.table("balance_sheet")]
    sentence = f"The fund holds {PERCENT(ratio)} of what it owes today"
    if ratio.low < 1 + 1e-9 and ratio.high > 1 - 1e-9:
        return f"{sentence}."
    size = results.money(Span(min(map(abs, gaps)), max(map(abs, gaps))))
    return f"{sentence}, a {'surplus' if ratio.low > 1 else 'deficit'} of {size}."


def _prospect(results: Results, measures: Measures) -> str:
    median, bad_case, risk = (results.over_models(results.current, m.metric) for m in measures.all)
    if median is None or bad_case is None:
        return f"No funding ratio is defined {results.after}, because the liabilities have run off."
    varies = any(PERCENT(figure.low) != PERCENT(figure.high) for figure in (median, bad_case))
    return (
        f"Under the current policy, the {measures.median.label.lower()} {results.after} is {PERCENT(median)} "
        f"and the bad case {PERCENT(bad_case)}{', depending on the model' if varies else ''}. "
        f"The {measures.risk.label.lower()} is {CHANCE(risk)}."
    )


def _ruin(results: Results) -> str:
    chance = results.over_models(results.current, "ruin_probability", results.years[-1])
    if chance is None or chance.high == 0:
        return ""
    return f"The chance that the money runs out by year {results.years[-1]} is {CHANCE(chance)}."


def _key_figures(results: Results) -> KeyFigures:
    duration = KeyFigure("Duration in years", results.opening("duration"), YEARS)
    return KeyFigures(
        [
            KeyFigure("Assets", results.opening("assets"), results.money),
            KeyFigure("Liabilities", results.opening("liabilities"), results.money),
            KeyFigure("Funding ratio", results.opening("funding_ratio"), PERCENT),
            *([] if results.table("projection") else [duration]),
        ]
    )


def _caveats(results: Results) -> list[Paragraph]:
    """What the board should know of the models behind the verdicts."""
    sentences = []
    if len(results.models) == 1:
        sentences.append(
            f"All figures rest on one model, {results.models[0]}; another could judge differently."
        )
    parameters = results.table("parameters")
    for origin, meaning in (
        ("reconstructed", "not given in the paper"),
        ("illustrative", "plausible, not estimated"),
    ):
        if models := list(dict.fromkeys(row["model"] for row in parameters if row["origin"] == origin)):
            where = (
                f"all {word(len(models))} models"
                if len(models) == len(results.models) > 2
                else listed(models)
            )
            sentences.append(f"Some parameters are {origin} ({meaning}) in {where}.")
    if failed := [row["model"] for row in results.table("validation") if row["failed"]]:
        sentences.append(f"Some validation tests failed for {listed(failed)}; see the appendix.")
    if short := short_of_sense(results):
        sentences.append(
            f"Some risks or returns of {listed(short)} are outside the range that history and judgement "
            "support; see the appendix."
        )
    return [Paragraph(" ".join(sentences), "note")] if sentences else []


def _definitions(measures: Measures) -> str:
    note = f"The funding ratio is assets over liabilities; below 100% the fund has a deficit. {STATISTICS}"
    if measures.net:
        note += (
            " The net funding ratio is what it would be without help: extra payments by the sponsor and "
            "cuts to pensions do not raise it."
        )
    return note


def _table(results: Results, measures: Measures, note: str) -> Table:
    if len(results.models) > 1:
        note += " Ranges run from the lowest model to the highest."
    columns = [Column("Strategy"), *(Column(m.label, m.format) for m in measures.all)]
    rows: list[list[Value]] = [
        [name, *(results.over_models(name, m.metric) for m in measures.all)] for name in results.strategies
    ]
    ruin = [results.over_models(name, "ruin_probability", results.years[-1]) for name in results.strategies]
    if not results.savings and any(chance and chance.high >= _NOTABLE_RUIN for chance in ruin):
        columns.append(Column(f"Chance that money runs out by year {results.years[-1]}", CHANCE))
        rows = [[*row, chance] for row, chance in zip(rows, ruin, strict=True)]
    if results.table("portfolios"):
        columns += _portfolios.COLUMNS
        for name, row in zip(results.strategies, rows, strict=True):
            row += _portfolios.return_and_risk(results, name)
        note += f" {_portfolios.definition(results)}"
    accents = {}
    if results.table("limits"):
        columns.append(Column("Limits, by model" if len(results.models) > 1 else "Limits"))
        for i, name in enumerate(results.strategies):
            met, fewest, most = standing(results, name)
            rows[i].append(capitalised(tally(results, len(met))) + "*" * (fewest != most))
            accents[i, len(columns) - 1] = Accent(shade(results, len(met)))
        if any(str(row[-1]).endswith("*") for row in rows):
            note += f" * A {CLOSE}: within sampling error of a limit."
    return Table(
        f"Where each strategy stands {results.after}",
        columns,
        rows,
        f"The first strategy is the current policy. {note}",
        list(results.colours.values()),
        accents=accents,
    )
