"""The fit report's checks on residuals, each in plain words."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from reports.document import (
    COUNT,
    NOMINAL,
    Block,
    Chart,
    Column,
    Finding,
    Findings,
    Format,
    Grid,
    Line,
    Panel,
    Paragraph,
    Rule,
    Table,
    listed,
)
from reports.fit._charts import known, label_axis, scale

_LEVEL = 0.01  # strict, since a report makes many tests
_CRITICAL = 2.576  # the normal's two-sided point at that level
_TWO = Format("decimal", 2)
_COLUMNS = {
    "count": Column("Count", COUNT),
    "mean": Column("Mean", _TWO),
    "std_dev": Column("Std dev", _TWO),
    "autocorrelation": Column("Autocorrelation", _TWO),
    "ljung_box": Column("Ljung-Box", Format("decimal", 1)),
    "p_value": Column("Its p-value", Format("chance", 1)),
    "skewness": Column("Skewness", _TWO),
    "excess_kurtosis": Column("Excess kurtosis", _TWO),
}
# For each statistic: its name, its variance times the count under normal noise, and what it means if too
# high, if too low, and if neither.
_CHECKS = {
    "autocorrelation": (
        "Autocorrelation",
        1,
        "a surprise tends to be followed by another the same way, so risk over several periods may be "
        "understated",
        "a surprise tends to be reversed at the next date, so risk over several periods may be overstated",
        "One surprise says nothing clear about the next.",
    ),
    "skewness": (
        "Skewness",
        6,
        "large surprises are more often rises than falls",
        "large surprises are more often falls than rises",
        "Rises and falls are about equally large.",
    ),
    "excess_kurtosis": (
        "Kurtosis",
        24,
        "extreme surprises are more common than under a normal distribution, so short-term extremes may be "
        "understated",
        "extreme surprises are rarer than under a normal distribution",
        "Extreme surprises are about as common as under a normal distribution.",
    ),
}


def residual_blocks(residuals: Sequence[Mapping[str, Any]], dates: Sequence[str]) -> list[Block]:
    """The verdict of each check, the statistics, and the residuals over time."""
    if not residuals:
        return []
    blocks: list[Block] = [
        Paragraph(
            "A residual is the surprise at one date, in standard deviations. If the model is right, they "
            "have mean 0 and standard deviation 1, and show no pattern. Each check is made at the 1% level. "
            "Market history usually fails some: they show where to be careful with the model. A short "
            "history may pass only because it holds too little evidence.",
        )
    ]
    if tested := [row for row in residuals if row.get("skewness") is not None]:
        first, *others = (_finding(key, tested) for key in _CHECKS)
        blocks.append(Findings([first, _ljung_box(tested), *others]))
    blocks.append(
        Table(
            "Statistics of the residuals",
            [Column("Series"), *_COLUMNS.values()],
            [[row["name"], *(row.get(key) for key in _COLUMNS)] for row in residuals],
            "Autocorrelation is at one lag. Ljung-Box tests up to ten lags together, with no allowance for "
            "the fitted parameters. A series with fewer than ten residuals is not checked.",
        )
    )
    if drawn := [row for row in tested if len(row["values"]) == len(dates)]:
        blocks.append(_chart(drawn, dates))
    return blocks


def _finding(key: str, rows: Sequence[Mapping[str, Any]]) -> Finding:
    subject, variance, high, low, neither = _CHECKS[key]
    scores = {row["name"]: (row[key] or 0) / math.sqrt(variance / row["count"]) for row in rows}
    sentences, failed = [], 0
    for sign, meaning in ((1, high), (-1, low)):
        if names := [name for name, score in scores.items() if sign * score > _CRITICAL]:
            sentences.append(f"In {listed(names)}, {meaning}.")
            failed += len(names)
    return Finding(subject, "", _verdict(failed, len(rows)), " ".join(sentences) or neither)


def _ljung_box(rows: Sequence[Mapping[str, Any]]) -> Finding:
    names = [row["name"] for row in rows if row["p_value"] is not None and row["p_value"] < _LEVEL]
    text = (
        f"In {listed(names)}, past surprises help to predict later ones: the model misses a pattern."
        if names
        else "Past surprises, taken together, do not clearly predict later ones."
    )
    return Finding("Ljung-Box", "", _verdict(len(names), len(rows)), text)


def _verdict(failed: int, count: int) -> str:
    return f"Fails in {failed} of {count} series." if failed else "Passes."


def _chart(rows: Sequence[Mapping[str, Any]], dates: Sequence[str]) -> Chart:
    series = {row["name"]: known(row["values"]) for row in rows}
    panels = [
        Panel(name, [Rule("y", -2), Rule("y", 2), Line(range(len(dates)), values, NOMINAL, name)])
        for name, values in series.items()
    ]
    largest = sorted(
        (
            (name, dates[i], v)
            for name, values in series.items()
            for i, v in enumerate(values)
            if v is not None
        ),
        key=lambda row: -abs(row[2]),
    )
    y = scale([-2, 2, *(value for _, _, value in largest)])
    columns = [Column("Series"), Column("Date"), Column("Residual", _TWO)]
    return Chart(
        f"The largest surprise is in {largest[0][0]}, at {largest[0][1]}",
        "About 95% of residuals should lie between the dashed lines.",
        Grid(label_axis(dates, dated=True), y, "", panels, "Standard deviations"),
        Table("The largest residuals", columns, largest[:20], folded=True),
    )
