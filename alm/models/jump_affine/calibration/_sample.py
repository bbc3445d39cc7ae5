"""A history in the model's terms: the observed states, and the prices that are observed with error."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm.models.estimation import History

LAGS = 3  # dates that serve only to form the first year's inflation
LEAD = 2.5  # quarters from the middle of the months that pi covers to that of the quarter after them
_NEEDED = ("inflation", "nominal_0.25y", "equity", "dividend_yield", "credit_spread", "nominal_10y")
_TARGET = "inflation_target"
_EXAMPLES = ("call_1", "put_0.9", "receiver_10y", "payer_10y_50bp")
_PRICED = re.compile(
    r"(?P<curve>nominal|real)_(?P<term>\d+\.?\d*)y|(?P<option>call|put)_(?P<strike>\d+\.?\d*)"
    r"|(?P<swaption>receiver|payer)_(?P<tenor>\d+)y(?:_(?P<distance>\d+)bp)?"
)
_LONGEST = 50
_FEWEST_QUOTES = 12


class Quote(NamedTuple):
    """A yield or a one-quarter option's price: its `values`, in percent, at the sample's dates `at`.

    kind: nominal, real, call, put, receiver or payer. term: of the yield or the swap, in years.
    strike: a share of spot; for a swaption, the decimal distance out of the money.
    """

    name: str
    kind: str
    term: float
    strike: float
    at: np.ndarray
    values: Array


@dataclass(frozen=True, eq=False)
class Sample:
    """The history from its fourth date on, in the paper's units.

    observed: (dates, 6) pi, y, xs, dy, cs and the 10-year yield. targets: (dates,) pibar.
    has_target: whether the history gave the targets. lead: the `inflation_lead` of real yields.
    """

    observed: Array
    targets: Array
    has_target: bool
    quotes: tuple[Quote, ...]
    lead: float


def read_sample(history: History, pibar: float, lead: float = LEAD) -> Sample:
    """The sample, with `pibar` as the target throughout if the history has none."""
    if abs(history.step - 0.25) > 1e-9:
        raise InputError('jump-affine is a quarterly model. Use frequency = "quarterly".')
    priced = [name for name in history.series if name not in _NEEDED and _PRICED.fullmatch(name)]
    history.only([*_NEEDED, _TARGET, *priced, *_EXAMPLES], ("nominal", "real"))
    if len(history.dates) < LAGS + 2:
        raise InputError(f"There are only {len(history.dates)} quarters. Choose a longer period.")
    inflation, short, equity, dividend, spread, long = (100 * history.complete(name) for name in _NEEDED)
    if (outside := np.flatnonzero((dividend <= 0) | (dividend >= 10))).size:
        raise InputError(
            f"dividend_yield is {dividend[outside[0]]:.3g}% in {history.dates[outside[0]]}, and the model "
            "needs it between 0 and 10%. Check its unit, or choose another period."
        )
    columns = (
        np.convolve(inflation, np.ones(LAGS + 1), "valid"),
        short[LAGS:],
        equity[LAGS:] - short[LAGS - 1 : -1] / 4,
        np.log(dividend / (10 - dividend))[LAGS:],
        spread[LAGS:],
        long[LAGS:],
    )
    has_target = _TARGET in history.series
    targets = 100 * history.complete(_TARGET) if has_target else np.full(len(short), pibar)
    quotes = tuple(_quote(name, 100 * history.series[name][LAGS:]) for name in priced)
    return Sample(np.column_stack(columns), targets[LAGS:], has_target, quotes, lead)


def _quote(name: str, values: Array) -> Quote:
    match = _PRICED.fullmatch(name)
    assert match is not None
    term = float(match["term"] or match["tenor"] or 0.25)
    strike = float(match["strike"] or 0) + float(match["distance"] or 0) / 1e4
    if not 0.25 <= term <= _LONGEST:
        raise InputError(f"Series '{name}' has a term of {term:g} years. Use 0.25 to {_LONGEST}.")
    if match["option"] and not 0.5 <= strike <= 2:
        raise InputError(f"Series '{name}' has a strike of {strike:g}. Use a share of spot from 0.5 to 2.")
    values[0] = np.nan  # the likelihood is conditional on the first date
    at = np.flatnonzero(~np.isnan(values))
    if at.size < _FEWEST_QUOTES:
        raise InputError(
            f"Series '{name}' has {at.size} values after the first year, and needs {_FEWEST_QUOTES}. "
            "Leave it out, or choose another period."
        )
    return Quote(name, match["curve"] or match["option"] or match["swaption"], term, strike, at, values[at])
