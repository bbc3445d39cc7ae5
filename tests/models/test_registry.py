import pytest

import alm


def test_keywords_replace_the_file_and_the_file_replaces_the_preset(tmp_path):
    file = tmp_path / "fit.toml"
    file.write_text(
        'format = 1\nkind = "five-factor"\n[parameters]\n'
        'sigma_S = 0.2\nkappa = { value = 0.2, origin = "fitted" }'
    )
    model = alm.make_model("five-factor", "published", file, sigma_S=0.18)
    assert (model.sigma_S, model.kappa, model.a) == (0.18, 0.2, 0.03)
    origins = model.provenance.origins
    assert (origins["sigma_S"], origins["kappa"], origins["a"]) == ("user", "fitted", "published")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"kind": "fivefactor"}, "Did you mean 'five-factor'"),
        ({"kind": "five-factor", "preset": "publish"}, "Did you mean 'published'"),
        ({"kind": "five-factor", "sigma_s": 0.2}, "Did you mean 'sigma_S'"),
    ],
)
def test_unknown_names_get_a_suggestion(arguments, message):
    with pytest.raises(alm.InputError, match=message):
        alm.make_model(**arguments)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('format = 2\nkind = "five-factor"', "has format 2"),
        ('kind = "jump-affine"\n[parameters]', "kind is 'jump-affine'"),
        ('kind = "five-factor"\nsigma_S = 0.2', r"go under \[parameters\]"),
        ('kind = "five-factor"\n[parameters]\na = { valu = 1 }', "parameters.a is"),
    ],
)
def test_bad_parameter_files_are_refused(tmp_path, text, message):
    (tmp_path / "fit.toml").write_text(text)
    with pytest.raises(alm.InputError, match=message):
        alm.make_model("five-factor", file=tmp_path / "fit.toml")


@pytest.mark.parametrize(
    "change", [{"paths": 0}, {"years": 121}, {"years": 2.5}, {"seed": -1}, {"measure": "R"}]
)
def test_bad_simulation_arguments_are_refused(change):
    with pytest.raises(alm.InputError, match=next(iter(change))):
        alm.make_model("five-factor").simulate(**{"paths": 2, "years": 1} | change)
