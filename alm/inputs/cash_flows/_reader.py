"""The actuary's projected cash flows."""

import datetime
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from alm._arrays import Array
from alm._errors import located
from alm.inputs._section import Reading
from alm.inputs.cash_flows._checks import check_parts, same_flows, take_present_value
from alm.inputs.cash_flows._layout import names_any, turned, without_ignored_rows
from alm.inputs.cash_flows._source import CashFlowFile
from alm.inputs.cash_flows._times import payment_times
from alm.inputs.tables import (
    Field,
    Table,
    check_scale,
    check_totals,
    counted,
    drop_totals,
    find_table,
    fold,
    is_sum,
    leave_out,
    numbers,
    peek,
    plain_name,
    present,
    read_grid,
    refuse_sum,
    unread,
)
from liabilities import CashFlows, LiabilityError

MAX_AMOUNT = 1e18

_FIELDS = (
    Field("time", ("t", "term", "time in years"), "when"),
    Field("year", ("yr", "years", "projection year", "calendar year"), "when"),
    Field("timing"),
    Field(
        "nominal",
        ("nominal cash flow", "nominal cash flows", "cash flow", "cash flows", "amount", "payment",
         "payments", "benefits", "benefit payments"),
        "amount",
    ),
    Field("real", ("real cash flow", "real cash flows", "inflation linked", "index linked"), "amount"),
)  # fmt: skip


_DATE = Field("date", ("payment date", "pay date", "due date", "cash flow date"), "when")
_NIL = re.compile(r"\W{0,2}[-\u2013\u2014\u2212]+\W{0,2}")
_SAYS_NOTHING = re.compile(r"\b(?:years?|yearly|annual|calendar|undiscounted)\b", re.IGNORECASE)
_ADVICE = (
    "For amounts in thousands set scale = 1000, and for millions scale = 1e6. "
    'For times in months set term_unit = "months".'
)


@dataclass(frozen=True)
class FlowReading(Reading[dict[str, CashFlows]]):
    """present_value: the one that the file states, if any."""

    present_value: float | None = None


def read_cash_flows(source: CashFlowFile, path: Path, valuation_date: datetime.date) -> Reading[CashFlows]:
    """The payments in order of time, in years from the valuation date."""
    reading = read_cash_flows_in_tranches(source, path, valuation_date, {})
    return Reading(reading.value[""], reading.notes, reading.warnings)


def read_cash_flows_in_tranches(
    source: CashFlowFile, path: Path, valuation_date: datetime.date, columns: Mapping[str, str]
) -> FlowReading:
    """The payments of those tranches whose `columns` the file has, and under "" the others, if any."""
    grid = turned(read_grid(path, source), _FIELDS[:2], source)
    grid, ignore = without_ignored_rows(grid, source.ignore)
    found = present(grid, {f"tranche {name}": header for name, header in columns.items()})
    dated = "date" in source.columns or not names_any(grid, _FIELDS[:2], source)
    fields = (*_FIELDS, *[_DATE] * dated, *(Field(name, group="amount") for name in found))
    settings = source.model_copy(update={"columns": source.columns | found, "ignore": ignore})
    table = find_table(grid, fields, settings, key="when")
    whens = [name for name in ("time", "year", "date") if name in table]
    when = next((name for name in whens if name in source.columns), whens[0])
    names = [name for name in ("nominal", "real", *found) if name in table]
    _read_dashes(table, names)
    drop_totals(table, names, key=whens)
    present_value = take_present_value(table, names, when, source)
    _drop_dated_total(table, names, when)
    times = payment_times(table, when, source, valuation_date)
    amounts = _amounts(table, names, source.scale)
    notes = table.finish()
    for name, values in amounts.items():
        check_totals(table, name, [values / (source.scale or 1.0)])
    if sum(values.sum() for values in amounts.values()) <= 0:
        raise table.error(
            "The amounts total 0 or less. Give the benefits that are paid as positive amounts; or, if the "
            f"file writes payments as negative, set scale = {-(source.scale or 1):.12g}."
        )
    with located(table.grid.place, LiabilityError):
        flows = {name.removeprefix("tranche "): CashFlows(times, amounts[name]) for name in found}
        if len(found) < len(names):
            flows[""] = CashFlows(times, amounts.get("nominal", np.zeros(len(table))), amounts.get("real"))
    if "nominal" in amounts:
        refuse_sum(table, source, "nominal", amounts["nominal"], [amounts[name] for name in found])
    totals = " and ".join(f"{values.sum():,.0f} {name}" for name, values in amounts.items())
    summary = (
        f"{counted(len(table), 'row')} of payments from {times.min():.4g} to {times.max():.4g} years "
        f"after the valuation date, totalling {totals}."
    )
    doubled = same_flows(table, source, times, amounts)
    checked, advice = check_parts(table, source, amounts)
    table.understand(_SAYS_NOTHING)
    if len(names) == 1:
        table.understand(names[0])
    mapped = [name for name in source.columns if _says_more(table.headers[name])]
    left = unread(table, f"{_constants(table)}{advice or _ADVICE}", ignore=source.ignore, headers=mapped)
    return FlowReading(flows, (summary, *notes, *checked), (*doubled, *left), present_value)


