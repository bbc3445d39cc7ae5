"""What a worker process needs: small pickles, light imports, and caches that change no value."""

import pickle
import subprocess
import sys

import numpy as np
import pytest

import alm
from alm.models import KINDS, curves_kept, with_ratios
from alm.models._cache import Cache
from alm.models._gaussian import LinearSystem, exact_step, exp_affine
from alm.models._registry import model_package
from alm.models.positive_interest._quadrature import Panels

TERMS = np.array([0, 0.25, 1, 7.3, 30, 90])


def anchored(kind):
    curves = alm.Curve.from_rates([1, 30], [0.02, 0.035]), alm.Curve.flat(0.008)
    return alm.anchor(alm.make_model(kind), alm.Market(*curves, equity_premium=0.03, inflation=0.02))


def figures(model):
    s = model.simulate(300, 3, 4, seed=5)
    curves = [prices(i, TERMS) for i in (0, 5, 12) for prices in (s.nominal_prices, s.real_prices)]
    return [s.cash, s.equity, s.cpi, *s.states.values(), *curves]


@pytest.mark.parametrize("kind", KINDS)
def test_earlier_work_changes_no_bit_and_is_not_pickled(kind):
    used = anchored(kind)
    s = used.simulate(2, 5, 2, measure="Q")
    s.real_prices(0, TERMS)
    s.nominal_prices(0, TERMS)
    size = len(pickle.dumps(used))
    for i in range(11):
        s.nominal_prices(i, np.arange(400) / 4)
        s.real_prices(i, TERMS[::-1])
    assert len(pickle.dumps(used)) <= size + 100

    expected = figures(anchored(kind))
    for model in (used, used, pickle.loads(pickle.dumps(used))):
        for found, fresh in zip(figures(model), expected, strict=True):
            np.testing.assert_array_equal(found, fresh)


@pytest.mark.parametrize("kind", KINDS)
def test_ratios_sent_with_a_model_change_no_bit_and_are_not_found_again(kind, monkeypatch):
    used = anchored(kind)
    expected = figures(used)
    sent, plain = (pickle.loads(pickle.dumps(model)) for model in (with_ratios(used), used))
    for name in ("_nominal_ratio", "_real_ratio"):
        monkeypatch.setattr(type(used), name, lambda self, times: 2.0**times)
    np.testing.assert_equal(figures(sent), expected)
    assert not np.array_equal(figures(plain)[-1], expected[-1])


def test_curves_kept_for_a_second_pass_are_the_same_and_are_then_let_go(monkeypatch):
    model, found, real_shares = anchored("positive-interest"), [], Panels.shares
    fresh = model.simulate(300, 5)
    expected = [fresh.nominal_prices(i, TERMS) for i in range(6)]
    s = model.simulate(300, 5)
    with curves_kept(s):
        for i in range(6):
            s.nominal_prices(i, [10])
    monkeypatch.setattr(Panels, "shares", lambda self, x: found.append(x) or real_shares(self, x))
    for count in (0, 6):
        np.testing.assert_equal([s.nominal_prices(i, TERMS) for i in range(6)], expected)
        assert len(found) == count


def test_simulating_an_unpickled_model_imports_nothing_heavy():
    code = (
        "import pickle, sys\n"
        "for model in pickle.load(sys.stdin.buffer):\n"
        "    s = model.simulate(2, 2)\n"
        "    s.nominal_prices(1, [5]), s.real_prices(1, [5])\n"
        "print(*sys.modules)"
    )
    models = pickle.dumps([anchored(kind) for kind in KINDS])
    done = subprocess.run([sys.executable, "-c", code], input=models, capture_output=True, check=True)
    loaded = set(done.stdout.decode().split())
    assert "alm.models.five_factor" in loaded
    assert not loaded & {"scipy", "pandas", "cvxpy", "strategies", "alm.models.estimation"}


@pytest.mark.parametrize("kind", KINDS)
def test_names_imported_on_first_use_are_listed_and_found(kind):
    package = model_package(kind)
    assert set(package.__all__) <= set(dir(package))
    assert all(getattr(package, name).__name__ == name for name in package.__all__)
    assert not hasattr(package, "calibrated")


def test_steps_taken_together_equal_those_taken_alone_to_the_bit():
    rng = np.random.default_rng(1)
    shocks = rng.standard_normal((7, 4))
    parts = 0.2 * rng.standard_normal((7, 7)) - np.eye(7), rng.standard_normal(7), shocks @ shocks.T
    lengths = np.array([40, 0, 0.01, 3, 40, 1 / 12, 240])
    together = LinearSystem(*parts).steps(lengths)
    for i, length in enumerate(lengths):
        alone = exact_step(*parts, length)
        for name in ("transition", "offset", "covariance"):
            np.testing.assert_array_equal(getattr(together, name)[i], getattr(alone, name))


@pytest.mark.parametrize("paths", [1, 1000])
def test_exp_affine_for_few_and_many_paths(paths):
    rng = np.random.default_rng(2)
    loadings, factors = rng.standard_normal((5, 3)), rng.standard_normal((3, paths))
    expected = np.exp(loadings[:, :, None] * factors).prod(axis=1)
    np.testing.assert_allclose(exp_affine(loadings, factors), expected, rtol=1e-13)


def test_a_full_memo_forgets():
    memo = Cache(2)
    assert [memo.recall(key, lambda key=key: 2 * key) for key in (1, 2, 3)] == [2, 4, 6]
    assert (memo.get(1), memo.recall(3, lambda: 0)) == (None, 6)
