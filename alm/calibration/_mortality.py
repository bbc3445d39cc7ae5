"""A mortality model's fit, as the records from which a parameter file and a report are made."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from alm._errors import located
from alm.calibration._parameters import plain
from alm.inputs.schema import TrendSpec
from alm.models import Entry
from alm.models.estimation import Estimate, Fit, History
from liabilities import LiabilityError
from liabilities.longevity import Experience, MortalityFit, fit_mortality, trend_parameters

_PANDEMIC = range(2020, 2023)
_PEOPLE = {"male": "men", "female": "women", "both": "men and women", "total": "people"}
_NOTES = {
    "drift": "The mean yearly step of k. Its uncertainty is simulated.",
    "volatility": "The standard deviation of a yearly step of k.",
    "correlation": "Between the steps of k1 and k2.",
    "a": "By age.",
    "b": "By age; sums to 1.",
    "k": "By year.",
}


def fit_sexes(kind: str, spec: TrendSpec, experiences: Mapping[str, Experience]) -> dict[str, MortalityFit]:
    """Each sex's own fit."""
    fits = {}
    for sex, experience in experiences.items():
        with located(f"The fit to {_PEOPLE[sex]}", LiabilityError):
            fits[sex] = fit_mortality(kind, experience, spec.options.likelihood, spec.options.clip)
    return fits


def summary(spec: TrendSpec, fits: Mapping[str, MortalityFit]) -> Fit:
    """The fits as one. The sexes are fitted apart, so their log-likelihoods add."""
    first = next(iter(fits.values()))
    return Fit(
        first.kind,
        _method(first, spec.options.clip),
        trend_parameters(fits),
        [each for sex, fit in fits.items() for each in _estimates(fit, [sex] if len(fits) > 1 else [])],
        warnings=_period_warnings(*spec.years),
        log_likelihood=float(sum(fit.log_likelihood for fit in fits.values())),
    )


def trend_entries(fit: Fit) -> dict[str, Entry]:
    """The parameter file's entries."""
    return {
        name: Entry(value, "fitted", _NOTES[name]) if name in _NOTES else Entry(value, "user", "Of the fit.")
        for name, value in fit.parameters.items()
    }


def trend_description(spec: TrendSpec, kind: str) -> str:
    """What a study's report says of these parameters."""
    name = "Cairns-Blake-Dowd" if kind == "cbd" else "Lee-Carter"
    fitted = (
        f"{name}, fitted to {_PEOPLE[spec.sex or 'total']} aged {spec.ages[0]} to {spec.ages[1]}, "
        f"from {spec.years[0]} to {spec.years[1]}."
    )
    return " ".join(filter(None, (fitted, spec.description)))


def death_rates(experiences: Mapping[str, Experience]) -> History:
    """The observed central death rates, in series named like `female_65`."""
    series = {
        f"{sex}_{age}": deaths / np.where(exposures > 0, exposures, np.nan)
        for sex, each in experiences.items()
        for age, deaths, exposures in zip(each.ages, each.deaths, each.exposures, strict=True)
    }
    return History(tuple(map(str, next(iter(experiences.values())).years)), 1.0, series)


def population(sex: str, fit: MortalityFit) -> dict[str, Any]:
    """One sex's fit, as the plain data of the report."""
    cells, used = fit.experience, np.isfinite(fit.residuals)
    ages, years = np.meshgrid(cells.ages, cells.years, indexing="ij")
    curves = [("a(x)", "Age", cells.ages, fit.a), ("b(x)", "Age", cells.ages, fit.b[:, 0])]
    names = ["k1(t)", "k2(t)"] if fit.kind == "cbd" else ["k(t)"]
    curves = [(name, "Year", cells.years, k) for name, k in zip(names, fit.k, strict=True)] + (
        [] if fit.kind == "cbd" else curves
    )
    figures = ("cells", "parameters", "log_likelihood", "deviance", "aic", "bic")
    data: dict[str, Any] = plain(
        {
            "name": _PEOPLE[sex],
            **{name: getattr(fit, name) for name in figures},
            "curves": [dict(zip(("name", "by", "x", "y"), curve, strict=True)) for curve in curves],
            "residuals": fit.residuals[used],
            "age": ages[used],
            "year": years[used],
            "cohort": cells.cohorts[used],
        }
    )
    return data


def _estimates(fit: MortalityFit, sex: list[str]) -> list[Estimate]:
    """The random walk's parameters, with the standard errors of a normal sample of its steps."""

    def named(name: str, *index: str) -> str:
        return f"{name}[{', '.join([*sex, *index])}]" if sex or index else name

    steps, volatility = fit.k.shape[1] - 1, np.sqrt(np.diag(fit.covariance)).tolist()
    indices = [("k1",), ("k2",)] if fit.kind == "cbd" else [()]
    estimates = []
    for index, drift, sd in zip(indices, fit.drift.tolist(), volatility, strict=True):
        estimates.append(Estimate(named("drift", *index), drift, sd / steps**0.5))
        estimates.append(Estimate(named("volatility", *index), sd, sd / (2 * (steps - 1)) ** 0.5))
    if fit.kind == "cbd":
        rho = fit.correlation
        estimates.append(Estimate(named("correlation"), rho, (1 - rho**2) / (steps - 1) ** 0.5))
    return estimates


def _method(fit: MortalityFit, clip: int) -> str:
    binomial = fit.likelihood == "binomial"
    left = "logit q" if binomial else "log m"
    model = (
        f"Cairns, Blake and Dowd (2006): {left} = k1(t) + k2(t) (x - {fit.experience.ages.mean():g})"
        if fit.kind == "cbd"
        else f"Lee and Carter (1992): {left} = a(x) + b(x) k(t), with b summing to 1 and k to 0"
    )
    deaths = "binomial deaths on the exposure plus half the deaths" if binomial else "Poisson deaths"
    clipped = f" Cohorts without weight: the oldest {clip} and the youngest {clip}." if clip else ""
    return (
        f"{model}. Fitted by maximum likelihood, with {deaths}; k is then a random walk with drift.{clipped}"
    )


def _period_warnings(first: int, last: int) -> list[str]:
    if last in _PANDEMIC:
        return [
            f"The period ends in {last}, in the COVID-19 pandemic. The drift rests on the first and last "
            "years alone, so excess deaths weaken it, and they raise the volatility. Consider ending in 2019."
        ]
    if first <= _PANDEMIC[-1] < last:
        return [
            "The period includes years of the COVID-19 pandemic (2020 to 2022), whose jumps count as lasting "
            "shocks and raise the volatility. Compare a fit that ends in 2019."
        ]
    return []
