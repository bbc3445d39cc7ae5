"""The report's sections, in order. A builder returns None where its section does not apply."""

import datetime
from collections.abc import Callable

from reports._document import Document, Section
from reports._formats import counted
from reports._results import Results
from reports._sections import (
    _appendix,
    _comparison,
    _fund,
    _mixes,
    _outlook,
    _savings,
    _savings_outlook,
    _summary,
)

_BUILDERS: dict[str, tuple[Callable[[Results], Section | None], ...]] = {
    "defined-benefit": (
        _summary.build,
        _fund.build,
        _mixes.build,
        _comparison.build,
        _outlook.build,
        _appendix.build,
    ),
    "savings": (
        _savings.summary,
        _savings.account,
        _mixes.build,
        _savings.comparison,
        _savings_outlook.wealth,
        _savings_outlook.income,
        _appendix.build,
    ),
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
    return Document(results.study["name"], subtitle, sections, _NAMES[kind])
