"""`alm annuity`. At a flat rate on a published table it loads neither the models nor the file readers."""

from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from alm._errors import InputError
from alm._output import check_folder

if TYPE_CHECKING:
    from liabilities.longevity import Trend


class _Timing(StrEnum):
    advance = "advance"
    arrears = "arrears"


class _Lives(StrEnum):
    single = "single"
    joint = "joint"
    last_survivor = "last-survivor"
    reversionary = "reversionary"


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


_LIMIT = 0.25
Each = list[str] | None  # given once for everyone, or as male=..., female=... or spouse=...


def annuity(
    age: Annotated[str | None, _option("AGES", "One age, or several: 60,65.5 or 55-75.")] = None,
    members: Annotated[Path | None, _option("FILE", "Price a book, each row on its own terms.")] = None,
    members_option: Annotated[Each, _option("KEY=VALUE", "How to read it: pension=Amount.")] = None,
    table: Annotated[Each, _option("TABLE", "Mortality: soa:833, a file, or makeham:A,B,c.")] = None,
    rate: Annotated[float | None, _option("DECIMAL", "A flat annual effective rate.")] = None,
    timing: Annotated[_Timing, typer.Option(help="At the start or end of each period.")] = _Timing.advance,
    frequency: Annotated[int, _option("N", "Payments a year, from 1 (the default) to 12.")] = 1,
    defer: Annotated[float, _option("YEARS", "The wait before it starts.")] = 0.0,
    term: Annotated[float | None, _option("YEARS", "The longest it pays. Certain without --table.")] = None,
    guarantee: Annotated[float, _option("YEARS", "Once started, paid in any case for this long.")] = 0.0,
    escalation: Annotated[float, _option("DECIMAL", "The rise after each year of payments.")] = 0.0,
    inflation_linked: Annotated[bool, typer.Option("--inflation-linked", help="Follows prices.")] = False,
    cap: Annotated[float | None, _option("DECIMAL", "The most that it follows them in a year.")] = None,
    floor: Annotated[float | None, _option("DECIMAL", "The least that it rises in a year.")] = None,
    inflation_volatility: Annotated[float | None, _option("DECIMAL", "Values --cap and --floor.")] = None,
    lives: Annotated[_Lives, typer.Option(help="Whose survival it depends on.")] = _Lives.single,
    spouse_age: Annotated[str | None, _option("AGES", "One for all ages, or one for each.")] = None,
    spouse_younger: Annotated[Each, _option("YEARS", "In place of --spouse-age; negative if older.")] = None,
    spouse_table: Annotated[str | None, _option("TABLE", "Default: the same, or the other sex's.")] = None,
    spouse_fraction: Annotated[float | None, _option("DECIMAL", "The share paid to the survivor.")] = None,
    part: Annotated[Each, _option("N", "Which table, if the SOA id holds several.")] = None,
    multiplier: Annotated[Each, _option("DECIMAL", "Multiplies the rates of death.")] = None,
    age_shift: Annotated[Each, _option("YEARS", "Use the rates of a life this much older.")] = None,
    improvement: Annotated[Each, _option("SCALE", "A yearly rate, soa:ID or a file.")] = None,
    base_year: Annotated[Each, _option("YEAR", "That of the table's rates. Default: --year.")] = None,
    followed_by: Annotated[Each, _option("TABLE@AGE", "The table that takes over at an age.")] = None,
    table_option: Annotated[Each, _option("KEY=VALUE", "How to read its file: sheet=Men.")] = None,
    ultimate: Annotated[bool, typer.Option("--ultimate", help="Drop the table's select rates.")] = False,
    longevity: Annotated[str | None, _option("TREND", "Its risk: lee-carter, cbd or a fit's file.")] = None,
    year: Annotated[float | None, _option("YEAR", "Of valuation. Default: the start of this one.")] = None,
    curve: Annotated[Path | None, _option("FILE", "Zero or par rates, in place of --rate.")] = None,
    real_rate: Annotated[float | None, _option("DECIMAL", "For --inflation-linked.")] = None,
    real_curve: Annotated[Path | None, _option("FILE", "For --inflation-linked.")] = None,
    curve_option: Annotated[Each, _option("KEY=VALUE", "How to read the curves: unit=percent.")] = None,
    model: Annotated[str | None, _option("KIND", "Price on its curve, or anchor it to --curve.")] = None,
    preset: Annotated[str | None, _option("NAME", "The model's preset. Default: long-horizon.")] = None,
    parameters: Annotated[Path | None, _option("FILE", "A model fitted by alm calibrate.")] = None,
    start: Annotated[Each, _option("NAME=RATE", "A starting value of the model: bond=0.05.")] = None,
    mix: Annotated[str | None, _option("WEIGHTS", "Earn the return of bond=0.6,bill=0.3,equity=0.1.")] = None,
    maturity: Annotated[float | None, _option("YEARS", "Of the mix's bond and linker. Default: 10.")] = None,
    global_fit: Annotated[bool, typer.Option("--global", help="Qian's one OU series for the mix.")] = False,
    paths: Annotated[int | None, _option("N", "For a simulated mix (10000) or a book (20000).")] = None,
    seed: Annotated[int | None, _option("N", "For a simulated mix or a book. Default: 1.")] = None,
    steps_per_year: Annotated[int | None, _option("N", "For a simulated mix. Default: 1 or 4.")] = None,
    pool: Annotated[int, _option("N", "Show the risk per contract among this many.")] = 1,
    premium: Annotated[float | None, _option("AMOUNT", "Show the income that this buys.")] = None,
    loading: Annotated[float | None, _option("DECIMAL", "The price's margin over the value.")] = None,
    out: Annotated[
        Path | None, _option("FILE", "Also write the prices to .xlsx, or a book's to .csv.")
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Price an annuity of 1 a year.

    By default it is for life, yearly, in advance:

    alm annuity --age 65 --table soa:833 --rate 0.05

    A mortality option applies to every life, unless its value starts with male=, female= or spouse=. For a
    grid by age and sex:

    alm annuity --age 55-75 --table male=soa:833 --table female=soa:832 --rate 0.05 --out prices.xlsx
    """
    from alm.cli.annuity._interest import Index, ModelOptions, read_interest, refuse_without
    from alm.cli.annuity._lives import read_lives
    from alm.cli.annuity._output import Quote, print_json, print_text, write_excel
    from liabilities import Annuity, LiabilityError, price_annuity

    if out is not None:
        if out.suffix.lower() not in ((".xlsx", ".csv") if members else (".xlsx",)):
            raise InputError(f"--out is {out}, but it writes a workbook. End the name in .xlsx.")
        check_folder(out.parent)
    if members is None:
        refuse_without("--members", {"members-option": members_option})
    else:
        unused = {"age": age, "premium": premium, "loading": loading, "pool": None if pool == 1 else pool}
        for name, value in (unused | {"lives": None if lives is _Lives.single else lives}).items():
            if value is not None:
                raise InputError(f"--{name} is for a single annuity. Remove it, or --members.")
    if not table:
        refuse_without("--table", {"members": members, "longevity": longevity})
    index = Index(inflation_linked, floor, cap)
    if index.limited and not inflation_linked and members is None:
        refuse_without("--inflation-linked", {"cap": cap, "floor": floor})
    low, high = -_LIMIT if floor is None else floor, _LIMIT if cap is None else cap
    if not (-_LIMIT <= low <= high <= _LIMIT and high >= 0):
        raise InputError(
            f"Give a --cap from 0 to {_LIMIT} and a --floor from -{_LIMIT} up to it: 0.05 for 5%."
        )
    if loading is not None and premium is None:
        raise InputError("--loading lowers the income that a premium buys. Add --premium.")
    if pool != 1 and not table:
        raise InputError("An annuity-certain has no mortality risk to pool. Add --table, or remove --pool.")
    mortality = {
        "part": part,
        "multiplier": multiplier,
        "age-shift": age_shift,
        "improvement": improvement,
        "base-year": base_year,
        "followed-by": followed_by,
        "table-option": table_option,
    }
    portfolio = {
        "maturity": maturity,
        "paths": paths,
        "seed": seed,
        "steps_per_year": steps_per_year,
        "global_fit": global_fit or None,
    }
    rates = partial(
        read_interest,
        portfolio=portfolio,
        nominal=(rate, curve),
        real=(real_rate, real_curve),
        curve_options=curve_option,
        chosen=ModelOptions(model, preset, parameters, start),
        mix=mix,
        volatility=inflation_volatility,
        book=members is not None,
    )
    try:
        contract = Annuity(
            frequency=frequency,
            timing=timing.value,
            defer=defer,
            term=term,
            guarantee=guarantee,
            escalation=escalation,
            inflation_linked=inflation_linked and not index.limited,  # limits go into the discounting
            lives=lives.value,
            spouse_fraction=spouse_fraction,
        )
        trend, trend_notes = _trend(longevity)
        if members is not None:
            from alm.cli.annuity._book import Mortality, Outputs, price_members

            assert table is not None
            basis = Mortality(
                table, mortality, year, ultimate, spouse_table, spouse_age, spouse_younger, trend
            )
            simulation = {key: x for key, x in (("paths", paths), ("seed", seed)) if x is not None}
            outputs = Outputs(out, json, trend_notes)
            price_members(members, members_option, contract, index, basis, rates, simulation, outputs)
            return
        groups, life_notes = read_lives(
            age, table, mortality, year, ultimate, spouse_table, spouse_age, spouse_younger
        )
        (discount,), rate_notes = rates([index])
        interest: dict[str, Any] = {"real_interest" if contract.inflation_linked else "interest": discount}
        if trend is not None and "" in groups:
            trend_notes.append(
                ("longevity", "The annuitant has men's trend. For women's: --table female=...")
            )
        quotes = []
        for sex, group in groups.items():
            price = price_annuity(contract, **group, **interest, trend=trend, sex=sex or "male").pooled(pool)
            income = {} if premium is None else {"income": price.income(premium, loading or 0.0)}
            quotes.append(Quote(sex, group.get("ages"), group.get("spouse_ages"), price.figures | income))
    except LiabilityError as error:
        raise InputError(str(error)) from error

    terms = list(contract.describe(certain=not table))
    if index.limited:
        limits = (
            f"a {name} of {100 * x:g}%" for name, x in (("floor", floor), ("cap", cap)) if x is not None
        )
        terms.append(f"It follows the price index from today, with {' and '.join(limits)} in each year.")
    if pool > 1:
        terms.append(f"Risk is per contract, in a pool of {pool:,} on independent lives.")
    if premium is not None:
        terms.append(
            f"The income is the first year's, for a premium of {premium:,.2f} and a loading of "
            f"{100 * (loading or 0):g}% on the value."
        )
    notes = [*(("annuity", text) for text in terms), *life_notes, *trend_notes, *rate_notes]
    (print_json if json else print_text)(quotes, notes)
    if out is not None:
        write_excel(out, quotes, notes)


def _trend(name: str | None) -> tuple["Trend | None", list[tuple[str, str]]]:
    if name is None:
        return None, []
    from liabilities.longevity import load_trend

    trend = load_trend(name)
    method = (
        "Its shocks and the uncertainty of its drift multiply the table's mortality. The value stays the "
        "table's, and the trend's variance is to first order."
    )
    return trend, [("longevity", text) for text in (f"The trend is {Path(name).name}.", method)]
