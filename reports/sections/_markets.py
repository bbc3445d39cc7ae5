"""The markets whose history the presets, the tests of economic sense and the past crises come from."""

from collections.abc import Iterable

from reports.document import listed

MARKETS = {"euro": "the euro area", "uk": "the UK", "us": "the US"}
_PUBLISHERS = {
    "euro": "the ECB, Eurostat, MSCI, and Fama and French",
    "uk": "the Bank of England, the ONS and MSCI",
    "us": "the Federal Reserve (Gurkaynak, Sack and Wright), the BLS and S&P",
}


def market_names(markets: Iterable[str]) -> str:
    """Such as "the UK and the US"."""
    return listed([MARKETS[market] for market in markets])


def credits_for(markets: Iterable[str]) -> str:
    """A sentence that names the publishers of these markets' series."""
    return f"The series are from {'; '.join(_PUBLISHERS[market] for market in dict.fromkeys(markets))}."
