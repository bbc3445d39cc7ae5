import pytest

from alm import Curve, Market, anchor, make_model
from alm.models import KINDS, economic_sense


@pytest.mark.parametrize("market", ["euro", "uk", "us"])
@pytest.mark.parametrize("kind", KINDS)
def test_every_markets_preset_makes_economic_sense_with_and_without_views(kind, market):
    inflation = 0.03 if market == "uk" else 0.02
    for rate, views in ((0.03, {"equity_premium": 0.04, "inflation": inflation}), (0.0, {})):
        nominal = Curve.flat(rate)
        model = anchor(
            make_model(kind, market), Market(nominal, nominal.deflated(Curve.flat(inflation)), **views)
        )
        table = economic_sense(model, market, paths=2000, years=20).set_index("figure")
        missed = table.loc[~table["met"], "value"]
        assert (len(table), missed.to_dict()) == (12, {}), rate
