import tomllib
from pathlib import Path

import numpy as np
import pytest

from alm import InputError
from alm.calibration import calibrate
from alm.cli import main
from liabilities.longevity import TREND_KINDS, load_trend

EXAMPLES = Path(__file__).parents[2] / "examples" / "calibration"
AGES, YEARS = np.arange(60, 70), np.arange(2005, 2023)
B = np.linspace(0.145, 0.055, 10)
STEPS = -0.2 + 0.1 * np.sin(np.arange(17))
RATES = np.exp(-10 + 0.09 * AGES[:, None] + np.outer(B, np.r_[0, STEPS.cumsum()]))
CELLS = [(year, age, RATES[i, j]) for j, year in enumerate(YEARS) for i, age in enumerate(AGES)]
TABLE = "year,age,deaths,exposure\n" + "".join(f"{y},{x},{1e5 * m:.8f},100000\n" for y, x, m in CELLS)
SPAN = "ages = [60, 68]\nyears = [2005, 2019]\n"
ONE = 'file = "table.csv"\n' + SPAN
TWO = 'deaths = "D.txt"\nexposures = "E.txt"\nsex = "female"\n' + SPAN


def database_file(title, value):
    rows = "".join(f"  {y}   {x}{'+' * int(x == 69)}   {value(m):.6f}   .   .\n" for y, x, m in CELLS)
    return f"{title}, \tLast modified: 03 Feb 2025\n\n Year Age Female Male Total\n{rows}"


@pytest.fixture
def spec(tmp_path):
    def write(text, table=TABLE):
        files = {
            "spec.toml": text,
            "table.csv": table,
            "D.txt": database_file("Utopia, Deaths (period 1x1)", lambda m: 1e5 * m),
            "E.txt": database_file("Utopia, Exposure to risk (period 1x1)", lambda m: 1e5),
            "other.txt": database_file("Erewhon, Exposure to risk (period 1x1)", lambda m: 1e5),
            "cohort.txt": database_file("Utopia, Exposure to risk (cohort 1x1)", lambda m: 1e5),
        }
        for name, content in files.items():
            (tmp_path / name).write_text(content, encoding="utf-8")
        return tmp_path / "spec.toml"

    return write


@pytest.mark.parametrize("text", [ONE, TWO])
def test_the_command_recovers_an_exact_model(spec, text, tmp_path):
    with pytest.raises(SystemExit) as ended:
        main(["calibrate", "lee-carter", str(spec(text)), "--out", str(tmp_path / "fit.toml")])
    assert ended.value.code == 0
    found = tomllib.loads((tmp_path / "fit.toml").read_text(encoding="utf-8"))["parameters"]
    assert found["b"]["value"] == pytest.approx(B[:9] / B[:9].sum())
    assert found["drift"]["value"] == pytest.approx(STEPS[:14].mean() * B[:9].sum())
    trend = load_trend(tmp_path / "fit.toml")
    assert trend.loadings("male", AGES[:9])[:, 0] == pytest.approx(B[:9] * STEPS[:14].std(ddof=1))
    assert ("females alone, and serves both sexes" in trend.description) == (text == TWO)


def test_each_sex_of_one_table_keeps_its_own_volatility(spec):
    rows = (
        f"{y},{x},{sex},{1e5 * m**power:.8f},100000\n"
        for y, x, m in CELLS
        for sex, power in (("M", 1), ("F", 1.2))
    )
    trend = calibrate(
        "lee-carter", spec(ONE + 'sex = "both"', "year,age,sex,deaths,exposure\n" + "".join(rows))
    ).model
    assert trend.loadings("female", AGES) == pytest.approx(1.2 * trend.loadings("male", AGES))


