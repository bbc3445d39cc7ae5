"""The options of `alm annuity` that say whose lives it depends on."""

import datetime
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from alm._arrays import Array
from alm._errors import InputError, located, suggest
from alm.cli.annuity._interest import (
    Notes,
    existing,
    file_warnings,
    listed,
    number,
    pairs,
    refuse_without,
    section,
    settings_by,
)
from liabilities import LiabilityError, MortalityTable, soa_table

_OTHER = {"male": "female", "female": "male", "": ""}
_LABEL = re.compile(r"(male|female|spouse)=(.*)", re.IGNORECASE | re.DOTALL)
_FILE_OPTIONS = (
    "sheet",
    "column",
    "unit",
    "holds",
    "by",
    "year",
    "select_ages",
    "encoding",
    "decimal",
    "ignore",
)
_MOST_AGES = 2000


def read_lives(
    age: str | None,
    tables: list[str] | None,
    options: Mapping[str, list[str] | None],
    year: float | None,
    ultimate: bool,
    spouse_table: str | None,
    spouse_age: str | None,
    spouse_younger: list[str] | None,
) -> tuple[dict[str, dict[str, Any]], Notes]:
    """By sex ("" for one table), the keywords of `price_annuity` that describe the lives; and notes."""
    if not tables:
        spouse = {"spouse-table": spouse_table, "spouse-age": spouse_age, "spouse-younger": spouse_younger}
        refuse_without(
            "--table", {"age": age, "year": year, "ultimate": ultimate or None} | spouse | {**options}
        )
        return {"": {}}, []
    if age is None:
        raise InputError("A life annuity needs an age. Add --age 65.")
    ages = _ages("--age", age)
    if spouse_age is not None and spouse_younger:
        raise InputError("--spouse-younger takes the place of --spouse-age. Remove one.")
    if not (spouses := spouse_age is not None or bool(spouse_younger)):
        refuse_without("--spouse-age", {"spouse-table": spouse_table})
    read, notes = read_tables(tables, options, year, ultimate, spouse_table, spouses)
    sexes = [who for who in read if who != "spouse"]
    gaps = read_gaps(spouse_younger, sexes)
    groups: dict[str, dict[str, Any]] = {}
    for sex in sexes:
        groups[sex] = {"table": read[sex], "ages": ages}
        if spouse_age is not None:
            spouse_ages = _ages("--spouse-age", spouse_age)
            if ages.size > 1 and spouse_ages.size not in (1, ages.size):
                raise InputError(f"--spouse-age is '{spouse_age}'. Give one, or one for each of --age.")
        elif gaps:
            if (gap := gaps.get(sex, gaps.get(""))) is None:
                raise InputError(f"--spouse-younger lacks one sex. Add --spouse-younger {sex}=YEARS.")
            spouse_ages = ages - gap
        else:
            continue
        groups[sex]["ages"], groups[sex]["spouse_ages"] = np.broadcast_arrays(ages, spouse_ages)
        groups[sex]["spouse_table"] = read.get("spouse") or read[_OTHER[sex]]
    return groups, notes


def read_gaps(values: list[str] | None, sexes: list[str]) -> dict[str, float]:
    """The years by which spouses are younger, by the annuitant's sex or by ""."""
    given = _labelled("spouse-younger", values, sexes)
    return {sex: number("--spouse-younger", text) for sex, text in given.items()}


def read_tables(
    tables: list[str],
    options: Mapping[str, list[str] | None],
    year: float | None,
    ultimate: bool,
    spouse_table: str | None,
    spouses: bool,
    dated: bool = False,
) -> tuple[dict[str, MortalityTable], Notes]:
    """The tables by sex or by "", with any for the "spouse"; and notes. If `dated`, the year sets ages."""
    names = _labelled("table", tables, ["male", "female"])
    if "" in names and len(names) > 1:
        raise InputError("Give one --table, or label each: --table male=soa:833 --table female=soa:832.")
    if spouses and (spouse_table is not None or len(names) == 1):
        names["spouse"] = spouse_table or next(iter(names.values()))
    settings: dict[str, dict[str, Any]] = {who: {} for who in names}
    for option, values in options.items():
        if option == "table-option":
            for who, own in settings.items():
                items = (_labelled(option, [value], list(names)) for value in values or ())
                texts = [item[key] for item in items for key in item if key in ("", who)]
                for key, value in pairs("--table-option", texts, "sheet=Men").items():
                    if key not in _FILE_OPTIONS:
                        raise InputError(f"--table-option has no key '{key}'. {suggest(key, _FILE_OPTIONS)}")
                    own[key] = _setting("table-option year", value) if key == "year" else value
                    if key == "ignore":
                        own[key] = listed(value)
            continue
        given = _labelled(option, values, list(names))
        for who, own in settings.items():
            if (text := given.get(who, given.get(""))) is not None:
                own[option.replace("-", "_")] = _setting(option, text)
    read, notes = _tables(names, settings, year, ultimate)
    if year is not None and not dated and not any(table.is_generational for table in read.values()):
        raise InputError("--year matters only where rates change by year. Add --improvement, or remove it.")
    if spouses and "spouse" not in read:
        notes.append(("mortality, spouse", "The spouse is of the other sex."))
    return read, notes


