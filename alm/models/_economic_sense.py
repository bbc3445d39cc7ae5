"""Tests of economic sense: a model's risks beside history's, and its premiums beside what is plausible."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from alm._arrays import Array
from alm.models._blocks import Stream, sample_blocks
from alm.models._history import Moment, past_moments
from alm.models._interface import MAX_PATHS, MAX_YEARS, Scenarios, ScenarioSource, whole_number

if TYPE_CHECKING:
    import pandas as pd

# The terms of the bonds and of the linkers that a mix may hold, long or short.
_HELD = np.array([2.0, 10.0, 30.0])
_TEN_YEAR_BOND, _TEN_YEAR_LINKER = 2, 5
_SERIES_HELD = ("equity", *["nominal"] * _HELD.size, *["real"] * _HELD.size)
_PREMIUM_YEARS = 20
_BATCHES = 20
_FEWEST_PATHS = 100
# A figure misses its range only if it is outside by more than this many standard errors.
_ERRORS = 2.0
# Each asset has this variance of its own, 0.1 bp squared, so that a riskless gain has a large finite ratio.
_NOISE = 1e-10
_NEAR = 0.15


class _Figure(NamedTuple):
    """`needs`: the series that it rests on. With no `bounds`, they are history's interval."""

    label: str
    needs: str
    bounds: tuple[float, float] | None = None


_FIGURES = {
    "nominal_20y_sd": _Figure("20-year yield, volatility", "nominal"),
    "nominal_30y_sd": _Figure("30-year yield, volatility", "nominal", (0.006, np.inf)),
    "real_20y_sd": _Figure("20-year real yield, volatility", "real"),
    "inflation_sd": _Figure("Inflation, volatility", "cpi", (0.008, np.inf)),
    "equity_sd": _Figure("Equity, volatility", "equity"),
    "equity_yield_correlation": _Figure("Correlation of equity and the 10-year yield", "equity nominal"),
    "nominal_real_correlation": _Figure("Correlation of nominal and real 20-year yields", "nominal real"),
    "bond_premium": _Figure("10-year bonds, return over cash", "nominal cash", (0.0, 0.015)),
    "linker_premium": _Figure("10-year linkers, return over cash", "real cpi cash", (-0.005, 0.02)),
    "cash_over_curve": _Figure("Cash, return over today's yield", "nominal cash", (-0.0125, 0.005)),
    "first_equity_premium": _Figure("Equity, return over cash in year 1", "equity cash", (0.01, 0.08)),
    "best_sharpe_ratio": _Figure("Best Sharpe ratio of any mix in any year", "cash", (-np.inf, 0.65)),
}
_COLUMNS = (
    *("figure", "label", "value", "std_error", "low", "high", "met"),
    *("history_low", "history_high", "markets"),
)


def economic_sense(
    model: ScenarioSource, market: str | None = None, paths: int = 4000, years: int = 30, seed: int = 0
) -> "pd.DataFrame":
    """A row for each figure of `model` under P, against the history of "euro", "uk", "us", or all three.

    figure, label, value, std_error: as decimals. Risks are those of the first year.
    low, high: the range that makes sense. met: whether the value is in it, give or take two standard errors.
    history_low, history_high: the least and greatest of history's figures in `markets`; NaN for a premium.

    Stored paths give no figure on a series that they lack, and none at all if there are under 100.
    """
    import pandas as pd

    paths = whole_number("paths", paths, _FEWEST_PATHS, MAX_PATHS)
    blocks = sample_blocks(model, Stream.OUTLOOK, paths, whole_number("years", years, 1, MAX_YEARS), 1, seed)
    past = {name: past_moments(name, market) for name in _FIGURES}
    if sum(block.paths for block in blocks) < _FEWEST_PATHS:
        return pd.DataFrame(columns=_COLUMNS)
    lacking = set(getattr(getattr(model, "model", model), "lacking", ()))
    found = _estimates([_draws(block.draw(model)) for block in blocks], lacking)
    rows = []
    for name, figure in _FIGURES.items():
        if name in found and not lacking & set(figure.needs.split()):
            value, error = found[name]
            low, high = figure.bounds or _bounds_of_history(name, list(past[name].values()))
            met = bool(low - _ERRORS * error - 1e-9 <= value <= high + _ERRORS * error + 1e-9)
            values = [moment.value for moment in past[name].values()] or [np.nan]
            history = (min(values), max(values), ", ".join(past[name]))
            rows.append((name, figure.label, value, error, low, high, met, *history))
    return pd.DataFrame(rows, columns=_COLUMNS)


def _bounds_of_history(name: str, moments: Sequence[Moment]) -> tuple[float, float]:
    if name == "nominal_20y_sd":
        return (1 - _NEAR) * min(m.value for m in moments), (1 + _NEAR) * max(m.value for m in moments)
    return min(m.low for m in moments), max(m.high for m in moments)


