"""Results as plain records and as JSON. This imports no library, so that any worker can do it at once."""

import json
from collections.abc import Iterable, Mapping
from functools import cache
from types import NoneType
from typing import Any

Columns = dict[str, list[Any]]

_text = json.JSONEncoder(allow_nan=False, separators=(",", ":")).encode


def as_records(headings: Mapping[str, Any], tables: Mapping[str, Columns]) -> dict[str, Any]:
    """The `headings`, and then each table as a list of its rows."""
    return {**headings, **{name: _rows(columns) for name, columns in tables.items()}}


def as_json(headings: Mapping[str, Any], tables: Mapping[str, Columns]) -> bytes:
    """The same, as results.json holds it."""
    parts = [f"{_text(name)}:{_text(value)}" for name, value in headings.items()]
    parts += [f"{_text(name)}:[{_rows_text(columns)}]" for name, columns in tables.items()]
    return f"{{{','.join(parts)}}}".encode()


def _rows_text(columns: Columns) -> str:
    """A column at a time, so that each name is encoded once, and no row needs a dictionary."""
    row = ",".join(_text(str(name)).replace("%", "%%") + ":%s" for name in columns)
    return ",".join(map(f"{{{row}}}".__mod__, zip(*map(_texts, columns.values()), strict=True)))


def _texts(values: list[Any]) -> Iterable[str]:
    kinds = set(map(type, values))
    if values and kinds <= {float, int, bool, NoneType}:
        return _text(values)[1:-1].split(",")
    return map(cache(_text) if kinds <= {str, NoneType} else _text, values)


def _rows(columns: Columns) -> list[dict[str, Any]]:
    """Filled a column at a time, which is twice as fast as a row at a time."""
    blank = dict.fromkeys(columns)
    rows = [blank.copy() for _ in next(iter(columns.values()), ())]
    for name, values in columns.items():
        for row, value in zip(rows, values, strict=True):
            row[name] = value
    return rows
