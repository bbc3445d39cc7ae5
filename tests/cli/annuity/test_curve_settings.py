import json

import pytest


def test_an_annuity_on_par_yields_that_are_extrapolated(command, tmp_path):
    (tmp_path / "par.csv").write_text("Date,1 Yr,10 Yr\n2025-12-31,3,3\n")
    options = [f"--curve-option={text}" for text in ("unit=percent", "compounding=annual", "ufr=0.03")]
    result = command("annuity", "--term", "40", "--curve", str(tmp_path / "par.csv"), *options, "--json")
    assert result.code == 0, result.err
    assert json.loads(result.out)["value"] == pytest.approx(sum(1.03**-t for t in range(40)))
    assert "taken as par yields" in result.out + result.err
