"""An optimiser's objective in words, and changes in it that claim nothing within sampling error."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from reports._results import Estimate, Record, Results
from reports.document import PERCENT, Format, Span, listed, quoted, setting
from reports.judging import Change, judge

_POINTS = Format("points", 2)


class Aim(NamedTuple):
    """sign: 1 if more is better. format, fine: of the figure, and of a change. scale: its usual size."""

    noun: str
    sign: int
    format: Format
    fine: Format
    scale: float

    @property
    def unit(self) -> str:
        return ", points" if self.fine is _POINTS else ""

    def size(self, change: float | Span) -> str:
        return self.fine(change) + self.unit.removeprefix(",")


def rows_of(results: Results, table: str, optimizer: str) -> list[Record]:
    return [row for row in results.table(table) if row["optimizer"] == optimizer]


def aim_of(results: Results, row: Record) -> Aim:
    """From a row of `rounded`."""
    outcome = f"{results.outcome(row['optimizer'])} in year {row['year']}"
    tail = f"{setting(1 - row['level'])} of paths"
    noun, sign = {
        "min-cvar": (f"average {outcome} on the worst {tail}", 1),
        "min-variance": (f"standard deviation of {'' if results.savings else 'the '}{outcome}", -1),
        "max-mean": (f"average {outcome}", 1),
        "max-median": (f"median {outcome}", 1),
        "min-contributions": (
            f"average present value of contributions to year {row['year']} on the costliest {tail}",
            -1,
        ),
    }[row["objective"]]
    if not results.savings and row["objective"] != "min-contributions":
        return Aim(noun, sign, PERCENT, _POINTS, 1.0)
    sizes = (abs(each["value"] or 0.0) for each in rows_of(results, "rounded_costs", row["optimizer"]))
    return Aim(noun, sign, results.money, results.money, max(sizes, default=1.0))


def phrases(results: Results, models: Iterable[str]) -> str:
    """Models within a sentence: 'the "Market cycles" and "Rate floor" models'."""
    titles = [quoted(results.title(model)) for model in models]
    return f"the {listed(titles)} model{'s' * (len(titles) > 1)}"


def by_model(results: Results, aim: Aim, gains: Mapping[str, Estimate]) -> str:
    """'better by 1.20 points under a, and within sampling error under b'."""
    groups: dict[Change, dict[str, float]] = {}
    for model, gain in gains.items():
        groups.setdefault(judge(gain, aim.scale), {})[model] = abs(gain.value or 0.0)
    parts = []
    for change in filter(groups.__contains__, Change):
        size = aim.size(Span(min(groups[change].values()), max(groups[change].values())))
        said = {
            Change.HIGHER: f"better by {size}",
            Change.LOWER: f"worse by {size}",
            Change.CLOSE: "the same to within sampling error",
        }.get(change, change.value)
        where = f" under {phrases(results, groups[change])}" if len(groups) > 1 else " in every model"
        parts.append(said + where * (len(gains) > 1))
    return "; ".join(parts)
