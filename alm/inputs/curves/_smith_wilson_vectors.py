"""Curves published as Smith-Wilson calibration vectors: a column of Qb for each, beside its own terms."""

import re

import numpy as np

from alm._errors import InputError, located, suggest
from alm.inputs._section import Reading
from alm.inputs.curves._source import CurveSource
from alm.inputs.curves._terms import terms_in_years
from alm.inputs.tables import HEADER_ROWS, Grid, Table, counted, fold, numbers, plain_name
from alm.market import Curve, SmithWilson

_NUMBER = re.compile(r"[-+\u2212]?[\d.,]*\d(?:e[-+]?\d+)? ?%?", re.IGNORECASE)
_SETTINGS = {"ufr": ("ufr", "ultimateforwardrate"), "alpha": ("alpha",)}


def holds_vectors(grid: Grid, source: CurveSource) -> bool:
    """Whether `quotes` says so; or a header is Qb; or the title says so and no header speaks of rates."""
    if source.quotes is not None:
        return source.quotes == "smith-wilson"
    texts = [text for text in grid.cells[:HEADER_ROWS].ravel().tolist() if text]
    if any(re.search(r"\b(spot|zero|par\b)|^(rates?|yields?)\b", text, re.IGNORECASE) for text in texts):
        return False
    named = r"^q_?b$|(parameters|vectors?) of the smith.wilson|smith.wilson (calibration )?vector"
    return any(re.search(named, text, re.IGNORECASE) for text in texts)


def read_vectors(grid: Grid, source: CurveSource) -> Reading[Curve]:
    """The curve of the vector under `column`. Its ufr and alpha are the settings', or else the file's."""
    for name in ("unit", "compounding", "date", "coupon_frequency", "last_liquid_point", "convergence_point"):
        if getattr(source, name) is not None:
            raise InputError(f"{grid.place}: `{name}` does not apply to a Smith-Wilson vector. Remove it.")
    if source.ignore:
        raise InputError(f"{grid.place}: `ignore` does not apply to a Smith-Wilson vector. Remove it.")
    table = _vector(grid, source)
    terms, qb = terms_in_years(table, source.term_unit), numbers(table, "qb", small=False).values
    notes = table.finish()
    ufr, alpha = (_setting(table, name, getattr(source, name)) for name in _SETTINGS)
    if ufr is None or alpha is None:
        raise table.error(
            "It holds Smith-Wilson vectors, which give a curve only with the `ufr` and `alpha` they were "
            "made with. Set both, ufr as a decimal; EIOPA prints them above its spot rates."
        )
    with located(grid.place):
        curve = SmithWilson(terms, qb, ufr, alpha).curve()
    summary = (
        f"The Smith-Wilson vector '{table.headers['qb']}', of {counted(len(terms), 'term')} up to "
        f"{terms[-1]:g} years, with an ultimate forward rate of {ufr:.3%} and alpha {alpha:.6f}. It gives "
        f"{curve.zero_rate(1):.3%} at 1 year and {curve.zero_rate(30):.3%} at 30."
    )
    return Reading(curve, (summary, *notes))


def _vector(grid: Grid, source: CurveSource) -> Table:
    """The chosen vector and the terms to its left, down to the last row that has either."""
    cells = grid.cells
    numeric = np.frompyfunc(lambda text: bool(_NUMBER.fullmatch(text)), 1, 1)
    top = numeric(cells[:HEADER_ROWS]).astype(bool)
    pairs = top[:, :-1] & top[:, 1:]
    settings = np.array([any(plain_name(text).isalpha() for text in row) for row in cells[:HEADER_ROWS]])
    starts = np.flatnonzero(pairs.any(axis=1) & ~settings)
    if not starts.size:
        raise InputError(f"{grid.place}: No vector was found. Give the columns 'term' and 'Qb'.")
    start = int(starts[0])
    places = [j for j in (np.flatnonzero(pairs[start]) + 1).tolist() if j < 2 or not top[start, j - 2]]
    if top[start].sum() != 2 * len(places):
        raise InputError(
            f"{grid.place}, row {start + 1}: Give each vector its own column of terms, with an empty "
            "column between one pair and the next."
        )
    names = {j: next((t for t in cells[:start, j][::-1] if t and not numeric(t)), "Qb") for j in places}
    chosen = [j for j in places if not source.column or fold(names[j]) == fold(source.column)]
    if len(chosen) != 1:
        listed = list(names.values())
        hint = suggest(source.column, listed) if source.column else f"Choose from: {', '.join(listed)}."
        raise InputError(f"{grid.place}: Set `column` to the header of one Smith-Wilson vector. {hint}")
    (place,) = chosen
    body = cells[start:, place - 1 : place + 1]
    rows = start + np.flatnonzero(body.astype(bool).all(axis=1) | numeric(body).astype(bool).any(axis=1))
    return Table(grid, source, rows, {"term": place - 1, "qb": place}, {"term": "term", "qb": names[place]})


def _setting(table: Table, name: str, given: float | None) -> float | None:
    """`given`; or else the number in the vector's column on a row above it that is labelled `name`."""
    cells, place = table.grid.cells, table.positions["qb"]
    rows = [
        row
        for row in range(table.rows[0])
        if cells[row, place] and any(plain_name(text) in _SETTINGS[name] for text in cells[row, :place])
    ]
    if given is not None or len(rows) != 1:
        return given
    cell = Table(table.grid, table.options, np.array(rows), {name: place}, {name: name})
    read = numbers(cell, name, small=True, percent=True)
    cell.finish()
    value = float(read.values[0])
    return value / 100 if read.percent[0] or (name == "ufr" and value > 0.2) else value
