"""What three markets did: the moments of overlapping 12-month changes since 2000, as decimals.

Yields are continuously compounded zero rates; inflation and equity are log changes. Euro yields start in
September 2004. The intervals are 90% ones from a block bootstrap, and are probably too narrow.

The series are from the ECB, Eurostat, MSCI, and Fama and French (euro); the Bank of England, the ONS and MSCI
(uk); and the Federal Reserve (Gurkaynak, Sack and Wright), the BLS and S&P (us).
"""

from typing import NamedTuple

from alm._errors import InputError, suggest


class Moment(NamedTuple):
    """An estimate and its interval."""

    value: float
    low: float
    high: float


# The euro has no real yields to be had, and sterling's 30-year yield starts only in 2016.
MOMENTS = {
    "euro": {
        "nominal_20y_sd": Moment(0.0075, 0.0054, 0.0092),
        "nominal_30y_sd": Moment(0.0073, 0.0055, 0.0088),
        "inflation_sd": Moment(0.0176, 0.0086, 0.0244),
        "equity_sd": Moment(0.199, 0.144, 0.238),
        "equity_yield_correlation": Moment(0.08, -0.14, 0.31),
    },
    "uk": {
        "nominal_20y_sd": Moment(0.0072, 0.0045, 0.0093),
        "real_20y_sd": Moment(0.0068, 0.0037, 0.0092),
        "inflation_sd": Moment(0.0247, 0.0121, 0.0338),
        "equity_sd": Moment(0.145, 0.107, 0.173),
        "equity_yield_correlation": Moment(0.34, 0.21, 0.48),
        "nominal_real_correlation": Moment(0.91, 0.76, 0.95),
    },
    "us": {
        "nominal_20y_sd": Moment(0.0072, 0.0057, 0.0083),
        "nominal_30y_sd": Moment(0.0072, 0.0058, 0.0082),
        "real_20y_sd": Moment(0.0063, 0.0045, 0.0076),
        "inflation_sd": Moment(0.0172, 0.0105, 0.0221),
        "equity_sd": Moment(0.170, 0.118, 0.210),
        "equity_yield_correlation": Moment(0.27, 0.01, 0.48),
        "nominal_real_correlation": Moment(0.81, 0.63, 0.91),
    },
}


def past_moments(figure: str, market: str | None) -> dict[str, Moment]:
    """By market: that of `market`, or those of all that have the figure if it has none or is None."""
    if market is not None and market not in MOMENTS:
        raise InputError(f"There is no history for the market '{market}'. {suggest(market, MOMENTS)}")
    every = {name: moments[figure] for name, moments in MOMENTS.items() if figure in moments}
    return {market: every[market]} if market in every else every
