"""From fits to the values of a parameter file, and from such a file to a trend."""

import tomllib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from liabilities._errors import LiabilityError
from liabilities.longevity._fit import Array, MortalityFit
from liabilities.longevity._trend import Trend

TREND_KINDS = ("lee-carter", "cbd")
_SEXES = ("male", "female")
_LAST_AGE = 120
_PENSION_AGE = 65
_SETTINGS = ("sex", "ages", "years", "likelihood")
_ESTIMATES = {
    "lee-carter": ("drift", "volatility", "a", "b", "k"),
    "cbd": ("drift", "volatility", "correlation", "k"),
}


def trend_parameters(fits: Mapping[str, MortalityFit]) -> dict[str, Any]:
    """A parameter file's values, given the fits by sex. For two sexes, each estimate is a table by sex."""
    sex, fit = next(iter(fits.items()))
    by_sex = {name: _estimates(each) for name, each in fits.items()}
    return {
        "sex": sex if len(fits) == 1 else "both",
        "ages": fit.experience.ages[[0, -1]].tolist(),
        "years": fit.experience.years[[0, -1]].tolist(),
        "likelihood": fit.likelihood,
    } | {
        name: by_sex[sex][name] if len(fits) == 1 else {each: by_sex[each][name] for each in fits}
        for name in _ESTIMATES[fit.kind]
    }


def _estimates(fit: MortalityFit) -> dict[str, Any]:
    volatility = np.sqrt(np.diag(fit.covariance))
    values = {"drift": fit.drift, "volatility": volatility, "a": fit.a, "b": fit.b, "k": fit.k}
    if fit.kind == "cbd":
        values["correlation"] = np.asarray(fit.correlation)
    return {name: np.squeeze(value).tolist() for name, value in values.items()}


def load_trend(kind_or_path: str | PathLike[str]) -> Trend:
    """A shipped fit, "lee-carter" or "cbd", or a parameter file that `alm calibrate` wrote."""
    shipped = kind_or_path in TREND_KINDS
    path = Path(__file__).parent / "fits" / f"{kind_or_path}.toml" if shipped else Path(kind_or_path)
    try:
        raw = path.read_bytes()
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace")
        return trend_from(tomllib.loads(text))
    except OSError as error:
        raise LiabilityError(
            f"The longevity trend '{kind_or_path}' cannot be read: {error.strerror}. "
            "Give lee-carter, cbd, or a parameter file from `alm calibrate`."
        ) from error
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise LiabilityError(f"{path}: is not valid TOML: {error}. Correct it, or fit again.") from error
    except LiabilityError as error:
        raise LiabilityError(f"{path}: {error}") from error


def trend_from(document: Mapping[str, Any]) -> Trend:
    """The trend in a parameter file's tables. Its factors are independent, with unit variance a year."""
    kind, values = _read_values(document)
    sex, likelihood = values["sex"], values["likelihood"]
    if sex not in (*_SEXES, "both", "total") or likelihood not in ("poisson", "binomial"):
        raise LiabilityError("sex must be male, female, both or total, and likelihood poisson or binomial.")
    ages, years = _span(values, "ages", 0, _LAST_AGE - 1), _span(values, "years", 1, 9999)
    shapes: dict[str, tuple[int, ...]] = (
        {"drift": (2,), "volatility": (2,), "correlation": (), "k": (2, len(years))}
        if kind == "cbd"
        else {"drift": (), "volatility": (), "a": (len(ages),), "b": (len(ages),), "k": (len(years),)}
    )
    by_age = {}
    for each in _SEXES:
        own = {name: _numbers(values, name, shapes[name], each if sex == "both" else None) for name in shapes}
        if (own["volatility"] < 0).any() or abs(float(own.get("correlation", 0))) > 1:
            raise LiabilityError("A volatility is negative, or a correlation is beyond -1 to 1. Correct it.")
        by_age[each] = (_cbd if kind == "cbd" else _lee_carter)(own, ages, likelihood == "binomial")
    description = str(document.get("description", f"A {kind} trend."))
    if sex in _SEXES:
        description += f" The fit is to {sex}s alone, and serves both sexes."
    unit = np.eye(2 if kind == "cbd" else 1)
    return Trend(kind, description, unit, unit / (len(years) - 1), by_age)


