"""Finding the matrix of correlations, and the class of each of its rows and columns."""

from collections.abc import Sequence
from dataclasses import dataclass

from alm._errors import InputError, suggest
from alm.inputs.asset_classes._labels import is_figure, key_of, known_key, names_of, number_of, numbering
from alm.inputs.asset_classes._layout import Listing
from alm.inputs.tables import Grid

_SEARCHED_ROWS = 400


@dataclass(frozen=True, eq=False)
class Matrix:
    """rows, columns: the grid's index of each, with the key of its class."""

    grid: Grid
    rows: dict[int, str]
    columns: dict[int, str]
    notes: tuple[str, ...]


def cell_name(row: int, column: int) -> str:
    """'C7', as a spreadsheet calls it."""
    letters, rest = "", column + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row + 1}"


def find_matrix(grid: Grid, listing: Listing, leave_out: Sequence[str], shared: bool) -> Matrix:
    """The matrix in `grid`. shared: the table of classes is in the same grid."""
    cells, table = grid.cells, listing.table
    keys = {key_of(name) for name in (*listing.names, *leave_out)}
    at, labelled = _header(grid, keys, listing if shared else None)
    beside = shared and at < table.rows[0] and labelled[0] > table.positions["return"]
    taken = set(table.positions.values()) - {table.positions["class"]} if beside else set()
    end = table.rows[0] - 1 if shared and not beside and at < table.rows[0] else len(cells)
    body = _body(grid, at, end, labelled, keys)
    left = [i for i in range(labelled[0] - 1, -1, -1) if i not in taken]
    named = next((i for i in left if any(known_key(text, keys) for text in cells[body, i])), None)
    counter = next((i for i in left if _counts(cells[body, i].tolist())), None)
    label = named if named is not None else counter
    if label is None:
        raise InputError(
            f"{grid.place}: The correlations below row {at + 1} have no labels on their left. "
            "Begin each row with its class's name or number."
        )
    body = [row for row in body if _is_row(grid, row, label, labelled, keys)]
    span = range(labelled[0], labelled[-1] + 1) if beside else range(label + 1, cells.shape[1])
    columns = [i for i in span if i != counter and any(map(is_figure, cells[body, i]))]

    listed = [key_of(name) for name in listing.names]
    numbers = dict(zip(listing.numbers or range(1, len(listed) + 1), listed, strict=True))
    order = "the numbers" if listing.numbers else "the order"
    by = f"{order} of the table of classes"
    labels = cells[body, label].tolist()
    if named is not None:
        own = numbering(labels if counter is None else cells[body, counter].tolist())
        if own or not listing.numbers:
            row_keys = [known_key(text, keys) or "" for text in labels]
            numbers = dict(zip(own or range(1, len(body) + 1), row_keys, strict=True))
            by = f"the {'numbers' if own else 'order'} of its rows"

    def classes(places: dict[int, tuple[int, int]]) -> dict[int, str]:
        found = {
            i: known_key(cells[place], keys) or numbers.get(number_of(cells[place]) or 0, "")
            for i, place in places.items()
        }
        _check_labels(grid, places, found, listing.names)
        return found

    rows = classes({row: (row, label) for row in body})
    heads = classes({i: (at, i) for i in sorted({*columns, *labelled})})
    notes = [f"The correlations are read from {grid.place}, below row {at + 1}."]
    if named is None or not known_key(cells[at, labelled[0]], keys):
        notes.append(f"The numbers that label the matrix follow {by}.")
    return Matrix(grid, rows, heads, tuple(notes))


