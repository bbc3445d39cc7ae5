"""Columns that a file has only if the study says so, such as those of tranches."""

from collections.abc import Mapping, Sequence

import numpy as np

from alm._arrays import Array
from alm.inputs.tables._grid import Grid
from alm.inputs.tables._headers import HEADER_ROWS
from alm.inputs.tables._names import fold
from alm.inputs.tables._options import TableFile
from alm.inputs.tables._table import Table


def present(grid: Grid, headers: Mapping[str, str]) -> dict[str, str]:
    """Those of the `headers`, by our names, that the file has."""
    texts = {fold(text) for text in grid.cells[:HEADER_ROWS].ravel()} if headers else set()
    return {name: header for name, header in headers.items() if fold(header) in texts}


def refuse_sum(table: Table, source: TableFile, name: str, values: Array, parts: Sequence[Array]) -> None:
    """Refuse a column that totals the tranches, but for rounding, unless `columns` confirms it."""
    if name in source.columns or not (parts and values.any()):
        return
    if np.allclose(values, np.sum(parts, axis=0), rtol=5e-3, atol=0):
        header = table.headers[name]
        raise table.error(
            f"Column '{header}' is the sum of the tranches, which would count twice. Set "
            f'ignore = ["{header}"]; or, if it is a further amount, columns = {{ {name} = "{header}" }}.'
        )
