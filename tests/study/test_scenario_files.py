import pickle
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import alm
from alm.cli._app import app
from alm.models import Stream, outlook, validate
from alm.study import explain, export_scenarios
from alm.study._blocks import blocks, reported_blocks
from reports import render_html

FILE = 'kind = "scenario-file"\nname = "m"\nfile = "paths.csv"\n'
MARKET = "[market]\nnominal = { rate = 0.03 }\nreal = { rate = 0.01 }\n"
EQUITY = 'equity = { kind = "equity" }\n'
ASSETS = EQUITY + (
    'bonds = { kind = "nominal-bond", maturity = 10 }\nlinkers = { kind = "inflation-bond", maturity = 15 }\n'
    'cash = { kind = "cash" }\n'
)
MIX = "equity = 0.4, bonds = 0.3, linkers = 0.2, cash = 0.1"
FIXED_RATE = "[fund.policy]\nmeasure = { rate = 0.07 }\n"
OPTIMISER = (
    '[[strategies]]\nname = "B"\noptimize = { objective = "min-cvar", paths = 200, frontier = false }\n'
)


def load(
    folder, model=FILE, *, market="", assets=ASSETS, mix=MIX, more="", paths=50, years=3, steps=1, real=40
):
    flows = "".join(f"{t},100,{real}\n" for t in range(1, 41))
    (folder / "flows.csv").write_text("time,nominal,real\n" + flows)
    (folder / "study.toml").write_text(
        f"format = 1\nvaluation_date = 2025-12-31\n[simulation]\npaths = {paths}\nyears = {years}\n"
        f"steps_per_year = {steps}\n{market}[[models]]\n{model}\n[assets]\n{assets}"
        f'[fund]\nfunding_ratio = 1.1\ncash_flows = "flows.csv"\n'
        f'[[strategies]]\nname = "A"\nweights = {{ {mix} }}\n{more}'
    )
    return alm.load_study(folder / "study.toml")


def plain(folder, model=FILE, **settings):
    settings = {"assets": EQUITY, "mix": "equity = 1", "more": FIXED_RATE, "real": 0} | settings
    return load(folder, model, **settings)


def export(folder, name="paths.csv", terms=(1, 10, 30), **settings):
    study = load(folder, 'kind = "five-factor"\nname = "m"', market=MARKET, **settings)
    export_scenarios(study, "m", folder / name, "P", terms, lambda done: None)
    return study


def returns(folder, paths=50, years=3):
    """Writes path, time and equity, and gives the (years, paths) returns."""
    drawn = np.random.default_rng(1).normal(0.07, 0.1, (years, paths))
    index = np.vstack([np.ones(paths), (1 + drawn).cumprod(axis=0)])
    keys = {"path": np.repeat(np.arange(paths) + 1, years + 1), "time": np.tile(np.arange(years + 1), paths)}
    pd.DataFrame(keys | {"equity": 100 * index.T.ravel()}).to_csv(folder / "paths.csv", index=False)
    return drawn


@pytest.mark.parametrize("name", ["paths.csv", "paths.xlsx", "paths.parquet"])
def test_an_export_read_back_gives_the_models_results(tmp_path, name):
    first = alm.run(export(tmp_path, name, range(1, 41), paths=20), workers=1)
    second = alm.run(load(tmp_path, FILE.replace("paths.csv", name), paths=20), workers=1)
    pd.testing.assert_frame_equal(first.metrics, second.metrics, rtol=1e-9, atol=1e-9)
    pd.testing.assert_frame_equal(first.stresses, second.stresses, rtol=1e-9, atol=1e-9)
    pd.testing.assert_frame_equal(first.bad_path, second.bad_path, rtol=1e-9, atol=1e-9)


CLASSES = '[asset_classes]\nfile = "classes.csv"\nreturns = "arithmetic"\nyears = 3\nequity = "World"\n'


@pytest.mark.parametrize("dropped", [[], ["equity"]])
def test_classes_and_custom_assets_are_read_back(tmp_path, dropped):
    (tmp_path / "classes.csv").write_text(
        "class,return,volatility,World,Property\nWorld,7%,17%,1,0.5\nProperty,5%,12%,0.5,1\n"
    )
    assets = 'own = { kind = "custom", blend = { World = 1 }, volatility = 0.1 }\n'
    settings = {"assets": assets, "mix": "World = 0.3, Property = 0.4, own = 0.3", "more": CLASSES}
    first = alm.run(export(tmp_path, terms=range(1, 41), **settings), workers=1)
    pd.read_csv(tmp_path / "paths.csv").drop(columns=dropped).to_csv(tmp_path / "paths.csv", index=False)
    second = alm.run(load(tmp_path, FILE.replace('"m"', '"other"'), **settings), workers=1)
    ours, theirs = (r.metrics.query("metric == 'funding_ratio_p50'")["value"] for r in (first, second))
    assert ours.tolist() == pytest.approx(theirs.tolist(), rel=1e-9)
    assert not second.notes["text"].str.contains("goes unused").any()


