"""2008 and 2022 as stresses: what each market did from one year-end to the next.

The figures are worked out from the series of the ECB, the Bank of England, the Federal Reserve (Gurkaynak,
Sack and Wright), MSCI and S&P.
"""

from statistics import fmean
from typing import NamedTuple

from alm.projection import CurveMoves, Stress


class _Year(NamedTuple):
    """Moves by term in continuously compounded zero rates, in basis points; and equity's total return."""

    nominal: dict[float, int]
    real: dict[float, int]
    equity: float

    @property
    def breakeven(self) -> dict[float, int]:
        return {term: self.nominal[term] - move for term, move in self.real.items()}


_YEARS = {
    2008: {
        "euro": _Year({1: -215, 2: -188, 5: -116, 10: -69, 20: -63, 30: -102}, {}, -0.445),
        "uk": _Year({1: -385, 2: -283, 5: -170, 10: -113, 20: -32}, {10: 24, 20: 1}, -0.299),
        "us": _Year(
            {1: -283, 2: -246, 5: -188, 10: -141, 20: -145, 30: -201}, {5: 157, 10: 64, 20: 29}, -0.365
        ),
    },
    2022: {
        "euro": _Year({1: 318, 2: 324, 5: 293, 10: 274, 20: 253, 30: 228}, {}, -0.124),
        "uk": _Year({1: 304, 2: 295, 5: 282, 10: 275, 20: 286, 30: 272}, {10: 329, 20: 305}, 0.067),
        "us": _Year({1: 428, 2: 368, 5: 271, 10: 228, 20: 221, 30: 197}, {5: 330, 10: 270, 20: 226}, -0.182),
    },
}


def past_crises(market: str) -> list[Stress]:
    """A market with no real yields takes the mean of the others' moves in break-even inflation."""
    stresses = []
    for year, markets in _YEARS.items():
        own = markets[market]
        sources = (market,) if own.real else tuple(name for name, each in markets.items() if each.real)
        known = [markets[name].breakeven for name in sources]
        terms = [term for term in known[0] if all(term in each for each in known)]
        breakeven = {term: fmean(each[term] for each in known) / 1e4 for term in terms}
        nominal = {term: move / 1e4 for term, move in own.nominal.items()}
        moves = CurveMoves(market, nominal, breakeven, sources)
        stresses.append(Stress(f"As in {year}", equity=own.equity, moves=moves))
    return stresses
