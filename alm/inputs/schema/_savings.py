"""[fund] for a savings account."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, TypeAdapter, model_validator

from alm.inputs._section import Flag, Number, Section
from alm.inputs.mortality import MortalitySource
from alm.inputs.schema._checks import Amount, Share, YearlyRate, at_least_one, exactly_one, refuse
from alm.inputs.schema._fund import PaymentSection

Positive = Annotated[Amount, Field(gt=0)]


def _indexation(given: object) -> object:
    if not isinstance(given, str):
        return TypeAdapter(YearlyRate).validate_python(given)
    if given not in ("none", "prices"):
        raise ValueError(f'{given!r} is not offered. Use "none", "prices" or a yearly rate, such as 0.02.')
    return given


Indexation = Annotated[Literal["none", "prices"] | float, PlainValidator(_indexation)]


def _plain_amount(given: object) -> object:
    """A plain number stands for `amount`. It is checked here, so that a fault names the key as written."""
    return given if isinstance(given, dict) else {"amount": TypeAdapter(Amount).validate_python(given)}


class DepositSection(Section):
    amount: Amount = 0.0
    indexation: Indexation = "none"
    share: Annotated[Share, Field(gt=0)] | None = None
    offset: Amount = 0.0

    @model_validator(mode="after")
    def _amount_or_share(self) -> Self:
        exactly_one(self, "amount", "share")
        if self.share is None:
            refuse(self, ["offset"], "without a share of the salary")
        if not self.amount:
            refuse(self, ["indexation"], "on a share, which follows the salary" if self.share else "on 0")
        return self


class SalarySection(Section):
    amount: Amount
    growth: YearlyRate = 0.0

    @model_validator(mode="after")
    def _paid(self) -> Self:
        if not self.amount:
            raise ValueError("The salary is 0. Give a year's pay.")
        return self


class FeesSection(Section):
    assets: Annotated[YearlyRate, Field(ge=0)] = 0.0
    deposits: Annotated[Share, Field(lt=1)] = 0.0
    fixed: Amount = 0.0

    @model_validator(mode="after")
    def _something(self) -> Self:
        at_least_one(self, "assets", "deposits", "fixed")
        return self


class AnnuitySection(PaymentSection):
    indexation: Indexation = "none"
    loading: Share = 0.0
    variable: Flag = False


class DrawdownSection(Section):
    income: Positive | None = None
    share: Annotated[Share, Field(gt=0)] | None = None
    indexation: Indexation = "prices"

    @model_validator(mode="after")
    def _income_or_share(self) -> Self:
        exactly_one(self, "income", "share")
        return self


class TargetSection(Section):
    income: Positive | None = None
    replacement_ratio: Annotated[Number, Field(gt=0)] | None = None

    @model_validator(mode="after")
    def _income_or_ratio(self) -> Self:
        exactly_one(self, "income", "replacement_ratio")
        if (ratio := self.replacement_ratio or 0) > 3:
            raise ValueError(f"replacement_ratio is {ratio:g}. Write a decimal, such as 0.6 for 60%.")
        return self


class StatePensionSection(Section):
    amount: Amount
    age: Annotated[Number, Field(ge=18, le=100)] | None = None


class RetirementSection(Section):
    age: Annotated[Number, Field(ge=18, le=100)] | None = None
    mortality: MortalitySource
    sex: Literal["male", "female"] | None = None
    annuity: AnnuitySection | None = None
    drawdown: DrawdownSection | None = None
    state_pension: Annotated[StatePensionSection, BeforeValidator(_plain_amount)] | None = None
    target: TargetSection | None = None

    @model_validator(mode="after")
    def _one_payout(self) -> Self:
        exactly_one(self, "annuity", "drawdown")
        return self


class SavingsSection(Section):
    kind: Literal["savings"]
    initial: Amount = 0.0
    deposit: Annotated[DepositSection, BeforeValidator(_plain_amount)] | None = None
    salary: Annotated[SalarySection, BeforeValidator(_plain_amount)] | None = None
    fees: FeesSection | None = None
    age: Annotated[Number, Field(ge=0, le=99)] | None = None
    retirement: RetirementSection | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        deposit, retirement = self.deposit, self.retirement
        if deposit is None or not (deposit.amount or deposit.share):
            if not self.initial:
                raise ValueError("The account stays empty. Give initial, deposit or both, above 0.")
            if self.fees is not None and self.fees.deposits:
                raise ValueError("'fees.deposits' has no effect without deposits. Remove it.")
        by_salary = deposit is not None and deposit.share is not None
        for key, needs in {
            "deposit.share": by_salary,
            "retirement.target.replacement_ratio": (
                retirement and retirement.target and retirement.target.replacement_ratio
            ),
        }.items():
            if needs and self.salary is None:
                raise ValueError(f"{key} needs a salary. Add salary = {{ amount = 50000, growth = 0.01 }}.")
        if retirement is None:
            if not by_salary:
                refuse(self, ["salary"], "without deposit.share or [fund.retirement]")
        elif self.age is None:
            raise ValueError("Retirement needs the saver's age on the valuation date. Add it, as age = 40.")
        return self
