"""Series that strategies share are stored once, and no strategy ever sees another's figures."""

import numpy as np
import pytest

import alm
from alm.projection import OwnRisk
from alm.projection.fund._sheets import Sheet, Sheets
from alm.study._blocks import plan_for
from tests.studies import write_study


@pytest.mark.parametrize("seed", range(20))
def test_sheets_hold_what_was_written_however_they_share_and_part(seed):
    rng, shared = np.random.default_rng(seed), Sheets()
    sheets, expected = [Sheet(shared, 8, 3) for _ in range(4)], np.empty((4, 2, 8, 3))
    for row in range(8):
        choices = [rng.random(3), 0.0, rng.random(3), 2.0]
        for sheet, wanted in zip(sheets, expected, strict=True):
            a, b = (choices[k] for k in rng.choice(4, 2, p=np.roll([0.85, 0.05, 0.05, 0.05], seed)))
            sheet.write(row, {"a": a, "b": b})
            wanted[0, row], wanted[1, row] = a, b
    np.testing.assert_array_equal([[sheet["a"], sheet["b"]] for sheet in sheets], expected)


@pytest.mark.parametrize("steps", [1, 4])
def test_a_strategy_has_the_same_ledger_alone_as_in_company(tmp_path, steps):
    mix = "weights = { equity = 0.7, match = 0.3 }"
    strategies = {
        "Plain": mix,
        "Safe": "weights = { match = 1 }",
        "Cuts": f"{mix}\npolicy = {{ cuts = {{ below = 0.8, years = 2 }} }}",
        "Repair": f"{mix}\npolicy = {{ repair = {{ below = 0.8, years = 2 }} }}",
    }
    path = write_study(tmp_path, simulation=f"years = 40\nsteps_per_year = {steps}", strategies=strategies)
    study = alm.load_study(path)
    ((name, model),) = study.models.items()
    projection = plan_for(study, name).on(model.simulate(50, 40, steps, seed=3), OwnRisk())
    mandates = list(study.mandates(study.strategies, {}).values())
    together = plain, safe, cuts, repair = projection.ledgers(mandates)
    assert all(each.any() for each in (plain["ruin"], cuts["cut"], repair["repair"]))
    assert plain["liabilities"] is safe["liabilities"] is not cuts["liabilities"]
    assert safe["net_surplus"] is safe["surplus"]
    for mandate, ledger in zip(mandates, together, strict=True):
        np.testing.assert_equal(ledger, projection.ledgers([mandate])[0])
