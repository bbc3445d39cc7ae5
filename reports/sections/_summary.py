"""The first page: where the fund stands, what to decide, what that gains and costs, and what was left out."""

from collections.abc import Mapping

from reports._results import Results
from reports.document import (
    CHANCE,
    PERCENT,
    YEARS,
    Block,
    Detail,
    Finding,
    Findings,
    Heading,
    KeyFigure,
    KeyFigures,
    Paragraph,
    Section,
    Span,
    capitalised,
)
from reports.judging import Measures, choose_measures
from reports.sections import _bases, _decision, _one_year
from reports.sections._choice_chart import choice_chart
from reports.sections._comparison import verdicts_headline
from reports.sections._left_out import caveats, deaths_are_certain, left_out, warning_boxes, warnings
from reports.sections._likeness import alike
from reports.sections._page_fit import Cut, first_that_fits
from reports.sections._standings import fund_definitions, standings
from reports.sections._terms import valued
from reports.wording import basis_name

_REMOTE = 0.01  # a chance so small that the risk of longer lives could matter more than the markets


def build(results: Results) -> Section:
    measures = choose_measures(results)
    lead = " ".join(filter(None, (_position(results), _prospect(results, measures), _ruin(results))))
    asides = {
        "A bad year": _one_year.headline(results) or "",
        "Other bases": " ".join(line.text for line in _bases.summary_line(results)),
    }
    definitions = fund_definitions(results, measures)
    return conclusion(results, measures, lead, _key_figures(results), "the board", definitions, asides)


def conclusion(
    results: Results,
    measures: Measures,
    lead: str,
    figures: KeyFigures,
    decider: str,
    definitions: str,
    asides: Mapping[str, str] | None = None,
) -> Section:
    """The summary of any kind of fund, on one printed page. What has no room there follows as detail.

    lead: where the fund stands. asides: more on the current policy, by subject.
    """
    chosen = _decision.choice(results, measures, decider) if results.candidates else None
    table = standings(results, measures, definitions)
    description = [Paragraph(text, "notice") for text in [results.study["description"]] if text]

    def findings(cuts: Cut) -> list[Finding]:
        found = []
        if chosen:
            shown = chosen._replace(options=chosen.options[:1]) if Cut.SECOND_OPTION in cuts else chosen
            found += _decision.decision(results, measures, shown, brief=Cut.SMALL_EFFECTS in cuts)
        differ = _decision.disagreement(results, measures, brief=Cut.MODELS in cuts)
        if len(results.models) > 1 and Cut.LIKENESS not in cuts:
            differ = f"{differ} {alike(results)}".strip()
        texts = {
            "Set apart": _decision.set_apart(results, brief=Cut.SUBJECTS in cuts),
            f"The limit{'s' * (len(results.table('limits')) > 1)}": _decision.the_limits(
                results, brief=Cut.LIMITS in cuts
            ),
            "The ranking": "" if Cut.RANKING in cuts else _decision.ranking(results, measures.median),
            "Where models differ": differ,
            **(asides if asides and Cut.ASIDES not in cuts else {}),
            "Left out": left_out(results, brief=Cut.SUBJECTS in cuts),
        }
        return found + [Finding(subject, "", "", text) for subject, text in texts.items() if text]

    def page(cuts: Cut) -> list[Block]:
        blocks: list[Block] = [*_headline(results, measures, chosen), Paragraph(lead, "lead")]
        blocks += [] if Cut.FIGURES in cuts else [figures]
        blocks += warning_boxes(results, brief=Cut.WARNINGS in cuts)
        blocks += [Findings(found)] if (found := findings(cuts)) else []
        if not results.candidates:
            blocks.append(
                Paragraph("The study holds only the current policy, so there is nothing to compare.")
            )
        options = chosen.options if chosen else []
        blocks.append(choice_chart(results, measures, table, options, few=Cut.ROWS in cuts) or table)
        note = caveats(results) if Cut.DEFINITIONS in cuts else f"{definitions} {caveats(results)}".strip()
        blocks += [Paragraph(note, "note")] if note else []
        return blocks + ([] if Cut.DESCRIPTION in cuts else [*description])

    cuts, blocks = first_that_fits(results, page)
    whole: list[Block] = [*description, figures, *warnings(results)]
    rest = [block for block in whole if block not in blocks]
    if Cut.DEFINITIONS in cuts:
        rest.append(Paragraph(definitions, "note"))
    if (fuller := findings(Cut(0))) != findings(cuts):
        rest += [Heading("The first page's findings in full"), Findings(fuller)]
    return Section("Summary", "Conclusion", [*blocks, Detail(rest)] if rest else blocks)


def _headline(results: Results, measures: Measures, chosen: _decision.Choice | None) -> list[Heading]:
    if results.table("limits"):
        return [Heading(_decision.headline(results, measures))]
    if chosen is None:
        return []
    return [
        Heading(_decision.plain_trade_off(results, measures, chosen) or verdicts_headline(results, measures))
    ]


def _position(results: Results) -> str:
    ratio = results.opening("funding_ratio")
    if ratio is None:
        return "The fund has no funding ratio today."
    sentence = f"{capitalised(valued(results))}, the fund holds {PERCENT(ratio)} of what it owes today"
    if PERCENT(ratio.low) != PERCENT(ratio.high):
        cause = "value of caps and floors" if results.study["anchored"] else "interest rates"
        return f"{sentence}, depending on the model's {cause}."
    gaps = [row["assets"] - row["liabilities"] for row in results.table("balance_sheet")]
    if ratio.low < 1 + 1e-9 and ratio.high > 1 - 1e-9:
        return f"{sentence}."
    size = results.money(Span(min(map(abs, gaps)), max(map(abs, gaps))))
    return f"{sentence}, a {'surplus' if ratio.low > 1 else 'deficit'} of {size}."


def _prospect(results: Results, measures: Measures) -> str:
    median, bad_case, risk = (results.over_models(results.current, m.metric) for m in measures.all)
    if median is None or bad_case is None:
        return f"No funding ratio is defined {results.after}, because the liabilities have run off."
    varies = any(PERCENT(figure.low) != PERCENT(figure.high) for figure in (median, bad_case))
    basis = basis_name(results, results.current)
    own = "" if basis == basis_name(results) else f" which uses {basis},"
    certain = risk is not None and risk.low < _REMOTE and deaths_are_certain(results)
    return (
        f"Under the current policy,{own} the {measures.median.label.lower()} {results.after} is "
        f"{PERCENT(median)} and the bad case {PERCENT(bad_case)}{', depending on the model' * varies}. "
        f"The {measures.risk.label.lower()} is {CHANCE(risk)}{', with deaths taken as certain' * certain}."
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
