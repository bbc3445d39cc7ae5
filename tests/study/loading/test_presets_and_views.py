import pytest

import alm
from reports import render_html
from tests.studies import MARKET, run_study, write_study

FIVE = '[[models]]\nkind = "five-factor"\n'
BOTH = FIVE + '[[models]]\nkind = "jarrow-yildirim"\n'
EURO = MARKET + 'presets = "euro"\n'


def load(folder, **settings):
    return alm.load_study(write_study(folder, **settings))


def warnings(study):
    return [text for topic, text in study.notes if topic == "warning"]


def test_presets_serve_the_models_that_name_none(tmp_path):
    study = load(tmp_path, market=EURO, models=BOTH + 'preset = "us"')
    assert [model.model.provenance.preset for model in study.models.values()] == ["euro", "us"]
    assert study.models["five-factor"].model.sigma_r == alm.make_model("five-factor", "euro").sigma_r
    assert not warnings(study)


@pytest.mark.parametrize("own", ['preset = "uk"', 'file = "own.toml"'])
def test_presets_still_choose_the_history_where_no_model_takes_them(tmp_path, own):
    values = "".join(f"{key} = {value}\n" for key, value in alm.make_model("five-factor").parameters.items())
    (tmp_path / "own.toml").write_text(f'format = 1\nkind = "five-factor"\n[parameters]\n{values}')
    study = load(tmp_path, market=EURO, models=FIVE + own)
    assert study.models["five-factor"].model.sigma_r != alm.make_model("five-factor", "euro").sigma_r
    assert "As in 2008" in [stress.name for stress in study.stresses]


def test_the_report_has_the_fits_warnings_and_the_term_premium(tmp_path):
    fit = 'format = 1\nkind = "five-factor"\n[parameters]\nsigma_S = 0.18\n[calibration]\nwarnings = '
    (tmp_path / "fit.toml").write_text(fit + '["The sample is short."]')
    settings = {"market": EURO + "term_premium = 0.005", "models": FIVE + 'file = "fit.toml"'}
    results = run_study(tmp_path, **settings)
    assert (results.study["presets"], results.study["term_premium"]) == ("euro", 0.005)
    page = render_html(results.to_dict())
    assert "Warning: “Market cycles”, from the fit of its parameters: The sample is short." in page
    assert "Ten-year bonds are assumed to earn 0.50% a year over cash." in page
    (tmp_path / "fit.toml").write_text(fit + "3")
    with pytest.raises(alm.InputError, match="list of sentences"):
        load(tmp_path, **settings)


def test_a_view_at_break_even_is_warned_of_where_it_adds_a_premium(tmp_path):
    market = EURO + "inflation = 0.0198"
    assert not warnings(load(tmp_path, market=market))
    (warning,) = warnings(load(tmp_path, market=market, models=FIVE + "parameters = { h = 0.02 }"))
    assert "adds to 10-year linkers -" in warning


def test_a_term_premium_that_drives_rates_far_is_warned_of(tmp_path):
    assert not warnings(load(tmp_path, market=EURO + "term_premium = 0.007"))
    (warning,) = warnings(load(tmp_path, market=EURO + "term_premium = 0.04"))
    assert "10-year yield of year 10 moves by -" in warning


def test_a_model_whose_series_are_all_one_is_warned_of(tmp_path):
    model = '[[models]]\nkind = "multivariate-ou"\n'
    one = "parameters.A = [[-1, 0, 0], [0, -1, 0], [0, 0, -1]]\nparameters.sigma = " + str([[0.02, 0, 0]] * 3)
    assert not warnings(load(tmp_path, market=EURO, models=model))
    assert "cannot compare mixes" in " ".join(warnings(load(tmp_path, market=EURO, models=model + one)))
