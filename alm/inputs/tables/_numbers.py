"""Columns of numbers, whose decimal mark is decided for each column."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from alm._arrays import Array
from alm.inputs.tables._grid import Mask, Texts
from alm.inputs.tables._table import ADDED, Table

CURRENCY = r"(?:US|CA?|AU?|NZ)?\$|[€£¥]|EUR|USD|GBP|CHF|DKK|SEK|NOK|CAD|AUD|NZD|JPY|ZAR|PLN|kr\.?"

_CURRENCY = re.compile(CURRENCY)
_INNER_CURRENCY = re.compile(rf"[\d.,] ?(?:{CURRENCY}) ?[.,]?\d")
_THREE_DECIMALS = re.compile(r"-?\d+\.\d{3}")
_POINT_NUMBER = re.compile(r"-?\d+\.(?:\d\d?|\d{4,})")
_SIGNS = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"}
)
_NOT_PLAIN = re.compile(r"[^0-9.\n-]")
_PROVES_POINT = re.compile(r"\.(?!\d{3}$)|\d{4}\.|^-?0*\.", re.MULTILINE)
_GRAMMAR = {
    mark: re.compile(
        rf"[-+]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}([{other} '])[0-9]{{3}}(?:\1[0-9]{{3}})*)(?:[{mark}][0-9]*)?"
        rf"|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}
_MARK_NAMES = {".": "point", ",": "comma"}


@dataclass(frozen=True, eq=False)
class Numbers:
    """values: (n,) as written, NaN where empty or rejected. percent: (n,) where a % sign follows."""

    values: Array
    percent: Mask


def numbers(
    table: Table,
    name: str,
    *,
    required: bool = True,
    small: bool = False,
    percent: bool = False,
    money: bool = False,
    texts: Texts | None = None,
) -> Numbers:
    """A column's numbers; cells that are not numbers are rejected.

    small: no value reaches a thousand, so 1.234 and 1,234 are both a little over one.
    money: amounts seldom have three decimals, so 12.500 needs more evidence than it does in an index.
    percent: % signs are allowed. texts: (n,) to be read in place of the cells, when those carry units.
    """
    if name in table.parts and texts is None:
        return _added(table, name, required, small=small, percent=percent, money=money)
    texts = table.text(name) if texts is None else texts
    filled = texts != ""
    values, signed = np.full(len(texts), np.nan), np.zeros(len(texts), dtype=bool)
    if required:
        table.reject(name, ~filled, "needs a number. Fill it in, or delete the row.")
    native = table.native(name)
    for part, mark in ((filled & native, "."), (filled & ~native, table.options.decimal)):
        if not part.any():
            continue
        plain = _plain(texts[part], certain=small or mark == ".") if mark != "," else None
        if plain is None and mark is None and _points_are_decimal(table, texts[part], money):
            plain = texts[part].astype(float)
            table.notes.append(
                f"In '{table.headers[name]}', the decimal mark is a point, as commas separate the cells."
            )
        if plain is None:
            values[part], signed[part] = _written(table, name, texts, part, mark, small)
        else:
            values[part] = plain
    if table.options.decimal == "," and (filled & native).any():
        table.notes.append(f"In '{table.headers[name]}', `decimal` leaves cells stored as numbers unchanged.")
    unusable = filled & (~np.isfinite(values) | (signed & (not percent)))
    stated = table.options.decimal
    table.reject(
        name,
        unusable,
        f'is not a number with decimal = "{stated}". Correct the cell or the setting.'
        if stated
        else "is not a number that fits here. Write one such as 1234.5.",
    )
    values[unusable] = np.nan
    return Numbers(values, signed)


def _added(table: Table, name: str, required: bool, **how: bool) -> Numbers:
    """The sum of several columns. An empty cell adds nothing, unless all in its row are empty."""
    table._added.add(name)
    if required:
        table.reject(name, table.text(name) == "", "needs a number. Fill it in, or delete the row.")
    read = []
    for place, header in zip(table.parts[name], table.headers[name].split(ADDED), strict=True):
        key = f"{name} {place}"
        one = replace(table, positions=table.positions | {key: place}, headers={key: header})
        read.append(numbers(one, key, required=False, texts=None, **how))
    values = np.array([each.values for each in read])
    total = np.where(np.isnan(values).all(axis=0), np.nan, np.nansum(values, axis=0))
    return Numbers(total, np.any([each.percent for each in read], axis=0))


def _plain(texts: Texts, certain: bool) -> Array | None:
    """The whole column at once, if it is only digits and points that cannot be thousands separators."""
    joined = "\n".join(texts.tolist())
    if _NOT_PLAIN.search(joined) or not (certain or "." not in joined or _PROVES_POINT.search(joined)):
        return None
    try:
        return texts.astype(float)
    except ValueError:
        return None


def _points_are_decimal(table: Table, texts: Texts, money: bool) -> bool:
    """Whether the file settles a column such as 9.800, 307.671.

    A program that parts cells by commas and quotes none writes no decimal commas, and so no points for
    thousands. A person may, so every cell must have three decimals, and money needs a second witness.
    """
    if table.grid.delimiter != "," or table.grid.quotes or not all(map(_THREE_DECIMALS.fullmatch, texts)):
        return False
    return not money or any(
        any(map(_POINT_NUMBER.fullmatch, table.text(name))) for name in table.positions if name != "id"
    )


def readings(text: str) -> list[float]:
    """What one cell can mean, with either decimal mark."""
    return [value for mark in ".," if np.isfinite(value := _value(_bare(text), mark, small=False))]


def _bare(text: str) -> str:
    """A number without its currency and percent signs; accountants' brackets become a minus."""
    if _INNER_CURRENCY.search(text):
        return text  # 12€50 is not 1250
    text = _CURRENCY.sub("", text.translate(_SIGNS).lstrip("'"), count=1).strip().removesuffix("%").strip()
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip().removesuffix("%").strip()
    return text.replace("- ", "-", 1) if text.startswith("- ") else text


