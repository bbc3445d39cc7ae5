import numpy as np
import pytest

from alm.projection.metrics._statistics import Moments, Sample

STATISTICS = {
    "mean": Sample.mean,
    "std_dev": Sample.std_dev,
    "p5": lambda sample: sample.percentile(0.05),
    "p50": lambda sample: sample.percentile(0.5),
    "tail": lambda sample: sample.tail_mean(0.05),
    "upper tail": lambda sample: sample.upper_tail_mean(0.05),
}
RUNS = 600


def assert_errors_match_the_spread(found, antithetic=False):
    """Each row is a run of its own. The spread of RUNS values has a relative error of 1 / sqrt(2 RUNS)."""
    stated = np.sqrt(np.mean(found.std_error(antithetic) ** 2))
    assert stated == pytest.approx(found.value.std(), rel=4 / np.sqrt(2 * RUNS))


@pytest.mark.parametrize("name", STATISTICS)
def test_standard_errors_match_the_spread_over_runs(name):
    shocks = np.random.default_rng(1).standard_normal((2, RUNS, 4000))
    statistic = STATISTICS[name]
    first = statistic(Sample(np.exp(0.3 * shocks[0])))
    assert_errors_match_the_spread(first)
    assert_errors_match_the_spread(first - statistic(Sample(np.exp(0.25 * shocks[0] + 0.1 * shocks[1]))))

    paired = np.stack([shocks[0, :, :2000], -shocks[0, :, :2000]], axis=-1).reshape(RUNS, -1)
    assert_errors_match_the_spread(statistic(Sample(np.exp(0.3 * paired + 0.1 * shocks[1]))), antithetic=True)


@pytest.mark.parametrize(("share", "expected"), [(0.25, -9.2), (0.1, -10), (0.01, -10)])
def test_the_tail_counts_part_of_a_path(share, expected):
    assert Sample(-np.arange(1.0, 11.0)[None]).tail_mean(share).value == pytest.approx(expected)


def test_percentiles_are_numpys():
    values = np.random.default_rng(2).random((3, 101))
    assert Sample(values).percentile(0.257).value == pytest.approx(np.quantile(values, 0.257, axis=1))


def test_the_upper_tail_counts_part_of_a_path():
    assert Sample(np.arange(1.0, 11.0)[None]).upper_tail_mean(0.25).value == pytest.approx(9.2)


@pytest.mark.parametrize("antithetic", [False, True])
def test_moments_of_blocks_join_to_those_of_the_whole(antithetic):
    values = 1e9 + np.random.default_rng(3).standard_normal((2, 301))
    first, second, last = (Moments.of(part, antithetic) for part in np.split(values, [100, 300], axis=1))
    draws = values[:, :300].reshape(2, -1, 2).mean(axis=2) if antithetic else values
    joined = first + second + last
    assert joined.mean == pytest.approx(values.mean(axis=1), rel=1e-15)
    assert joined.std_error == pytest.approx(draws.std(axis=1, ddof=1) / np.sqrt(draws.shape[1]))
