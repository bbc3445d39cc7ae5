"""The options of `alm annuity` that say what the money earns."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from alm._errors import InputError, located
from liabilities.annuities import Interest

if TYPE_CHECKING:
    from alm.inputs import Section
    from alm.market import Curve, Market

Notes = list[tuple[str, str]]
Rates = tuple[float | None, Path | None]  # a flat rate, or a file
S = TypeVar("S", bound="Section")


class Index(NamedTuple):
    """Whether a pension follows prices, and the limits on each year's increase."""

    linked: bool
    floor: float | None = None
    cap: float | None = None

    @property
    def limited(self) -> bool:
        return self.floor is not None or self.cap is not None


class ModelOptions(NamedTuple):
    """--model, --preset, --parameters and --start."""

    kind: str | None
    preset: str | None
    parameters: Path | None
    start: list[str] | None


def read_interest(
    indices: Sequence[Index],
    portfolio: Mapping[str, Any],
    *,
    nominal: Rates,
    real: Rates,
    curve_options: list[str] | None,
    chosen: ModelOptions,
    mix: str | None,
    volatility: float | None,
    book: bool = False,
) -> tuple[list[Interest], Notes]:
    """The discounting of each of the `indices`, and notes. A `book` uses paths and a seed on any basis."""
    modelled = chosen.kind is not None or chosen.parameters is not None
    limited = any(index.limited for index in indices)
    _check(indices, nominal, real, modelled)
    if volatility is not None and (mix is not None or not limited):
        raise InputError(
            "--inflation-volatility values a cap or floor on today's curves. Remove it, or "
            + ("--mix." if limited else "add --cap or --floor.")
        )
    if limited and not modelled and volatility is None:
        raise InputError(
            "A cap or floor is an option on inflation. Add --inflation-volatility, or use --model."
        )
    unsimulated = {k: v for k, v in portfolio.items() if not (book and k in ("paths", "seed"))}
    if curve_options and nominal[1] is None and real[1] is None:
        raise InputError("--curve-option says how to read a file. Add --curve or --real-curve, or remove it.")
    if not modelled:
        refuse_without("--model", {"preset": chosen.preset, "start": chosen.start, "mix": mix})
    if mix is None:
        refuse_without("--mix", {name.removesuffix("_fit"): value for name, value in unsimulated.items()})
    notes: Notes = []
    options = pairs("--curve-option", curve_options or (), "unit=percent")
    if options.keys() & {"file", "rate"}:
        raise InputError("--curve-option says how to read a file, which --curve names. Remove file or rate.")
    if "ufr" in options and nominal[1] is not None and real[1] is not None:
        raise InputError(
            "One ufr cannot suit both --curve and --real-curve. Give --real-rate, or remove ufr."
        )
    nominal_curve = _curve(nominal, options, "interest", notes)
    real_curve = _curve(real, options, "real interest", notes)
    if not modelled and not limited:
        curves = [real_curve if index.linked else nominal_curve for index in indices]
        return [curve.discount for curve in curves if curve is not None], notes

    from alm.annuities import curve_basis, portfolio_basis
    from alm.market import Market

    market = None if nominal_curve is None else Market(nominal_curve, real_curve)
    if modelled:
        own_inflation = any(index.linked for index in indices) and real_curve is None
        curves_only = mix is None and not own_inflation and (volatility is not None or not limited)
        model, said = _model(chosen, market, own_inflation, curves_only)
        if mix is None:
            basis = curve_basis(model, volatility)
        else:
            shares = pairs("--mix", mix.split(","), "bond=0.6,bill=0.3,equity=0.1")
            weights = {name: number(f"--mix {name}", share) for name, share in shares.items()}
            used = unsimulated if getattr(model, "model", model).kind == "multivariate-ou" else portfolio
            basis = portfolio_basis(model, weights, **{k: v for k, v in used.items() if v is not None})
        notes += [("model", text) for text in (*said, *basis.notes)]
    else:
        assert market is not None
        basis = curve_basis(market, volatility)
    if limited:
        risk = (
            "the model's inflation risk" if volatility is None else f"a volatility of {100 * volatility:g}%"
        )
        how = "applied on each path" if mix else f"valued as options, with {risk}"
        notes.append(("indexation", f"The limits on each year's inflation are {how}."))
    assert basis.real is not None
    return [
        basis.limited(x.floor, x.cap) if x.limited else basis.real if x.linked else basis.nominal
        for x in indices
    ], notes


