"""Each omission is found only where it is true, is warned of once, and goes with its remedy."""

import pytest

import alm
from alm.study import explain
from alm.study.results import find_omissions
from tests.studies import FLOWS, MARKET, projection_file, write_study

ESTIMATED = MARKET + 'presets = "euro"\n'
MEMBERS = 'funding_ratio = 1\nmembers = "members.csv"\nmortality = "soa:833"\n'
GIVEN = 'funding_ratio = 1\ncash_flows = "flows.csv"\n'
SHORT = "{ equity = 1.2, cash = -0.2 }"
STRATEGIES = {
    "Plain": "weights = { equity = 0.5, cash = 0.5 }",
    "Geared": f"weights = {SHORT}",
    "Later": f"weights = {{ cash = 1 }}\nglide = [{{ year = 2, weights = {SHORT} }}]",
    "Bare": "weights = { cash = 1 }\nhedge.ratio = 0.8",
    "Backed": 'weights = { cash = 1 }\nhedge = { ratio = 0.8, collateral = ["cash"] }',
    "Idle": "weights = { cash = 1 }\nhedge.ratio = 0",
}


@pytest.fixture
def load(tmp_path):
    def load(members="", **settings):
        rows = "".join(f"pensioner,M,{age},10000{',12' * bool(members)}\n" for age in range(66, 86))
        (tmp_path / "members.csv").write_text(f"status,sex,age,pension{members}\n{rows}")
        projection_file(tmp_path)
        return alm.load_study(write_study(tmp_path, **{"simulation": "paths = 50\nyears = 2"} | settings))

    return load


def found(study, kind):
    return [each for each in find_omissions(study) if each.kind == kind]


def subjects(results):
    return dict(zip(results.omissions["kind"], results.omissions["subjects"], strict=True))


def test_the_run_and_the_check_warn_of_each_once(load):
    study = load(members=",Instalments", fund=MEMBERS, strategies=STRATEGIES)
    results = alm.run(study, workers=1)
    assert subjects(results) == {
        "illustrative": "five-factor",
        "unread_columns": "Instalments",
        "no_longevity": "trend, deaths",
        "free_borrowing": "Geared, Later, Bare, Backed",
        "no_collateral": "Bare",
    }
    for notes in (explain(study), results.notes.itertuples(index=False)):
        warned = [text for topic, text in notes if topic == "warning"]
        assert sorted(warned) == sorted(results.omissions["warning"])


def test_with_every_remedy_nothing_is_left_out(load):
    fund = MEMBERS.replace('"members.csv"', '{ file = "members.csv", ignore = ["Instalments"] }')
    study = load(
        members=",Instalments",
        fund=fund + 'longevity = { trend = "lee-carter", deaths = true }',
        market=ESTIMATED + "borrowing_spread = 0.003",
        strategies={name: text for name, text in STRATEGIES.items() if name != "Bare"},
    )
    results = alm.run(study, workers=1)
    assert results.omissions.empty
    assert "warning" not in set(results.notes["topic"])


@pytest.mark.parametrize(
    ("fund", "missing", "remedy"),
    [
        (MEMBERS, ("trend", "deaths"), 'trend = "lee-carter" and deaths = true'),
        (MEMBERS + 'longevity.trend = "cbd"', ("deaths",), "Set deaths = true"),
        (MEMBERS + "longevity.deaths = true", ("trend",), 'Set trend = "lee-carter" in'),
        (MEMBERS + 'cash_flows = "flows.csv"', ("trend", "deaths"), "mean_age and deaths = true"),
        (GIVEN, ("trend", "deaths"), "mean_age in [fund.longevity]. Random deaths need a member file"),
        (GIVEN + 'longevity = { trend = "cbd", mean_age = 70 }', ("deaths",), "as a member file"),
    ],
)
def test_longevity_names_what_is_certain_and_what_this_fund_can_do(load, fund, missing, remedy):
    (omission,) = found(load(fund=fund), "no_longevity")
    assert omission.subjects == missing
    assert remedy in omission.warning


