from types import SimpleNamespace

import numpy as np
import pytest

import alm
from alm.models import KINDS
from alm.projection import Asset
from alm.projection.assets._returns import asset_growth
from alm.projection.valuation._replication import plan_valuation

KINKED = alm.Curve.from_rates([1, 2, 7, 20, 21], [0.03, 0.01, 0.025, 0.035, 0.034])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("curve", ["nominal_prices", "real_prices"])
def test_values_agree_with_pricing_every_payment(kind, curve):
    s = alm.anchor(alm.make_model(kind), alm.Market(KINKED, alm.Curve.flat(0.008))).simulate(
        200, 60, 2, seed=1
    )
    prices = getattr(s, curve)
    times = np.arange(1200) / 12 + 0.02
    amounts = np.exp(-(((times - 20) / 22) ** 2))
    plan = plan_valuation(times, amounts[None], s.times, lambda terms: prices(0, terms)[0])

    for i in (0, 1, 21, 120):
        terms = times[times >= s.times[i]] - s.times[i]
        each = prices(i, terms) * amounts[-terms.size :]
        tolerance = 1e-13 if i == 0 else 1e-5
        due, later = np.vstack([plan[i].due, plan[i].later]) @ prices(i, plan[i].terms).T
        assert due == pytest.approx(each[:, terms < 0.5].sum(axis=1), rel=10 * tolerance)
        assert due + later == pytest.approx(each.sum(axis=1), rel=tolerance)


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        (alm.Curve.flat(0.03), alm.Curve.flat(0.04), -0.055782),
        (*[alm.Curve.from_rates([9, 10], [0.028, 0.03])] * 2, 0.048176),
    ],
)
def test_a_bond_earns_its_change_in_price_and_not_its_yield(before, after, expected):
    s = SimpleNamespace(
        times=np.array([0.0, 1.0]),
        cash=np.ones((2, 1)),
        nominal_prices=lambda i, terms: (before, after)[i].discount(terms)[None],
    )
    assert asset_growth([Asset("bonds", "nominal-bond", 10)], s).item() - 1 == pytest.approx(
        expected, abs=5e-7
    )
