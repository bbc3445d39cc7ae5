"""The page for the board: where the fund stands, and what each alternative would change."""

from collections import Counter
from collections.abc import Sequence

from reports._document import (
    Block,
    Column,
    Finding,
    Findings,
    Heading,
    KeyFigure,
    KeyFigures,
    Paragraph,
    Section,
    Table,
)
from reports._formats import CHANCE, PERCENT, YEARS, Span, capitalised, counted, listed, word
from reports._results import Results
from reports._verdicts import Measures, Outcome, choose_measures, describe, outcomes, tally

STATISTICS = "Half of the simulated paths end above the median. The bad case is the average of the worst 5%."

# What is said of one alternative and of several. None stands for models that disagree.
_GROUPS: dict[Outcome | None, tuple[str, str]] = {
    Outcome.GAIN: ("shows a gain with no clear loss", "show a gain with no clear loss"),
    Outcome.TRADE_OFF: ("is a trade-off", "are trade-offs"),
    Outcome.LOSS: ("shows a loss with no clear gain", "show a loss with no clear gain"),
    Outcome.CLOSE: ("is too close to call", "are too close to call"),
    Outcome.SAME: ("is no different", "are no different"),
    Outcome.UNKNOWN: ("cannot be judged on these results", "cannot be judged on these results"),
    None: ("has a verdict that depends on the model", "have verdicts that depend on the model"),
}


def build(results: Results) -> Section:
    measures = choose_measures(results)
    lead = (_position(results), _prospect(results, measures), _ruin(results))
    opening: list[Block] = [Paragraph(" ".join(filter(None, lead)), "lead"), _key_figures(results)]
    units = f"Changes are in percentage points, {results.after}."
    return conclusion(results, measures, opening, units, "the board", _definitions(measures))


def conclusion(
    results: Results, measures: Measures, opening: Sequence[Block], units: str, decider: str, definitions: str
) -> Section:
    """The summary of any kind of fund: `opening`, the verdicts in `units`, and a table with `definitions`."""
    blocks: list[Block] = []
    if results.study["description"]:
        blocks.append(Paragraph(results.study["description"], "notice"))
    blocks += [
        Paragraph(f"Warning: {note['text']}", "warning")
        for note in results.table("notes")
        if note["topic"] == "warning"
    ]
    blocks += opening
    if results.candidates:
        blocks += [
            Heading(_headline(results, measures)),
            Findings([_finding(results, name, measures) for name in results.candidates]),
            Paragraph(
                f"{units} The study sets no limits on risk, so "
                f"this report names no best strategy: how much risk to take is {decider}'s decision."
            ),
        ]
    else:
        blocks.append(Paragraph("The study holds only the current policy, so there is nothing to compare."))
    return Section(
        "Summary", "Conclusion", [*blocks, _table(results, measures, definitions), *_caveats(results)]
    )


def _position(results: Results) -> str:
    ratio = results.opening("funding_ratio")
    if ratio is None:
        return "The fund has no funding ratio today."
    if PERCENT(ratio.low) != PERCENT(ratio.high):
        return (
            f"The fund holds {PERCENT(ratio)} of what it owes today, depending on the model's interest rates."
        )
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
    return KeyFigures(
        [
            KeyFigure("Assets", results.opening("assets"), results.money),
            KeyFigure("Liabilities", results.opening("liabilities"), results.money),
            KeyFigure("Funding ratio", results.opening("funding_ratio"), PERCENT),
            KeyFigure("Duration in years", results.opening("duration"), YEARS),
        ]
    )


def _headline(results: Results, measures: Measures) -> str:
    found = [set(outcomes(results, name, measures)) for name in results.candidates]
    counts = Counter(kinds.pop() if len(kinds) == 1 else None for kinds in found)
    if len(counts) == 1:
        subject = "the alternative" if len(found) == 1 else "each alternative"
        return f"Against the current policy, {subject} {_GROUPS[next(iter(counts))][0]}"
    parts = [f"{word(counts[k])} {said[counts[k] > 1]}" for k, said in _GROUPS.items() if counts[k]]
    return f"Of {counted(len(found), 'alternative')} to the current policy, {listed(parts)}"


def _finding(results: Results, strategy: str, measures: Measures) -> Finding:
    found = outcomes(results, strategy, measures)
    if set(found) <= {Outcome.CLOSE, Outcome.SAME} and Outcome.CLOSE in found:
        text = "No difference from the current policy is larger than the simulation's sampling error."
    elif set(found) == {Outcome.SAME}:
        text = "All three measures equal those of the current policy."
    else:
        text = " ".join(describe(results, strategy, measure) for measure in measures.all)
    return Finding(strategy, results.colours[strategy], f"{capitalised(tally(results, found))}.", text)


def _caveats(results: Results) -> list[Paragraph]:
    """What the board should know of the models behind the verdicts."""
    sentences = []
    if len(results.models) == 1:
        sentences.append(
            f"All figures rest on one model, {results.models[0]}; another could judge differently."
        )
    parameters = results.table("parameters")
    totals = Counter(row["model"] for row in parameters)
    for origin in ("reconstructed", "illustrative"):
        counts = Counter(row["model"] for row in parameters if row["origin"] == origin)
        if shares := [f"{count} of {totals[model]} in {model}" for model, count in counts.items()]:
            sentences.append(f"{capitalised(origin)} parameters, listed in the appendix: {listed(shares)}.")
    return [Paragraph(" ".join(sentences), "note")] if sentences else []


def _definitions(measures: Measures) -> str:
    note = f"The funding ratio is assets over liabilities; below 100% the fund has a deficit. {STATISTICS}"
    if measures.net:
        note += (
            " The net ratio counts support from the sponsor and benefits not paid in full against the fund."
        )
    return note


def _table(results: Results, measures: Measures, note: str) -> Table:
    if len(results.models) > 1:
        note += " Ranges run from the lowest model to the highest."
    return Table(
        f"Where each strategy stands {results.after}",
        [Column("Strategy"), *(Column(m.label, m.format) for m in measures.all)],
        [[name, *(results.over_models(name, m.metric) for m in measures.all)] for name in results.strategies],
        f"{note} The first strategy is the current policy.",
        list(results.colours.values()),
    )
