"""Which rows of a member file are valued, and which belong to one member."""

import datetime

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from alm.inputs.members._ages import years_since
from alm.inputs.members._settings import OMIT, MemberFile
from alm.inputs.tables import HEADER_ROWS, Field, Grid, Table, counted, present

_BIRTH_YEAR = Field("birth_year", ("year of birth", "yob"), "age")


def further_fields(grid: Grid, source: MemberFile) -> list[Field]:
    """The rarer columns, if the file or the study names them. Nothing is refused for resembling these."""
    named, fields = {*source.columns, *source.constants}, []
    if "birth_year" in named or present(grid, {x: x for x in (_BIRTH_YEAR.name, *_BIRTH_YEAR.synonyms)}):
        fields.append(_BIRTH_YEAR)
    if "death_date" in named | (set(grid.cells[:HEADER_ROWS].ravel()) - {*source.ignore, *source.mapped}):
        fields.append(Field("death_date"))
    return fields


def check_ids(table: Table, source: MemberFile, can_join: bool) -> bool:
    """Refuse repeated ids that the study has not explained. Returns whether a member's rows are joined."""
    if source.repeated_ids and "id" not in table:
        raise table.error('`repeated_ids` needs the ids. Set columns = { id = "..." }, or remove it.')
    if source.repeated_ids == "join" and not can_join:
        raise table.error('Each row is priced by itself here. Set repeated_ids = "keep".')
    if source.repeated_ids == "keep":
        table.notes.append("Rows that share an id are valued, and counted, each by itself.")
        return False
    if source.repeated_ids or "tranche" in table:
        return True
    ids = pd.Series(table.text("id"), dtype=object)
    ids = ids.where((ids != "") & (table.text("status") != OMIT))
    if "id" in table and ids.dropna().duplicated().any():
        setting = f'repeated_ids = "{"join" if can_join else "keep"}"'
        copies = pd.DataFrame(table.grid.cells[table.rows]).duplicated().to_numpy()
        table.reject_repeats(
            "id",
            ids.where(copies | ~ids.duplicated()),
            f"The row is a copy: delete the duplicate, unless both are owed. Then set {setting}.",
        )
        table.reject_repeats(
            "id",
            ids,
            f"If the rows are parts of one pension, set {setting}, which counts them all. "
            "If they are different people, give each row its own id.",
        )
    return False


def valued_rows(
    table: Table, rows: pd.DataFrame, valuation_date: datetime.date, warnings: list[str]
) -> NDArray[np.bool_]:
    """(n,) all but the rows that are omitted, or died by the valuation date. Adds to `warnings`."""
    assert isinstance(table.options, MemberFile)
    omitted = (rows["status"] == OMIT).to_numpy() if "status" in rows else np.zeros(len(rows), dtype=bool)
    if omitted.any():
        table.notes.append(f"Left out for their status: {counted(omitted.sum(), 'row')}.")
    if "death_date" in table:
        dead = years_since(table, "death_date", np.datetime64(valuation_date, "D")) >= 0
        if table.options.repeated_ids == "join" or "tranche" in table:
            dead = pd.Series(dead).groupby(table.text("id")).transform("any").to_numpy()
        table.notes.append(f"Left out as dead by {valuation_date}: {counted(dead.sum(), 'row')}.")
        if (rows[dead].filter(["spouse_fraction", "spouse_pension"]) > 0).any(axis=None):
            warnings.append(
                "Members who have died are left out with their spouses' pensions. Check that each surviving "
                "spouse has a row, as a survivor."
            )
        omitted = omitted | dead
    if omitted.all():
        raise table.error("Every row is left out, as omitted or dead. Check `values` and the dates of death.")
    return ~omitted
