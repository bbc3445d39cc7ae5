"""The first page's chart. Each strategy has a row to itself and one marker on a scale, so none is hidden."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from reports._results import Record, Results
from reports.document import (
    CHANCE,
    PERCENT,
    Chart,
    Dot,
    Format,
    Segment,
    Span,
    Strip,
    Strips,
    Table,
    amount_unit,
    capitalised,
    counted,
    span,
    tinted,
)
from reports.judging import (
    Change,
    Measure,
    Measures,
    checks,
    comparable,
    in_order,
    metric_format,
    standing,
    wording,
)
from reports.sections._limit_checks import CLOSE, tally
from reports.sections._plots import axis_for

_MOST_TICKS = 4
_FEW = 5  # rows, where room is short
_LABEL_ROOM = 0.4  # of a scale's width, for the figures beside its longest bar
_UNITS = {1.0: "", 1e3: " thousand", 1e6: " million", 1e9: " billion", 1e12: " trillion"}


def choice_chart(
    results: Results, measures: Measures, data: Table, options: Sequence[str], *, few: bool
) -> Chart | None:
    """The median, the bad case, and the hardest limit or else the risk.

    few: only the current policy, the `options` and the best placed.
    """
    ranked = in_order(results, measures.median)
    names = [*ranked, *(name for name in results.strategies if name not in ranked)]
    if few:
        kept = list(dict.fromkeys([results.current, *options, *names]))[:_FEW]
        names = [name for name in names if name in kept]
    limit = _hardest(results)
    strips = [_measure(results, names, m) for m in (measures.all[:2] if limit else measures.all)]
    strips += [_limit(results, names, limit)] if limit else []
    if not any(strips):
        return None
    other_year = limit is not None and limit["year"] != results.focus_year
    notes = [f"{capitalised(results.after)}{'; the limit has its own year' * other_year}."]
    if len(results.models) > 1:
        notes.append("A bar spans the models, and its dot is the least favourable.")
    notes += ["The dashed line is the limit."] * bool(limit)
    labels = [_label(results, name) for name in names]
    if any(label.endswith("*)") for label in labels):
        notes.append(f"A star marks a {CLOSE}.")
    if hidden := len(results.strategies) - len(names):
        notes.append(f"The comparison has {counted(hidden, 'more strategy', 'more strategies')}.")
    title = "Where the current policy stands"
    if len(ranked) > 1:
        order = "limits met, then by median" if limit else "median"
        title = (
            f"The choice: strategies in order of {order}{' in the worst model' * (len(results.models) > 1)}"
        )
    elif results.candidates:
        title = "The current policy, beside strategies that are not like for like"
    plot = Strips(labels, [strip for strip in strips if strip])
    return Chart(title, " ".join(notes), plot, replace(data, folded=True))


def _label(results: Results, name: str) -> str:
    tags = ["current"] * (name == results.current and not name.lower().startswith("current"))
    if results.unlike(name):
        tags.append("not like for like")
    elif limits := results.table("limits"):
        met, fewest, most = standing(results, name)
        tags.append(f"limit{'s' * (len(limits) > 1)} {tally(results, len(met))}{'*' * (fewest != most)}")
    return f"{name} ({', '.join(tags)})" if tags else name


def _hardest(results: Results) -> Record | None:
    """The limit that the current policy misses in the most models; of those level, that others miss most."""

    def missed(limit: Record) -> tuple[int, int]:
        counts = [sum(c.met is False for c in checks(results, limit, name)) for name in comparable(results)]
        return counts[0], sum(counts)

    return max(results.table("limits"), key=missed, default=None)


def _measure(results: Results, names: Sequence[str], measure: Measure) -> Strip | None:
    ranges = {name: results.over_models(name, measure.metric) for name in names}
    return _strip(results, measure.label, ranges, measure.format, measure.better is Change.HIGHER)


def _limit(results: Results, names: Sequence[str], limit: Record) -> Strip | None:
    ranges = {name: span(check.value for check in checks(results, limit, name)) for name in names}
    bounds = [limit[end] for end in ("min", "max") if limit[end] is not None]
    title, format_ = f"Limit: {wording(results, limit)}", metric_format(results, limit["metric"])
    return _strip(results, title, ranges, format_, limit["max"] is None, bounds)


def _strip(
    results: Results,
    title: str,
    ranges: Mapping[str, Span | None],
    format_: Format,
    higher_is_better: bool,
    rules: Sequence[float] = (),
) -> Strip | None:
    values = [end for ends in ranges.values() for end in ends or ()]
    if not values:
        return None
    values += rules
    in_percent = format_.kind in ("percent", "chance")
    axis = axis_for(values, format_ if in_percent else Format("amount"), 3)
    if len(axis.ticks) > _MOST_TICKS:
        axis = axis_for(values, format_ if in_percent else Format("amount"), 2)
    axis = replace(axis, high=max(axis.high, axis.low + (max(values) - axis.low) / (1 - _LABEL_ROOM)))
    unit, short = 1.0, format_
    if format_.kind == "amount":
        largest = max(map(abs, values))
        unit = max(amount_unit(largest)[0], 1e3 if largest >= 1e4 else 1.0)
        short = Format("decimal", int(largest / unit < 100))
        title += f", {results.money.currency}{_UNITS[unit]}"
    elif format_ in (PERCENT, CHANCE) and max(map(abs, values)) >= 10:
        short = replace(format_, digits=0)
    rows: list[list[Dot | Segment]] = []
    for name, ends in ranges.items():
        if ends is None:
            rows.append([])
            continue
        text = short(Span(ends.low / unit, ends.high / unit)).replace("% to ", " to ")
        text = text.replace(" to ", "\N{EN DASH}") if ends.low >= 0 else text
        colour, worst = results.colours[name], ends.low if higher_is_better else ends.high
        bar = Segment(
            *ends, tinted(colour), f"\N{EN SPACE}{text}", f"Over the models: {format_(ends)}", beside=True
        )
        rows.append([bar, Dot(worst, colour, 0, f"Least favourable: {format_(worst)}")])
    return Strip(title, axis, rows, rules)
