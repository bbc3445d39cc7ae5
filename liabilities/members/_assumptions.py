"""Which table applies to whom and when: from checked members to their chances of survival."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from liabilities._arrays import Floats
from liabilities._errors import LiabilityError
from liabilities._terms import Spouses
from liabilities.members._life_contingencies import ON_GRID, Grid, Lives, Survival
from liabilities.members._members import SEXES, Members
from liabilities.mortality import MortalityTable

Rows = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Assumptions:
    """The demographic assumptions of a valuation. Members are not newly selected, so rates are ultimate."""

    mortality: Mapping[str, MortalityTable]
    before_retirement: Mapping[str, MortalityTable]
    spouses: Spouses

    def __post_init__(self) -> None:
        unknown = [key for key in (*self.mortality, *self.before_retirement) if key not in SEXES]
        if unknown:
            raise LiabilityError(
                f"There is a mortality table for {unknown[0]!r}. Use the keys male and female."
            )

    def lives(self, grid: Grid, fund: Members, among: Rows, joins: int = 0) -> Iterator[tuple[Rows, Lives]]:
        """Yield the rows of each sex `among` the fund's, and their survival.

        The members have their ages, and they and their spouses are alive, `joins` years from now. Rows may
        come more than once, each time with a share of their survival; the shares total 1.
        """
        for code, sex in enumerate(SEXES):
            rows = among & (fund.sex == code)
            if not rows.any():
                continue
            table = self._life_table(sex, f"{sex} members")
            early = self.before_retirement[sex].ultimate() if sex in self.before_retirement else table
            waiting = rows & (fund.start_age > fund.age)
            _check_ages(fund, rows & ~waiting, fund.age, table, "is aged")
            _check_ages(fund, waiting, fund.age, early, "is aged")
            _check_ages(fund, waiting, fund.start_age, table, "retires at age")
            _check_ages(fund, waiting, np.nextafter(fund.start_age, 0), early, "retires at age")
            if early.ends_early and waiting.any():
                # Only so that the curves run on: everyone has retired by then.
                early = early.followed_by(table, early.last_age + 1)

            age, wait = fund.age[rows] - joins, (fund.start_age - fund.age)[rows] + joins
            joined, retires = joins * grid.steps_per_year, wait * grid.steps_per_year
            for older, spouse_older, share in self._cohorts(grid, age, age + self._spouse_gap(sex)):
                working = retired = Survival.under(grid, table, age, older)
                if early is not table and waiting.any():
                    working = Survival.under(
                        grid, early, np.where(waiting[rows], age, early.first_age), older
                    )
                working = working.times(share / _alive(fund, rows, working, joined, early))
                retired = retired.times(working.at(retires) / _alive(fund, rows, retired, retires, table))
                yield (
                    rows,
                    Lives(wait, working, retired, self._spouses(grid, fund, rows, code, joins, spouse_older)),
                )

    def _cohorts(self, grid: Grid, age: Floats, spouse_age: Floats) -> list[tuple[bool, bool, Floats]]:
        """Share each couple among the cohorts on the grid, keeping the mean date of birth of both.

        Each entry says whether the member and the spouse take the older cohort, and gives (lives,) shares.
        """
        if not any(t.is_generational for t in (*self.mortality.values(), *self.before_retirement.values())):
            return [(False, False, np.ones(age.size))]
        u, v = grid.locate(age)[1], grid.locate(spouse_age)[1]
        both = np.minimum(u, v)
        shares = [
            (False, False, 1 - u - v + both),
            (True, False, u - both),
            (False, True, v - both),
            (True, True, both),
        ]
        return [entry for entry in shares if entry[2].max() > ON_GRID / 2]

    def _spouse_gap(self, sex: str) -> float:
        """Years by which the spouse of a member of this sex is the older."""
        return -self.spouses.age_gap if sex == "male" else self.spouses.age_gap

    def _spouses(self, grid: Grid, fund: Members, rows: Rows, code: int, joins: int, older: bool) -> Survival:
        share = np.where(rows, self.spouses.married * fund.spouse_fraction, 0.0)
        if not share.any():
            none = share[rows]
            return Survival(np.zeros((1, grid.size + 2)), none.astype(np.intp), none, none)
        sex = SEXES[1 - code]
        table = self._life_table(sex, f"the spouses of {SEXES[code]} members")
        age = fund.age + self._spouse_gap(SEXES[code])
        # A spouse is only assumed, and by the table's own closing rule none is alive beyond its end.
        married = (share > 0) & (age < table.last_age + 1)
        early = self.before_retirement.get(sex)
        if early is not None and early.first_age <= age[married].min(initial=np.inf) < table.first_age:
            table = early.ultimate().followed_by(table, table.first_age)
        _check_ages(fund, married, age, table, "has, by the age_gap, a spouse aged")
        spouse = Survival.under(grid, table, np.where(married, age, table.first_age)[rows] - joins, older)
        alive = _alive(fund, rows, spouse, joins * grid.steps_per_year, table)
        return spouse.times((share * married)[rows] / alive)

    def _life_table(self, sex: str, needed_for: str) -> MortalityTable:
        if sex not in self.mortality:
            raise LiabilityError(f"There is no {sex} mortality table, which {needed_for} need. Add one.")
        table = self.mortality[sex].ultimate()
        if table.ends_early:
            raise LiabilityError(
                f"Table '{table.name}' stops at age {table.last_age}, so it cannot value a pension for life. "
                "Give it as before_retirement, with the table that follows it (for employees, the retirees' "
                "table) as the mortality."
            )
        return table


def _check_ages(fund: Members, rows: Rows, ages: Floats, table: MortalityTable, phrase: str) -> None:
    outside = rows & ((ages < table.first_age) | (ages >= table.last_age + 1))
    if outside.any():
        raise LiabilityError(
            f"{fund.name(outside)} {phrase} {ages[outside][0]:g}, outside table '{table.name}', "
            f"which covers ages {table.first_age} to {table.last_age}. "
            "Correct the age, or use a table that covers it."
        )


def _alive(
    fund: Members, rows: Rows, survival: Survival, steps: Floats | float, table: MortalityTable
) -> Floats:
    """Return `survival.at(steps)`, for a time when the lives must be able to be alive."""
    alive = survival.at(steps)
    if not alive.all():
        impossible = rows.copy()
        impossible[rows] = alive == 0
        raise LiabilityError(
            f"{fund.name(impossible)} has an age, a retirement age or a spouse's age that nobody born in "
            f"that year reaches under table '{table.name}'. Correct the age, or use a table with lower rates."
        )
    return alive
