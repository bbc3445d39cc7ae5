"""The risk that the model saw coming at each date of a history (Figures 4, 5 and 6)."""

from dataclasses import replace

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm.models.estimation import History
from alm.models.jump_affine._model import JumpAffine
from alm.models.jump_affine._risk import conditional_risk
from alm.models.jump_affine._transition import XS
from alm.models.jump_affine._volatilities import equity_implied_volatility, swaption_implied_volatility
from alm.models.jump_affine.calibration._likelihood import evaluate
from alm.models.jump_affine.calibration._restrictions import pack, unpack
from alm.models.jump_affine.calibration._sample import LAGS, read_sample

_NAMES = ("s_m", "s_r", "equity", "nominal_10y", "correlation", "equity_implied", "swaption_implied")
_YIELD = 6  # its place in `conditional_risk`


def volatility_history(model: JumpAffine, history: History) -> dict[str, Array]:
    """By name, each (dates,). The history is one that `calibrate` would take.

    s_m, s_r: the variance factors. equity, nominal_10y: next quarter's volatilities under P, as decimals a
    year, and `correlation` theirs. equity_implied, swaption_implied: those of one-quarter options at the
    money, the latter normal and on a 10-year swap.
    All are NaN in the first three quarters, and the last five wherever a variance factor is negative.
    """
    sample = read_sample(history, float(model.targets(1)[0]))
    states = evaluate(unpack(pack(model)[None]), replace(sample, quotes=())).regressors[0, :, 1:7]
    if not np.isfinite(states).all():
        raise InputError(
            "The 10-year yield does not depend on mp. Calibrate the model to this history first."
        )
    law = model._real_world
    table = np.full((len(history.dates), len(_NAMES)), np.nan)
    table[LAGS:, :2] = (law.alpha + states @ law.beta.T)[:, :2]
    then = model
    for row, x, target in zip(table[LAGS:], states, sample.targets, strict=True):
        if row[:2].min() < 0:
            continue
        if then.pibar != target:
            then = replace(model, pibar=float(target), announced=False, x0=x, redraw=False)
        risk = conditional_risk(then, x)
        row[2:4], row[4] = risk.volatilities[[XS, _YIELD]] * 2 / 100, risk.correlations[XS, _YIELD]
        row[5:] = equity_implied_volatility(then, state=x), swaption_implied_volatility(then, 10, state=x)
    return dict(zip(_NAMES, table.T, strict=True))
