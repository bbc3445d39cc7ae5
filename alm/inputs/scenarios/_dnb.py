"""De Nederlandsche Bank's real-world CP2022 sets, as a workbook or as one CSV file of stacked blocks.

Blocks go by their sheet's number: 1-3 are the states v, r and pi; 4 equity returns; 5 and 6 euro-area and
Dutch inflation; 7 and 8 the nominal phi and Psi; 9 and 11 the euro-area and Dutch real phi; 10 the real Psi.
Then ln P(t, term) = phi[term, t] + Psi[term] . states(t), as in the Technical Appendix of
the Commissie Parameters (2022).
"""

import io
import re
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from alm._arrays import Array
from alm._errors import InputError
from alm.inputs._section import Reading
from alm.inputs.scenarios._contents import Contents
from alm.inputs.scenarios._files import Progress, check_cells, encoding_of, kind_of, share_read, workbook
from alm.inputs.scenarios._source import ScenarioFileSection
from alm.models.scenario_file import StoredCurves

_YEARS = _TERMS = 100
_WIDTHS = {1: 101, 2: 101, 3: 101, 4: 100, 5: 100, 6: 100, 7: 101, 8: 3, 9: 101, 10: 3, 11: 101}
_CHUNK = 5000
_ONLY_P = "A study needs the real-world set, P."


class _Block(NamedTuple):
    """values: (rows, columns), NaN where there is no number. rows: (rows,) their numbers in the `place`."""

    values: Array
    rows: np.ndarray
    place: str = ""

    def refuse(self, where: np.ndarray, why: str) -> None:
        if where.any():
            row, column = np.unravel_index(where.argmax(), where.shape)
            raise InputError(f"{self.place}row {self.rows[row]}, column {column + 1}: {why}")


def read_dnb(
    source: ScenarioFileSection, path: Path, years: int, kept_years: int, progress: Progress
) -> Reading[Contents]:
    """Cash is left to be taken from the curve: the state r is not a rate that can be earned."""
    if years > _YEARS:
        raise InputError(f"DNB's paths end after {_YEARS} years, and the study runs for {years}. Use fewer.")
    if re.search(r"(?<![a-z])q[ _-]scenario", path.name.lower()):
        raise InputError(f"By its name it is DNB's risk-neutral set, Q. {_ONLY_P}")
    kept = min(kept_years, _YEARS)
    inflation, real_phi = (6, 11) if source.inflation == "dutch" else (5, 9)
    widths = dict.fromkeys((1, 2, 3, 7, real_phi), kept + 1) | {4: kept, inflation: kept, 8: 3, 10: 3}
    blocks = (_sheets if kind_of(path) == "workbook" else _stacked)(path, widths, progress)
    paths = len(blocks[1].values)
    for number, block in blocks.items():
        if len(block.values) != (expected := paths if number < 7 else _TERMS) or expected < 2:
            raise InputError(
                f"{block.place}row {len(block.values)} is the last, where {max(expected, 2):,} are expected. "
                "Use DNB's file as it is published."
            )
        block.refuse(~np.isfinite(block.values), "a number is missing. Use DNB's file as it is published.")
        if number < 4:
            start = block.values[:, :1]
            block.refuse(
                np.abs(start - start[0]) > 1e-9, "this path does not start from the first one's state."
            )
        elif number < 7:
            block.refuse(
                block.values <= -1, "a rate of -100% or less leaves no positive index. Give decimals."
            )

    def index(number: int) -> Array:
        return np.vstack([np.ones(paths), (1 + blocks[number].values.T).cumprod(axis=0)])

    states = np.stack([blocks[number].values.T for number in (1, 2, 3)], axis=-1)
    curves = {
        kind: StoredCurves(np.arange(1.0, _TERMS + 1), states, blocks[psi].values, blocks[phi].values.T)
        for kind, phi, psi in (("nominal", 7, 8), ("real", real_phi, 10))
        if phi in blocks and psi in blocks
    }
    contents = Contents(
        times=np.arange(kept + 1.0),
        paths=paths,
        indices={"equity": index(4), "cpi": index(inflation)},
        curves=curves,
        states={name: states[..., j] for j, name in enumerate(("v", "r", "pi"))},
    )
    notes = (
        f"Read {paths:,} yearly paths in the layout of DNB's CP2022 set, with "
        f"{'Dutch' if source.inflation == 'dutch' else 'euro-area'} inflation.",
        "Equity returns are gross. The curves have no ultimate forward rate; the last forward goes on beyond "
        "100 years.",
    )
    return Reading(contents, notes)