def _draws(s: Scenarios) -> dict[str, Array]:
    """Arrays whose last axis is paths. `excess` is (years, assets, paths): growth over cash's, less 1."""
    dates, terms = range(len(s.times)), np.append(_HELD, _HELD - 1)
    nominal = np.stack([s.nominal_prices(i, terms).T / s.cash[i] for i in dates])
    real = np.stack([s.real_prices(i, terms).T * s.cpi[i] / s.cash[i] for i in dates])
    equity = (s.equity / s.cash)[:, None]
    bonds = [prices[1:, _HELD.size :] / prices[:-1, : _HELD.size] for prices in (nominal, real)]
    long, last = np.array([10.0, 20.0, 30.0]), min(dates[-1], _PREMIUM_YEARS)
    yields = -np.log(s.nominal_prices(1, long)) / long
    return {
        "excess": np.concatenate([equity[1:] / equity[:-1], *bonds], axis=1) - 1,
        **{f"nominal_{term:g}y": yields[:, column] for column, term in enumerate(long)},
        "real_20y": -np.log(s.real_prices(1, np.array([20.0]))[:, 0]) / 20,
        "inflation": np.log(s.cpi[1]),
        "equity": np.log(s.equity[1]),
        "cash_over_curve": np.log(s.cash[last] * s.nominal_prices(0, np.array([float(last)]))[:, 0]) / last,
    }


def _estimates(parts: Sequence[Mapping[str, Array]], lacking: set[str]) -> dict[str, tuple[float, float]]:
    """Each figure and its standard error, which comes from batches that keep mirrored pairs together."""
    d = {name: np.concatenate([part[name] for part in parts], axis=-1) for name in parts[0]}
    excess = d["excess"]
    batch = np.arange(excess.shape[-1]) // 2 % _BATCHES

    def estimate(statistic: Callable[..., float], *draws: Array) -> tuple[float, float]:
        each = [statistic(*(x[batch == number] for x in draws)) for number in range(_BATCHES)]
        return float(statistic(*draws)), float(np.std(each, ddof=1) / np.sqrt(_BATCHES))

    risks = ("nominal_20y", "nominal_30y", "real_20y", "inflation", "equity")
    found = {f"{name}_sd": estimate(lambda x: x.std(ddof=1), d[name]) for name in risks} | {
        "equity_yield_correlation": estimate(_correlation, d["equity"], d["nominal_10y"]),
        "nominal_real_correlation": estimate(_correlation, d["nominal_20y"], d["real_20y"]),
        "bond_premium": estimate(np.mean, excess[:_PREMIUM_YEARS, _TEN_YEAR_BOND].mean(axis=0)),
        "linker_premium": estimate(np.mean, excess[:_PREMIUM_YEARS, _TEN_YEAR_LINKER].mean(axis=0)),
        "cash_over_curve": estimate(np.mean, d["cash_over_curve"]),
        "first_equity_premium": estimate(np.mean, excess[0, 0]),
    }
    unknown = lacking | ({"real"} if "cpi" in lacking else set())
    if held := [column for column, series in enumerate(_SERIES_HELD) if series not in unknown]:
        returns = _best_mix_returns(excess[:, held], batch % 2 == 0)
        # The two halves hold different mixes, so each batch's ratio is of one mix.
        ratios = [_sharpe_ratio(returns[batch % 2 == half]) for half in (0, 1)]
        found["best_sharpe_ratio"] = (float(np.mean(ratios)), estimate(_sharpe_ratio, returns)[1])
    return found


def _best_mix_returns(excess: Array, half: np.ndarray) -> Array:
    """(paths,) on each half of the paths, the returns of the year and mix that are best on the other half.

    The best ratio within one sample is too high, as it picks the luckiest year and mix. This one cannot be.
    """
    returns = np.empty(half.size)
    for chosen_on in (half, ~half):
        sample = excess[..., chosen_on]
        means = sample.mean(axis=-1, keepdims=True)
        gaps = sample - means
        covariances = gaps @ gaps.swapaxes(1, 2) / gaps.shape[-1] + _NOISE * np.eye(gaps.shape[1])
        weights = np.linalg.solve(covariances, means)[..., 0]
        year = np.argmax((weights * means[..., 0]).sum(axis=1))
        size = np.linalg.norm(weights[year])
        returns[~chosen_on] = weights[year] @ excess[year][:, ~chosen_on] / (size or 1.0)
    return returns


def _sharpe_ratio(returns: Array) -> float:
    return float(returns.mean() / np.sqrt(returns.var(ddof=1) + _NOISE))


def _correlation(x: Array, y: Array) -> float:
    """0 where one of the two does not move."""
    return float(np.corrcoef(x, y)[0, 1]) if min(x.std(), y.std()) > 1e-12 else 0.0