def test_gaps_and_zero_exposures_are_named_and_have_no_weight(spec):
    lines = TABLE.splitlines()
    lines[12], lines[22], lines[35] = "2006,61,.,100000", "", "2008,64,3,0"
    calibration = calibrate("lee-carter", spec(ONE, "\n".join(lines)))
    assert calibration.warnings == (
        "Deaths or exposure are missing in 2 cells, left out of the fit: age 61 in 2006-2007.",
        "Exposure is zero in 1 cell, left out of the fit: age 64 in 2008.",
    )
    assert calibration.fit.parameters["b"] == pytest.approx(B[:9] / B[:9].sum())


@pytest.mark.parametrize("last", [2019, 2020, 2022])
def test_a_period_that_ends_in_the_pandemic_is_warned_of(spec, last):
    warnings = calibrate("cbd", spec(ONE.replace("2019", str(last)))).warnings
    assert ["pandemic" in each for each in warnings] == [True] * (last > 2019)


def test_the_report_finds_a_planted_cohort(spec, tmp_path):
    rows = "".join(f"{y},{x},{1e5 * m * (1.2 if y - x == 1947 else 1):.4f},100000\n" for y, x, m in CELLS)
    calibration = calibrate("cbd", spec(ONE + "[options]\nclip = 2", "year,age,deaths,exposure\n" + rows))
    page = calibration.save(tmp_path / "fit.toml")[1].read_text(encoding="utf-8")
    for text in ("for people born in 1947.", "Residuals by age", "Residuals by year", "BIC", ">129<"):
        assert text in page


@pytest.mark.parametrize(
    ("text", "table", "message"),
    [
        (ONE.replace("2019", "2030"), TABLE, "runs from 2005 to 2022"),
        (ONE + 'sex = "both"', TABLE, "does not tell them apart"),
        (ONE + 'deaths = "D.txt"', TABLE, "or else one 'file'"),
        (ONE + "[options]\nclip = 10", TABLE, "clip fewer"),
        (ONE, TABLE + "2010,62,5,100\n", "repeats row"),
        (ONE, TABLE.replace(",100000", ",-1", 1), "is negative"),
        (ONE, TABLE.replace("deaths,exposure", "exposure,deaths"), "swapped"),
        (ONE, TABLE.replace("\n2010,", "\n1990,"), "for year 2010"),
        (TWO.replace("68", "69"), TABLE, "is a group of ages"),
        (TWO.replace('sex = "female"', ""), TABLE, "Add sex"),
        (TWO.replace("D.txt", "E.txt"), TABLE, "given as the deaths"),
        (TWO.replace("E.txt", "cohort.txt"), TABLE, "by calendar year"),
        (TWO.replace("E.txt", "other.txt"), TABLE, "of Erewhon and of Utopia"),
    ],
    ids=lambda given: given if len(given) < 30 else "",
)
def test_bad_input_is_refused(spec, text, table, message):
    with pytest.raises(InputError, match=message):
        calibrate("lee-carter", spec(text, table))


@pytest.mark.parametrize("kind", TREND_KINDS)
def test_the_example_specs_give_the_shipped_fits(kind, data):
    calibration, shipped = calibrate(kind, EXAMPLES / f"{kind}.toml", data / "longevity"), load_trend(kind)
    assert (calibration.description, calibration.warnings) == (shipped.description, ())
    assert calibration.model.drift_covariance == pytest.approx(shipped.drift_covariance)
    for sex in ("male", "female"):
        assert calibration.model.by_age[sex] == pytest.approx(shipped.by_age[sex], rel=1e-7)


@pytest.mark.parametrize(("last", "expected"), [(2019, (-0.61346, 0.83230)), (2022, (-0.55919, 1.08281))])
def test_the_pandemic_moves_the_fit_to_uk_men(spec, data, last, expected):
    text = (EXAMPLES / "lee-carter.toml").read_text(encoding="utf-8").replace("2019", str(last))
    found = calibrate("lee-carter", spec(text.replace('"both"', '"male"')), data / "longevity").fit.parameters
    assert (found["drift"], found["volatility"]) == pytest.approx(expected, abs=5e-6)
