"""`alm annuity --members`, from the file to the output."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from alm._errors import InputError
from alm.cli.annuity._book_output import fits_a_sheet, print_json, print_text, tabulate, write
from alm.cli.annuity._interest import Index, Notes, number
from alm.cli.annuity._lives import read_gaps, read_tables
from alm.cli.annuity._members import Spouses, has_spouses, make_book, read_file
from liabilities import Annuity
from liabilities.annuities import OTHER_SEX, Interest, price_book

if TYPE_CHECKING:
    from liabilities.longevity import Trend


class Mortality(NamedTuple):
    """The options on the lives, as given."""

    tables: list[str]
    options: Mapping[str, list[str] | None]
    year: float | None
    ultimate: bool
    spouse_table: str | None
    spouse_age: str | None
    spouse_younger: list[str] | None
    trend: "Trend | None"


class Outputs(NamedTuple):
    """--out and --json, and further notes to show."""

    file: Path | None
    json: bool
    notes: Notes


def price_members(
    path: Path,
    file_options: list[str] | None,
    contract: Annuity,
    index: Index,
    lives: Mortality,
    rates: Callable[[Sequence[Index]], tuple[list[Interest], Notes]],
    simulation: Mapping[str, int],
    outputs: Outputs,
) -> None:
    """Price the file's rows. The `contract` and its `index` give the terms that a row does not."""
    out = outputs.file
    rows, notes = read_file(path, file_options, lives.year)
    if out is not None and out.exists() and out.samefile(path):
        raise InputError(f"--out would replace the member file {path}. Choose another name.")
    if out is not None and out.suffix.lower() == ".xlsx" and not fits_a_sheet(len(rows)):
        raise InputError(f"{len(rows):,} rows do not fit a sheet. End --out in .csv.")
    if lives.spouse_age is not None and lives.spouse_younger:
        raise InputError("--spouse-younger takes the place of --spouse-age. Remove one.")
    if not (married := has_spouses(rows, contract)) and lives.spouse_table is not None:
        raise InputError("No row has a spouse's pension. Add --spouse-fraction, or remove --spouse-table.")
    tables, table_notes = read_tables(
        lives.tables,
        lives.options,
        lives.year,
        lives.ultimate,
        lives.spouse_table,
        married,
        rows.attrs["dated"],
    )
    age = None if lives.spouse_age is None else number("--spouse-age", lives.spouse_age)
    spouses = Spouses(age, read_gaps(lives.spouse_younger, list(OTHER_SEX)))
    book, indices, book_notes = make_book(rows, contract, index, tables, spouses)
    interest, rate_notes = rates(indices)
    price = price_book(book, interest, lives.trend, **simulation)

    terms = replace(contract, inflation_linked=False).describe()
    said = [
        f"Unless a row says otherwise: {' '.join(terms)}",
        "A row's factor is the price of 1 a year. Its value and std_dev are for all its contracts.",
        "Cash flows fall from each year until the next, from today. The real ones are before indexation.",
    ]
    if index.linked or index.limited:
        limits = [
            f"{name} {100 * x:g}%"
            for name, x in (("floor", index.floor), ("cap", index.cap))
            if x is not None
        ]
        said.insert(
            1, f"Indexation, where a row does not say: {', '.join(['linked'] * index.linked + limits)}."
        )
    risk = [
        "The squares of the three standard deviations add up to that of the whole.",
        f"The percentile is from {price.paths:,} paths. Contracts simulated singly: {price.lives_apart:,}."
        + " The others' deaths are drawn together." * bool(price.lives_apart < book.count.sum()),
    ]
    if lives.trend is None:
        risk.append("The table is taken as true. Add --longevity for the risk in its trend.")
    elif "sex" not in rows and "" in tables:
        risk.append("The file gives no sex, so the annuitants have men's trend.")
    notes = [*(("annuity", text) for text in said), *notes, *book_notes, *table_notes, *outputs.notes]
    notes += [*rate_notes, *(("risk", text) for text in risk)]
    priced = tabulate(rows, book, indices, price)
    (print_json if outputs.json else print_text)(priced, notes)
    if out is not None:
        write(out, priced, notes)
