"""A file's figures, checked against each other."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np

from alm._arrays import Array
from alm.inputs.cash_flows._source import CashFlowFile
from alm.inputs.tables import Table, as_date, fold, peek

_PRESENT_VALUE = re.compile(r"(?:total |net )?(?:present value|n?pv)\b", re.IGNORECASE)
_MOST_PARTS = 12


def _listed(texts: Iterable[str]) -> str:
    return json.dumps(list(texts), ensure_ascii=False)


def take_present_value(table: Table, names: list[str], when: str, source: CashFlowFile) -> float | None:
    """Take a row of present values out of the data, and give their sum. Other labels are asked about."""
    labels = table.text(when)
    found = np.array([bool(_PRESENT_VALUE.match(text)) for text in labels])
    value = None
    if found.sum() == 1 and len(table) > 1:
        # Read with the other rows, which settle the decimal mark.
        value = abs(float(sum(peek(table, name)[found][0] for name in names)) * (source.scale or 1.0))
        table.notes.append(f"Row {table.rows[found][0] + 1} is no payment, but a present value.")
        table.rows, labels = table.rows[~found], labels[~found]
    for text in labels:
        if re.match(r"(?!FY)[^\W\d]{3}", text) and not re.search(r"\d{4}$", text) and not as_date(text):
            raise table.error(
                f"In {table.cell(when, list(labels).index(text))} is no {when}. If the row holds payments, "
                f"give their {when}. If it only sums up the others, set "
                f"ignore = {_listed([*source.ignore, text])}."
            )
    return value or None


def same_flows(table: Table, source: CashFlowFile, times: Array, amounts: Mapping[str, Array]) -> list[str]:
    """Ask about `nominal` that is `real` with inflation, as the two are added.

    Steady inflation from today is refused. A ratio that only starts near 1 and rises gives a warning.
    """
    if not {"nominal", "real"} <= amounts.keys() or {"nominal", "real"} <= source.columns.keys():
        return []
    nominal, real = amounts["nominal"], amounts["real"]
    both = (nominal > 0) & (real > 0.01 * real.max()) & (real > 0)  # rounding upsets the ratios of the tail
    t, first = np.unique(times[both], return_index=True)
    if len(t) < 2:
        return []
    growth = np.log(nominal[both] / real[both])[first]
    rates = np.diff(growth) / np.diff(t)
    slope, start = np.polyfit(t, growth, 1)
    near_one = -0.01 <= growth[0] <= 0.1 * (t[0] + 0.5)
    if not (near_one and slope > 0.002 and rates.min() > -0.02 and rates.max() < 0.15):
        return []
    one, other = table.headers["nominal"], table.headers["real"]
    text = (
        f"'{one}' is '{other}' with inflation of about {np.expm1(slope):.1%} a year, so they look like the "
        f"same payments, and adding them counts each twice. Set ignore = {_listed([*source.ignore, other])} "
        f"to keep the amounts in money; or, if the benefits follow prices, ignore '{one}' in its place. "
        f'If they are different payments, set columns = {{ nominal = "{one}", real = "{other}" }}.'
    )
    if len(t) > 3 and np.abs(growth - start - slope * t).max() < 1e-3:
        raise table.error(text)
    return [f"{table.grid.place}: {text}"]


def check_parts(table: Table, source: CashFlowFile, amounts: Mapping[str, Array]) -> tuple[list[str], str]:
    """Notes on the spare columns that only total, or split, what was read; and advice if a total has more."""
    ignored = set(map(fold, source.ignore))
    spare = {
        place: peek(replace(table, positions={"x": place}, headers={"x": text}), "x") * (source.scale or 1.0)
        for place, text in list(table.spare.items())[: 2 * _MOST_PARTS]
    }
    spare = {place: values for place, values in spare.items() if values.any()}
    read = sum(amounts.values(), np.zeros(len(table)))
    notes = []

    def parts_of(total: Array, places: list[int]) -> tuple[int, ...]:
        """The fewest of these columns that add up to `total` in every row, but for rounding."""
        places = [place for place in places if place not in table.used][:_MOST_PARTS]
        slack = 1e-4 * np.abs(total).max()
        sets = (some for size in range(len(places)) for some in combinations(places, size + 1))
        return next((s for s in sets if np.abs(sum(spare[i] for i in s) - total).max() <= slack), ())

    for values in (*amounts.values(), read):
        while values.any() and (places := parts_of(values, list(spare))):
            table.used.update(places)
            headers = " + ".join(f"'{table.spare[place]}'" for place in places)
            notes.append(f"In every row, {headers} agrees with the amounts that were read.")
    for place in spare if list(amounts) == ["nominal"] and "nominal" not in table.parts else ():
        missing = parts_of(spare[place] - read, [other for other in spare if other != place])
        if missing and any(fold(table.spare[i]) not in ignored for i in missing):
            every = [table.headers["nominal"], *(table.spare[i] for i in missing)]
            return notes, (
                f"'{table.spare[place]}' adds up to {spare[place].sum():,.0f}, but only {read.sum():,.0f} "
                f"was read. To value it all, set columns = {{ nominal = {_listed(every)} }}."
            )
    return notes, ""
