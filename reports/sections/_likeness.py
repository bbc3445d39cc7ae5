"""What sets each model apart, and how alike the models are: what they share, and how far they spread."""

import math
from collections import Counter
from itertools import combinations
from statistics import NormalDist

from reports._models import PLAIN_NAMES, distinction
from reports._results import Results, finite
from reports.document import POINTS, RATE, Column, Table, capitalised, listed, span, word
from reports.judging import Measure, Measures
from reports.sections._markets import MARKETS, market_names

_VIEWS = {"equity_premium": "equity", "term_premium": "bonds", "inflation": "inflation"}
_FIGURES = {
    "equity_premium": "equity's return over cash is {} a year",
    "equity_volatility": "its volatility {}",
    "inflation": "inflation averages {}",
    "yield_10y_p5": "the ten-year yield in year 20 has a one in twenty chance of being below {}",
}
_FALSE_ALARM = 0.05  # the chance that models which agree are said to differ


def line_on(results: Results, model: str) -> str:
    parameters = {r["parameter"]: r["value"] for r in results.table("parameters") if r["model"] == model}
    kind = results.row("models", model=model)["kind"]
    anchored = results.study["anchored"] or bool(results.table("stored_paths"))
    return distinction(kind, parameters, anchored=anchored)


def model_table(results: Results) -> Table:
    rows = [[results.title(model), line_on(results, model)] for model in results.models]
    return Table("What sets each model apart", [Column("Model"), Column("How it behaves")], rows)


def _shared(results: Results) -> list[str]:
    """What every model has in common."""
    study, presets = results.study, {row["preset"] for row in results.table("models")}
    own_paths = any(not row["anchored"] for row in results.table("stored_paths"))
    views = [name for key, name in _VIEWS.items() if study.get(key) is not None and not own_paths]
    sources = {row["source"] for row in results.table("asset_classes")}
    found = {
        "starting curves": study["anchored"],
        f"view{'s' * (len(views) > 1)} on {listed(views)}": bool(views),
        "table of asset classes": bool(sources) and "file" not in sources,
        "market history": len(presets) == 1 and presets <= set(MARKETS),
    }
    return [name for name, holds in found.items() if holds]


def _shared_by_some(results: Results) -> list[str]:
    """Clauses on the models that have a history or a kind in common."""
    rows = results.table("models")
    histories = Counter(row["preset"] for row in rows if row["preset"] in MARKETS)
    kinds = Counter(row["kind"] for row in rows if row["kind"] in PLAIN_NAMES)
    return [
        *(f"{word(n)} are variants of one model" for n in kinds.values() if n > 1),
        *(
            f"{word(n)} rest on the history of {market_names([market])}"
            for market, n in histories.items()
            if 1 < n < len(rows)
        ),
    ]


def alike(results: Results) -> str:
    """One sentence on whether the models are separate opinions; nothing if there is only one."""
    count, shared = word(len(results.models)), _shared(results)
    if len(results.models) == 1:
        return ""
    clauses = [f"they have the same {listed(shared)}"] * bool(shared) + _shared_by_some(results)
    if not clauses:
        return f"No starting curves, views or preset history are the same{results.every_model}."
    return f"The {count} models are not {count} independent opinions: {'; '.join(clauses)}."


def spread(results: Results, measures: Measures) -> str:
    """How far the models lie apart: in what they expect, and in the current policy's results."""
    expected = []
    for figure, text in _FIGURES.items():
        values = (finite(results.row("outlook", model=m, figure=figure).get("value")) for m in results.models)
        # With a table of asset classes, the models' own equity is not what the fund holds.
        if (ends := span(values)) and not (figure.startswith("equity") and results.table("asset_classes")):
            expected.append(text.format(RATE(ends)))
    gaps = [gap for measure in (measures.median, measures.bad_case) if (gap := _gap(results, measure))]
    sentences = [f"From the lowest model to the highest, {listed(expected)}."] * bool(expected)
    if gaps:
        sentences.append(f"For the current policy {results.after}, they differ {', and '.join(gaps)}.")
    return " ".join(map(capitalised, sentences))


def _gap(results: Results, measure: Measure) -> str:
    """The models' paths are independent. The test allows for the number of pairs (Bonferroni)."""
    found = [results.estimate(m, results.current, measure.metric, results.focus_year) for m in results.models]
    known = [(value, error) for value, error in found if value is not None and error is not None]
    if len(known) < len(found):
        return ""
    pairs = list(combinations(known, 2))
    z = NormalDist().inv_cdf(1 - _FALSE_ALARM / (2 * len(pairs)))
    clear = any(abs(a - b) > z * math.hypot(e, f) + 1e-9 * measure.scale for (a, e), (b, f) in pairs)
    width = max(known)[0] - min(known)[0]
    size = measure.format(width) if measure.format.kind == "amount" else f"{POINTS(width)} points"
    return f"by up to {size} on the {measure.noun} ({'beyond' if clear else 'within'} sampling error)"
