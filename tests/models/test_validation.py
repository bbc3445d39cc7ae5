from dataclasses import dataclass, replace

import numpy as np
import pytest

import alm
from alm.models import outlook, validate
from alm.models.five_factor import FiveFactor, log_index_distribution

FLAT = alm.Market(alm.Curve.flat(0.03), alm.Curve.flat(0.01))


@dataclass
class Drifting:
    """A sound model, but for 0.3 points a year too much in one index."""

    index: str

    def simulate(self, paths, years, steps_per_year=1, seed=0, measure="P"):
        s = alm.make_model("five-factor").simulate(paths, years, steps_per_year, seed, measure)
        return replace(s, **{self.index: getattr(s, self.index) * np.exp(0.003 * s.times)[:, None]})


@pytest.mark.parametrize(
    ("index", "blamed"), [("equity", {"equity"}), ("cpi", {"linker"}), ("cash", {"equity", "bond", "linker"})]
)
def test_a_wrong_drift_fails_the_tests_that_it_should(index, blamed):
    tests = validate({"wrong": alm.anchor(Drifting(index), FLAT)}, seed=1)
    failed = " ".join(tests.loc[~tests["passed"], "test"])
    assert {asset for asset in ("equity", "bond", "linker") if asset in failed} == blamed


def test_a_wrong_real_world_drift_fails_the_moments():
    class Wrong(FiveFactor):
        def moments(self, years):
            return alm.make_model("five-factor", r_bar=0.03).moments(years)

    tests = validate({"wrong": Wrong(**alm.make_model("five-factor").parameters)}, seed=1)
    assert set(tests.loc[~tests["passed"], "group"]) == {"moment"}


def test_more_tests_widen_the_tolerance():
    model = alm.make_model("five-factor")
    one, three = (validate(dict.fromkeys(names, model), paths=2000, years=2) for names in ("a", "abc"))
    assert (three["tolerance"][: len(one)] > one["tolerance"]).all()


def test_antithetic_errors_are_taken_over_pairs():
    plain, paired = (
        validate({"m": alm.make_model("jump-affine", antithetic=flag)}, paths=2000, years=2).set_index("test")
        for flag in (False, True)
    )
    test = "10-year bonds, yearly return over cash in 2 years"
    assert paired["passed"].all()
    assert paired["std_error"][test] < plain["std_error"][test] / 2


def test_the_outlook_agrees_with_closed_forms():
    model, paths = alm.make_model("five-factor"), 20_000
    found = outlook(model, paths, seed=1)
    equity, cpi = log_index_distribution(model, "equity", 1), log_index_distribution(model, "cpi", 20)
    volatility = np.exp(equity.mean + equity.sd**2 / 2) * np.sqrt(np.expm1(equity.sd**2))
    assert found["equity_volatility"] == pytest.approx(volatility, rel=4 / np.sqrt(2 * paths))
    assert np.log1p(found["inflation"]) == pytest.approx(cpi.mean / 20, abs=4 * cpi.sd / 20 / np.sqrt(paths))
