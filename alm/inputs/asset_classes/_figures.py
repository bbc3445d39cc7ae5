"""Returns, volatilities, fees and costs: their units, and what their headers say of them."""

import re

import numpy as np
from numpy.typing import NDArray

from alm._arrays import Array
from alm.inputs.asset_classes._labels import is_blank
from alm.inputs.asset_classes._source import FIGURES, UNITS, AssetClassFile
from alm.inputs.tables import Table, numbers

_RANGES = {"return": (-0.2, 0.5), "volatility": (0.0, 1.5), "fee": (0.0, 0.1), "cost": (0.0, 0.1)}
_HIGH_CHARGE = 0.03
_SMALL = 0.003
_SAID = {"bp": r"\bbps?\b|basis points", "percent": r"%|\bper ?cent|\bpct\b", "decimal": r"\bdecimal"}
_KINDS = {"arithmetic": r"arith", "geometric": r"\bgeo|compound|cagr"}


def read_figures(table: Table, source: AssetClassFile, warnings: list[str]) -> dict[str, Array]:
    """Each of FIGURES as (classes,) decimals. Faults are left on the table."""
    figures = {name: np.zeros(len(table)) for name in FIGURES}
    units: dict[str, str] = {}
    for name in ("volatility", "return", "fee", "cost"):
        if name not in table:
            continue
        charge = name in ("fee", "cost")
        texts = np.array(["0" if charge and is_blank(x) else x for x in table.text(name)], dtype=object)
        read = numbers(table, name, small=True, percent=True, texts=texts)
        bare = ~read.percent & (np.nan_to_num(read.values) != 0)
        unit = "percent"
        if bare.any():
            unit = _unit(table, name, source) or _infer(table, name, read.values[bare], read.percent, units)
            units[name] = unit
            table.notes.append(f"In '{table.headers[name]}', plain numbers are read as {unit}.")
        figures[name] = values = read.values / np.where(read.percent, 100, UNITS[unit])
        _check_range(table, name, values)
        if not charge and unit == "percent":
            _check_small(table, name, values, bare, warnings)
        if charge and values.max() > _HIGH_CHARGE:
            warnings.append(
                f"{table.grid.place}, {table.cell(name, int(values.argmax()))} is read as a {name} of "
                f"{values.max():.2%}, which is high. If that is not meant, write the column with % signs."
            )
    unused = [name for name in source.unit if name not in units] if isinstance(source.unit, dict) else []
    if unused or (source.unit and not units):
        raise table.error(
            f"`unit` has no effect{f' on {unused[0]}' if unused else ''}, as there are no such figures "
            "without a % sign. Remove it."
        )
    return figures


def _check_range(table: Table, name: str, values: Array) -> None:
    low, high = _RANGES[name]
    table.reject(
        name,
        (values < low) | (values > high),
        lambda i: (
            f"would be a {name} of {100 * values[i]:.4g}%, outside {low:.0%} to {high:.0%}. "
            "Correct the cell, or `unit` if the whole column is misread."
        ),
    )


def _check_small(
    table: Table, name: str, values: Array, bare: NDArray[np.bool_], warnings: list[str]
) -> None:
    """Look for decimals in a column of percentages. bare: (classes,) the cells with no % sign."""
    small = bare & (np.abs(values) < _SMALL)
    if small.any() and not (np.abs(values) >= _SMALL).any():
        raise table.error(
            f"Every {name} in '{table.headers[name]}' would be under {_SMALL:.1%}. "
            "If they are decimals, correct the header or `unit`; otherwise write them with % signs."
        )
    warnings += [
        f"{table.grid.place}, {table.cell(name, i)} is read as a {name} of {100 * values[i]:.3g}%, like the "
        f"rest of its column. Write it with a % sign to confirm that, or correct it."
        for i in np.flatnonzero(small).tolist()
    ]


def _words(header: str) -> str:
    return header.lower().replace("_", " ")


def _unit(table: Table, name: str, source: AssetClassFile) -> str | None:
    """The unit that the study or the header states."""
    header = table.headers[name]
    said = next((unit for unit, pattern in _SAID.items() if re.search(pattern, _words(header))), None)
    stated = source.unit.get(name) if isinstance(source.unit, dict) else source.unit
    if said == "bp" and isinstance(source.unit, str):
        return said
    if said and stated and said != stated:
        raise table.error(f"The header '{header}' says {said}, but `unit` says {stated}. Correct one.")
    return stated or said


def _infer(table: Table, name: str, bare: Array, signed: NDArray[np.bool_], units: dict[str, str]) -> str:
    """The unit of a column's plain numbers, where only one is plausible. units: of the columns before."""
    largest = float(np.abs(bare).max())
    others = units.get("return") or units.get("volatility")
    unit: str | None
    if signed.any():  # in print, often only the first row has the sign
        unit = "percent" if not signed[1:].any() and not table.native(name).any() else None
    elif name in ("return", "volatility"):
        over = np.abs(bare) > _RANGES[name][1]
        unit = "percent" if 2 * over.sum() >= len(bare) else "decimal"
        unit = unit if others in (None, unit) else None
    elif largest > 0.1:
        unit = "percent" if others != "decimal" and (largest < 3 or (bare % 1).any()) else None
    elif largest <= 0.02:
        unit = "decimal" if others != "percent" else None
    else:
        unit = others
    if unit is None:
        raise table.error(
            f"The unit of '{table.headers[name]}' cannot be told: its plain numbers, such as {bare[0]:g}, "
            f'are not written like the other figures. Write % signs, or set unit = {{ {name} = "..." }} to '
            f"percent (for {bare[0]:g}%), decimal (for {100 * bare[0]:g}%) or bp (for {bare[0] / 100:g}%)."
        )
    return unit


def check_meaning(table: Table, source: AssetClassFile, warnings: list[str]) -> None:
    """Compare what the file says of its returns with what the study says."""
    header, place = table.headers["return"], table.grid.place
    words = _words(header)
    other = next(kind for kind in _KINDS if kind != source.returns)
    if not re.search(_KINDS[source.returns], words):
        if re.search(_KINDS[other], words):
            raise table.error(
                f"The header '{header}' says that the returns are {other}, but returns = "
                f'"{source.returns}". Correct `returns`, or choose another column in `columns`.'
            )
        title = _words(table.title)
        if re.search(_KINDS[other], title) and not re.search(_KINDS[source.returns], title):
            warnings.append(
                f'{place}: The title speaks of {other} returns, but returns = "{source.returns}".'
            )
    if found := re.search(r"\b(real|excess)\b", words):
        raise table.error(
            f"The header '{header}' says that these are {found[1]} returns. Give total returns, "
            "with inflation and the return on cash in them."
        )
    if "fee" in table and re.search(r"\bnet\b|after fees", words):
        warnings.append(
            f"{place}: '{header}' may be net of fees already, and '{table.headers['fee']}' is taken off "
            f'it. If that counts them twice, set ignore = ["{table.headers["fee"]}"].'
        )
    period = re.search(r"(?<![\d-])(\d+)[ -]?(?:y|yrs?|years?)\b", words)
    stated = "years" in source.model_fields_set
    if period and int(period[1]) != source.years:
        gap = f"The header '{header}' speaks of {period[1]} years, but `years` is {source.years}"
        if not stated:
            raise table.error(f"{gap} by default. Set years = {period[1]}.")
        warnings.append(f"{place}: {gap}.")
    table.notes.append(
        f"The returns are taken as {source.returns}, over {source.years} years"
        + ("." if stated else ", as `years` is not given.")
    )