def _constants(table: Table) -> str:
    """What the spare columns say that hold one text throughout, such as a unit."""
    texts = {header: set(table.grid.cells[table.rows, i]) - {""} for i, header in table.spare.items()}
    return "".join(
        f"'{header}' says {text!r}. "
        for header, each in texts.items()
        for text in each
        if len(each) == 1 and re.search(r"[^\W\d]|000", text)
    )


def _says_more(header: str) -> bool:
    """Whether a header that `columns` names may also give a unit."""
    stem = re.split(r"[(\[]", header)[0]
    bracket = stem != header and "+" not in header and plain_name(header) != fold(stem)
    return bracket or bool(re.search("000|month", header, re.IGNORECASE))


def _read_dashes(table: Table, names: list[str]) -> None:
    """Accountants write a dash for nil."""
    cells = table.grid.cells
    places = [i for name in names for i in table.parts.get(name, [table.positions[name]])]
    dashes = [(row, i) for i in places for row in table.rows if _NIL.fullmatch(cells[row, i])]
    for cell in dashes:
        cells[cell] = "0"
    if dashes:
        table.notes.append(f"A dash is read as 0 in {counted(len(dashes), 'cell')}.")


def _drop_dated_total(table: Table, names: list[str], when: str) -> None:
    """Deal with a last row that has a time, but whose amounts are the sums of the rows above."""
    amounts = np.array([peek(table, name) for name in names])
    paying = int(amounts[:, :-1].any(axis=0).sum())
    if paying < 2 or not amounts[:, -1].any() or not all(is_sum(each[-1], each[:-1]) for each in amounts):
        return
    times = peek(table, when)
    summed = is_sum(times[-1], times[:-1]) and not np.isclose(times[-1], 2 * times[-2] - times[-3])
    last = np.arange(len(table)) == len(table) - 1
    if summed and paying > 2:
        leave_out(table, last)
    elif summed or paying > 2:
        table.reject(
            names[0],
            last,
            "is the sum of the rows above. If the row is a total, delete it or write Total in place of its "
            f"{when}. If it is a payment, move it above the others.",
        )
    else:  # 100, 200, 300 is too common to refuse
        table.notes.append(f"Row {table.rows[-1] + 1} is read as a payment, though it sums the two above.")


def _amounts(table: Table, names: list[str], scale: float | None) -> dict[str, Array]:
    check_scale(table, names, scale)
    empty = {name: table.text(name) == "" for name in names}
    table.reject(
        names[0], np.all(list(empty.values()), axis=0), "needs an amount. Write 0 if nothing is paid."
    )
    amounts = {}
    for name in names:
        values = numbers(table, name, required=False, money=True).values
        table.reject(name, np.abs(values) > MAX_AMOUNT, "is too large to be a payment. Correct it.")
        if negative := int((values * (scale or 1.0) < 0).sum()):
            table.notes.append(
                f"'{table.headers[name]}' is {'positive' if (scale or 1) < 0 else 'negative'}, a receipt, "
                f"in {counted(negative, 'row')}."
            )
        if empty[name].any():
            table.notes.append(
                f"'{table.headers[name]}' is empty in {counted(empty[name].sum(), 'row')}: taken as 0."
            )
        amounts[name] = np.nan_to_num(values).clip(-MAX_AMOUNT, MAX_AMOUNT) * (scale or 1.0)
    return amounts
