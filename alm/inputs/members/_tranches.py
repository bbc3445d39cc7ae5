"""A member's pension in parts: in columns, or in several rows."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from alm._arrays import Array
from alm.inputs.members._settings import MemberFile
from alm.inputs.tables import Table, counted

OWN, SPOUSE = "pension:", "spouse_pension:"  # with a tranche's name, these head the frame's parts


class TrancheSource(NamedTuple):
    """Where a member file holds a tranche: in a `column`, or in the rows that have its `label`."""

    column: str | None = None
    spouse_column: str | None = None
    label: str | None = None


def in_parts(
    table: Table, sources: Mapping[str, TrancheSource], own: dict[str, Array], spouses: dict[str, Array]
) -> dict[str, Array]:
    """The (rows,) amounts of each part, under the frame's names. The part "" is in no tranche.

    own, spouses: the file's columns, by tranche. A spouse's amount is NaN where none is given.
    """
    own, spouses = dict(own), dict(spouses)
    stated = spouses.pop("")
    labels = {name: each.label.casefold() for name, each in sources.items() if each.label}
    if labels:
        written = pd.Series(table.text("tranche"), dtype=object).str.casefold().to_numpy()
        table.reject(
            "tranche",
            ~np.isin(written, ["", *labels.values()]),
            f"is no tranche's label. Write one of: {', '.join(labels.values())}; or leave it empty.",
        )
        own |= {name: own[""] * (written == label) for name, label in labels.items()}
        own[""] = own[""] * (written == "")
    sharing = [name for name in own if name not in spouses]
    total = np.sum([own[name] for name in sharing], axis=0)
    if len(own) > 1:
        table.reject(
            "spouse_pension",
            (stated > 0) & (total == 0),
            "belongs to no pension, so its increases are unknown. Give it in a tranche's spouse_column.",
        )
    for name in sharing:
        share = np.divide(own[name], total, out=np.ones(total.size), where=total > 0)
        spouses[name] = stated * share
    return {OWN + name: x for name, x in own.items()} | {SPOUSE + name: x for name, x in spouses.items()}


def one_row_each(table: Table, members: pd.DataFrame, valued: NDArray[np.bool_]) -> pd.DataFrame:
    """Join the `valued` (n,) rows that share an id. Amounts add; all else must agree, or stand in one row."""
    ids = table.text("id")
    table.reject("id", ids == "", "needs an id, which joins a member's rows.")
    labels = pd.factorize(pd.Series(table.text("tranche"), dtype=object).str.casefold())[0]
    codes = pd.factorize(ids)[0]
    pairs = pd.Series(codes * (labels.max() + 1) + labels).where(ids != "")
    assert isinstance(table.options, MemberFile)
    if table.options.repeated_ids is None:
        table.reject_repeats(
            "id",
            pairs.where(valued),
            'Give a member one row for each tranche, or add them with repeated_ids = "join".',
        )
    amounts = [name for name in members.columns if name.startswith(("pension", "spouse_pension"))]
    details = members.drop(columns=amounts).where(pd.Series(valued), axis=0)
    first = details.groupby(codes).first()
    sources = {"age": "birth_date", "spouse_age": "spouse_birth_date", "retirement_age": "retirement_date"}
    for name in details.columns:
        differs = details[name].notna().to_numpy() & (
            details[name].to_numpy() != first[name].to_numpy()[codes]
        )
        table.reject(
            sources[name] if sources.get(name, "") in table else name,
            differs,
            "differs from an earlier row of the same member. Make them agree if one is wrong; "
            'if both are right, value each row by itself with repeated_ids = "keep".',
        )
    table.notes.append(f"{counted(len(members), 'row')} are joined by their id, so each member counts once.")
    sums = members.loc[valued, amounts].groupby(codes[valued]).sum(min_count=1)
    return first.join(sums, how="inner")[members.columns].reset_index(drop=True)
