"""A fund's members, with the assumptions that turn them into cash flows."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from alm._arrays import Array
from alm._errors import InputError, located
from alm.inputs import read_members, read_mortality
from alm.inputs.members import OWN, SPOUSE, TrancheSource
from alm.inputs.schema import AccrualSection, BasisSection, FundSection, MortalitySection
from alm.projection import SAME_TIME, ExpectedPayments, OpenFund
from alm.study._recent import Recent
from alm.study.loading._input_log import InputLog
from liabilities import (
    Accrual,
    CashFlows,
    Entrants,
    FutureAccrual,
    LiabilityError,
    MortalityTable,
    Payment,
    Spouses,
)
from liabilities.members import (
    Assumptions,
    Grid,
    Members,
    ModelPoints,
    accrual_of,
    accrual_points,
    benefits_of,
    member_points,
    part_payments,
    read_members as check_members,
    read_salaries,
    switched_accrual,
    switched_payments,
)

_STATUSES = ("active", "deferred", "pensioner", "survivor")
_MOST_YEARS = 120
MOST_ACCRUALS = 101  # in one study: the fund's, and one for each strategy
FEWEST_SHOWN = 5  # the figures of fewer members would be personal data


@dataclass(frozen=True, eq=False)
class Membership:
    """It holds personal data, so it stays with the loader and is no part of a Study."""

    rows: pd.DataFrame
    assumptions: Assumptions
    payment: Payment
    retirement_age: float
    _opened: Recent[OpenFund] = field(default_factory=lambda: Recent(MOST_ACCRUALS), init=False)

    @cached_property
    def _checked(self) -> Members:
        with located("fund", LiabilityError):
            return check_members(self.rows, self.retirement_age, self.assumptions.groups)

    @cached_property
    def _parts(self) -> dict[str, tuple[Array, Array]]:
        """By tranche, with "" for none: the (members,) yearly totals, their own and their spouses'."""
        fund, rows = self._checked, self.rows
        given = {
            name.removeprefix(OWN): (rows[name].to_numpy(), rows[SPOUSE + name.removeprefix(OWN)].to_numpy())
            for name in rows.columns
            if name.startswith(OWN)
        } or {"": (fund.pension, fund.spouse_pension)}
        leaves = (rows["status"] != "survivor").to_numpy()
        return {
            name: (
                fund.count * own,
                fund.count * leaves * np.where(np.isnan(theirs), own * fund.spouse_fraction, theirs),
            )
            for name, (own, theirs) in given.items()
        }

    @property
    def has_spouses(self) -> bool:
        """Whether any member leaves a spouse's pension."""
        return bool((self.rows["spouse_fraction"] > 0).any() or any(x.any() for _, x in self._parts.values()))

    def under(self, assumptions: Assumptions) -> "Membership":
        """The same members, with other tables."""
        return replace(self, assumptions=assumptions)

    def scaled(self, multiplier: float) -> "Membership":
        """With all death rates times `multiplier`."""
        with located("fund", LiabilityError):
            return self.under(self.assumptions.scaled(multiplier))

    def owes(self, part: str) -> bool:
        """Whether any pension has accrued in this tranche, or for "", outside all."""
        return any(amounts.any() for amounts in self._parts.get(part, ()))

    def waits_for(self, part: str) -> bool:
        """Whether any pension of this tranche has yet to start."""
        waiting = self._checked.start_age > self._checked.age
        return any(amounts[waiting].any() for amounts in self._parts.get(part, ()))

    def benefits(self) -> CashFlows:
        """The expected payments of the pensions accrued so far that are in no tranche."""
        fund = self._checked
        if OWN in self.rows:
            theirs = self.rows[SPOUSE].where(self.rows["status"] != "survivor")
            fund = replace(fund, pension=self.rows[OWN].to_numpy(), spouse_pension=theirs.to_numpy())
        with located("fund", LiabilityError):
            return benefits_of(Grid(self.payment), self.assumptions, fund)

    def payments(self, deferred: Mapping[str, bool]) -> dict[str, ExpectedPayments]:
        """Of each tranche that members have: in the rows that `Tranche` describes, if it is `deferred`."""
        grid, names = Grid(self.payment), [name for name in deferred if self.owes(name)]
        if not names:
            return {}
        with located("fund", LiabilityError):
            flows = part_payments(
                grid, self.assumptions, self._checked, *self._amounts(names), any(deferred.values())
            )
        times = grid.times[: flows.shape[2]]
        return {
            name: ExpectedPayments(times, rows if deferred[name] else rows.sum(axis=0, keepdims=True))
            for name, rows in zip(names, flows, strict=True)
        }

    def _amounts(self, names: list[str]) -> tuple[Array, Array]:
        """Each (members, names), from `_parts`."""
        own, theirs = zip(*(self._parts[name] for name in names), strict=True)
        return np.column_stack(own), np.column_stack(theirs)

    def shows_individuals(self, part: str) -> bool:
        """Whether so few members have this tranche that its figures are personal data."""
        return self.owes(part) and self._checked.count[sum(self._parts[part]) > 0].sum() < FEWEST_SHOWN

    def switched(self, to: "Membership", years: int) -> dict[str, ExpectedPayments]:
        """By part: in row y of `years`, the payments if lives follow the tables of `to` from year y."""
        grid, names = Grid(self.payment), [name for name in self._parts if self.owes(name)]
        if not names:
            return {}
        own, theirs = self._amounts(names)
        with located("mortality", LiabilityError):
            flows = switched_payments(
                grid, (self.assumptions, to.assumptions), self._checked, own, theirs, years
            )
        times = grid.times[: flows.shape[2]]
        return {name: ExpectedPayments(times, each) for name, each in zip(names, flows, strict=True)}

    def opened(self, section: AccrualSection, years: int) -> OpenFund:
        """The accrual of each year up to and with year `years`. Equal sections give the same object."""

        def opened() -> OpenFund:
            with located("accrual", LiabilityError):
                entrants = Entrants(**section.entrants.model_dump()) if section.entrants else None
                terms = Accrual(section.rate, section.salary_growth, section.withdrawal, entrants)
            return OpenFund(terms, self.earned(terms, years))

        return self._opened.recall(section, opened)

    def earned(self, terms: Accrual, years: int) -> FutureAccrual:
        """In each year up to and with year `years`."""
        grid = Grid(self.payment, min(years + 1, _MOST_YEARS))
        with located("accrual", LiabilityError):
            earned = accrual_of(grid, self.assumptions, self.rows, terms, self.retirement_age)
        if years == _MOST_YEARS:  # nothing can be valued that accrues later still
            padded = np.pad(earned.benefits, ((0, 1), (0, 0)))
            earned = replace(earned, benefits=padded, payroll=np.append(earned.payroll, 0.0))
        return earned

    def switched_accrual(self, to: "Membership", terms: Accrual, years: int) -> ExpectedPayments:
        """As `switched`, for all that has accrued from today to each year up to and with year `years`."""
        grid = Grid(self.payment, min(years + 1, _MOST_YEARS))
        with located("accrual", LiabilityError):
            flows = switched_accrual(
                grid, (self.assumptions, to.assumptions), self.rows, terms, self.retirement_age
            )
        flows = np.pad(flows, ((0, years + 1 - len(flows)), (0, 0)), mode="edge")
        return ExpectedPayments(np.arange(flows.shape[1]) / self.payment.frequency, flows)

    def model_points(self, parts: Sequence[str | None], years: int) -> list[ModelPoints]:
        """Of the accrued pensions, if there are any. A part that is None is not the members'."""
        none = (np.zeros(len(self.rows)),) * 2
        amounts = [none if name is None else self._parts.get(name, none) for name in parts]
        own, theirs = np.transpose(amounts, (1, 2, 0))
        if not (own + theirs).any():
            return []
        return [member_points(self.assumptions, self._checked, own, theirs, years)]

    def accrual_points(self, terms: Accrual, part: Array, years: int) -> list[ModelPoints]:
        """Of the pensions yet to be earned, in the part that (parts,) `part` marks."""
        fund = self._checked
        working = fund.active & (fund.start_age - fund.age > SAME_TIME)
        salary = np.where(working, read_salaries(self.rows, working), 0.0)
        return accrual_points(self.assumptions, fund, salary, terms, self.retirement_age, part, years)

    def by_status(self) -> pd.DataFrame:
        """Counts and totals, with nothing personal: a handful of members are only counted."""
        rows, count = self.rows, self.rows["count"]
        columns = {"count": count, "pension": count * rows["pension"], "mean_age": count * rows["age"]}
        totals = pd.DataFrame(columns).groupby(rows["status"].astype(str)).sum()
        totals = totals.reindex(_STATUSES).query("count > 0")
        totals["mean_age"] /= totals["count"]
        few = totals["count"] < FEWEST_SHOWN
        totals.loc[few, ["pension", "mean_age"]] = np.nan
        if 0 < totals["count"][few].sum() < FEWEST_SHOWN and not few.all():
            # Or the pensions of the few would follow by subtraction from the fund's total.
            totals.loc[totals["count"][~few].idxmin(), "pension"] = np.nan
        return totals.rename_axis("status").reset_index()


