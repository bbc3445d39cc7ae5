"""Which table applies to whom and when: from checked members to their chances of survival."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from liabilities._arrays import Floats
from liabilities._errors import LiabilityError
from liabilities._terms import Spouses
from liabilities.members._life_contingencies import ON_GRID, Grid, Lives, Survival
from liabilities.members._members import SEXES, Members
from liabilities.mortality import MAX_AGE, MortalityTable

Rows = NDArray[np.bool_]
Tables = Mapping[str, MortalityTable]

# With more multipliers than this, each life is shared between two that are a fixed ratio apart.
_MOST_MULTIPLIERS = 20
_MULTIPLIER_RATIO = 1.05


@dataclass(frozen=True, eq=False)
class Assumptions:
    """The demographic assumptions of a valuation. Members are not newly selected, so rates are ultimate."""

    mortality: Mapping[str, MortalityTable]
    before_retirement: Mapping[str, MortalityTable]
    spouses: Spouses
    groups: Mapping[str, Tables] = field(default_factory=dict)

    def __post_init__(self) -> None:
        unknown = [key for tables in self._all for key in tables if key not in SEXES]
        if unknown:
            raise LiabilityError(
                f"There is a mortality table for {unknown[0]!r}. Use the keys male and female."
            )

    @property
    def _all(self) -> list[Tables]:
        return [self.mortality, self.before_retirement, *self.groups.values()]

    def scaled(self, multiplier: float) -> "Assumptions":
        """The same, with every death rate times `multiplier`."""
        mortality, early, *groups = (
            {sex: table.scaled(multiplier) for sex, table in tables.items()} for tables in self._all
        )
        return Assumptions(mortality, early, self.spouses, dict(zip(self.groups, groups, strict=True)))

    def _classes(
        self, fund: Members, among: Rows
    ) -> Iterator[tuple[Rows, Floats, int, MortalityTable, MortalityTable]]:
        """Yield like rows, their (rows,) shares, their sex, and their tables after and before retirement."""
        for code, sex in enumerate(SEXES):
            for number, (name, own) in enumerate([("", self.mortality), *self.groups.items()]):
                rows = among & (fund.sex == code) & (fund.group == number)
                if not rows.any():
                    continue
                table = early = _life_table(
                    own, sex, f"{sex} members" + f" of the group {name}" * bool(number)
                )
                if not number and sex in self.before_retirement:
                    early = self.before_retirement[sex].ultimate()
                for multiplier, share in _multipliers(fund.multiplier, rows):
                    after, before = (t if multiplier == 1 else t.scaled(multiplier) for t in (table, early))
                    yield share > 0, share[share > 0], code, after, after if early is table else before

    def lives(self, grid: Grid, fund: Members, among: Rows, joins: int = 0) -> Iterator[tuple[Rows, Lives]]:
        """Yield the rows of each sex `among` the fund's, and their survival.

        The members have their ages, and they and their spouses are alive, `joins` years from now. Rows may
        come more than once, each time with a share of their survival; the shares total 1.
        """
        for rows, part, code, table, early in self._classes(fund, among):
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
            certain = grid.payments_within(fund.guarantee[rows])
            if (late := rows & (fund.start_age + fund.guarantee > MAX_AGE) & (fund.guarantee > 0)).any():
                raise LiabilityError(f"{fund.name(late)} has a guarantee beyond age {MAX_AGE}. Shorten it.")
            known = fund.spouse_age[rows] - joins
            spouse_age = np.where(np.isnan(known), age + self._spouse_gap(SEXES[code]), known)
            for older, spouse_older, share in self._cohorts(grid, age, spouse_age):
                working = retired = Survival.under(grid, table, age, older)
                if early is not table and waiting.any():
                    working = Survival.under(
                        grid, early, np.where(waiting[rows], age, early.first_age), older
                    )
                working = working.times(part * share / _alive(fund, rows, working, joined, early))
                retired = retired.times(working.at(retires) / _alive(fund, rows, retired, retires, table))
                yield (
                    rows,
                    Lives(
                        wait,
                        working,
                        retired,
                        self._spouses(grid, fund, rows, code, joins, spouse_older),
                        certain,
                    ),
                )

    def _cohorts(self, grid: Grid, age: Floats, spouse_age: Floats) -> list[tuple[bool, bool, Floats]]:
        """Share each couple among the cohorts on the grid, keeping the mean date of birth of both.

        Each entry says whether the member and the spouse take the older cohort, and gives (lives,) shares.
        """
        if not any(t.is_generational for tables in self._all for t in tables.values()):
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
        known = ~np.isnan(fund.spouse_age)
        share = np.where(rows, np.where(known, 1.0, self.spouses.married) * fund.spouse_fraction, 0.0)
        if not share.any():
            none = share[rows]
            return Survival(np.zeros((1, grid.size + 2)), none.astype(np.intp), none, none)
        sex = SEXES[1 - code]
        table = _life_table(self.mortality, sex, f"the spouses of {SEXES[code]} members")
        age = np.where(known, fund.spouse_age, fund.age + self._spouse_gap(SEXES[code]))
        # By the table's own closing rule, no spouse who is only assumed is alive beyond its end.
        married = (share > 0) & (known | (age < table.last_age + 1))
        early = self.before_retirement.get(sex)
        if early is not None and early.first_age <= age[married].min(initial=np.inf) < table.first_age:
            table = early.ultimate().followed_by(table, table.first_age)
        _check_ages(fund, married & known, age, table, "has a spouse aged")
        _check_ages(fund, married, age, table, "has, by the age_gap, a spouse aged")
        spouse = Survival.under(grid, table, np.where(married, age, table.first_age)[rows] - joins, older)
        alive = _alive(fund, rows, spouse, joins * grid.steps_per_year, table)
        return spouse.times((share * married)[rows] / alive)


def _life_table(tables: Tables, sex: str, needed_for: str) -> MortalityTable:
    if sex not in tables:
        raise LiabilityError(f"There is no {sex} mortality table, which {needed_for} need. Add one.")
    table = tables[sex].ultimate()
    if table.ends_early:
        raise LiabilityError(
            f"Table '{table.name}' stops at age {table.last_age}, so it cannot value a pension for life. "
            "Give it as before_retirement, with the table that follows it (for employees, the retirees' "
            "table) as the mortality."
        )
    return table


def _multipliers(multiplier: Floats, rows: Rows) -> Iterator[tuple[float, Floats]]:
    """Yield multipliers and every member's share in each, keeping the mean of each of the `rows`."""
    nodes = np.unique(multiplier[rows])
    if nodes.size > _MOST_MULTIPLIERS:
        powers = np.log(nodes) / np.log(_MULTIPLIER_RATIO)
        nodes = _MULTIPLIER_RATIO ** np.union1d(np.floor(powers), np.ceil(powers))
    for node in nodes.tolist():
        if (share := rows * np.interp(multiplier, nodes, 1.0 * (nodes == node))).any():
            yield node, share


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
