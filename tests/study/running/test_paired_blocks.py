"""Two blocks are projected as one, for speed. Every path must stay what it is in its own block."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import alm
from alm.models import KINDS, Stream, in_pairs, split_paths
from alm.study import write_example
from alm.study._blocks import reported_blocks
from alm.study.running import projected_blocks
from tests.studies import ASSETS, write_study

OWN = 'property = { kind = "custom", blend = { equity = 0.5, cash = 0.5 }, volatility = 0.1 }'


def figures(s):
    curves = [prices(i, [0.5, 30]).T for i in (0, 3) for prices in (s.nominal_prices, s.real_prices)]
    return np.vstack([s.cash, s.equity, s.cpi, *s.states.values(), *curves])


@pytest.mark.parametrize("views", [None, {}, {"inflation": 0.025, "term_premium": 0.01}])
@pytest.mark.parametrize("kind", KINDS)
def test_pairs_hold_the_paths_of_their_blocks_in_order(kind, views):
    model = alm.make_model(kind)
    if views is not None:
        model = alm.anchor(model, alm.Market(alm.Curve.flat(0.03), alm.Curve.flat(0.01), **views))
    for paths, sizes in ((1300, [1300]), (2002, [2000, 2])):
        blocks = split_paths(kind, Stream.COMMON, paths, 2, 2, seed=1)
        pairs = in_pairs(blocks)
        assert [pair.paths for pair in pairs] == sizes
        found, expected = (np.hstack([figures(b.draw(model)) for b in each]) for each in (pairs, blocks))
        np.testing.assert_allclose(found, expected, rtol=1e-13)


@pytest.mark.parametrize("saver", [False, True])
def test_results_are_those_of_one_block_at_a_time(tmp_path, monkeypatch, saver):
    settings = {"fund": 'kind = "savings"\ninitial = 100'} if saver else {}
    mixes = {"Now": "weights = { property = 0.6, bonds = 0.4 }", "Other": "weights = { equity = 1 }"}
    path = write_study(
        tmp_path,
        simulation="paths = 3500\nyears = 4",
        assets=ASSETS.replace('match = { kind = "liability-match" }', OWN),
        strategies=mixes,
        **settings,
    )
    study = alm.load_study(path)

    def sizes():
        return [
            b.paths for b in projected_blocks(study, "five-factor", reported_blocks(study, "five-factor"))
        ]

    assert sizes() == [2000, 1500]
    paired = alm.run(study, workers=1)
    monkeypatch.setattr("alm.study.running._memory._PAIRED", 0)
    assert sizes() == [1000, 1000, 1000, 500]
    for name, table in alm.run(study, workers=1).tables.items():
        pd.testing.assert_frame_equal(paired.tables[name], table, rtol=1e-10, atol=1e-10, obj=name)


def test_a_leveraged_return_on_an_empty_path_does_not_depend_on_the_other_paths(tmp_path, monkeypatch):
    path = write_study(
        tmp_path,
        simulation="paths = 4000\nyears = 10",
        fund='funding_ratio = 0.2\ncash_flows = "flows.csv"',
        strategies={"Borrow": "weights = { equity = 3, cash = -2 }"},
    )
    paired = alm.run(alm.load_study(path), workers=1).portfolios
    monkeypatch.setattr("alm.study.running._memory._PAIRED", 0)
    pd.testing.assert_frame_equal(paired, alm.run(alm.load_study(path), workers=1).portfolios, rtol=1e-12)


def test_a_scheme_with_caps_hedges_classes_and_random_deaths_is_the_same_too(tmp_path, monkeypatch):
    study = alm.load_study(write_example(tmp_path, "uk-scheme")).with_simulation(paths=1200)
    name, model = next(iter(study.models.items()))
    study = replace(study, models={name: model}, strategies=study.strategies[:1])
    assert study.longevity.deaths
    assert len(projected_blocks(study, name, reported_blocks(study, name))) == 1
    paired = alm.run(study, workers=1).metrics
    monkeypatch.setattr("alm.study.running._memory._PAIRED", 0)
    # Mortality is in single precision, and a matrix product may round by its width.
    pd.testing.assert_frame_equal(paired, alm.run(study, workers=1).metrics, rtol=1e-5, atol=1e-8)


def test_a_rule_of_ones_own_sees_one_block_at_a_time(tmp_path):
    seen = set()

    def rule(state):
        seen.add(len(state.wealth))
        return [0.5, 0.4, 0, 0, 0.1]

    study = alm.load_study(write_study(tmp_path, simulation="paths = 2000\nyears = 2"))
    alm.run(study.with_strategy("Mine", rule), workers=1)
    assert max(seen) == 1000
