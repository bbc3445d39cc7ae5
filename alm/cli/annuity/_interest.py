"""The options of `alm annuity` that say what the money earns."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from alm._errors import InputError, located
from liabilities import Annuity

if TYPE_CHECKING:
    from alm.inputs import Section
    from alm.market import Curve

Notes = list[tuple[str, str]]
Rates = tuple[float | None, Path | None]  # a flat rate, or a file
S = TypeVar("S", bound="Section")


def read_interest(
    annuity: Annuity,
    nominal: Rates,
    real: Rates,
    curve_options: list[str] | None,
    kind: str | None,
    preset: str | None,
    mix: str | None,
    portfolio: Mapping[str, Any],
) -> tuple[dict[str, Any], Notes]:
    """The keyword for `price_annuity`, and notes on it."""
    _check(annuity.inflation_linked, nominal, real, kind)
    if curve_options and nominal[1] is None and real[1] is None:
        raise InputError("--curve-option says how to read a file. Add --curve or --real-curve, or remove it.")
    if kind is None:
        refuse_without("--model", {"preset": preset, "mix": mix})
    if mix is None:
        refuse_without("--mix", {name.removesuffix("_fit"): value for name, value in portfolio.items()})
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
    if kind is None:
        key, curve = ("real_interest", real_curve) if real_curve else ("interest", nominal_curve)
        assert curve is not None
        return {key: curve.discount}, notes

    from alm.annuities import curve_basis, portfolio_basis
    from alm.market import Market
    from alm.models import ScenarioSource, anchor, make_model

    raw = make_model(kind) if preset is None else make_model(kind, preset)
    said = [f"{kind}, after {raw.paper}, with preset {raw.provenance.preset}.", raw.provenance.description]
    model: ScenarioSource = raw
    if nominal_curve is not None:
        model = anchor(raw, Market(nominal_curve, real_curve))
        own_inflation = annuity.inflation_linked and real_curve is None
        said.append(
            "It is anchored to the curve"
            + (", and keeps its own break-even inflation." if own_inflation else ".")
            + ("" if mix or own_inflation else " Without --mix, every model then gives the curve's price.")
        )
    if mix is None:
        basis = curve_basis(model)
    else:
        shares = pairs("--mix", mix.split(","), "bond=0.6,bill=0.3,equity=0.1")
        weights = {name: number(f"--mix {name}", share) for name, share in shares.items()}
        basis = portfolio_basis(model, weights, **{k: v for k, v in portfolio.items() if v is not None})
    return basis.interest(annuity), notes + [("model", text) for text in (*said, *basis.notes)]


def _check(linked: bool, nominal: Rates, real: Rates, kind: str | None) -> None:
    has_nominal, has_real = (any(item is not None for item in rates) for rates in (nominal, real))
    if nominal[0] is not None and (nominal[1] is not None or kind is not None):
        raise InputError("--curve and --model take the place of --rate. Remove it, or them.")
    if None not in real:
        raise InputError("--real-curve takes the place of --real-rate. Remove one.")
    if has_real and not linked:
        raise InputError("Real rates price a linked annuity. Add --inflation-linked, or remove them.")
    if kind is not None:
        if has_real and not has_nominal:
            raise InputError("Anchoring a model needs the nominal curve as well as real rates. Add --curve.")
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
        "ufr",
        "last_liquid_point",
        "alpha",
        "convergence_point",
    }:
        value = number(f"--curve-option {key}", options[key])
        given[key] = int(value) if value.is_integer() else value
    source = section(CurveSource, given, "--curve-option")
    with settings_by("--curve-option"):
        reading = read_curve(source, existing(str(path)))
    notes += [(topic, text) for text in (f"From {path.name}.", *reading.notes)]
    notes += [("warning", f"{path.name}: {text}") for text in reading.warnings]
    return reading.value


@contextmanager
def settings_by(option: str) -> Iterator[None]:
    """The file readers advise in the study file's keys. Add the option that takes those."""
    try:
        yield
    except InputError as error:
        keys = r"unit|sheet|column|date\w*|decimal|encoding|select_ages|quotes|coupon_frequency|ufr|alpha"
        if not re.search(rf"[` ]({keys})(`| = )", str(error)):
            raise
        raise InputError(f"{error} Such settings are given as {option} KEY=VALUE.") from error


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
        found[key] = value
    return found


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
