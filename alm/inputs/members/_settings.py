"""What a study can say of a member file, and the table as those settings have it."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
import pandas as pd
import pydantic
from numpy.typing import NDArray

from alm._errors import InputError, suggest
from alm.inputs._section import Number, Text
from alm.inputs.tables import (
    HEADER_ROWS,
    Field,
    Grid,
    Table,
    TableFile,
    counted,
    drop_totals,
    find_table,
    present,
)

Period = Literal["year", "half-year", "quarter", "month", "four-weeks", "fortnight", "week"]
A_YEAR = {"year": 1, "half-year": 2, "quarter": 4, "month": 12, "four-weeks": 13, "fortnight": 26, "week": 52}
OMIT = "omit"

_Cell = Annotated[str, pydantic.Field(strict=True)] | Number
_CODES_SHOWN = 12


class MemberFile(TableFile):
    """A file with a row for each member, or for each group of like members."""

    scale: Number | None = None
    per: Text | None = None
    salary_per: Period | None = None
    amounts: Literal["each", "total"] | None = None
    values: dict[str, dict[str, _Cell]] = pydantic.Field(default_factory=dict)
    constants: dict[str, Text | Number] = pydantic.Field(default_factory=dict)
    repeated_ids: Literal["join", "keep"] | None = None

    @pydantic.field_validator("scale")
    @classmethod
    def _not_zero(cls, scale: float | None) -> float | None:
        if scale is not None and not 1e-6 <= abs(scale) <= 1e9:
            raise ValueError("Give a multiplier from 1e-6 to 1e9, such as 1000; or its negative.")
        return scale

    @property
    def per_column(self) -> str | None:
        """The header that `per` names, if it is no period."""
        return None if self.per in A_YEAR else self.per


def toml(text: str) -> str:
    """A string as the study file writes it."""
    return json.dumps(text, ensure_ascii=False)


def member_table(grid: Grid, fields: Sequence[Field], source: MemberFile, key: str) -> Table:
    """The rows of members, without totals, and with `values` and `constants` written into their cells."""
    names = [field.name for field in fields]
    if header := source.per_column:
        if not present(grid, {"per": header}):
            raise InputError(
                f"{grid.place}: `per` is '{header}', which is neither a period nor a column. "
                f"Give a header, or one of: {', '.join(A_YEAR)}."
            )
        fields = [*fields, Field("per")]
        source = source.model_copy(update={"columns": {**source.columns, "per": header}})
    for setting, known in (("constants", names), ("values", [*names, "per"])):
        for name in getattr(source, setting):
            if name not in known:
                raise InputError(
                    f"{grid.place}: `{setting}` has the unknown key '{name}'. {suggest(name, known)}"
                )
    met = {field.group for field in fields if field.name in source.constants}
    fields = [replace(field, group=None) if field.group in met else field for field in fields]
    groups = [field.group for field in fields if field.group]
    if not groups:
        raise InputError(f"{grid.place}: `constants` leaves nothing to read from the file. Remove some.")
    try:
        table = find_table(grid, fields, source, next((x for x in (key, "age") if x in groups), groups[0]))
    except InputError as error:
        raise InputError(_with_remedy(str(error), grid, source)) from None
    drop_totals(table, pension_names(table), key=["sex", "status", "birth_date", "birth_year", "age"])
    _write_in(table, source)
    if "status" in source.values:  # nothing is owed on these rows, so they need no amount
        omitted = table.rows[table.text("status") == OMIT]
        for place in (place for name in pension_names(table) for place in places(table, name)):
            table.grid.cells[omitted[table.grid.cells[omitted, place] == ""], place] = "0"
    return table


def _with_remedy(refusal: str, grid: Grid, source: MemberFile) -> str:
    """The refusal of a header, with the remedies that only a member file has."""
    for name, choices in (("sex", '"male" or "female"'), ("status", '"pensioner", "deferred" or so on')):
        if f"There is no column '{name}'. " in refusal:
            return f'{refusal} If it is the same for all, set constants = {{ {name} = "..." }}, to {choices}.'
    if "Did you mean 'pension'?" not in refusal or "pension" in source.columns:
        return refusal
    part = re.compile(r"(?!.*(total|spouse|partner|widow|\bage|date|pensioner|pensionable)).*pension", re.I)
    rows = ([text for text in row if part.match(text)] for row in grid.cells[:HEADER_ROWS])
    if len(parts := max(rows, key=len)) > 1:
        return (
            f"{refusal.partition(' Did you mean')[0]} To add up the member's pension from its parts, set "
            f"{columns_line(source, 'pension', *parts)}, without any column that is a total or the spouse's."
        )
    return f"{refusal} For another unit, name it in `columns` too, and set `per` or `scale`."


def pension_names(table: Table) -> list[str]:
    """The columns of members' own pensions."""
    return [name for name in table.headers if name == "pension" or name.startswith("tranche ")]


