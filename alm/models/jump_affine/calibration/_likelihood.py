"""The likelihood of section 4, for n parameter sets at once so that derivatives are cheap.

Every array has a leading axis of n. The formulas are those of the model's own laws, curves and options.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from alm._arrays import Array
from alm.models.jump_affine._transition import CS, DY, EQUITY_SHOCK, L_PI, L_Y, MP, PI, XS, Y
from alm.models.jump_affine.calibration._sample import Quote, Sample

Batch = Mapping[str, Array]
"""Parameters by name, with `rho`: the autocorrelation of the quotes' errors."""

_SMALLEST_ERROR = 1e-3  # percent; a quote that is fitted exactly would make the likelihood infinite


class Transitions(NamedTuple):
    """Eqs 1 and 20. The first four fields, (n, 6, 8), multiply the regressors (1, states, pibar)."""

    drift: Array
    drift_q: Array
    prices_of_risk: Array
    variances: Array
    Sigma: Array
    nu: Array
    p: Array
    p_q: Array


class Evaluation(NamedTuple):
    """What the parameters make of a sample.

    terms: (n, dates - 1) the log density of each date after the first, given the past.
    regressors: (n, dates, 8), with mp implied. jumps: (n, dates - 1) posterior probabilities.
    sharpe: (n,) the root mean square of the normal shocks' best Sharpe ratio, a year.
    tail: (n, 2) that of the nominal and real forward rates' change from 80 to 100 years, in points.
    ten_year: (n, 8) the 10-year yield's loadings. prices, innovations: by quote, each (n, its dates).
    """

    laws: Transitions
    terms: Array
    regressors: Array
    jumps: Array
    sharpe: Array
    tail: Array
    ten_year: Array
    prices: list[Array]
    innovations: list[Array]


def factor_loadings(batch: Batch) -> Array:
    """(n, 2, 8) eqs 4 and 5: s_m and s_r on the regressors."""
    factors = np.zeros((len(batch["p"]), 2, 8))
    factors[:, 0, 1 + PI] = factors[:, 1, 1 + CS] = 1
    factors[:, 0, 0], factors[:, 0, 1 + Y] = batch["alpha_m"], batch["beta_my"]
    factors[:, 1, 0], factors[:, 1, 1 + XS] = batch["alpha_r"], -batch["beta_rx"]
    factors[:, 1, 1 + DY] = batch["beta_rd"]
    return factors


def evaluate(batch: Batch, sample: Sample) -> Evaluation:
    """The likelihood and its parts; NaN where a variance is negative or a price explodes."""
    with np.errstate(all="ignore"):
        laws = _laws(batch)
        bonds = _bonds(laws, 400, sample.lead)
        ten_year = 10 * bonds[:, 0, 40]
        z = np.ones((len(ten_year), len(sample.targets), 8))
        z[..., 1:6], z[..., 1 + MP], z[..., 7] = sample.observed[:, :MP], 0, sample.targets
        z[..., 1 + MP] = (sample.observed[:, MP] - _apply(z, ten_year)) / ten_year[:, 1 + MP, None]

        inverse: Array = np.linalg.inv(laws.Sigma).astype(float)
        shocks = z[:, 1:, 1:7] @ inverse.mT - z[:, :-1] @ (inverse @ laws.drift).mT
        jump = _apply(inverse, laws.nu)
        precision = 1 / (z[:, :-1] @ laws.variances.mT)
        scaled = shocks * precision
        calm = np.log(precision) @ np.ones(6) - np.einsum("ntk,ntk->nt", scaled, shocks)
        odds = np.log(laws.p)[:, None] + _apply(scaled, jump) - _apply(precision, jump**2) / 2
        mixture = np.logaddexp(np.log1p(-laws.p)[:, None], odds)
        # The yield is observed, not mp, so the density is divided by the yield's loading on mp.
        jacobian = np.linalg.slogdet(laws.Sigma)[1] + np.log(np.abs(ten_year[:, 1 + MP]))
        terms = calm / 2 + mixture - jacobian[:, None] - 3 * np.log(2 * np.pi)

        prices = [_price(quote, laws, bonds, z) for quote in sample.quotes]
        innovations = []
        for quote, price in zip(sample.quotes, prices, strict=True):
            innovation, spread = _innovations(quote, price, batch["rho"])
            terms[:, quote.at - 1] -= innovation**2 / 2 + np.log(np.sqrt(2 * np.pi) * spread)
            innovations.append(innovation)
        premiums = z[:, :-1] @ laws.prices_of_risk.mT
        sharpe = np.sqrt(4 * np.einsum("ntk,ntk,ntk->n", premiums, premiums, precision) / terms.shape[1])
        change = 400 * (bonds[:, :, 400] - bonds[:, :, 399] - bonds[:, :, 320] + bonds[:, :, 319])
        tail = np.sqrt(((change @ z.mT) ** 2).mean(axis=2))
        return Evaluation(laws, terms, z, np.exp(odds - mixture), sharpe, tail, ten_year, prices, innovations)


def _apply(matrices: Array, vectors: Array) -> Array:
    return np.asarray((matrices @ vectors[..., None])[..., 0])


