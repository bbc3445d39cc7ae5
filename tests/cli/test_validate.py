from tests.studies import write_study

SPEC = """frequency = "annual"
[series.nominal_10y]
file = "past.csv"
column = "yield"
unit = "percent"
compounding = "continuous"
"""


def test_a_figure_out_of_range_is_a_verdict_of_its_own(tmp_path, command):
    done = command("validate", write_study(tmp_path))
    line = next(line for line in done.out.splitlines() if "30-year yield, volatility" in line)
    assert (done.code, "at least 0.60%" in line, line.endswith("OUTSIDE")) == (0, True, True)
    assert "OUTSIDE the range of economic sense: five-factor" in done.out


def test_history_adds_the_back_test(tmp_path, command):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "past.csv").write_text("year,yield\n2001,3\n2002,7\n2003,2\n2004,6\n2005,6\n")
    (tmp_path / "spec.toml").write_text(SPEC)
    study, data = write_study(tmp_path), ("--data", tmp_path / "data")
    done = command("validate", study, "--history", tmp_path / "spec.toml", *data)
    line = next(line for line in done.out.splitlines() if "nominal_10y" in line)
    assert (done.code, " ".join(line.split())) == (0, "nominal_10y 4 1 2 0 to 2 TOO OFTEN 2002 2003 2004")
    assert "The funding ratio is left out" in done.out
    refused = command("validate", study, *data)
    assert (refused.code, "--data has no effect" in refused.err) == (2, True)
