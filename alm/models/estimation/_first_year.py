"""A model's figures for its first year: in closed form if it has one, or else from simulated paths.

A model whose logs are jointly normal may have a method `first_year(terms)`. It gives the mean, (n,), and the
covariance, (n, n), after one year under P, of the logs of cash, equity, cpi, the nominal prices at the
(terms,) and the real prices at the same.
"""

from collections.abc import Sequence

import numpy as np

from alm._arrays import Array
from alm.market import Market
from alm.models._interface import Measure, Model
from alm.models.estimation._figures import Figure, curve_and_term

_CASH, _EQUITY, _CPI, _PRICES = range(4)


def model_figures(
    model: Model, figures: Sequence[Figure], market: Market | None = None, paths: int = 4000
) -> Array:
    """(figures,) in decimals, for the model as it is or anchored to `market`, without views.

    A premium is the mean growth over cash, less 1, of equity or of a zero-coupon bond held for the year.
    Simulations always use the same random numbers, so the figures move smoothly with the parameters.
    """
    model = model if market is None else model.started_from(market)
    wanted = {curve_and_term(name)[1] for figure in figures for name in figure.variables} - {0.0}
    held = {curve_and_term(each.variables[0])[1] for each in figures if each.statistic == "premium"} - {0.0}
    terms = np.array(sorted({1.0, *wanted, *(term - 1 for term in held)}))
    unit = np.eye(_PRICES + 2 * terms.size)

    def price(curve: str, term: float) -> Array:
        return np.asarray(unit[_PRICES + (curve == "real") * terms.size + np.searchsorted(terms, term)])

    def loading(variable: str) -> Array:
        curve, term = curve_and_term(variable)
        if curve == "breakeven":
            return (price("real", term) - price("nominal", term)) / term
        return -price(curve, term) / term if term else unit[_EQUITY if curve == "equity" else _CPI]

    today = _logs(model, terms, 2, "P", 0)[:, 0]
    if closed_form := getattr(model, "first_year", None):
        mean, covariance = closed_form(terms)
    else:
        real_world = _logs(model, terms, paths, "P")
        covariance = np.cov(real_world)
        pricing = _logs(model, terms, paths, "Q") if held else real_world

    def premium(variable: str) -> float:
        curve, term = curve_and_term(variable)
        if not term:
            return float(model.equity_premiums(1)[0])
        growth = price(curve, term - 1) + (curve == "real") * unit[_CPI] - unit[_CASH]
        if closed_form:
            return float(np.expm1(growth @ (mean + covariance @ growth / 2) - price(curve, term) @ today))
        # Under Q the mean is the bond's price, so the ratio is rid of most of the sampling error.
        return float(np.exp(growth @ real_world).mean() / np.exp(growth @ pricing).mean() - 1)

    def value(figure: Figure) -> float:
        if figure.statistic == "premium":
            return premium(figure.variables[0])
        if figure.statistic == "mean":
            shift = 0.0
            if market is not None and market.real is not None:
                priced = market.real.log_discount(1.0) - market.nominal.log_discount(1.0)
                shift = float(priced - loading("breakeven_1y") @ today)
            return float(np.expm1(model.mean_log_cpi(np.array([0.0, 1.0]))[1] + shift))
        x, y = loading(figure.variables[0]), loading(figure.variables[-1])
        spread = np.sqrt(max(x @ covariance @ x, 0.0) * max(y @ covariance @ y, 0.0))
        if figure.statistic == "sd":
            return float(np.sqrt(spread))
        return float(x @ covariance @ y / spread) if spread > 0 else 0.0

    return np.array([value(figure) for figure in figures])


def _logs(model: Model, terms: Array, paths: int, measure: Measure, i: int = 1) -> Array:
    """(n, paths) the logs that `first_year` describes, at year i."""
    s = model.simulate(paths, 1, 1, 0, measure)
    levels = [s.cash[i], s.equity[i], s.cpi[i], *s.nominal_prices(i, terms).T, *s.real_prices(i, terms).T]
    return np.asarray(np.log(levels))
