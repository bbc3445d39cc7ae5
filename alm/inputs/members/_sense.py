"""Signs, from the figures alone, that a member file does not mean what was read. No member's are quoted."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from alm._arrays import Array
from alm.inputs.members._settings import MemberFile, pension_names
from alm.inputs.tables import Table, is_sum, peek

FEWEST = 5  # the figures of fewer members would be personal data

_TOTALS = (
    'If the amounts are totals for each row\'s members, set amounts = "total"; if not, amounts = "each".'
)


def doubts(table: Table, source: MemberFile, members: pd.DataFrame, as_written: Array) -> list[str]:
    """Warnings. members: with yearly amounts for each member. as_written: (n,) the table's own pensions."""
    held = members[(members["pension"] > 0) & (members["count"] > 0)]
    if held.empty:
        return []
    return [
        *_group_totals(table, source, held, as_written),
        *_size(source, held),
        *_ratios(source, held),
        *_counted_twice(table),
    ]


def _group_totals(table: Table, source: MemberFile, held: pd.DataFrame, as_written: Array) -> list[str]:
    count, pension = held["count"].to_numpy(), held["pension"].to_numpy()
    if source.amounts or count.max() <= 1:
        return []
    names, signs = pension_names(table), []
    if any(re.search(r"\b(total|sum|aggregate)", table.headers[name], re.IGNORECASE) for name in names):
        signs.append("the header speaks of a total")
    if table.totals:
        last = replace(table, rows=np.array(table.totals[-1:]))
        stated = abs(sum(peek(last, name)[0] for name in names))
        if stated and is_sum(stated, as_written):
            signs.append("the file's own total adds the pensions without their counts")
    if len(held) >= FEWEST and np.log(pension / count).std() < 0.6 * np.log(pension).std():
        signs.append("the pensions rise in step with the counts")
    large = np.average(pension, weights=count) > 250_000
    if large:
        signs.append("the mean pension would be over 250,000 a year")
    if not signs:
        return []
    message = f"Each pension is multiplied by its row's count, but {', and '.join(signs)}. {_TOTALS}"
    if large and len(signs) > 1:
        raise table.error(message)
    return [message]


def _size(source: MemberFile, held: pd.DataFrame) -> list[str]:
    """The limits suit currencies of about the euro's worth; stating the setting ends the warning."""
    if held["count"].sum() < FEWEST:
        return []
    mean = np.average(held["pension"], weights=held["count"])
    if source.scale is None and mean < 100:
        return [
            "The mean pension is under 100 a year. For thousands set scale = 1000; if it is right, scale = 1."
        ]
    if source.scale is None and mean > 1e6 and held["count"].max() <= 1:
        return [
            "The mean pension is over a million a year. If a row stands for several members, name its count "
            'in `columns` and set amounts = "total". For cents set scale = 0.01; if it is right, scale = 1.'
        ]
    if source.scale is not None and abs(source.scale) > 1 and mean > 5e6 and source.amounts != "each":
        return ["With `scale`, the mean pension is over five million a year. Check `scale` and `amounts`."]
    paid = held[held["status"] == "pensioner"] if "status" in held else held[:0]
    enough = FEWEST if "pension" in source.columns else 20  # a header that we do not know may say "monthly"
    if source.per is None and paid["count"].sum() >= enough and paid["pension"].quantile(0.9) < 3000:
        return [
            "Nine in ten pensions in payment are under 3,000 a year. If they are amounts a month, set "
            'per = "month"; if they are right, per = "year".'
        ]
    return []


def _ratios(source: MemberFile, held: pd.DataFrame) -> list[str]:
    found = []

    def mostly(ratios: pd.Series, low: float, high: float) -> bool:
        ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
        return len(ratios) >= FEWEST and not low <= ratios.median() <= high

    if "salary" in held and not source.salary_per:
        active = held[held["status"] == "active"]
        if mostly(active["pension"] / active["salary"], 0, 1.2):
            found.append(
                "Most active members' pensions exceed their salaries. If salaries are amounts a month, set "
                'salary_per = "month"; if they are right, salary_per = "year".'
            )
    if "spouse_pension" in held and mostly(held["spouse_pension"] / held["pension"], 0.1, 2):
        found.append(
            "Most spouses' pensions are under a tenth of the member's, or over twice it. Check that both are "
            "amounts for the same period; a share belongs under spouse_fraction in `columns`."
        )
    return found


def _counted_twice(table: Table) -> list[str]:
    """Whether one of the columns that `columns` adds up is the sum of the others."""
    places = table.parts.get("pension", [])
    if len(places) < 3:
        return []
    parts = np.array([peek(replace(table, positions={"": x}, headers={"": ""}), "") for x in places])
    if not any(np.allclose(2 * part, parts.sum(axis=0), rtol=2e-3, atol=0) for part in parts):
        return []
    return [
        "One of the pension's columns is the sum of the others, and counts twice. If it is their total, "
        "move it from `columns` to `ignore`."
    ]
