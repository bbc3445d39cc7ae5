"""Finding the classes among a sheet's titles, headings, footnotes and correlations."""

import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from alm._errors import InputError
from alm.inputs.asset_classes._labels import is_figure, key_of, known_key, names_of, number_of, numbering
from alm.inputs.asset_classes._source import AssetClassFile
from alm.inputs.tables import HEADER_ROWS, Field, Grid, Table, find_table, fold, readings, unread

_Texts = NDArray[np.object_]

_FIELDS = (
    Field("class", group="class"),
    Field("return", group="return"),
    Field("volatility", group="volatility"),
    Field("fee"),
    Field("cost"),
)
_COUNTERS = ("", "n", "no", "nr", "num", "number", "id", "ref", "index", "code")
_HEADERS = {
    "class": r"^(?:sub ?)?(?:asset ?)?(?:class(?:es)?|assets?|names?)(?: names?)?$",
    "return": r"returns?\b|^(?:exp\w* )?ret\b|\b(?:arith|geom|compound|cagr)|^(?:mean|mu)\b",
    "volatility": r"volatilit|\b(?:vol|sd|sigma|stdev|std)\b|\bst\w* ?dev|^(?:expected |annual\w* )?risk$",
    "fee": r"^(?!.*\b(?:net|gross|after|before)\b).*\b(?:fees?|ter|ocf|expense ratio)\b",
    "cost": r"^(?:trading |transaction |dealing )?costs?\b",
}


@dataclass(frozen=True, eq=False)
class Listing:
    """table: a row for each class, with those to be left out. names, numbers: of those rows."""

    table: Table
    names: list[str]
    numbers: list[int] | None


def find_classes(grid: Grid, source: AssetClassFile) -> Listing:
    """The table of classes."""
    cells = grid.cells.copy()
    at = _header_row(cells, source)
    found = {name: _candidates(cells[at], name, source) for name in _HEADERS}
    figures = [*found["return"], *found["volatility"]]
    # A matrix beside the table may repeat the header of the names.
    found["class"] = [i for i in found["class"] if i < max(figures, default=0)] or found["class"]
    if figures and not found["class"] and "class" not in source.columns:
        found["class"] = _unheaded_names(cells, at, min(figures))
    headings: list[int] = []
    if figures and len(found["class"]) == 1:
        headings = _clear_around(cells, at, found["class"][0], figures)
        found = {name: _candidates(cells[at], name, source) or found[name] for name in found}
        found = {name: [i for i in places if cells[at, i]] for name, places in found.items()}
    for name, places in found.items():
        if len(places) > 1:
            headers = [" ".join(cells[at, i].split()) for i in places]
            raise InputError(
                f"{grid.place}, row {at + 1}: The columns {', '.join(map(repr, headers))} could each be "
                f'`{name}`. Choose one by its own header, as in columns = {{ {name} = "..." }}.'
            )
    columns = {name: cells[at, places[0]] for name, places in found.items() if places} | source.columns
    lengths = grid.lengths
    if lengths is not None and grid.cells[:, -1].any() and not cells[:, -1].any():  # a matrix has gone
        lengths = np.minimum(lengths, lengths[at])
    cleared = replace(grid, cells=cells, lengths=lengths)
    table = find_table(cleared, _FIELDS, source.model_copy(update={"columns": columns}), key="class")
    if headings:
        texts = [next(text for text in grid.cells[row] if text)[:40] for row in headings]
        table.notes.append(f"Left out as headings or notes, with no figures: {', '.join(map(repr, texts))}.")
    labels = table.text("class").tolist()
    before = (
        cells[table.rows, i].tolist()
        for i in range(table.positions["return"])
        if fold(cells[at, i]) in _COUNTERS
    )
    counter = next((each for each in before if all(map(number_of, each)) and numbering(each)), labels)
    return Listing(table, names_of(labels), numbering(counter))


def unread_figures(table: Table) -> tuple[str, ...]:
    """Warnings on the file, and of spare columns of figures that are no numbering, nor another return."""
    for i, header in table.spare.items():
        other = fold(header) in (*_COUNTERS, "rank") or re.search(_HEADERS["return"], header.lower())
        if other or not any(map(readings, table.grid.cells[table.rows, i])):
            table.used.add(i)
    return unread(table, remarks=False)


def _candidates(header: _Texts, name: str, source: AssetClassFile) -> list[int]:
    """The columns that may hold `name`."""
    if given := source.headers(name):
        wanted = given[0]
        exact = [i for i, text in enumerate(header) if text == wanted]
        return exact or [i for i, text in enumerate(header) if text and fold(text) == fold(wanted)]
    taken = set(map(fold, (*source.mapped, *source.ignore)))
    found = []
    for i, text in enumerate(header):
        if text and len(text) < 100 and fold(text) not in taken:
            words = " ".join(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()))
            if re.search(_HEADERS[name], words) and not (
                name == "return" and re.search(_HEADERS["volatility"], words)
            ):
                found.append(i)
    return found