def test_curves_are_those_of_a_curve_through_the_files_terms(tmp_path):
    export(tmp_path)
    row = pd.read_csv(tmp_path / "paths.csv").query("path == 2 and time == 3").iloc[0]
    curve = alm.Curve.from_rates([1, 10, 30], [row[f"real_yield_{term}y"] for term in (1, 10, 30)])
    terms = [0, 0.3, 1, 7, 30, 90]
    assert load(tmp_path).models["m"].simulate(2, 3).real_prices(3, terms)[1] == pytest.approx(
        curve.discount(terms)
    )


def test_a_short_file_of_equity_alone_gives_all_its_paths_and_says_so(tmp_path):
    drawn = returns(tmp_path, paths=1500)
    results = alm.run(plain(tmp_path, paths=5000), workers=1)
    first, later = 100 * (1.07 ** -np.arange(1, 41)).sum(), results.metrics.query("metric == 'assets_mean'")
    assert later["value"].iloc[0] == pytest.approx(1.1 * first)
    assert later["value"].iloc[1] == pytest.approx(1.1 * first * (1 + drawn[0].mean()), rel=1e-9)
    assert results.run["paths"] == 1500
    results.save(tmp_path / "out")
    page = render_html(results.to_dict())
    for claim in (
        "and not the 5,000 asked for",
        "tests under Q do not apply to m",
        "inflation is taken as nil",
    ):
        assert claim in page
    assert set(results.outlook["figure"]) == {"equity_volatility"}


def test_an_optimiser_fits_on_the_last_paths_and_only_a_blocks_rows_travel(tmp_path):
    drawn = returns(tmp_path, paths=4100)
    assets = EQUITY + 'cash = { kind = "cash" }\n'
    study = plain(tmp_path, market=MARKET, assets=assets, more=OPTIMISER, paths=4100)
    model = study.models["m"]
    reported = np.hstack([block.draw(model).equity[1] for block in reported_blocks(study, "m")])
    assert reported - 1 == pytest.approx(drawn[0, :3900])
    assert blocks(study, "m", Stream.FITTING, 200, 1)[0].draw(model).equity[1] - 1 == pytest.approx(
        drawn[0, 3900:]
    )

    sizes = []

    class Apart(ThreadPoolExecutor):
        def submit(self, function, *arguments):
            sizes.append(len(parcel := pickle.dumps(arguments)))
            return super().submit(function, *pickle.loads(parcel))

    (tmp_path / "paths.csv").unlink()
    with Apart(1) as executor:
        apart = alm.run(study, executor=executor)
    pd.testing.assert_frame_equal(apart.metrics, alm.run(study, workers=1).metrics, check_exact=True)
    assert max(sizes) < len(pickle.dumps(model)) / 2
    assert apart.stored_paths.loc[0, ["available", "paths", "fitting"]].tolist() == [4100, 3900, 200]


def test_anchoring_meets_the_markets_curves_and_views(tmp_path):
    export(tmp_path)
    table = pd.read_csv(tmp_path / "paths.csv")
    table.assign(asset_Gold=table["cash"] * 1.01 ** table["time"]).to_csv(tmp_path / "paths.csv", index=False)
    market = "[market]\nnominal = { rate = 0.05 }\nequity_premium = 0.02\ninflation = 0.04\n"
    study = load(tmp_path, FILE + "anchor = true", market=market)
    s = study.models["m"].simulate(50, 3)
    assert s.nominal_prices(0, [45.0])[0] == pytest.approx(1.05**-45)
    assert (s.equity[1] / s.cash[1]).mean() == pytest.approx(1.02)
    assert np.log(s.cpi[3]).mean() == pytest.approx(3 * np.log(1.04))
    assert s.asset_indices["Gold"][2] / s.cash[2] == pytest.approx(1.01**2)
    assert any("asset_Gold" in note.text for note in explain(study) if note.topic == "warning")
    tests = validate(study.models, years=3)
    assert set(tests["group"]) == {"curve", "view"}
    assert tests["passed"].all()
    assert alm.run(study, workers=1).study["anchored"]
    assert outlook(study.models["m"])["equity_premium"] == pytest.approx(0.02)


