import math

import numpy as np
import pytest

from reports.document._axes import value_axis, year_axis
from reports.document._formats import CHANCE, CHANGE, PERCENT, Format, Span, span
from reports.sections._weights import _rounded_to_total

EUR = Format("amount", currency="EUR")


@pytest.mark.parametrize(
    ("show", "value", "text"),
    [
        (EUR, 1.2431e9, "EUR 1.24 bn"),
        (EUR, 302_863_108_132, "EUR 303 bn"),
        (EUR, 999.7e6, "EUR 1.00 bn"),
        (EUR, -45.26e6, "EUR -45.3 m"),
        (EUR, 12_345.6, "EUR 12,346"),
        (EUR, -1e-7, "EUR 0.00"),
        (Format("amount"), 2e6, "2.00 m"),
        (PERCENT, -1e-9, "0.0%"),
        (PERCENT, Span(1.1, 1.25), "110.0% to 125.0%"),
        (PERCENT, Span(1.1, 1.1001), "110.0%"),
        (CHANCE, 0.0002, "<0.1%"),
        (CHANCE, 0.9998, ">99.9%"),
        (CHANCE, 1, "100.0%"),
        (CHANGE, 0.0123, "+1.2"),
        *((PERCENT, undefined, "n/a") for undefined in (None, math.nan, math.inf)),
    ],
)
def test_values_read_as_expected(show, value, text):
    assert show(value) == text.replace("-", "\N{MINUS SIGN}")


def test_a_range_is_undefined_if_one_model_is():
    assert span([1.0, None]) is None
    assert span([2.0, 1.0]) == (1.0, 2.0)


def test_displayed_weights_total_100_percent():
    for weights in [[1 / 3] * 3, [1.2504, -0.2504], *np.random.default_rng(1).dirichlet([1] * 7, 50)]:
        shown = _rounded_to_total(weights, 1000)
        assert sum(shown) == pytest.approx(1, abs=1e-12)
        assert shown == pytest.approx(list(weights), abs=0.001)


@pytest.mark.parametrize(("low", "high"), [(0, 0), (1, 1), (0.998, 1.003), (-0.4, 2.3), (0, 1), (3, 4e4)])
def test_axes_cover_the_data_and_their_labels_are_exact(low, high):
    axis = value_axis(low, high, percent=True)
    assert axis.low <= low <= high <= axis.high
    assert 2 <= len(axis.ticks) <= 7
    for value, label in axis.ticks:
        assert float(label[:-1].replace(",", "").replace("\N{MINUS SIGN}", "-")) == pytest.approx(100 * value)


def test_a_one_year_axis_has_whole_years():
    assert year_axis(0, 1).ticks == [(0, "0"), (1, "1")]
