"""What a model expects, in a few figures that can be compared across models."""

import numpy as np

from alm._arrays import Array
from alm.models._blocks import Stream, sample_blocks
from alm.models._interface import MAX_PATHS, Scenarios, ScenarioSource, whole_number

_YEARS = 20
_BOND = np.array([10.0, 9.0])
_RESTING_ON = {
    "cash": ("cash", "equity_premium", "linker"),
    "equity": ("equity",),
    "cpi": ("inflation", "linker"),
    "nominal": ("bond", "nominal", "yield"),
    "real": ("linker", "real"),
}


def outlook(model: ScenarioSource, paths: int = 4000, seed: int = 0) -> dict[str, float]:
    """Figures from `paths` paths of 20 years under P, as decimals. Yields are annual effective.

    equity_premium, bond_premium, linker_premium: a year's mean growth over cash, less 1, for 10-year bonds.
    cash_return, inflation: the mean of the log growth, as an annual rate.
    equity_volatility, inflation_sd: the standard deviation of the first year's growth.
    nominal_20y_sd, real_20y_sd: that of the 20-year yield after one year.
    yield_10y_p5, yield_10y_p50, yield_10y_p95: percentiles of the 10-year yield in year 20.

    Stored paths give as many paths and years as they have, and no figure on a series or year that they lack.
    """
    blocks = sample_blocks(model, Stream.OUTLOOK, whole_number("paths", paths, 2, MAX_PATHS), _YEARS, 1, seed)
    parts = [_draws(block.draw(model)) for block in blocks]
    draws = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    figures = {name: draws[name].mean() for name in ("equity_premium", "bond_premium", "linker_premium")}
    figures |= {name: np.expm1(draws[name].mean()) for name in ("cash_return", "inflation")}
    spreads = ("equity_volatility", "inflation_sd", "nominal_20y_sd", "real_20y_sd")
    figures |= {name: draws[name].std(ddof=1) for name in spreads}
    figures |= {f"yield_10y_p{p}": np.percentile(draws["yield_10y"], p) for p in (5, 50, 95)}
    lacking = getattr(getattr(model, "model", model), "lacking", ())
    unknown = tuple(name for series in lacking for name in _RESTING_ON[series])
    unknown += ("yield_10y",) if blocks[0].years < _YEARS else ()
    return {name: float(value) for name, value in figures.items() if not name.startswith(unknown)}


def _draws(s: Scenarios) -> dict[str, Array]:
    """Each figure's value on every path."""
    years = len(s.times) - 1
    nominal = np.stack([s.nominal_prices(i, _BOND) for i in range(years + 1)])
    real = np.stack([s.real_prices(i, _BOND) for i in range(years + 1)]) * s.cpi[..., None]
    cash = s.cash[1:] / s.cash[:-1]
    return {
        "equity_premium": (s.equity[1:] / s.equity[:-1] / cash).mean(axis=0) - 1,
        "bond_premium": (nominal[1:, :, 1] / nominal[:-1, :, 0] / cash).mean(axis=0) - 1,
        "linker_premium": (real[1:, :, 1] / real[:-1, :, 0] / cash).mean(axis=0) - 1,
        "cash_return": np.log(s.cash[-1]) / years,
        "inflation": np.log(s.cpi[-1]) / years,
        "equity_volatility": s.equity[1],
        "inflation_sd": s.cpi[1],
        "nominal_20y_sd": s.nominal_prices(1, np.array([20.0]))[:, 0] ** (-1 / 20),
        "real_20y_sd": s.real_prices(1, np.array([20.0]))[:, 0] ** (-1 / 20),
        "yield_10y": nominal[-1, :, 0] ** (-1 / 10) - 1,
    }