def load_members(section: FundSection, valuation_date: datetime.date, log: InputLog) -> Membership:
    """Read the member file and the mortality tables, noting every assumption."""
    assert section.members is not None
    with located("fund.members"):
        path = log.find(section.members.file)
        tranches = {
            name: TrancheSource(each.column, each.spouse_column, each.label)
            for name, each in section.tranches.items()
        }
        rows = log.keep(
            "members", read_members(section.members, path, valuation_date, tranches, section.groups)
        )
    for name in section.groups:
        if not rows["count"][rows["group"] == name].any():
            raise InputError(f"fund.groups.{name}: no member has that group. Correct the name, or remove it.")
    if rows["count"].sum() < FEWEST_SHOWN:
        log.note(
            "warning",
            f"The fund has fewer than {FEWEST_SHOWN} members, so its cash flows show their own pensions. "
            "Treat the reports as personal data.",
        )
    payment = Payment(section.payment.frequency, section.payment.timing)
    spouses = Spouses(section.spouses.age_gap, section.spouses.married)
    log.note("benefits", f"Pensions are paid {payment.frequency} times a year, in {payment.timing}.")
    if (rows["status"].isin(["active", "deferred"]) & rows["retirement_age"].isna()).any():
        log.note(
            "benefits", f"Members with no retirement age of their own retire at {section.retirement_age:g}."
        )
    if (rows.filter(["spouse_fraction", "spouse_pension"]) > 0).any(axis=None):
        log.note(
            "benefits",
            f"Of members with a spouse's pension, {spouses.married:.0%} have a spouse, of the other sex; "
            f"the man's age less the woman's is {spouses.age_gap:g} years."
            + " Where a spouse's age is given, that spouse is alive today."
            * ("spouse_age" in rows),
        )
    assumptions = load_assumptions(section, Assumptions({}, {}, spouses), "fund", "", valuation_date, log)
    return Membership(rows, assumptions, payment, section.retirement_age)


