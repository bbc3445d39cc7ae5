"""The ranking within one model."""

import pytest

from reports._results import Results
from reports.judging import choose_measures, places
from tests.reports.synthetic import add_ranking, make_results

MET, MISSED, JUST_MET = 0.01, 0.2, 0.049
NAMES = ("Current", "A", "B")


def ranked(chances, medians):
    raw = make_results(1, dict(zip(NAMES, (0.4, 0.2, 0.7), strict=True)), years=10)
    given = [{name: [x] for name, x in zip(NAMES, row, strict=False)} for row in (chances, medians)]
    return add_ranking(raw, *given)


def placed(raw):
    results = Results(raw)
    return tuple(places(results, choose_measures(results).median, results.models[0]).values())


@pytest.mark.parametrize(
    ("chances", "medians", "expected"),
    [
        ((), (1.0, 1.1, 1.5), (3, 2, 1)),
        ((MET, MET, MISSED), (1.0, 1.1, 1.5), (2, 1, 3)),
        ((MET, MET, MISSED), (1.1, 1.101, 1.5), (1, 1, 3)),
        # A close call decides nothing unless the median agrees.
        ((MISSED, JUST_MET, MISSED), (1.0, 1.1, 1.5), (3, 1, 1)),
    ],
)
def test_limits_come_before_the_median(chances, medians, expected):
    assert placed(ranked(chances, medians)) == expected
