"""A frame of members, checked and turned into arrays."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from liabilities._arrays import Floats
from liabilities._errors import LiabilityError
from liabilities.mortality import MAX_AGE

if TYPE_CHECKING:
    import pandas as pd

SEXES = ("male", "female")
STATUSES = ("active", "deferred", "pensioner", "survivor")
REQUIRED = ("sex", "age", "status", "pension")
MAX_GUARANTEE = 30
MULTIPLIERS = (0.05, 10.0)


@dataclass(frozen=True, eq=False)
class Members:
    """Checked members; every array is (rows,).

    Attributes:
        sex: position in `SEXES`.
        active: whether the status is active.
        age: years at the valuation date.
        start_age: the age from which the pension is due; `age` if it is due already.
        count: people in the row.
        pension: a year, for one of them.
        spouse_fraction: a spouse's share of the pension; 0 for survivors.
        spouse_pension, spouse_age: a spouse's yearly amount and age; NaN where not given.
        guarantee: years for which the pension is certain, from today or from later retirement.
        multiplier: of the member's own death rates.
        group: 1 + the position of the member's group; 0 for none.
        name: names the marked rows in a message.
    """

    sex: NDArray[np.intp]
    active: NDArray[np.bool_]
    age: Floats
    start_age: Floats
    count: Floats
    pension: Floats
    spouse_fraction: Floats
    spouse_pension: Floats
    spouse_age: Floats
    guarantee: Floats
    multiplier: Floats
    group: NDArray[np.intp]
    name: Callable[[NDArray[np.bool_]], str]


def read_members(frame: "pd.DataFrame", retirement_age: float, groups: Collection[str] = ()) -> Members:
    """Check every column that is used; `retirement_age` serves the rows that have none."""
    missing = [column for column in REQUIRED if column not in frame.columns]
    if missing:
        raise LiabilityError(f"The members lack {', '.join(missing)}. Give columns {', '.join(REQUIRED)}.")
    if frame.columns.has_duplicates:
        repeated = frame.columns[frame.columns.duplicated()][0]
        raise LiabilityError(f"The members have more than one column {repeated!r}. Keep one.")
    if frame.empty:
        raise LiabilityError("There are no members. Give at least one row.")
    if not 0 <= retirement_age <= MAX_AGE:
        raise LiabilityError(f"The retirement_age is {retirement_age}. Give an age from 0 to {MAX_AGE}.")

    sex = _choice(frame, "sex", SEXES)
    status = _choice(frame, "status", STATUSES)
    age = _number(frame, "age", most=MAX_AGE)
    retires = _number(frame, "retirement_age", most=MAX_AGE, default=retirement_age)
    spouse_fraction = _number(frame, "spouse_fraction", most=1.0, default=0.0)
    waiting = np.isin(status, [STATUSES.index("active"), STATUSES.index("deferred")])
    survivor = status == STATUSES.index("survivor")
    multiplier = _number(frame, "mortality_multiplier", most=MULTIPLIERS[1], default=1.0)
    _refuse(frame, "mortality_multiplier", multiplier < MULTIPLIERS[0], f"Give {MULTIPLIERS[0]} or more.")
    return Members(
        sex=sex,
        active=status == STATUSES.index("active"),
        age=age,
        start_age=np.where(waiting, np.maximum(retires, age), age),
        count=_number(frame, "count", default=1.0),
        pension=_number(frame, "pension"),
        spouse_fraction=np.where(survivor, 0.0, spouse_fraction),
        spouse_pension=np.where(survivor, np.nan, _optional(frame, "spouse_pension")),
        spouse_age=_optional(frame, "spouse_age", most=MAX_AGE),
        guarantee=_number(frame, "guarantee_years", most=MAX_GUARANTEE, default=0.0),
        multiplier=multiplier,
        group=_groups(frame, groups),
        name=partial(name_rows, frame),
    )


def read_salaries(frame: "pd.DataFrame", working: NDArray[np.bool_]) -> Floats:
    """Return the (rows,) yearly salaries for one person, which the `working` rows must have."""
    blank = working & (frame["salary"].isna().to_numpy() if "salary" in frame else True)
    if blank.any():
        raise LiabilityError(
            f"{name_rows(frame, blank)} is active but has no salary, which an open fund needs. "
            "Give the yearly salary for one person, or the status deferred."
        )
    return _number(frame, "salary", default=0.0)


def name_rows(frame: "pd.DataFrame", rows: NDArray[np.bool_]) -> str:
    """Name the first of the marked rows, by its `id` or else its index, and count the others."""
    first, others = int(rows.argmax()), int(rows.sum()) - 1
    who = f"Member {frame['id'].iloc[first]}" if "id" in frame else f"The member in row {frame.index[first]}"
    return f"{who} (the first of {others + 1:,} such rows)" if others else who


def _groups(frame: "pd.DataFrame", groups: Collection[str]) -> NDArray[np.intp]:
    import pandas as pd

    if not groups:
        return np.zeros(len(frame), dtype=np.intp)
    if "group" not in frame:
        raise LiabilityError("There are tables for groups, but the members have no column group. Add it.")
    codes = pd.Index(list(groups)).get_indexer(pd.Index(frame["group"], dtype=object))
    named = (frame["group"].notna() & (frame["group"] != "")).to_numpy()
    _refuse(frame, "group", named & (codes < 0), f"Use one of {', '.join(groups)}, or leave it empty.")
    return codes + 1


def _optional(frame: "pd.DataFrame", column: str, most: float = np.inf) -> Floats:
    """As `_number`, with NaN for blanks."""
    blank = frame[column].isna().to_numpy() if column in frame else True
    return np.where(blank, np.nan, _number(frame, column, most, default=0.0))


def _choice(frame: "pd.DataFrame", column: str, choices: tuple[str, ...]) -> NDArray[np.intp]:
    import pandas as pd

    codes = pd.Index(choices).get_indexer(pd.Index(frame[column], dtype=object))
    _refuse(frame, column, codes < 0, f"Use one of {', '.join(choices)}.")
    return codes


def _number(frame: "pd.DataFrame", column: str, most: float = np.inf, default: float = np.nan) -> Floats:
    """Read a column of numbers from 0 to `most`. Blanks take `default`, and are refused if there is none."""
    import pandas as pd

    if column not in frame:
        return np.full(len(frame), default, dtype=np.float64)
    numbers = pd.to_numeric(frame[column], errors="coerce").to_numpy(dtype=np.float64, na_value=np.nan)
    numbers = np.where(frame[column].isna(), default, numbers)
    allowed = "of 0 or more" if np.isinf(most) else f"from 0 to {most:g}"
    valid = np.isfinite(numbers) & (numbers >= 0) & (numbers <= most)
    _refuse(frame, column, ~valid, f"Give a number {allowed}.")
    return numbers


def _refuse(frame: "pd.DataFrame", column: str, bad: NDArray[np.bool_], remedy: str) -> None:
    import pandas as pd

    if bad.any():
        value = frame[column].iloc[int(bad.argmax())]
        found = f"no {column}" if pd.isna(value) else f"{column} '{value}'"
        raise LiabilityError(f"{name_rows(frame, bad)} has {found}. {remedy}")
