"""Results as plain records and as JSON. This imports no library, so that any worker can do it at once."""

import json
from collections.abc import Mapping
from typing import Any

Columns = dict[str, list[Any]]


def as_records(headings: Mapping[str, Any], tables: Mapping[str, Columns]) -> dict[str, Any]:
    """The `headings`, and then each table as a list of its rows."""
    return {**headings, **{name: _rows(columns) for name, columns in tables.items()}}


def as_json(headings: Mapping[str, Any], tables: Mapping[str, Columns]) -> bytes:
    """The same, as results.json holds it."""
    return json.dumps(as_records(headings, tables), allow_nan=False, separators=(",", ":")).encode()


def _rows(columns: Columns) -> list[dict[str, Any]]:
    names = list(columns)
    return [dict(zip(names, row, strict=False)) for row in zip(*columns.values(), strict=True)]
