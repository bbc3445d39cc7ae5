"""A fund's members, with the assumptions that turn them into cash flows."""

import datetime
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from alm._errors import InputError, located
from alm.inputs import read_members, read_mortality
from alm.inputs.schema import AccrualSection, FundSection, MortalitySection
from alm.projection import OpenFund
from alm.study.loading._input_log import InputLog
from liabilities import (
    Accrual,
    CashFlows,
    Entrants,
    LiabilityError,
    MortalityTable,
    Payment,
    Spouses,
    expected_benefits,
    future_accrual,
)

_STATUSES = ("active", "deferred", "pensioner", "survivor")
_MOST_YEARS = 120
_FEWEST_SHOWN = 5  # the figures of fewer members would be personal data


@dataclass(frozen=True, eq=False)
class Membership:
    """It holds personal data, so it lives only while the study loads."""

    rows: pd.DataFrame
    mortality: dict[str, MortalityTable]
    before_retirement: dict[str, MortalityTable]
    payment: Payment
    retirement_age: float
    spouses: Spouses
    _opened: dict[AccrualSection, OpenFund] = field(default_factory=dict)

    @property
    def _assumptions(self) -> dict[str, Any]:
        return {
            "payment": self.payment,
            "retirement_age": self.retirement_age,
            "spouses": self.spouses,
            "before_retirement": self.before_retirement,
        }

    def benefits(self, multiplier: float = 1.0) -> CashFlows:
        """The expected payments of the pensions accrued so far, with all death rates times `multiplier`."""
        tables, assumptions = self.mortality, self._assumptions
        with located("fund", LiabilityError):
            if multiplier != 1:
                tables, assumptions["before_retirement"] = (
                    {sex: table.scaled(multiplier) for sex, table in each.items()}
                    for each in (self.mortality, self.before_retirement)
                )
            return expected_benefits(self.rows, tables, **assumptions)

    def opened(self, section: AccrualSection, years: int) -> OpenFund:
        """The accrual of each year up to and with year `years`. Equal sections give the same object."""
        if section not in self._opened:
            with located("accrual", LiabilityError):
                entrants = Entrants(**section.entrants.model_dump()) if section.entrants else None
                terms = Accrual(section.rate, section.salary_growth, section.withdrawal, entrants)
                earned = future_accrual(
                    self.rows, self.mortality, terms, min(years + 1, _MOST_YEARS), **self._assumptions
                )
            if years == _MOST_YEARS:  # nothing can be valued that accrues later still
                padded = np.pad(earned.benefits, ((0, 1), (0, 0)))
                earned = replace(earned, benefits=padded, payroll=np.append(earned.payroll, 0.0))
            self._opened[section] = OpenFund(terms, earned)
        return self._opened[section]

    def by_status(self) -> pd.DataFrame:
        """Counts and totals, with nothing personal: a handful of members are only counted."""
        rows, count = self.rows, self.rows["count"]
        columns = {"count": count, "pension": count * rows["pension"], "mean_age": count * rows["age"]}
        totals = pd.DataFrame(columns).groupby(rows["status"].astype(str)).sum()
        totals = totals.reindex(_STATUSES).query("count > 0")
        totals["mean_age"] /= totals["count"]
        few = totals["count"] < _FEWEST_SHOWN
        totals.loc[few, ["pension", "mean_age"]] = np.nan
        if 0 < totals["count"][few].sum() < _FEWEST_SHOWN and not few.all():
            # Or the pensions of the few would follow by subtraction from the fund's total.
            totals.loc[totals["count"][~few].idxmin(), "pension"] = np.nan
        return totals.rename_axis("status").reset_index()


def load_members(section: FundSection, valuation_date: datetime.date, log: InputLog) -> Membership:
    """Read the member file and the mortality tables, noting every assumption."""
    assert section.members is not None
    with located("fund.members"):
        path = log.find(section.members.file)
        rows = log.keep("members", read_members(section.members, path, valuation_date))
    if rows["count"].sum() < _FEWEST_SHOWN:
        log.note(
            "warning",
            f"The fund has fewer than {_FEWEST_SHOWN} members, so its cash flows show their own pensions. "
            "Treat the reports as personal data.",
        )
    payment = Payment(section.payment.frequency, section.payment.timing)
    spouses = Spouses(section.spouses.age_gap, section.spouses.married)
    log.note("benefits", f"Pensions are paid {payment.frequency} times a year, in {payment.timing}.")
    if (rows["status"].isin(["active", "deferred"]) & rows["retirement_age"].isna()).any():
        log.note(
            "benefits", f"Members with no retirement age of their own retire at {section.retirement_age:g}."
        )
    if (rows["spouse_fraction"] > 0).any():
        log.note(
            "benefits",
            f"Of members with a spouse's pension, {spouses.married:.0%} have a spouse, of the other sex; "
            f"the man's age less the woman's is {spouses.age_gap:g} years.",
        )
    mortality, before_retirement = (
        load_tables(f"fund.{key}", key.replace("_", " "), getattr(section, key), valuation_date, log)
        for key in ("mortality", "mortality_before_retirement")
    )
    return Membership(rows, mortality, before_retirement, payment, section.retirement_age, spouses)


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
    tables = {}
    for sex in ("male", "female"):
        if (source := getattr(section, sex, None)) is not None:
            with located(f"{key}.{sex}", LiabilityError):
                if source.select and not select:
                    raise InputError("A fund's members are not newly selected lives. Remove select.")
                reading = read_mortality(source, log.find, calendar_year(date), sex, select=select)
            table = tables[sex] = reading.value
            log.note(topic, " ".join([f"{sex.capitalize()}: {table.name}.", *reading.notes, *table.notes]))
    return tables