def _model(
    chosen: ModelOptions, market: "Market | None", own_inflation: bool, curves_only: bool
) -> tuple[Any, list[str]]:
    """The model, anchored to any market, and sentences on it."""
    from alm.cli.annuity._model import read_model
    from alm.models import anchor

    given = pairs("--start", chosen.start or (), "bond=0.05")
    starts = {name: [number(f"--start {name}", x) for x in text.split(",")] for name, text in given.items()}
    file = None if chosen.parameters is None else existing(str(chosen.parameters))
    raw, changed = read_model(chosen.kind, chosen.preset, file, starts)
    preset = f", with preset {raw.provenance.preset}" if raw.provenance.preset else ""
    said = [f"{raw.kind}, after {raw.paper}{preset}.", raw.provenance.description]
    if given:
        said.append(f"It starts from {', '.join(f'{name} = {text}' for name, text in given.items())}.")
    if market is None:
        return raw, said
    model = anchor(raw, market)
    for name in changed:
        if curves_only or not np.array_equal(getattr(raw, name), getattr(model.model, name)):
            raise InputError(f"--curve takes the place of the starting value {name}. Remove it, or --start.")
    said.append(
        "It is anchored to the curve"
        + (", and keeps its own break-even inflation." if own_inflation else ".")
        + (" Without --mix, every model then gives the curve's price." if curves_only else "")
    )
    return model, said


def _check(indices: Sequence[Index], nominal: Rates, real: Rates, modelled: bool) -> None:
    linked = any(index.linked for index in indices)
    both = linked and any(index.limited or not index.linked for index in indices)
    has_nominal, has_real = (any(item is not None for item in rates) for rates in (nominal, real))
    if nominal[0] is not None and (nominal[1] is not None or modelled):
        raise InputError("--curve and --model take the place of --rate. Remove it, or them.")
    if None not in real:
        raise InputError("--real-curve takes the place of --real-rate. Remove one.")
    if has_real and not linked:
        raise InputError("Real rates price a linked annuity. Add --inflation-linked, or remove them.")
    if modelled:
        if has_real and not has_nominal:
            raise InputError("Anchoring a model needs the nominal curve as well as real rates. Add --curve.")
    elif both:
        if not (has_nominal and has_real):
            raise InputError(
                "A cap or floor, or a book of fixed and linked pensions, needs nominal and real rates. "
                "Give --rate or --curve with --real-rate or --real-curve; or give --model."
            )
    elif linked and (has_nominal or not has_real):
        raise InputError(
            "An inflation-linked annuity is priced at real rates. "
            "Give --real-rate, --real-curve or --model in place of --rate or --curve."
        )
    elif not linked and not has_nominal:
        raise InputError("Say what the money earns: --rate 0.05, --curve FILE or --model KIND.")


def _curve(rates: Rates, options: Mapping[str, str], topic: str, notes: Notes) -> "Curve | None":
    from alm.market import Curve

    rate, path = rates
    if rate is not None:
        if not -0.2 <= rate < 1:
            raise InputError(f"The rate of {topic} is {rate:g}. Give a decimal from -0.2 to 1: 0.05 for 5%.")
        notes.append((topic, f"A flat rate of {100 * rate:g}% a year, annual effective."))
        if rate > 0.2:
            notes.append(("warning", f"Rates are decimals, so {rate:g} is {100 * rate:g}% a year."))
        return Curve.flat(rate)
    if path is None:
        return None

    from alm.inputs import CurveSource, read_curve

    given: dict[str, object] = {**options, "file": str(path)}
    for key in options.keys() & {
        "coupon_frequency",
        "earliest_year",
        "ufr",
        "last_liquid_point",
        "alpha",
        "convergence_point",
    }:
        value = number(f"--curve-option {key}", options[key])
        given[key] = int(value) if value.is_integer() else value
    if "ignore" in options:
        given["ignore"] = listed(options["ignore"])
    source = section(CurveSource, given, "--curve-option")
    with settings_by("--curve-option"):
        reading = read_curve(source, existing(str(path)))
    notes += [(topic, text) for text in (f"From {path.name}.", *reading.notes)]
    notes += file_warnings(path.name, reading.warnings, "--curve-option")
    return reading.value


