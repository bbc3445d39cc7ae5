"""The report's sections, in order. A builder returns None where its section does not apply."""

import datetime
import re
from collections.abc import Callable
from dataclasses import replace

from reports._results import Results
from reports.document import Block, Document, Heading, Paragraph, Section, capitalised, counted
from reports.sections import (
    _annuities,
    _appendix,
    _asset_classes,
    _bad_path,
    _bases,
    _comparison,
    _frontier,
    _fund,
    _funding,
    _glossary,
    _hedging,
    _longevity,
    _mixes,
    _model_risk,
    _one_year,
    _optimum,
    _outlook,
    _risk_sharing,
    _savings,
    _savings_outlook,
    _stresses,
    _summary,
)

_BUILDERS: dict[str, tuple[Callable[[Results], Section | None], ...]] = {
    "defined-benefit": (
        _summary.build,
        _fund.build,
        _mixes.build,
        _comparison.build,
        _one_year.build,
        _outlook.build,
        _bases.build,
        _funding.build,
        _risk_sharing.build,
        _model_risk.build,
        _optimum.build,
        _frontier.build,
        _longevity.build,
        _hedging.build,
        _stresses.build,
        _bad_path.build,
        _annuities.build,
        _asset_classes.build,
        _appendix.build,
    ),
    "savings": (
        _savings.summary,
        _savings.account,
        _mixes.build,
        _savings.comparison,
        _one_year.build,
        _savings_outlook.wealth,
        _savings_outlook.income,
        _savings.model_risk,
        _optimum.build,
        _frontier.build,
        _bad_path.build,
        _annuities.build,
        _asset_classes.build,
        _appendix.build,
    ),
}
# The key of the study's commentary that each section takes.
_COMMENTARY = {
    **{"Summary": "summary", "Fund": "fund", "Account": "fund", "Strategies": "strategies"},
    **{"Model risk": "models", "Frontier": "frontier", "Risk factors": "frontier"},
    **{"Stress tests": "stresses", "A bad path": "bad_path", "Annuities": "annuities"},
}
_NAMES = {"defined-benefit": "Asset-liability study", "savings": "Savings study"}
# Not strftime, whose month names follow the locale.
_MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)


def build_document(results: Results) -> Document:
    date = datetime.date.fromisoformat(results.study["valuation_date"])
    subtitle = (
        f"Valued at {date.day} {_MONTHS[date.month - 1]} {date.year}, with "
        f"{counted(len(results.strategies), 'strategy', 'strategies')} projected over "
        f"{counted(results.run['years'], 'year')} under {counted(len(results.models), 'market model')}"
    )
    kind = results.study["fund_kind"]
    sections = [section for build in _BUILDERS[kind] if (section := build(results)) is not None]
    logo, accent = results.study.get("logo") or "", results.study.get("accent") or ""
    if (logo and not logo.startswith("data:image/")) or not re.fullmatch("(#[0-9a-fA-F]{6})?", accent):
        raise ValueError("The logo or the accent colour in these results is damaged. Run the study again.")
    sections = _glossary.with_used_terms(_with_commentary(results, sections))
    return Document(results.study["name"], subtitle, sections, _NAMES[kind], logo, accent)


def _with_commentary(results: Results, sections: list[Section]) -> list[Section]:
    """Commentary opens its section and closes the summary. The rest has a section before the appendix."""
    texts = {key: text for key, text in (results.study.get("commentary") or {}).items() if text.strip()}
    found: list[Section] = []
    for section in sections:
        text = texts.pop(_COMMENTARY.get(section.name, ""), "")
        own = [Paragraph(text, "commentary")] if text else []
        found.append(replace(section, blocks=[*own, *section.blocks] if found else [*section.blocks, *own]))
    rest: list[Block] = []
    for key, text in texts.items():
        rest += [Heading(capitalised(key.replace("_", " "))), Paragraph(text, "commentary")]
    if rest:
        found.insert(-1, Section("Commentary", "Further commentary", rest))
    return found
