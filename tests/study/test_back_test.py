import numpy as np
import pandas as pd
import pytest

import alm
from alm.models.estimation import History
from alm.study import BackTest, back_test, read_past_years
from alm.study._past_years import PastYear, past_years
from tests.studies import write_study

TERMS = np.array([1.0, 2, 3, 5, 10, 11, 20, 21, 30, 31])
MODEL = '[[models]]\nkind = "jarrow-yildirim"\npreset = "long-horizon"'


def own_years(model, paths, years):
    """Each of the model's paths as a history of its own."""
    s, found = model.simulate(paths, years, seed=5), []
    series = {
        f"{curve}_{term:g}y": np.array([-np.log(prices(i, [term])[:, 0]) / term for i in range(years + 1)])
        for curve, prices in (("nominal", s.nominal_prices), ("real", s.real_prices))
        for term in TERMS
    }
    for name, index in (("equity", s.equity), ("inflation", s.cpi)):
        series[name] = np.diff(np.log(index), axis=0, prepend=np.nan)
    for path in range(paths):
        dates = tuple(str(1000 + path * years + i) for i in range(years + 1))
        found += past_years(History(dates, 1.0, {name: x[:, path] for name, x in series.items()}))
    return found


def test_a_model_is_outside_its_band_on_its_own_paths_one_year_in_ten_and_a_calmer_one_more(tmp_path):
    study = alm.load_study(write_study(tmp_path, models=MODEL, flows="time,nominal,real\n20,100,50\n"))
    model = study.models["jarrow-yildirim"]
    years = own_years(model, 20, 5)
    series = ["nominal_1y", "nominal_10y", "nominal_30y", "real_20y", "inflation", "equity", "funding_ratio"]
    own = back_test(study, years, 400).record.set_index("series").loc[series]
    assert (own["years"] == 100).all()
    assert ((own["below"] + own["above"] - 10).abs() < 3 * np.sqrt(100 * 0.1 * 0.9)).all()

    calmer = {name: value / 4 for name, value in model.model.parameters.items() if name.startswith("sigma")}
    study = study.with_model("jarrow-yildirim", alm.make_model("jarrow-yildirim", **calmer))
    calm = back_test(study, years[:20], 400).record.set_index("series").loc[series]
    assert (calm["below"] + calm["above"] > calm["most"]).all()


def test_the_funds_ratio_in_a_past_year_is_what_a_sum_by_hand_gives(tmp_path):
    path = write_study(
        tmp_path,
        flows="time,nominal,real\n15,100,50\n",
        assets='equity = { kind = "equity" }\nbonds = { kind = "nominal-bond", maturity = 10 }\n'
        'cash = { kind = "cash" }',
    )
    start, end = ({"nominal_10y": n, "real_10y": r} for n, r in ((0.04, 0.015), (0.03, 0.02)))
    year = PastYear(2008, start, end, {"equity": -0.4, "inflation": 0.05})
    bands = back_test(alm.load_study(path), [year], 200).bands.set_index("series")
    assets = 0.5 * np.exp(-0.4) + 0.4 * np.exp(10 * 0.04 - 9 * 0.03) + 0.1 * np.exp(0.04)
    before = 100 * np.exp(-15 * 0.04) + 50 * np.exp(-15 * 0.015)
    after = 100 * np.exp(-14 * 0.03) + 50 * np.exp(0.05 - 14 * 0.02)
    assert bands["actual"]["funding_ratio"] == pytest.approx(1.1 * assets * before / after, rel=1e-4)
    assert bands["low"]["nominal_10y"] < 0.04 < bands["high"]["nominal_10y"]


def test_chance_allows_none_to_six_misses_in_25_years():
    actual = [-1.0, 2.0, 2.0, *[0.5] * 22]
    bands = {"model": "m", "series": "equity", "year": range(2000, 2025), "low": 0, "high": 1}
    record = BackTest(pd.DataFrame(bands | {"actual": actual}), ()).record
    # The binomial gives none a chance of 7.2%, over five 3.3%, and over six 0.9%.
    assert record.iloc[0].tolist() == ["m", "equity", 25, 1, 2, 0, 6, [2000, 2001, 2002]]


def test_a_year_runs_between_decembers_and_has_no_sum_over_a_gap():
    dates = tuple(f"{2000 + month // 12}-{month % 12 + 1:02}" for month in range(5, 40))
    equity = np.where(np.array(dates) == "2002-03", np.nan, 0.01)
    first, second = past_years(History(dates, 1 / 12, {"nominal_10y": np.arange(5.0, 40), "equity": equity}))
    assert (first.year, first.start, first.end) == (2001, {"nominal_10y": 11}, {"nominal_10y": 23})
    assert (first.changes, second.year, second.changes) == ({"equity": pytest.approx(0.12)}, 2002, {})


@pytest.mark.parametrize(
    ("series", "words"),
    [("", "needs nominal yields at two year-ends"), ('minus = "cash"', "needs the series itself")],
)
def test_a_spec_that_cannot_serve_is_refused(tmp_path, series, words):
    (tmp_path / "past.csv").write_text("year,equity,cash\n2001,0.1,0.01\n2002,-0.2,0.02\n2003,0.15,0.01\n")
    spec = tmp_path / "spec.toml"
    spec.write_text(
        'frequency = "annual"\n[series.equity]\nfile = "past.csv"\ncolumn = "equity"\n'
        f'transform = "none"\n{series}'
    )
    with pytest.raises(alm.InputError, match=words):
        read_past_years(spec, None)