def _value(text: str, mark: str, small: bool) -> float:
    match = _GRAMMAR[mark].fullmatch(text)
    if not match or (small and match[1]):
        return np.nan
    return float((text.replace(match[1], "") if match[1] else text).replace(",", "."))


def _written(
    table: Table, name: str, texts: Texts, part: Mask, mark: str | None, small: bool
) -> tuple[Array, Mask]:
    """The values and percent signs of the cells in `part`, each distinct spelling being read once."""
    codes, distinct = pd.factorize(texts[part])
    rows = np.flatnonzero(part)
    currencies = {found[0] for text in distinct if (found := _CURRENCY.search(text))}
    if len({{"€": "EUR", "£": "GBP", "$": "USD"}.get(sign, sign) for sign in currencies}) > 1:
        raise table.error(
            f"Column '{table.headers[name]}' mixes {' and '.join(sorted(currencies))}. Use one currency."
        )
    bare = [_bare(text) for text in distinct]
    read = {each: np.array([_value(text, each, small) for text in bare])[codes] for each in mark or ".,"}
    if mark is None:
        point, comma = ~np.isnan(read["."]), ~np.isnan(read[","])
        only = {".": point & ~comma, ",": comma & ~point}
        mark, other = ".," if only["."].sum() >= only[","].sum() else ",."
        either = point & comma & (read["."] != read[","])
        odd = np.zeros(len(texts), dtype=bool)
        if only[mark].any():
            odd[rows[only[other]]] = True
            proof = table.rows[rows[only[mark].argmax()]] + 1
            why = f"does not fit the decimal {_MARK_NAMES[mark]} of row {proof}. Write the column in one way."
            table.reject(name, odd, why)
        elif either.any():
            first = either.argmax()
            odd[rows[first]] = True
            low, high = sorted((read["."][first], read[","][first]), key=abs)
            why = f'could be {low:g} or {high:.0f}. Set decimal = "." or decimal = "," for the decimal mark.'
            table.reject(name, odd, why)
    if any("," in text or (mark == "," and "." in text) for text in bare):
        table.notes.append(f"In '{table.headers[name]}', the decimal mark is a {_MARK_NAMES[mark]}.")
    return read[mark], np.array(["%" in text for text in distinct])[codes]
