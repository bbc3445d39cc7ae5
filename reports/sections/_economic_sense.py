"""Each model's risks beside history's, and its premiums beside what is plausible, for the appendix."""

from collections.abc import Sequence

from reports._results import Record, Results, finite
from reports.document import RATE, Block, Column, Format, Paragraph, Table, listed
from reports.sections._markets import credits_for, market_names

_RATIO = Format("decimal", 2)


def short_of_sense(results: Results) -> list[str]:
    """The models with a figure outside its range."""
    return list(dict.fromkeys(row["model"] for row in results.table("economic_sense") if not row["met"]))


def beside_history(results: Results) -> list[Block]:
    """A table, then what each model does not reach; nothing if the results do not say."""
    rows = results.table("economic_sense")
    if not rows:
        return []
    figures = {row["figure"]: row for row in rows}
    cells = {
        (row["figure"], row["model"]): _shown(row, "value") + ("" if row["met"] else " *") for row in rows
    }
    models = list(dict.fromkeys(row["model"] for row in rows))
    short = short_of_sense(results)
    table = Table(
        f"Beside history: some figures are out of range for {listed([results.title(m) for m in short])}"
        if short
        else "Beside history: every figure is in range",
        [Column(label) for label in ("Figure", "History", "Range", *map(results.title, models))],
        [
            [row["label"], _history(row), _range(row), *(cells.get((name, model)) for model in models)]
            for name, row in figures.items()
        ],
        _note(results, list(figures.values()), bool(short)),
    )
    return [table, *(_misses(results, model, rows) for model in short)]


def _shown(row: Record, key: str) -> str:
    return (_RATIO if row["figure"].endswith(("_correlation", "_ratio")) else RATE)(row[key])


def _history(row: Record) -> str:
    if finite(row["history_low"]) is None:
        return "not used"
    return " to ".join(dict.fromkeys(_shown(row, key) for key in ("history_low", "history_high")))


def _range(row: Record) -> str:
    if finite(row["high"]) is None:
        return f"at least {_shown(row, 'low')}"
    if finite(row["low"]) is None:
        return f"at most {_shown(row, 'high')}"
    return f"{_shown(row, 'low')} to {_shown(row, 'high')}"


def _misses(results: Results, model: str, rows: Sequence[Record]) -> Paragraph:
    missed = [
        f"{row['label']}: {_shown(row, 'value')}, where the range is {_range(row)}."
        for row in rows
        if row["model"] == model and not row["met"]
    ]
    opening = f"What {results.phrase(model)} does not reach, as this study sets it."
    return Paragraph(" ".join([opening, *missed]), "note")


def _note(results: Results, figures: list[Record], any_missed: bool) -> str:
    sources = {row["label"]: row["markets"].split(", ") for row in figures if row["markets"]}
    used = sorted({market for markets in sources.values() for market in markets})
    own = results.study.get("presets")
    sentences = []
    if used:
        where = market_names([own] if own else used)
        sentences.append(f"History is that of 12-month changes in {where}, from 2000 at the earliest.")
        if borrowed := {label: markets for label, markets in sources.items() if own and own not in markets}:
            others = market_names(sorted({market for markets in borrowed.values() for market in markets}))
            sentences.append(f"For want of data, {others} stand in for: {'; '.join(borrowed)}.")
        sentences.append(credits_for(used))
    sentences.append(
        "The models' volatilities and correlations are those of the first year. The ranges are ours: those "
        "of risks rest on history, and those of returns are a judgement. A Sharpe ratio is a year's mean "
        "return over cash, divided by its volatility; a high one would let an optimiser find gains that no "
        "market offers."
    )
    if any_missed:
        sentences.append("A star marks a figure outside its range by more than two standard errors.")
    return " ".join(sentences)
