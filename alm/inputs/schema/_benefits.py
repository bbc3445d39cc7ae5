"""[fund.tranches], [fund.bases] and [fund.groups], and the mortality tables that they share with [fund]."""

import re
from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from alm.inputs._section import Section, Text
from alm.inputs.mortality import MortalitySource
from alm.inputs.schema._checks import YearlyRate, exactly_one, refuse, shorthand
from alm.inputs.schema._policy import IndexationSection, MeasureSection

# Words that begin or end the names of the fund's own metrics.
_TAKEN = {"net", "smoothed", "lowest", "highest", "ever", "funding", "ratio", "liabilities", "reached", "own"}


class MortalitySection(Section):
    """A table for each sex. A single table stands for both."""

    male: MortalitySource | None = None
    female: MortalitySource | None = None


def _for_both_sexes(given: object) -> object:
    single = isinstance(given, str) or (isinstance(given, dict) and given.keys() & {"table", "makeham"})
    return {"male": given, "female": given} if single else given


Tables = Annotated[MortalitySection, BeforeValidator(_for_both_sexes)]
Rule = Annotated[IndexationSection, shorthand("rule")]


class GroupSection(Section):
    mortality: Tables


class TrancheSection(Section):
    column: Text | None = None
    label: Text | None = None
    spouse_column: Text | None = None
    increases: Rule
    deferment: Rule | None = None

    @model_validator(mode="after")
    def _promised(self) -> Self:
        if self.column is None and self.label is None:
            raise ValueError(
                'A tranche needs a column, such as column = "Pension post 97"; or a label, if the member '
                "file has a row for each tranche."
            )
        exactly_one(self, "column", "label")
        if self.label is not None:
            refuse(self, ["spouse_column"], "with a label, as each row has its own spouse_pension")
        if any(rule and rule.rule == "conditional" for rule in (self.increases, self.deferment)):
            raise ValueError(
                "A tranche's increases are promised, so they cannot be conditional. Leave that pension out "
                "of the tranches, and give the policy conditional indexation."
            )
        if self.deferment is not None and self.deferment.on is not None:
            raise ValueError("deferment cannot take 'on': it accrues evenly until retirement. Remove it.")
        return self


class BasisSection(Section):
    measure: Annotated[MeasureSection, shorthand("curve")]
    loading: YearlyRate = 0.0
    mortality: Tables | None = None
    mortality_before_retirement: Tables | None = None
    groups: dict[Text, GroupSection] = Field(default_factory=dict)

    @property
    def has_tables(self) -> bool:
        return bool(self.mortality or self.mortality_before_retirement or self.groups)


def check_tranches(tranches: Mapping[str, TrancheSection]) -> None:
    """Refuse a column or a label that is used twice."""
    for keys in (("column", "spouse_column"), ("label",)):
        used = [text.casefold() for each in tranches.values() for key in keys if (text := getattr(each, key))]
        if twice := [text for text in used if used.count(text) > 1]:
            raise ValueError(f"tranches: the {keys[0]} '{twice[0]}' is used twice. Give each its own.")


def check_basis_name(name: str) -> None:
    """A basis's name begins the names of its metrics."""
    if not re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", name):
        raise ValueError(
            f"bases: '{name}' cannot begin a metric's name. Use small letters, digits and _, as in buy_out."
        )
    words = name.split("_")
    if taken := [word for word in (words[0], words[-1]) if word in _TAKEN]:
        raise ValueError(
            f"bases: the metrics of '{name}' could be taken for others, which use the word '{taken[0]}'. "
            "Choose another name."
        )