def _header_row(cells: _Texts, source: AssetClassFile) -> int:
    """The header's row. One that is printed on two rows is joined in `cells`."""

    def score(header: _Texts) -> int:
        return sum(bool(_candidates(header, name, source)) for name in ("class", "return", "volatility"))

    at = max(range(min(len(cells), HEADER_ROWS)), key=lambda row: score(cells[row]))
    returns = _candidates(cells[at], "return", source)
    if at + 1 < len(cells):
        lower = cells[at + 1]
        usual = _candidates(cells[at], "return", source.model_copy(update={"columns": {}}))
        under = lower[[*returns, *usual, *_candidates(cells[at], "volatility", source)]]
        named = lower[_candidates(cells[at], "class", source) or [0]].any()
        if under.any() and not named and not any(map(is_figure, under)):
            joined = _joined(cells[at], lower)
            for i, top in enumerate(cells[at]):  # `columns` may leave out a unit printed below
                if top in source.mapped and not re.search(r"[^\W\d]{4}", lower[i]):
                    joined[i] = top
            cells[at + 1], cells[at] = joined, ""
            return at + 1
    if at and (score(cells[at]) < 3 or len(set(cells[at, returns])) < len(returns)):
        joined = _joined(cells[at - 1], cells[at])
        if np.count_nonzero(cells[at - 1]) > 1 and score(joined) >= score(cells[at]):
            cells[at], cells[at - 1] = joined, ""
    return at


def _joined(upper: _Texts, lower: _Texts) -> _Texts:
    """Two rows of headers as one. An upper cell spans the empty ones to its right."""
    joined, spanning = [], ""
    for top, bottom in zip(upper, lower, strict=True):
        spanning = top or (spanning if bottom else "")
        joined.append(bottom if number_of(bottom) else f"{spanning} {bottom}".strip())
    return np.array(joined, dtype=object)


def _unheaded_names(cells: _Texts, at: int, before: int) -> list[int]:
    """The column of names, if it is the only text left of the figures. It gets a header if it has none."""
    rows = cells[at + 1 :][[is_figure(text) for text in cells[at + 1 :, before]]]
    found = [
        i for i in range(before) if 2 * sum(bool(x) and not is_figure(x) for x in rows[:, i]) > len(rows)
    ]
    for i in found:
        cells[at, i] = cells[at, i] or "class"
    return found


def _clear_around(cells: _Texts, at: int, column: int, figures: list[int]) -> list[int]:
    """Empty the headings, and any matrix around the classes. Returns the headings' rows."""
    keys: set[str] = set()
    headings = []
    for row in range(at + 1, len(cells)):
        label = cells[row, column]
        if keys and _heads_matrix(cells[row], column, keys, cells[at, column]):
            cells[row:] = ""
            break
        if cells[row, figures].any():
            keys |= {key_of(label), key_of(re.sub(r"^\W*\d+", "", label))}
        elif cells[row].any():
            if label or cells[row, :column].any():
                headings.append(row)
            cells[row] = ""
    if any(_heads_matrix(line, column, keys, cells[at, column]) for line in cells[: max(at - 1, 0)]):
        cells[:at][[any(map(is_figure, line)) for line in cells[:at]]] = ""
    beside = [
        i
        for i in range(min(figures) + 1, cells.shape[1])
        if known_key(label := cells[at, i] or cells[max(at - 1, 0), i], keys)
        or number_of(label)
        or "correl" in label.lower()
    ]
    if beside:
        start = beside[0]
        if start < max(figures) and not known_key(cells[at, max(figures)], keys):
            cells[:, beside] = ""
        else:
            while start - 1 > column and (
                not cells[at, start - 1] or cells[at, start - 1] == cells[at, column]
            ):
                start -= 1
            cells[:, start:] = ""
    return headings


def _heads_matrix(row: _Texts, column: int, keys: set[str], corner: str) -> bool:
    """Whether a row below the classes lists them again, by name or by number."""
    texts = [text for text in row if text]
    if not any(map(is_figure, texts)):
        return len({known_key(text, keys) for text in texts} - {None}) > 1
    numbers = [number_of(text) for text in texts if is_figure(text)]
    label = row[column]
    unnamed = not label or label == corner or is_figure(label) or "correl" in label.lower()
    return unnamed and len(numbers) > 1 and set(numbers) == set(range(1, len(numbers) + 1))