def load_assumptions(
    section: FundSection | BasisSection,
    base: Assumptions,
    key: str,
    topic: str,
    date: datetime.date,
    log: InputLog,
) -> Assumptions:
    """`base`, with each table that the section under `key` gives. `topic` begins the notes' topics."""
    mortality, early = (
        load_tables(f"{key}.{name}", topic + name.replace("_", " "), getattr(section, name), date, log)
        for name in ("mortality", "mortality_before_retirement")
    )
    groups = dict(base.groups)
    for name, group in section.groups.items():
        tables = load_tables(
            f"{key}.groups.{name}.mortality", f"{topic}mortality of {name}", group.mortality, date, log
        )
        groups[name] = {**groups.get(name, {}), **tables}
    return Assumptions(
        {**base.mortality, **mortality}, {**base.before_retirement, **early}, base.spouses, groups
    )


def calendar_year(date: datetime.date) -> float:
    """The end of that day, in years: 31 December 2025 is 2026.0."""
    return date.year + date.timetuple().tm_yday / datetime.date(date.year, 12, 31).timetuple().tm_yday


def load_tables(
    key: str,
    topic: str,
    section: MortalitySection | None,
    date: datetime.date,
    log: InputLog,
    select: bool = False,
) -> dict[str, MortalityTable]:
    """The tables under `key` by sex, noted under `topic`. `select`: whether the lives are newly selected."""
    tables, notes = {}, {}
    for sex in ("male", "female"):
        if (source := getattr(section, sex, None)) is not None:
            with located(f"{key}.{sex}", LiabilityError):
                if source.select and not select:
                    raise InputError("A fund's members are not newly selected lives. Remove select.")
                read = partial(read_mortality, source, log.find, calendar_year(date), sex, select=select)
                reading = log.once(("mortality", key, sex), read)
            table = tables[sex] = reading.value
            notes[sex] = [*reading.notes, *table.notes]
            log.note("warning", *(f"{sex.capitalize()} mortality: {text}" for text in reading.warnings))
    shared = [note for note in notes.get("male", ()) if note in notes.get("female", ())]
    for sex, table in tables.items():
        own = [note for note in notes[sex] if note not in shared]
        log.note(topic, " ".join([f"{sex.capitalize()}: {table.name}.", *own]))
    if shared:
        log.note(topic, " ".join(["Both sexes:", *shared]))
    return tables