def test_q_does_not_apply(tmp_path):
    returns(tmp_path)
    study = plain(tmp_path)
    done = CliRunner().invoke(app, ["validate", str(tmp_path / "study.toml")])
    assert (done.exit_code, "tests under Q do not apply" in done.output) == (0, True)
    with pytest.raises(alm.InputError, match="none under Q"):
        export_scenarios(study, "m", tmp_path / "q.csv", "Q", [1], lambda done: None)
    export_scenarios(study, "m", tmp_path / "p.csv", "P", [1], lambda done: None)
    assert list(pd.read_csv(tmp_path / "p.csv")) == ["path", "time", "equity"]


def test_what_the_file_lacks_comes_from_the_market_or_is_refused(tmp_path):
    returns(tmp_path)
    with pytest.raises(alm.InputError, match=r"no nominal curve .* the asset 'bonds'"):
        load(tmp_path, real=0, more=FIXED_RATE)
    with pytest.raises(alm.InputError, match=r"no price index .* linked to inflation"):
        plain(tmp_path, real=40)
    s = load(tmp_path, market=MARKET).models["m"].simulate(2, 3)
    assert (s.cash[3, 0], s.cpi[3, 0]) == pytest.approx((1.03**3, (1.03 / 1.01) ** 3))
    assert s.real_prices(2, [10])[0] == pytest.approx(1.01**-10)


def test_a_vendors_columns_units_and_steps(tmp_path):
    rows = [f"{t};{p};{'' if t == 0 else f'{k},5'};0,5" for t in range(13) for k, p in ((2, "z"), (1, "a"))]
    (tmp_path / "paths.csv").write_text("\n".join(["A title", "Step;Trial;TR;ZCB(Govt, 10)", *rows]))
    model = FILE + (
        'columns = { path = "Trial", time = "Step", equity = "TR", nominal_yield_10y = "ZCB(Govt, 10)" }\n'
        'time_unit = "quarters"\nholds = "returns"\nunit = "percent"\nquotes = "discount"\ndecimal = ","'
    )
    s = plain(tmp_path, model, steps=2).models["m"].simulate(2, 3, 2)
    assert s.equity[1] == pytest.approx([1.025**2, 1.015**2])
    assert s.cash[2] == pytest.approx(2**0.1)
    with pytest.raises(alm.InputError, match="steps_per_year is 12, and the file's is 4"):
        plain(tmp_path, model, steps=12)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2,1,1.1,0.03\n", "", "row 6: path 2 has no row for time 1"),
        ("2,2,1.2,0.03\n", "", "row 6: path 2 has no row for time 2"),
        ("2,1,1.1", "2,2,1.1", "row 7, time: 2 repeats"),
        ("2,1,1.1", "2,1,-1.1", "row 6, equity: -1.1 is not a positive index"),
        ("2,1,1.1", "2,1,", "row 6, equity: the empty cell"),
        ("2,1,1.1", "2,1,n/a", "row 6, equity: 'n/a' is not a number"),
        ("2,1,1.1", "2,1,1,1", "row 6 has more cells"),
        (",0,1,", ",0,0.03,", "row 2, equity: 0.03 looks like a return"),
        ("2,0,1,0.03", "2,0,1,0.04", "row 5, nominal_yield_10y: 0.04 differs"),
        ("0.03", "3", "row 2, nominal_yield_10y: 3 is no yield"),
        ("path", "trial", "No row near the top"),
        ("", "", "row 4: the paths end after 2 years, and the study runs for 3"),
    ],
)
def test_faults_are_refused_by_row(tmp_path, old, new, message):
    rows = "".join(f"{p},{t},{index},0.03\n" for p in (1, 2) for t, index in enumerate((1, 1.1, 1.2)))
    (tmp_path / "paths.csv").write_text(f"path,time,equity,nominal_yield_10y\n{rows}".replace(old, new))
    with pytest.raises(alm.InputError, match=message):
        plain(tmp_path, years=2 if old else 3)


class Replayed:
    def __init__(self, risk):
        self.index = np.exp(np.outer(np.arange(21), np.random.default_rng(1).normal(0.05, risk, 4000)))

    def simulate(self, paths, years, steps_per_year=1, seed=0, measure="P", first=0):
        equity = self.index[: years + 1, first : first + paths]
        one, flat = np.ones_like(equity), lambda i, terms: np.ones((paths, len(terms)))
        curves = {"nominal_prices": flat, "real_prices": flat}
        return SimpleNamespace(
            times=np.arange(years + 1.0), cash=one, equity=equity, cpi=one, states={}, **curves
        )


class Told(Replayed):
    available_paths = 1500

    def replay(self, first, paths, years, steps_per_year):
        return self.simulate(paths, years, first=first)


