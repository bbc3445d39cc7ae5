"""The funding ratio over time: a fan for each strategy and model, all on the same axes."""

from reports._axes import value_axis, year_axis
from reports._document import (
    Axis,
    Band,
    Chart,
    Column,
    Grid,
    Key,
    Line,
    Panel,
    Paragraph,
    PerModel,
    Rule,
    Section,
    Table,
)
from reports._formats import PERCENT, PLAIN, span
from reports._palette import INK
from reports._results import Results

_PERCENTILES = (5, 25, 50, 75, 95)
_OUTER, _INNER = 0.16, 0.28
# The top of the axis, where it must be cut, as multiples of full funding or of a higher opening ratio.
_LOWEST_CUT, _HIGHEST_CUT = 2.0, 4.0

Fan = dict[int, list[float | None]]  # percentile -> value in each year


def build(results: Results) -> Section | None:
    fans = {
        model: {
            strategy: {p: results.series(model, strategy, f"funding_ratio_p{p}") for p in _PERCENTILES}
            for strategy in results.strategies
        }
        for model in results.models
    }
    every = [fan for by_strategy in fans.values() for fan in by_strategy.values()]
    if not _values(every):
        return None
    axis = _axis(results, every)
    introduction = Paragraph(
        "Each fan shows how widely the funding ratio may spread. In any one year, half of the simulated "
        "paths lie in the dark band and nine in ten within the whole fan. A single path moves up and down "
        "through the bands. All fans share the same axes.",
        "guide",
    )
    charts = PerModel([(model, [_chart(results, model, fans[model], axis)]) for model in results.models])
    return Section("Funding ratio", "The funding ratio over time", [introduction, charts])


def _values(fans: list[Fan], years: int | None = None) -> list[float]:
    return [v for fan in fans for series in fan.values() for v in series[:years] if v is not None]


def _axis(results: Results, fans: list[Fan]) -> Axis:
    """Room for the years up to the focus year, but not for the ratios of a fund with little left to pay."""
    values = _values(fans)
    start = max([1.0, *_values(fans, 1)])
    early = max([start, *_values(fans, results.focus_year + 1)])
    cut = min(max(early, _LOWEST_CUT * start), _HIGHEST_CUT * start)
    low, high = max(min(*values, 0.95), -start), min(max(*values, 1.05), cut)
    return value_axis(low, high, percent=True, intervals=7)


def _panel(results: Results, strategy: str, fan: Fan) -> Panel:
    years, colour = results.years, results.colours[strategy]
    marks = (
        Band(years, fan[5], fan[95], colour, _OUTER),
        Band(years, fan[25], fan[75], colour, _INNER),
        Rule("y", 1.0),
        Rule("x", results.focus_year),
        Line(years, fan[50], colour),
    )
    return Panel(strategy, marks, colour)


def _chart(results: Results, model: str, fans: dict[str, Fan], axis: Axis) -> Chart:
    last = results.years[-1]
    panels = [_panel(results, strategy, fan) for strategy, fan in fans.items()]
    years = sorted({results.focus_year, last, *(year for year in (1, 5, 10, 20, 30) if year < last)})
    data = Table(
        f"Percentiles of the funding ratio under {model}",
        [Column("Strategy"), Column("Year", PLAIN), *(Column(f"{p}th", PERCENT) for p in _PERCENTILES)],
        [[name, year, *(fan[p][year] for p in _PERCENTILES)] for name, fan in fans.items() for year in years],
        folded=True,
    )
    return Chart(
        _finding(results, fans),
        f"Funding ratio under {model}. Dashed lines mark full funding and year {results.focus_year}.",
        Grid(year_axis(0, last), axis, "Years after the valuation date", panels),
        data,
        [
            Key("Median", INK, "line"),
            Key("25th to 75th percentile", INK, opacity=_INNER + _OUTER * (1 - _INNER)),
            Key("5th to 95th percentile", INK, opacity=_OUTER),
        ],
        _note(list(fans.values()), axis),
    )


def _finding(results: Results, fans: dict[str, Fan]) -> str:
    low = span(fan[5][results.focus_year] for fan in fans.values())
    if low is None:
        return f"The liabilities have run off by year {results.focus_year}"
    current = PERCENT(fans[results.current][5][results.focus_year])
    finding = f"In year {results.focus_year}, one path in twenty is at or below {current}"
    others = span(fans[name][5][results.focus_year] for name in results.candidates)
    if others is None:
        return finding
    alternatives = "the alternative" if len(results.candidates) == 1 else "the alternatives"
    return f"{finding} under the current policy, against {PERCENT(others)} for {alternatives}"


def _note(fans: list[Fan], axis: Axis) -> str:
    values, notes = _values(fans), []
    if any(value > axis.high + 1e-9 for value in values):
        notes.append(
            f"The axis is cut at {axis.ticks[-1][1]}, and some fans go higher. As liabilities run off, even "
            "a modest surplus makes a very high ratio."
        )
    if any(value < axis.low - 1e-9 for value in values):
        notes.append(f"The axis is cut at {axis.ticks[0][1]}, and some fans go lower.")
    if any(fan[50][-1] is None for fan in fans):
        notes.append("The fans end where no liabilities are left.")
    return " ".join(notes)