def _tables(
    names: Mapping[str, str], settings: Mapping[str, dict[str, Any]], year: float | None, ultimate: bool
) -> tuple[dict[str, MortalityTable], Notes]:
    valued = float(datetime.date.today().year) if year is None else year
    tables, notes, select = {}, [], False
    for who, name in names.items():
        topic, own = f"mortality, {who}" if who else "mortality", settings[who]
        if "improvement" in own and "base_year" not in own:
            own["base_year"] = int(valued)
            warning = (
                f"Without --base-year, the table's rates are taken as those of {int(valued)} and improved "
                "from then. For an older table, that understates the price."
            )
            notes += [("warning", warning)] * (("warning", warning) not in notes)
        sex = who if who != "spouse" else _OTHER[next(iter(names))] if len(names) == 2 else ""
        table, said, doubts = _table(name, own, valued, sex or None)
        notes += [
            note for note in file_warnings(Path(name).name, doubts, "--table-option") if note not in notes
        ]
        tables[who] = table.ultimate() if ultimate else table
        stale = set(table.notes) - set(tables[who].notes)
        sentences = dict.fromkeys([f"{table.name}.", *said, *tables[who].notes])
        notes += [(topic, text) for text in sentences if text not in stale]
        select |= table.is_select
    if ultimate and not select:
        raise InputError("--ultimate drops select rates, but the table has none. Remove it.")
    return tables, notes


def _table(
    name: str, settings: Mapping[str, Any], year: float, sex: str | None
) -> tuple[MortalityTable, tuple[str, ...], tuple[str, ...]]:
    with located(f"--table {name}", LiabilityError):
        if not settings and (plain := re.fullmatch(r"soa:(\d{1,9})", name)):
            return soa_table(int(plain[1])).valued_in(year), (), ()  # spares the import of the file readers

        from alm.inputs import MortalitySource, read_mortality

        source = section(MortalitySource, {**settings, **_source(name)}, "its options")
        with settings_by("--table-option"):
            reading = read_mortality(source, existing, year, sex)
        return reading.value, reading.notes, reading.warnings


def _source(name: str) -> dict[str, Any]:
    if not name.lower().startswith("makeham:"):
        return {"table": name}
    values = [number("makeham", text) for text in name.partition(":")[2].split(",")]
    if len(values) != 3:
        raise InputError("Makeham's law takes A, B and c: makeham:0.00022,2.7e-6,1.124.")
    return {"makeham": dict(zip(("A", "B", "c"), values, strict=True))}


def _setting(option: str, text: str) -> object:
    if option == "followed-by":
        name, at, age = text.rpartition("@")
        if not at:
            raise InputError(f"--followed-by is '{text}'. Give the table and the age: soa:1595@65.")
        name, _, part = name.partition("#")
        chosen = {"part": _setting("part", part)} if part else {}
        return {**_source(name), **chosen, "age": _setting("followed-by age", age)}
    if option == "improvement" and not re.fullmatch(r"[-+.\deE]+", text):
        return text
    value = number(f"--{option}", text)
    return int(value) if value.is_integer() and option not in ("multiplier", "improvement") else value


def _labelled(option: str, values: list[str] | None, known: list[str]) -> dict[str, str]:
    """Values by the life that they are labelled with, or by "" without a label."""
    found: dict[str, str] = {}
    for value in values or ():
        match = _LABEL.fullmatch(value)
        who, text = (match[1].lower(), match[2]) if match else ("", value)
        if who and who not in known:
            remedy = "--spouse-age and --spouse-table" if who == "spouse" else f"--table {who}=TABLE"
            raise InputError(f"--{option} is '{value}', but there is no such life. Name it with {remedy}.")
        if who in found:
            raise InputError(f"--{option} is given twice. Give it once, or label each: male=..., female=...")
        found[who] = text
    return found


def _ages(option: str, text: str) -> Array:
    """Ages such as 65, 60,62.5 or 55-75, which takes every year from the first to the last."""
    ages: list[float] = []
    for item in text.split(","):
        span = re.fullmatch(r"\s*([\d.]+)\s*-\s*([\d.]+)\s*", item)
        first, last = (number(option, end) for end in (span.groups() if span else (item, item)))
        if last < first or len(ages) + last - first >= _MOST_AGES:
            raise InputError(f"{option} has '{item}'. Give up to {_MOST_AGES:,} ages, rising as in 55-75.")
        ages += (first + np.arange(int(last - first + 1e-9) + 1)).tolist()
    return np.array(ages)
