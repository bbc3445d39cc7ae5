"""From the study's [fund] to expected benefits."""

import datetime

import pandas as pd

from alm._errors import InputError, located
from alm.inputs import read_cash_flows, read_members, read_mortality
from alm.inputs.schema import FundSection
from alm.projection import DefinedBenefitFund
from alm.study._files import InputLog
from liabilities import CashFlows, LiabilityError, MortalityTable, Payment, Spouses, expected_benefits

_STATUSES = ("active", "deferred", "pensioner", "survivor")


def load_fund(
    section: FundSection, valuation_date: datetime.date, log: InputLog
) -> tuple[DefinedBenefitFund, pd.DataFrame]:
    """The fund, and its members' counts and totals by status."""
    parts: list[CashFlows] = []
    summary = pd.DataFrame(columns=["status", "count", "pension", "mean_age"])
    if section.members is not None:
        with located("fund.members"):
            path = log.find(section.members.file)
            members = log.keep("members", read_members(section.members, path, valuation_date))
        parts.append(_member_benefits(section, members, log))
        summary = _by_status(members)
    if section.cash_flows is not None:
        with located("fund.cash_flows", LiabilityError):
            path = log.find(section.cash_flows.file)
            parts.append(log.keep("cash flows", read_cash_flows(section.cash_flows, path, valuation_date)))

    benefits = sum(parts[1:], parts[0])
    if not benefits.nominal.sum() + benefits.real.sum() > 0:
        raise InputError(
            "fund: the benefits total zero or less. Give payments to members as positive amounts."
        )
    return DefinedBenefitFund(benefits, section.assets, section.funding_ratio), summary


def _member_benefits(section: FundSection, members: pd.DataFrame, log: InputLog) -> CashFlows:
    tables = _tables(section, log)
    payment = Payment(section.payment.frequency, section.payment.timing)
    spouses = Spouses(section.spouses.age_gap, section.spouses.married)
    log.note("benefits", f"Pensions are paid {payment.frequency} times a year, in {payment.timing}.")
    if (members["status"].isin(["active", "deferred"]) & members["retirement_age"].isna()).any():
        log.note(
            "benefits", f"Members with no retirement age of their own retire at {section.retirement_age:g}."
        )
    if (members["spouse_fraction"] > 0).any():
        log.note(
            "benefits",
            f"Of members with a spouse's pension, {spouses.married:.0%} have a spouse, of the other sex; "
            f"the man's age less the woman's is {spouses.age_gap:g} years.",
        )
    elif "spouses" in section.model_fields_set:
        raise InputError("fund.spouses has no effect, as no member has a spouse_fraction. Remove it.")
    with located("fund", LiabilityError):
        return expected_benefits(
            members, tables, payment, retirement_age=section.retirement_age, spouses=spouses
        )


def _tables(section: FundSection, log: InputLog) -> dict[str, MortalityTable]:
    assert section.mortality is not None
    tables = {}
    for sex, source in {"male": section.mortality.male, "female": section.mortality.female}.items():
        if source is not None:
            with located(f"fund.mortality.{sex}", LiabilityError):
                tables[sex] = read_mortality(source.table, source.part)
            log.note(f"{sex} mortality", f"{tables[sex].name}.", *tables[sex].notes)
    return tables


def _by_status(members: pd.DataFrame) -> pd.DataFrame:
    count = members["count"]
    columns = {"count": count, "pension": count * members["pension"], "mean_age": count * members["age"]}
    totals = pd.DataFrame(columns).groupby(members["status"].astype(str)).sum()
    totals = totals.reindex(_STATUSES).query("count > 0")
    totals["mean_age"] /= totals["count"]
    return totals.rename_axis("status").reset_index()
