import numpy as np
import pytest

import alm
from alm._errors import InputError
from alm.models import jump_affine as ja

SCHEDULE = [[0, 2.0], [1.5, 4.0]]


def make(preset="long-horizon", **overrides):
    return alm.make_model("jump-affine", preset, **overrides)


def assert_mean(sample, expected):
    assert abs(sample.mean() - expected) < 4 * sample.std() / np.sqrt(sample.size)


# Computed with the reconstructions by a separate implementation of eqs 16, 17, 21 and 25.
@pytest.mark.parametrize(
    ("preset", "nominal", "real", "call", "receiver"),
    [
        ("published", 5.154434, 2.780008, 0.0430323, 0.01264976),
        ("long-horizon", 5.316518, 3.054505, 0.04305887, 0.01298172),
    ],
)
def test_check_values(preset, nominal, real, call, receiver):
    m = make(preset)
    assert 100 * ja.zero_rates(m, [30])[0] == pytest.approx(nominal, abs=1e-6)
    assert 100 * ja.real_rates(m, [30])[0] == pytest.approx(real, abs=1e-6)
    assert ja.equity_option(m, "call", 1) == pytest.approx(call, abs=1e-8)
    assert ja.swaption(m, "receiver", 10) == pytest.approx(receiver, abs=1e-8)


def test_martingales_hold_with_a_schedule_and_overrides():
    m = make(pibar=SCHEDULE, p=0.08, phi=-0.5)
    s = m.simulate(30_000, 5, 4, seed=1, measure="Q")
    for i in (4, 20):
        assert_mean(s.equity[i] / s.cash[i], 1)
        for prices, index in ((s.nominal_prices, 1), (s.real_prices, s.cpi[i])):
            assert_mean(index * prices(i, [10])[:, 0] / s.cash[i], prices(0, [10 + i / 4])[0, 0])
    assert_mean(np.maximum(0.9 - s.equity[1], 0) / s.cash[1], ja.equity_option(m, "put", 0.9))


def test_closed_forms_match_paths_from_a_crisis():
    m = make(pibar=SCHEDULE, x0="crisis")
    s = m.simulate(30_000, 4, seed=2)
    series = {**s.states, **{f"log_{name}": np.log(getattr(s, name)) for name in ("cash", "equity", "cpi")}}
    for name, (mean, variance) in m.moments(4).items():
        assert_mean(series[name][-1], mean)
        assert_mean((series[name][-1] - mean) ** 2, variance)
    excess = s.equity / s.cash
    for year, premium in enumerate(m.equity_premiums(4)):
        assert_mean(excess[year + 1] / excess[year] - 1, premium)


def test_table_5_and_section_5_3():
    assert ja.conditional_risk(make(), part="jump").correlations[2, 4] == pytest.approx(-0.90, abs=0.026)
    assert ja.risk_term_structure(make(), 15).volatilities[[0, -1], 0] == pytest.approx(
        [0.17, 0.12], abs=0.005
    )


def test_feller_fails_only_for_the_relaxed_set_under_q():
    for preset in ("published", "long-horizon"):
        for measure in "PQ":
            held = all(c.holds for c in ja.feller_conditions(make(preset), measure, [2, 5]))
            assert held == ((preset, measure) != ("long-horizon", "Q"))


def test_pairs_mirror_the_normal_shocks():
    y = make(antithetic=True, p=0).simulate(7, 1, 4).states["y"][1]
    assert y[0:6:2] + y[1:6:2] == pytest.approx(7.0)
    assert y.std() > 0


def test_redraw_removes_most_negative_rates():
    off, on = ((make(redraw=r).simulate(1000, 20).states["y"] < 0).mean() for r in (False, True))
    assert on < off / 5
    with pytest.raises(InputError, match="redraw = false"):
        make(redraw=True).simulate(2, 1, measure="Q")


def test_extrapolation_underprices_beyond_fifty_years():
    terms = np.array([50, 60, 100])
    gap = ja.zero_rates(make("published", extrapolate=True), terms) - ja.zero_rates(make("published"), terms)
    assert -np.expm1(-gap * terms) == pytest.approx([0, 0.015, 0.073], abs=0.001)  # separately computed


@pytest.mark.parametrize(
    "bad",
    [{"pibar": 0.02}, {"pibar": [[1, 2]]}, {"x0": [0, -5, 0, 0, 2, 0]}, {"p": np.nan}, {"lambda0": [0] * 6}],
)
def test_bad_input_is_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        make(**bad)


def test_monthly_steps_are_refused():
    with pytest.raises(InputError, match="leave the model out"):
        make().simulate(2, 1, 12)
