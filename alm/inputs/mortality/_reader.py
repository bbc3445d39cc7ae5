"""Mortality tables as a study names them: their source, and the adjustments made to it."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from alm._errors import InputError, located
from alm.inputs._section import Flag, Number, Reading, Section, Text, Whole
from alm.inputs.mortality._files import read_scale_file, read_table_file
from alm.inputs.mortality._layouts import RateOptions, TableOptions
from liabilities import ImprovementScale, LiabilityError, MortalityTable, makeham, soa_scale, soa_table

_SOA = re.compile(r"\s*soa:\s*(.*?)\s*", re.IGNORECASE)


class Makeham(Section):
    """The force of mortality A + B c^x."""

    A: Number = 0.0
    B: Number
    c: Number
    first_age: Whole = 0


class ScaleSource(RateOptions):
    """An improvement scale: `table` is "soa:N" or a file, and `rate` a flat yearly fall."""

    table: Text | None = None
    rate: Number | None = None

    @model_validator(mode="before")
    @classmethod
    def _plain_value(cls, given: object) -> object:
        if isinstance(given, str):
            try:
                return {"rate": float(given)}
            except ValueError:
                return {"table": given}
        return {"rate": given} if isinstance(given, int | float) else given

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.table is None) == (self.rate is None):
            raise ValueError('Give a scale, as "soa:3610" or a file, or a flat yearly rate, as 0.01.')
        _refuse_file_options(self, self.table, set(RateOptions.model_fields))
        return self


class MortalitySource(TableOptions):
    """A table and its adjustments. Plain text stands for `table`.

    The table in `followed_by` has the same adjustments, except where it gives its own.
    """

    table: Text | None = None
    makeham: Makeham | None = None
    select: Flag | None = None
    multiplier: Number | None = None
    age_shift: Whole | None = None
    improvement: ScaleSource | None = None
    base_year: Whole | None = None
    followed_by: "FollowingSource | None" = None

    @model_validator(mode="before")
    @classmethod
    def _plain_text(cls, given: object) -> object:
        return {"table": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.table is None) == (self.makeham is None):
            raise ValueError('Give either `table`, as "soa:833" or a file, or makeham = { A, B, c }.')
        _refuse_file_options(self, self.table, set(TableOptions.model_fields) - {"part", "year"})
        if self.makeham is not None and (self.part, self.year) != (None, None):
            raise ValueError("`part` and `year` do not apply to Makeham's law. Remove them.")
        return self


class FollowingSource(MortalitySource):
    """The table that takes over at the whole `age`."""

    age: Annotated[Whole, Field(gt=0)]

    @model_validator(mode="before")
    @classmethod
    def _has_age(cls, given: object) -> object:
        if isinstance(given, str) or (isinstance(given, dict) and "age" not in given):
            raise ValueError('Give the age at which it takes over, as in { table = "soa:3534", age = 65 }.')
        return given


def _refuse_file_options(source: Section, table: str | None, options: set[str]) -> None:
    given = sorted(name for name in options if getattr(source, name) is not None)
    if given and (table is None or _SOA.fullmatch(table)):
        raise ValueError(f"`{given[0]}` applies only to a file. Remove it.")


def read_mortality(
    source: MortalitySource,
    find: Callable[[str], Path],
    year: float,
    sex: str | None = None,
    *,
    select: bool = True,
) -> Reading[MortalityTable]:
    """The adjusted table. The reading's notes say how files were read; the table's own give its rules.

    find: resolves a file's name. year: the valuation date, as a fractional calendar year.
    sex: "male" or "female"; it picks the column, rows or sheet of a file that has both.
    select: whether select rates apply where `source` does not say.
    """
    try:
        reading = _read(source, find, sex, select, year)
        if source.select is not None and not reading.value[1]:
            raise InputError(
                f"`select` has no effect, as {reading.value[0].name} has no select rates. Remove it."
            )
        return Reading(reading.value[0].valued_in(year), reading.notes, reading.warnings)
    except LiabilityError as error:
        raise InputError(str(error)) from error


def _read(
    source: MortalitySource, find: Callable[[str], Path], sex: str | None, select: bool, year: float
) -> Reading[tuple[MortalityTable, bool]]:
    """The table with those that follow it, and whether any of their sources has select rates."""
    base = _base_table(source, find, sex, year)
    table, notes, has_select = base.value, base.notes, base.value.is_select
    warnings = base.warnings
    select = select if source.select is None else source.select
    if not select:
        table = table.ultimate()
    if source.multiplier is not None:
        table = table.scaled(source.multiplier)
    if source.age_shift is not None:
        table = table.shifted(source.age_shift)
    if source.improvement is not None:
        with located("improvement", LiabilityError):
            scale = _scale(source.improvement, find, sex)
        if source.base_year is None and not table.is_generational:
            raise InputError(
                f"Improvement needs the calendar year that the rates of {table.name} belong to. "
                "Add the base year, such as base_year = 2012 for Pri-2012."
            )
        table, notes = table.improved(scale.value, source.base_year or 0), notes + scale.notes
        warnings += scale.warnings
    elif source.base_year is not None:
        raise InputError("`base_year` has no effect without `improvement`. Add a scale, or remove it.")
    if (following := source.followed_by) is not None:
        names = ("multiplier", "age_shift", "improvement", "base_year")
        kept: dict[str, Any] = {n: getattr(source, n) for n in names if getattr(following, n) is None}
        with located("followed_by", LiabilityError):
            later = _read(following.model_copy(update=kept), find, sex, select, year)
            if following.select is not None and not later.value[1]:
                raise InputError("`select` has no effect, as the table has no select rates. Remove it.")
            table = table.followed_by(later.value[0], following.age)
        notes, has_select = notes + later.notes, has_select or later.value[1]
        warnings += later.warnings
    return Reading((table, has_select), tuple(dict.fromkeys(notes)), tuple(dict.fromkeys(warnings)))


def _base_table(
    source: MortalitySource, find: Callable[[str], Path], sex: str | None, year: float
) -> Reading[MortalityTable]:
    if source.makeham is not None:
        return Reading(makeham(**source.makeham.model_dump()))
    assert source.table is not None
    id = _soa_id(source.table)
    reading = (
        read_table_file(find(source.table), source, sex, year)
        if id is None
        else Reading(soa_table(id, source.part))
    )
    return reading if source.year is None else replace(reading, value=reading.value.period(source.year))


def _scale(source: ScaleSource, find: Callable[[str], Path], sex: str | None) -> Reading[ImprovementScale]:
    if source.table is None:
        assert source.rate is not None
        return Reading(ImprovementScale.flat(source.rate))
    id = _soa_id(source.table)
    return read_scale_file(find(source.table), source, sex) if id is None else Reading(soa_scale(id))


def _soa_id(name: str) -> int | None:
    """The id in "soa:833"; None for the name of a file."""
    match = _SOA.fullmatch(name)
    if match is None and not name.strip().isdecimal():
        return None
    if match is None or not re.fullmatch(r"\d{1,9}", match[1]):
        raise InputError(f"'{name}' names no table. Write an id as \"soa:833\"; `alm tables WORD` finds it.")
    return int(match[1])