def _read_values(document: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    kind, entries = document.get("kind"), document.get("parameters")
    if document.get("format", 1) != 1:
        raise LiabilityError(
            f"format is {document['format']!r}, but this version reads 1. Upgrade to read it."
        )
    if kind not in TREND_KINDS or not isinstance(entries, dict):
        found = "it has no [parameters]" if kind in (*TREND_KINDS, None) else f"its kind is {kind!r}"
        raise LiabilityError(
            f"This is not a longevity trend: {found}. Name the file that `alm calibrate lee-carter` "
            "or `alm calibrate cbd` writes."
        )
    names = (*_SETTINGS, *_ESTIMATES[kind])
    if odd := sorted(set(names) ^ set(entries)):
        problem = "lacks" if odd[0] in names else "has the unknown key"
        raise LiabilityError(f"[parameters] {problem} '{odd[0]}'. It must hold {', '.join(names)}.")
    return kind, {
        name: entry.get("value", entry) if isinstance(entry, dict) else entry
        for name, entry in entries.items()
    }


def _span(values: Mapping[str, Any], name: str, low: int, high: int) -> Array:
    first, last = _numbers(values, name, (2,), None)
    if not low <= first < last <= high or first % 1 or last % 1:
        raise LiabilityError(f"{name} must be two rising whole numbers from {low} to {high}. Correct it.")
    return np.arange(first, last + 1, dtype=np.float64)


def _numbers(values: Mapping[str, Any], name: str, shape: tuple[int, ...], sex: str | None) -> Array:
    try:
        numbers = np.asarray(values[name][sex] if sex else values[name], dtype=float)
        if numbers.shape == shape and np.isfinite(numbers).all():
            return numbers
    except (TypeError, ValueError, KeyError, OverflowError):
        pass
    wanted = f"{' by '.join(map(str, shape))} numbers" if shape else "one number"
    raise LiabilityError(
        f"{name} must be {wanted}{' for each of male and female' if sex else ''}. Correct it."
    )


def _lee_carter(own: Mapping[str, Array], ages: Array, binomial: bool) -> Array:
    loadings = own["b"] * own["volatility"]
    if binomial:
        loadings = loadings * _log_force_slope(
            own["a"] + own["b"] * (own["k"][-1] + own["drift"] * _wait(ages))
        )
    return np.asarray(np.interp(np.arange(_LAST_AGE + 1), [*ages, _LAST_AGE], [*loadings, 0]))[:, None]


def _cbd(own: Mapping[str, Array], ages: Array, binomial: bool) -> Array:
    """The first factor is the level's shock; the second is the part of the slope's that is unrelated."""
    every = np.maximum(np.arange(_LAST_AGE + 1), ages[0])
    b = np.column_stack([np.ones(len(every)), every - ages.mean()])
    rho = float(own["correlation"])
    loadings: Array = b * own["volatility"] @ np.array([[1, 0], [rho, np.sqrt(1 - rho**2)]])
    if binomial:
        loadings *= _log_force_slope(b @ own["k"][:, -1] + b @ own["drift"] * _wait(every))[:, None]
    return loadings


def _wait(ages: Array) -> Array:
    """The steps of the central path until a new pensioner is at each age: where logit q is linearised."""
    return 1 + np.maximum(ages - _PENSION_AGE, 0)


def _log_force_slope(logit: Array) -> Array:
    """d log(force) / d logit(q), which is q / force."""
    force = np.maximum(np.logaddexp(0, logit), 1e-300)
    return np.asarray(-np.expm1(-force) / force)
