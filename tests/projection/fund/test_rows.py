"""An optimiser's short way to a few series, against the whole ledger."""

from dataclasses import replace
from pathlib import Path

import numpy as np

import alm
from alm.models import Block
from alm.projection import OwnRisk
from alm.study._blocks import plan_for


def test_rows_are_those_of_the_ledger_whatever_was_projected_before():
    study = alm.load_study(Path(alm.__file__).parent / "study/examples/uk-scheme/study.toml")
    study = replace(study, simulation=study.simulation.model_copy(update={"years": 3, "steps_per_year": 2}))
    plan, scenarios = (
        plan_for(study, "five-factor"),
        Block(50, 3, 2, seed=1).draw(study.models["five-factor"]),
    )
    mandates = [study.mandate(each, each.rule) for each in study.strategies]
    mandates[1] = replace(mandates[1], hedge=replace(mandates[1].hedge, buffer=0.045))
    names = ["ever_hedge_cut", "purchasing_power", "contributions_pv", "surplus", "technical_liabilities"]
    names += ["technical_funding_ratio", "buyout_lowest_funding_ratio", "buyout_reached"]
    wanted = [(name, year) for name in names for year in (1, 3)]
    kept = plan.on(scenarios, OwnRisk(), reused=True)
    ledgers = plan.on(scenarios, OwnRisk()).ledgers(mandates)
    assert ledgers[1]["ever_hedge_cut"][3].any()
    for mandate, ledger in zip(mandates, ledgers, strict=True):
        for (name, year), row in zip(wanted, kept.rows(mandate, wanted), strict=True):
            np.testing.assert_array_equal(row, ledger[name][year], err_msg=name)