def test_a_projection_is_not_told_to_add_what_it_cannot_have(load):
    fund = 'funding_ratio = 1\nprojection = "projection.csv"\npolicy.measure.rate = 0.07'
    settings = {"assets": 'cash = { kind = "cash" }', "strategies": {"Cash": "weights = { cash = 1 }"}}
    (omission,) = found(load(fund=fund, **settings), "no_longevity")
    assert "projection cannot be given that risk" in omission.warning


@pytest.mark.parametrize(
    ("payout", "missing"),
    [
        ("annuity = {}", [("trend",)]),
        ("annuity = { variable = true }", [("trend", "deaths")]),
        ("drawdown = { share = 0.04 }", []),
    ],
)
def test_a_saver_is_warned_where_the_income_rests_on_certain_deaths(load, payout, missing):
    fund = 'kind = "savings"\ninitial = 1000\nage = 64\n'
    fund += f'[fund.retirement]\nage = 65\nmortality = "soa:833"\n{payout}'
    settings = {"assets": 'cash = { kind = "cash" }', "strategies": {"Cash": "weights = { cash = 1 }"}}
    assert [each.subjects for each in found(load(fund=fund, **settings), "no_longevity")] == missing


def test_only_the_models_with_illustrative_values_are_named(load):
    kinds = ("five-factor", "positive-interest", "jarrow-yildirim")
    models = "".join(f'[[models]]\nkind = "{kind}"\n' for kind in kinds) + 'preset = "long-horizon"'
    study = load(market=ESTIMATED, models=models)
    (omission,) = found(study, "illustrative")
    assert omission.subjects == ("jarrow-yildirim",)
    assert "market.presets" in omission.warning
    (omission,) = found(study.with_model("own", alm.make_model("jump-affine", "published")), "illustrative")
    assert omission.subjects == ("jarrow-yildirim", "own")
    assert "are illustrative or reconstructed" in omission.warning


@pytest.mark.parametrize("preset", ["euro", "uk", "us"])
def test_what_an_estimated_preset_leaves_illustrative_moves_no_figure(preset):
    model = alm.make_model("positive-interest", preset)
    guesses = {key: value for key, value in model.parameters.items() if value is not None}
    guesses = {k: 1.1 * v for k, v in guesses.items() if model.provenance.origins[k] == "illustrative"}
    one, other = (each.simulate(20, 5) for each in (model, alm.make_model(model.kind, preset, **guesses)))
    assert guesses
    for series in ("equity", "cash", "cpi"):
        assert getattr(other, series) == pytest.approx(getattr(one, series))


def test_what_an_optimiser_chooses_is_known_from_the_run(load):
    geared = 'objective = "max-mean", frontier = false, bounds = { equity = [1.2, 1.3], cash = [-0.5, 0] }'
    strategies = {
        "Plain": STRATEGIES["Plain"],
        "Geared": f"optimize = {{ paths = 200, {geared} }}",
        "Hedged": 'optimize = { paths = 200, objective = "min-cvar", vary = ["hedge"] }',
    }
    study = load(assets='equity = { kind = "equity" }\ncash = { kind = "cash" }', strategies=strategies)
    assert not found(study, "free_borrowing") + found(study, "no_collateral")
    left_out = subjects(alm.run(study, workers=1))
    assert (left_out["free_borrowing"], left_out["no_collateral"]) == ("Geared, Hedged", "Hedged")


def test_unread_columns_are_found_in_cash_flows_and_asset_classes(load, tmp_path):
    header, *rows = FLOWS.splitlines()
    flows = "\n".join([f"{header},Lump sums", *(f"{row},5" for row in rows)])
    (tmp_path / "classes.csv").write_text("class,Style,return,volatility,Drag\nShares,Growth,7%,16%,0.4%\n")
    classes = '[asset_classes]\nfile = "classes.csv"\nreturns = "arithmetic"\nequity = "Shares"'
    omissions = found(load(flows=flows, extra=classes), "unread_columns")
    assert sorted(each.subjects for each in omissions) == [("Drag",), ("Lump sums",)]
