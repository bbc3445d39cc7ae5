import numpy as np
import pandas as pd
import pytest

from liabilities import Annuity, MortalityTable, price_annuity
from liabilities.longevity import Experience, fit_mortality, trend_from, trend_parameters


@pytest.mark.parametrize(
    ("kind", "oldest", "last", "value", "spread"),
    [
        ("lee-carter", 89, 89, 13.2688, 0.217),
        ("lee-carter", 100, 100, 13.8157, 0.290),
        ("cbd", 89, 89, 13.2430, 0.303),
        pytest.param("cbd", 89, 119, 13.9833, 0.574, marks=pytest.mark.xfail(strict=True, reason="1.2% low")),
    ],
)
def test_the_spread_of_a_fully_simulated_model(data, kind, oldest, last, value, spread):
    """A man of 65 in 2012, at 3% in arrears. The spreads are of 200,000 paths, with an uncertain drift."""
    rows = pd.read_csv(data / "longevity/ew_male_1961_2011.csv")
    deaths, exposures = (
        rows.pivot(index="age", columns="year", values=name).loc[55:oldest] for name in ("deaths", "exposure")
    )
    fit = fit_mortality(kind, Experience(*map(np.array, (deaths.index, deaths.columns, deaths, exposures))))
    ages = np.arange(65, last + 1)
    k = fit.k[:, -1:] + fit.drift[:, None] * (ages - 64)
    if kind == "cbd":
        q = 1 / (1 + np.exp(-k[0] - k[1] * (ages - 72)))
    else:
        q = -np.expm1(-np.exp(fit.a[10:] + fit.b[10:, 0] * k[0]))
    trend = trend_from({"format": 1, "kind": kind, "parameters": trend_parameters({"male": fit})})
    table = MortalityTable.from_rates(65, [*q, 1])
    price = price_annuity(Annuity(timing="arrears"), table, 65, interest=0.03, trend=trend)
    assert price.value[0] == pytest.approx(value, abs=1e-4)
    assert price.trend_variance[0] ** 0.5 == pytest.approx(spread, rel=0.01)