def _laws(batch: Batch) -> Transitions:
    Gamma, Sigma, nu, p = batch["Gamma"], batch["Sigma"], batch["nu"], batch["p"]
    pull = np.eye(6) - Gamma
    c = _apply(pull, batch["mu0"]) - p[:, None] * nu
    drift = np.concatenate([c[..., None], Gamma, _apply(pull, batch["mu_pibar"])[..., None]], axis=2)

    factors = factor_loadings(batch)
    v = np.column_stack([batch[f"omega_{k}"] for k in ("m", "r", "1v", "2v")])
    m = np.column_stack([np.ones_like(p), np.zeros_like(p), batch["omega_1m"], batch["omega_2m"]])
    variances = np.concatenate([factors, np.stack([v * m, v * (1 - m)], axis=2) @ factors], axis=1)
    variances[:, 2:, 0] += 1.01 - v

    p_q = p * np.exp(-batch["phi"]) / (1 + p * np.expm1(-batch["phi"]))
    prices = np.zeros_like(drift)
    prices[:, :2] = batch["xi"][..., None] * factors
    prices[:, 0, 1 + MP] = batch["lambda_mp"]
    prices[:, [2, 4, 5]] = np.concatenate([batch["lambda0"][..., None], batch["Lambda1"]], axis=2)
    row = Sigma[:, XS]
    needed = drift[:, XS] + _apply(variances.mT, row**2) / 200 - _apply(prices.mT, row)
    needed[:, 0] += 100 * np.log1p(p_q * np.expm1(nu[:, XS] / 100))
    prices[:, EQUITY_SHOCK] = needed / row[:, EQUITY_SHOCK, None]
    return Transitions(drift, drift - Sigma @ prices, prices, variances, Sigma, nu, p, p_q)


def _bonds(laws: Transitions, quarters: int, lead: float) -> Array:
    """(n, 2, quarters + 1, 8) eqs 16 and 17: minus the log nominal and real prices, on the regressors."""
    # One product takes (B, (B Sigma)^2, 1) to the next (step of A, B, step in pibar, B Sigma, -B nu).
    step = np.concatenate([laws.drift_q, -laws.variances / 2, np.zeros((len(laws.p), 2, 8))], axis=1)
    step[:, 12:, 1:7] = L_Y, L_Y - L_PI
    step = np.concatenate([step, step[..., 1:7] @ np.dstack([laws.Sigma, -laws.nu])], axis=2)
    carried, rows = np.zeros((len(step), 2, 14)), np.zeros((quarters + 1, len(step), 2, 15))
    carried[..., 12:] = np.eye(2)
    loadings, squares = carried[..., :6], carried[..., 6:12]
    loadings[:, 1] = rows[0, :, 1, 1:7] = -lead * L_PI
    squares[...], rows[0, ..., 14] = (loadings @ laws.Sigma) ** 2, -_apply(loadings, laws.nu)
    for row, b, exposures in zip(rows[1:], rows[1:, ..., 1:7], rows[1:, ..., 8:14], strict=True):
        np.matmul(carried, step, out=row)
        loadings[...] = b
        np.square(exposures, out=squares)
    rows[1:, ..., 0] -= np.log1p(laws.p_q[:, None] * np.expm1(rows[:-1, ..., 14]))
    for k in (0, 7):
        rows[..., k] = np.cumsum(rows[..., k], axis=0)
    rows[:, :, 1, 1:7] += lead * L_PI
    return rows[..., :8].transpose(1, 2, 0, 3)


def _price(quote: Quote, laws: Transitions, bonds: Array, z: Array) -> Array:
    """(n, the quote's dates) in percent: a yield, or an option of eqs 21-26."""
    if quote.kind in ("nominal", "real"):
        low, weight = divmod(4 * quote.term, 1)
        rows = bonds[:, int(quote.kind == "real"), int(low) : int(low) + 2]
        return np.asarray(_apply(z, [1 - weight, weight] @ rows)[:, quote.at] * (100 / quote.term))
    from scipy.special import ndtr

    z = z[:, quote.at]
    x, sign = z[..., 1:7], 1 if quote.kind in ("call", "receiver") else -1
    if quote.kind in ("call", "put"):
        strike, level, loading = quote.strike, x @ L_Y, np.broadcast_to(np.eye(6)[XS] / 100, x.shape)
    else:
        years = 4 * np.arange(int(quote.term) + 1)
        forward, leg = np.exp(-z @ bonds[:, 0, years + 1].mT), bonds[:, 0, years[1:]]
        rate = (forward[..., 0] - forward[..., -1]) / forward[..., 1:].sum(axis=2) - sign * quote.strike
        values = np.exp(-z @ leg.mT) * (rate[..., None] + (years[1:] == years[-1]))
        total = values.sum(axis=2)
        loading = -values @ leg[..., 1:7] / total[..., None]
        strike, level = 1.0, np.log(total) - (loading * x).sum(axis=2)
    centre = level + (loading * (z @ laws.drift_q.mT)).sum(axis=2)
    spread = np.sqrt(((loading @ laws.Sigma) ** 2 * (z @ laws.variances.mT)).sum(axis=2))
    mean = np.stack([centre, centre + _apply(loading, laws.nu)])
    d = (mean - np.log(strike)) / spread
    calm, jump = sign * (np.exp(mean + spread**2 / 2) * ndtr(sign * (d + spread)) - strike * ndtr(sign * d))
    return np.asarray(100 * np.exp(-x @ L_Y) * (calm + laws.p_q[:, None] * (jump - calm)))


def _innovations(quote: Quote, price: Array, rho: Array) -> tuple[Array, Array]:
    """The standardised innovations of a stationary AR(1) error, and their standard deviations.

    The error's variance is concentrated out.
    """
    errors = quote.values - price
    carried = np.zeros_like(errors)
    gaps, which = np.unique(np.diff(quote.at), return_inverse=True)
    carried[:, 1:] = (rho[:, None] ** gaps)[:, which]
    share = np.sqrt(1 - carried**2)
    news = (errors - carried * np.roll(errors, 1, axis=1)) / share
    size = np.sqrt(np.maximum((news**2).mean(axis=1, keepdims=True), _SMALLEST_ERROR**2))
    return news / size, size * share