def _header(grid: Grid, keys: set[str], listing: Listing | None) -> tuple[int, list[int]]:
    """The row that labels the most columns, by name or else by number, and those columns."""
    data = set(listing.table.rows.tolist()) if listing else set()
    rows = [row for row in range(min(len(grid.cells), _SEARCHED_ROWS)) if row not in data]
    least = 2 if listing or len(keys) > 2 else 1
    named = {row: [i for i, x in enumerate(grid.cells[row]) if x and known_key(x, keys)] for row in rows}
    numbered = {}
    for row in rows:
        figures = [i for i, text in enumerate(grid.cells[row]) if is_figure(text) or number_of(text)]
        numbers = [number_of(grid.cells[row, i]) or 0 for i in figures]
        if (
            not named[row]
            and all(0 < n <= 2 * len(keys) for n in numbers)
            and len(set(numbers)) == len(numbers)
        ):
            numbered[row] = figures
    best = [max(each.items(), key=lambda item: len(item[1]), default=(0, [])) for each in (named, numbered)]
    for needed in (2, least):
        for at, columns in best:
            if len(columns) >= needed:
                return at, columns
    raise InputError(
        f"{grid.place}: There is no matrix of correlations, with the classes' names or numbers over its "
        "columns. Add those labels, or say where the matrix is, as in "
        'correlations = "correlations.csv" or correlations = { sheet = "Correlations" }.'
    )


def _body(grid: Grid, at: int, end: int, columns: list[int], keys: set[str]) -> list[int]:
    """The rows below the header that hold a figure or a label. Another matrix there is refused."""
    body = []
    for row in range(at + 1, min(end, at + _SEARCHED_ROWS)):
        line = grid.cells[row]
        if len(columns) > 1 and (line[columns] == grid.cells[at, columns]).all():
            raise InputError(
                f"{grid.place}: Row {row + 1} repeats the labels of row {at + 1}, so there seem to be two "
                "matrices. Keep one, or put the correlations on a sheet of their own."
            )
        labels = line[: columns[0]]
        if any(map(is_figure, line[columns])) or any(known_key(x, keys) or number_of(x) for x in labels):
            body.append(row)
    return body


def _is_row(grid: Grid, row: int, label: int, columns: list[int], keys: set[str]) -> bool:
    """Whether a row is the matrix's: it has figures, or is the empty end of a triangle. Headings are not."""
    line = grid.cells[row]
    if any(map(is_figure, line[columns])):
        return not line[label].lower().startswith(("source", "note"))
    key = known_key(line[label], keys)
    others = (known_key(text, keys) for i, text in enumerate(grid.cells[:_SEARCHED_ROWS, label]) if i > row)
    return key not in others if key else bool(number_of(line[label]))


def _counts(labels: list[str]) -> bool:
    """Whether a column numbers its rows."""
    filled = [label for label in labels if label]
    numbers = {number_of(label) for label in filled}
    return 2 * len(filled) > len(labels) and None not in numbers and len(numbers) == len(filled)


def _check_labels(
    grid: Grid, places: dict[int, tuple[int, int]], found: dict[int, str], names: list[str]
) -> None:
    """Refuse labels that are missing, unknown or repeated."""
    faults = []
    first: dict[str, int] = {}
    texts = names_of([grid.cells[place] for place in places.values()])
    for (i, key), text in zip(found.items(), texts, strict=True):
        cell = f"cell {cell_name(*places[i])}"
        if not text:
            faults.append(f"{cell} is empty, but labels correlations. Give it a class's name or number.")
        elif not key:
            faults.append(
                f"{cell}: {text[:60]!r} is not a class of the table. {suggest(text, names)} "
                "If it is no investment, list it in `leave_out`."
            )
        elif first.setdefault(key, i) != i:
            faults.append(f"{cell}: {text!r} repeats cell {cell_name(*places[first[key]])}. Keep one.")
    refuse_cells(grid, "The matrix's labels do not fit the classes.", faults)


def refuse_cells(grid: Grid, summary: str, faults: list[str]) -> None:
    """Raise one error that lists the first of `faults`, if there are any."""
    if faults:
        more = [f"and {len(faults) - 10} more."] if len(faults) > 10 else []
        raise InputError("\n  ".join([f"{grid.place}: {summary}", *faults[:10], *more]))
