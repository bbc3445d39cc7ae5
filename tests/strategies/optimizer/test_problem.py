import pickle

import numpy as np
import pytest

from strategies import Constraints, InfeasibleError, Objective, StrategyError, tail_mean

LOSSES = np.arange(1.0, 11.0)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("level", "cvar"), [(0.75, (10 + 9 + 0.5 * 8) / 2.5), (0.9, 10), (0, 5.5)])
def test_the_scenario_on_the_edge_of_the_tail_counts_in_part(level, cvar):
    assert -tail_mean(-LOSSES, level) == pytest.approx(cvar, rel=1e-14)


def test_a_tail_of_less_than_one_scenario_warns():
    with pytest.warns(UserWarning, match="too few paths.*at least 100 paths"):
        assert -tail_mean(-LOSSES, 0.99) == 10


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tail_mean([]), "one number for each scenario"),
        (lambda: tail_mean([1, np.nan]), "finite"),
        (lambda: tail_mean(LOSSES, 1), "below 1"),
        (lambda: Objective("min-var"), "min-cvar, min-variance, max-mean"),
        (lambda: Objective("min-cvar", 95), "use 0.95"),
        (lambda: Objective("min-cvar", np.nan), "finite"),
        (lambda: Objective("max-mean", 0.9).check(Constraints()), "no effect"),
        (lambda: Constraints(min_mean=np.nan), "min_mean"),
        (lambda: Constraints({"a": (0.6, 0.5)}), "60%, is above its upper bound, 50%"),
        (lambda: Constraints({"a": (0, np.inf)}), "upper bound of 'a'"),
        (lambda: Constraints({"a": 0.5}), "lowest, highest"),
        (lambda: Constraints({"bond": (0, 1)}).check(["bonds"]), "Did you mean 'bonds'"),
        (lambda: Constraints().check(["a", "a"]), "appears 2 times"),
        (lambda: Constraints().check([]), "no assets"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(StrategyError, match=message):
        call()


@pytest.mark.parametrize(
    ("bounds", "message", "total"),
    [
        ({"a": (0.6, 1), "b": (0.5, 1)}, "lower bounds total 110%", 1.1),
        ({"a": (0, 0.3), "b": (0, 0.5)}, "upper bounds total 80%", 0.8),
    ],
)
def test_bounds_that_cannot_total_100_percent_say_what_they_total(bounds, message, total):
    with pytest.raises(InfeasibleError, match=message) as caught:
        Constraints(bounds).check(["a", "b"])
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.constraint, error.attainable) == ("bounds", pytest.approx(total))
