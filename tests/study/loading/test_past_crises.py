import numpy as np
import pandas as pd
import pytest

import alm
from alm.study.loading._past_crises import past_crises
from reports import render_html
from tests.studies import MARKET, run_study, write_study

FILES = {"euro": "eur", "uk": "gbp", "us": "usd"}


def year_ends(data, market, year):
    table = pd.read_csv(data / "markets" / f"{FILES[market]}_monthly.csv", index_col="date")
    return table.loc[f"{year - 1}-12-31"], table.loc[f"{year}-12-31"]


@pytest.mark.parametrize("market", FILES)
def test_the_crises_are_what_the_data_say(data, market):
    for year, stress in zip((2008, 2022), past_crises(market), strict=True):
        start, end = year_ends(data, market, year)
        assert stress.equity == pytest.approx(end["equity"] / start["equity"] - 1, abs=5e-4)
        for name, move in (end - start).filter(regex=r"_\d+y").dropna().items():
            curve, term = name[:-1].split("_")
            assert stress.moves.at([float(term)], curve == "real") == pytest.approx(move / 100, abs=5.1e-5)
        if market == "euro":
            others = [after - before for before, after in (year_ends(data, m, year) for m in ("uk", "us"))]
            for term in (10, 20):
                mean = np.mean([moves[f"nominal_{term}y"] - moves[f"real_{term}y"] for moves in others])
                assert stress.moves.breakeven[term] == pytest.approx(mean / 100, abs=1e-4)


def test_2008_moves_each_payment_by_its_own_term_and_the_report_says_so(tmp_path):
    results = run_study(
        tmp_path,
        market='[market]\nnominal = { rate = 0.03 }\nreal = { rate = 0.01 }\npresets = "euro"',
        flows="time,nominal,real\n2,100,0\n20,0,100\n",
        strategies={"Current": "weights = { equity = 0.5, cash = 0.5 }"},
    )
    nominal, real = 100 * 1.03**-2, 100 * 1.01**-20
    real_move = -0.0063 + (0.0033 + 0.0174) / 2
    after = nominal * np.exp(2 * 0.0188) + real * np.exp(-20 * real_move)
    row = results.stresses.set_index("stress").loc["As in 2008"]
    assert row["funding_ratio"] == pytest.approx(1.1 * (1 - 0.445 / 2) * (nominal + real) / after)
    assert row["description"].startswith(
        "With 20-year interest rates down 0.63 points, 20-year real rates up"
    )
    page = render_html(results.to_dict())
    assert "what happened in the euro area" in page
    assert "mean of its moves in the UK and the US" in page
    assert "the UK and the US stand in for: 20-year real yield, volatility" in page


def test_only_a_study_with_presets_has_them_and_it_may_replace_one(tmp_path):
    assert not any(stress.moves for stress in alm.load_study(write_study(tmp_path)).stresses)
    own = '[[stresses]]\nname = "As in 2008"\nequity = -0.5'
    results = run_study(tmp_path, market=MARKET + 'presets = "us"', extra=own)
    assert set(results.stress_moves["stress"]) == {"As in 2022"}
    page = render_html(results.to_dict())
    assert ("takes what happened in the US" in page, "no real yields" in page) == (True, False)