def test_a_users_model_may_not_repeat_its_paths_unless_it_has_no_risk(tmp_path):
    returns(tmp_path)
    study = plain(tmp_path, paths=2000)
    with pytest.raises(alm.InputError, match="same paths for different blocks"):
        alm.run(study.with_model("m", Replayed(0.1)), workers=1)
    assert len(reported_blocks(study.with_model("m", Replayed(0)), "m")) == 2
    told = Told(0.1)
    drawn = [block.draw(told).equity for block in reported_blocks(study.with_model("m", told), "m")]
    assert np.array_equal(np.hstack(drawn), told.index[:4, :1500])


def dnb(folder, file, more="", **settings):
    return load(
        folder, f"kind = 'scenario-file'\nname = 'm'\nlayout = 'dnb'\nfile = '{file}'\n{more}", **settings
    )


@pytest.mark.parametrize(
    ("ending", "inflation", "real"),
    [
        ("csv", "dutch", [0.308971, -2.389819, -1.133080]),
        ("csv", "euro", [0.407313, -2.294122, -1.036152]),
        ("xlsx", "dutch", [0.308971, -2.389819, -1.133080]),
    ],
)
def test_dnbs_starting_curve_and_the_stand_ins_answers(data, tmp_path, ending, inflation, real):
    study = dnb(tmp_path, data / "scenarios" / f"standin_cp2022_200.{ending}", f"inflation = '{inflation}'")
    s, terms = study.models["m"].simulate(200, 10), np.array([1, 2, 5, 10, 20, 30, 50, 100])
    printed = [3.33930, 2.74912, 2.36653, 2.41546, 2.43279, 2.19944, 1.86592, 1.61605]
    assert 100 * (s.nominal_prices(0, terms)[0] ** (-1 / terms) - 1) == pytest.approx(printed, abs=5e-6)
    for prices, rates in ((s.nominal_prices, [2.415459, -0.247217, 0.697406]), (s.real_prices, real)):
        assert [100 * (prices(i, [10])[0, 0] ** -0.1 - 1) for i in (0, 1, 10)] == pytest.approx(
            rates, abs=5e-7
        )
    assert s.equity[1, 0] == pytest.approx(1.08696281, abs=5e-9)
    assert (s.cpi[1, 0] == pytest.approx(1.01603626, abs=5e-9)) == (inflation == "dutch")
    assert s.cash[1] == pytest.approx(1.0333930, abs=5e-8)
    assert any("20 basis points" in note.text for note in study.notes)


def test_a_damaged_or_risk_neutral_set_of_dnbs_is_refused(data, tmp_path):
    lines = (data / "scenarios" / "standin_cp2022_200.csv").read_text().splitlines()
    lost = "-1.5," + lines[600].split(",", 1)[1]
    for changed, message in (
        (lines + lines[600:800], "risk-neutral"),
        (lines[1:], "not six equal blocks"),
        ([*lines[:9], lines[9].rsplit(",", 5)[0], *lines[10:]], "row 10 has 96 numbers"),
        ([*lines[:600], lost, *lines[601:]], "row 601, column 1: a rate of -100%"),
    ):
        (tmp_path / "set.csv").write_text("\n".join(changed))
        with pytest.raises(alm.InputError, match=message):
            dnb(tmp_path, "set.csv")


def test_a_basis_needs_its_curve(tmp_path):
    returns(tmp_path)
    basis = FIXED_RATE + "[fund.bases.buyout]\nmeasure = "
    for curve in ("nominal", "real"):
        with pytest.raises(alm.InputError, match=f"no {curve} curve .* the basis 'buyout'"):
            plain(tmp_path, more=basis + f'{{ curve = "{curve}", spread = -0.002 }}')
    assert plain(tmp_path, more=basis + "{ rate = 0.05 }").fund.bases


def test_the_files_curves_get_a_warning_only_where_they_differ_from_the_markets(tmp_path):
    export(tmp_path, paths=4)
    (tmp_path / "curve.csv").write_text("term,rate\n1,0.03\n10,0.03\n30,0.035\n")

    def warned(market):
        return " ".join(text for topic, text in load(tmp_path, market=market).notes if topic == "warning")

    assert "anchor = true" not in warned(MARKET)
    assert "no view changes" in warned(MARKET + "equity_premium = 0.02\n")
    assert "10-year yield of 3.00% against 4.00%" in warned(MARKET.replace("0.03", "0.04"))
    assert "10-year real yield of 1.00% against 2.00%" in warned(MARKET.replace("0.01", "0.02"))
    assert "30-year yield of 3.00% against 3.50%" in warned(
        MARKET.replace("rate = 0.03", 'file = "curve.csv"')
    )