@contextmanager
def settings_by(option: str) -> Iterator[None]:
    """The file readers advise in the study file's keys. Add the option that takes those."""
    try:
        yield
    except InputError as error:
        if option == "--members-option" and (forms := as_member_options(str(error))):
            raise InputError(f"{error}{forms}") from error
        keys = r"unit|sheet|column|date\w*|decimal|encoding|select_ages|quotes|coupon_frequency|ufr|alpha"
        keys += "|term_unit|holds|by|earliest_year|hidden_rows"
        if not re.search(rf"[` ]({keys})(`| = )", str(error)):
            raise
        raise InputError(f"{error} Such settings are given as {option} KEY=VALUE.") from error


def as_member_options(advice: str) -> str:
    """A sentence on how to give the settings that `advice` names, if it names any of a member file's own."""
    forms = {
        "columns|ignore": "NAME=HEADER, or ignore=HEADER",
        r"\b(per|scale|amounts|repeated_ids)( =|`)": "KEY=VALUE",
        "values( =|`)": "values.COLUMN.CODE=MEANING",
        "constants( =|`)": "constants.COLUMN=VALUE",
        r"pension = \[": "pension=HEADER for each part",
    }
    named = [form for pattern, form in forms.items() if re.search(pattern, advice)]
    return f" Give those as --members-option {', or '.join(named)}." if named else ""


def refuse_without(needed: str, options: Mapping[str, object]) -> None:
    """Refuse any of `options` that is given, since it has no effect without `needed`."""
    for name, value in options.items():
        if value is not None and value != []:
            raise InputError(f"--{name.replace('_', '-')} needs {needed}. Add that, or remove it.")


def pairs(option: str, items: Iterable[str], example: str) -> dict[str, str]:
    """Items of the form key=value."""
    found: dict[str, str] = {}
    for item in items:
        key, _, value = (text.strip() for text in item.partition("="))
        if not (key and value) or key in found:
            raise InputError(f"{option} has '{item}'. Give each name once, with its value: {example}.")
        found[key] = value[1:-1] if re.fullmatch(r'"[^"]+"', value) else value
    return found


def listed(text: str) -> object:
    """The list that a warning gave to paste, or else the one entry `text`."""
    try:
        return json.loads(text) if text.startswith('["') else [text]
    except ValueError:
        raise InputError(f"ignore is {text}, which is not a list. Put it all in single quotes.") from None


def file_warnings(name: str, warnings: Iterable[str], option: str) -> Notes:
    """A reader's warnings on the file `name`, with the option that takes the settings that they advise."""
    how = f" Such settings are given as {option} 'KEY=VALUE'."
    return [
        ("warning", f"{name}: " * (name not in text) + text + how * bool(re.search(r"\w = |`", text)))
        for text in warnings
    ]


def number(option: str, text: str) -> float:
    """`text` as a finite number."""
    try:
        if abs(value := float(text)) < float("inf"):
            return value
    except ValueError:
        pass
    raise InputError(f"{option} has '{text}', which is not a number. Write it like 65 or 0.9.")


def existing(name: str) -> Path:
    """The file that an option names."""
    if not (path := Path(name)).is_file():
        raise InputError(f"There is no file '{name}'. Check the name and the folder.")
    return path


def section(kind: type[S], given: Mapping[str, object], place: str) -> S:
    """Options checked as the study file's keys are."""
    from pydantic import ValidationError

    with located(place):
        try:
            return kind.model_validate(dict(given))
        except ValidationError as error:
            first = error.errors()[0]
            key = f"{first['loc'][0]} is {first['input']!r}. " if first["loc"] else ""
            raise InputError(key + first["msg"].removeprefix("Value error, ").rstrip(".") + ".") from None
