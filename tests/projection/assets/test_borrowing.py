"""What negative cash and overlays cost."""

import pytest

import alm
from tests.studies import MARKET, metric, run_study

STRATEGIES = {
    "Lender": "weights = { bonds = 0.7, cash = 0.3 }",
    "Borrower": "weights = { bonds = 1.4, cash = -0.4 }",
    "Overlay": "weights = { cash = 1 }\nhedge = { ratio = 0.5 }",
    "Short overlay": "weights = { match = 1 }\nhedge = { ratio = 0.6 }",
}


@pytest.mark.parametrize("steps", [1, 12])
def test_the_spread_is_paid_on_what_is_borrowed(tmp_path, steps):
    """On a flat curve with no risk, every asset earns cash's 3%."""
    results = run_study(
        tmp_path,
        simulation=f"paths = 2\nyears = 1\nsteps_per_year = {steps}",
        market=MARKET + "borrowing_spread = 0.01",
        calm=True,
        strategies=STRATEGIES,
        flows="time,nominal\n20,100\n",
        fund='funding_ratio = 1\ncash_flows = "flows.csv"',
    )
    earned = results.portfolios.set_index("strategy")["expected_return"]
    for name, borrowed in zip(STRATEGIES, (0, 0.4, 0.5, 0.4), strict=True):
        # Within a year an overlay keeps its size while the assets fall behind: a second-order effect.
        expected = (1 - borrowed * (1.01 ** (1 / steps) - 1)) ** steps
        tolerance = 1e-4 if steps > 1 and "verlay" in name else 1e-12
        assert metric(results, "funding_ratio_mean", name)[1] == pytest.approx(expected, abs=tolerance)
        assert earned[name] == pytest.approx(1.03 * expected - 1, abs=tolerance)
    assert results.mixes["borrowing"].tolist() == pytest.approx([0, 0.4, 0, 0])
    assert results.mixes["overlay"].tolist() == pytest.approx([0, 0, 0.5, -0.4])


def test_a_spread_in_percent_is_refused(tmp_path):
    with pytest.raises(alm.InputError, match=r"borrowing_spread is 0.3.*0.003"):
        run_study(tmp_path, market=MARKET + "borrowing_spread = 0.3")