def _write_in(table: Table, source: MemberFile) -> None:
    def cell(value: str | float) -> str:
        if isinstance(value, str):
            return value
        digits = np.format_float_positional(value, trim="-")
        digits += "0" * (len(digits.partition(".")[2]) == 3)  # or the mark could part thousands
        return digits.replace(".", source.decimal or ".")

    for name, meanings in source.values.items():
        if name not in table:
            raise table.error(f"`values` has {name}, but no such column is read. Name it in `columns`.")
        changed = rewrite(table, name, {code: cell(value) for code, value in meanings.items()})
        table.notes.append(
            f"In '{table.headers[name]}', `values` gives the meaning of {counted(changed, 'cell')}."
        )
    if not source.constants:
        return
    grid, added = table.grid, ((0, 0), (0, len(source.constants)))
    native = None if grid.native is None else np.pad(grid.native, added)
    table.grid = replace(grid, cells=np.pad(grid.cells, added, constant_values=""), native=native)
    for place, (name, value) in enumerate(source.constants.items(), grid.cells.shape[1]):
        if name in table:
            raise table.error(
                f"`constants` gives {name}, but so does column '{table.headers[name]}'. "
                "Remove the constant, or list the column under `ignore`."
            )
        table.positions[name], table.headers[name] = place, f"constants.{name}"
        table.grid.cells[table.rows, place] = cell(value)
        table.notes.append(f"Every row has the {name} {cell(value)}.")


def coded(
    table: Table, name: str, spellings: Mapping[str, Iterable[str]], also: str = ""
) -> NDArray[np.object_]:
    """(n,) the key of `spellings` that each cell means. A refusal gives the line to paste."""
    trial = replace(table, notes=[], _faulty={}, _faults=[])
    unknown = trial.choices(name, spellings) == ""
    if unknown.any():
        codes = pd.unique(table.text(name)[unknown])[:_CODES_SHOWN]
        line = ", ".join(f'{toml(code[:40])} = "..."' for code in codes)
        first = f" Or say what each code means: values = {{ {name} = {{ {line} }} }}{also}."
        at = unknown.argmax()
        why = f"is not understood. Write one of: {', '.join(spellings)}."
        table.reject(name, unknown, lambda index: why + first * int(index == at))
    return table.choices(name, spellings)


def columns_line(source: MemberFile, name: str, *headers: str) -> str:
    """The study's `columns`, with these headers for `name`."""
    given = {key: source.headers(key) for key in source.columns} | {name: headers}
    texts = {
        key: toml(each[0]) if len(each) == 1 else f"[{', '.join(map(toml, each))}]"
        for key, each in given.items()
    }
    return f"columns = {{ {', '.join(f'{key} = {text}' for key, text in texts.items())} }}"


def places(table: Table, name: str) -> list[int]:
    """Of the file's column for `name`, or of the several that are added."""
    return table.parts.get(name) or [table.positions[name]]


def rewrite(table: Table, name: str, meanings: Mapping[str, str]) -> int:
    """Replace a column's codes, in any case, by their meanings. Returns the number of cells."""
    folded = {code.strip().casefold(): value for code, value in meanings.items()}
    changed = 0
    for place in places(table, name):
        codes, distinct = pd.factorize(table.grid.cells[table.rows, place])
        meant = np.array([meanings.get(x, folded.get(x.casefold())) for x in distinct], dtype=object)
        known = pd.notna(meant)[codes]
        table.grid.cells[table.rows[known], place] = meant[codes[known]]
        if table.grid.native is not None:
            table.grid.native[table.rows[known], place] = False
        changed += int(known.sum())
    return changed