def _floats(table: pd.DataFrame, width: int) -> Array:
    """(rows, width), with NaN for text and for cells that are not there."""
    table = table.reindex(columns=range(width))
    if any(kind.kind not in "fi" for kind in table.dtypes):
        table = table.apply(pd.to_numeric, errors="coerce")
    return table.to_numpy(float)


def _sheets(path: Path, widths: Mapping[int, int], progress: Progress) -> dict[int, _Block]:
    blocks = {}
    with workbook(path) as book:
        names = {int(found[1]): name for name in book.sheet_names if (found := re.match(r"(\d+)_", name))}
        if 12 in names:
            raise InputError(f"It has a sheet '{names[12]}', so it may be the risk-neutral set, Q. {_ONLY_P}")
        if missing := [number for number in sorted(widths) if number < 9 and number not in names]:
            raise InputError(f"No sheet's name starts with '{missing[0]}_'. Use DNB's whole workbook.")
        for done, number in enumerate(sorted(widths.keys() & names.keys())):
            progress(done / len(widths))
            cells = book.get_sheet_by_name(names[number]).to_python(skip_empty_area=False)
            values = _floats(pd.DataFrame([row[: widths[number]] for row in cells]), widths[number])
            blocks[number] = _Block(values, np.arange(1, len(values) + 1), f"sheet '{names[number]}', ")
    return blocks


def _stacked(path: Path, widths: Mapping[int, int], progress: Progress) -> dict[int, _Block]:
    """Two passes: the first counts the rows, from which follows the number of paths."""
    with path.open(encoding=encoding_of(path)) as file:

        def lines(before: float, share: float) -> Iterator[tuple[int, str]]:
            file.seek(0)
            for number, line in enumerate(file, start=1):
                if number % _CHUNK == 0:
                    progress(before + share * share_read(file))
                if line.lstrip(",;\t \n"):
                    yield number, line

        tail = deque(enumerate(lines(0, 0.1), start=1), maxlen=5 * _TERMS)
        ends = [line for _, (_, line) in tail]
        mark = next((mark for mark in ";\t" if ends and mark in ends[-1]), ",")
        last, paths = _layout(ends, tail[-1][0] if tail else 0, mark)
        check_cells(paths * sum(width for number, width in widths.items() if number < 7))
        options: dict[str, Any] = {"sep": mark, "decimal": "," if mark != "," and "," in ends[-1] else "."}
        rows, blocks = lines(0.1, 0.9), {}
        for number in range(1, last + 1):
            own, parts, numbers = islice(rows, paths if number < 7 else _TERMS), [], []
            while chunk := list(islice(own, _CHUNK)):
                for row, line in chunk:
                    if (found := _width(line, mark)) != _WIDTHS[number]:
                        raise InputError(
                            f"row {row} has {found} numbers, and one of block {number} has "
                            f"{_WIDTHS[number]}. Use DNB's file as it is published."
                        )
                if width := widths.get(number):
                    text = io.BytesIO("".join(line for _, line in chunk).encode())
                    table = pd.read_csv(text, header=None, usecols=range(width), low_memory=False, **options)
                    parts.append(_floats(table, width))
                    numbers += [row for row, _ in chunk]
            if parts:
                blocks[number] = _Block(np.concatenate(parts), np.array(numbers))
    return blocks


def _width(line: str, mark: str) -> int:
    """The cells of a line, without its padding."""
    return line.rstrip(f'{mark} "\n').count(mark) + 1


def _layout(ends: Sequence[str], rows: int, mark: str) -> tuple[int, int]:
    """The number of the last block, and of the paths. A set may end before the real coefficients."""
    narrow = [_width(line, mark) == 3 for line in ends[::-_TERMS]]
    last = 11 if narrow[:2] == [False, True] else 8 if narrow[:1] == [True] else 0
    paths, spare = divmod(rows - (last - 6) * _TERMS, 6)
    if not last:
        raise InputError(
            f"Its {rows:,} rows do not end with the coefficients of the curves, so it is cut short, is the "
            f"risk-neutral set, or is not DNB's. {_ONLY_P}"
        )
    if spare or paths < 2:
        raise InputError(
            f"Its {rows:,} rows are not six equal blocks of paths and those of the coefficients. "
            "Use DNB's file as it is published, with no header."
        )
    return last, paths
