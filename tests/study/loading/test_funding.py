"""What a projection and the funding rules refuse, and warn of."""

import pytest

import alm
from tests.studies import projection_file, write_study

ASSETS = 'equity = { kind = "equity" }\nbonds = { kind = "nominal-bond", maturity = 10 }'
MIX = "weights = { equity = 0.6, bonds = 0.4 }"
PROJECTED = 'funding_ratio = 0.8\nprojection = "projection.csv"\n'
FUND = f"{PROJECTED}policy.measure.rate = 0.07\n"
CLOSED = 'funding_ratio = 0.8\ncash_flows = "flows.csv"\n'
LIMIT = '[[limits]]\nmax = 0.1\nmetric = "'


def load(folder, fund=FUND, strategy="", **settings):
    settings = {"assets": ASSETS, "strategies": {"Current": f"{MIX}\n{strategy}"}} | settings
    return alm.load_study(write_study(folder, fund=fund, **settings))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"fund": f'{FUND}members = "members.csv"'}, "projection cannot be combined with members"),
        ({"fund": f'{FUND}cash_flows = "flows.csv"'}, "projection cannot be combined with cash_flows"),
        ({"fund": f"{FUND}bases.low.measure.rate = 0.04"}, "cannot be combined with bases"),
        ({"fund": f'{FUND}tranches.a = {{ column = "A", increases = "none" }}'}, "combined with tranches"),
        ({"fund": PROJECTED}, "needs the actuary's discount rate"),
        ({"fund": f"{PROJECTED}policy.measure.rate = 0.071"}, r"year 2027 is 5,178.80.*gap of -4.84.*7.00%"),
        ({"fund": f'{FUND}policy.indexation = "full"'}, "indexation cannot apply"),
        ({"fund": f"{FUND}policy.accrual.rate = 0.02"}, "accrual cannot apply"),
        ({"strategy": "policy.cuts = { below = 0.9, years = 5 }"}, "cuts cannot apply"),
        ({"strategy": "policy.measure.rate = 0.06"}, "measure cannot change"),
        ({"strategy": "hedge.ratio = 0.5"}, "no hedge"),
        ({"assets": f'{ASSETS}\nmatch.kind = "liability-match"'}, "no liability-match"),
        ({"simulation": "years = 16"}, "Use 15 or less"),
        (
            {
                "fund": f"{FUND}policy.repair = {{ below = 1, years = 5 }}",
                "strategy": "policy.amortisation.years = 9",
            },
            "repair and amortisation",
        ),
        ({"strategy": "policy.contributions = { cost = 1, min = 0.3, max = 0.2 }"}, "min, 0.3, is above max"),
        ({"strategy": "policy.contributions = { rate = 0.2, max = 0.3 }"}, "this one is fixed"),
        ({"fund": f"{CLOSED}policy.contributions.max = 0.3"}, "max is a share of payroll"),
        ({"extra": f'{LIMIT}purchasing_power_p50"'}, "not a metric of this study"),
        ({"extra": f'{LIMIT}ever_contribution_rate_jump_probability"'}, "needs a share of payroll"),
        ({"extra": f'{LIMIT}ruin_probability"\nabove = 0.3'}, "'above' has no effect"),
        (
            {"fund": CLOSED, "extra": f'{LIMIT}ever_contribution_rate_above_probability"\nabove = 0.3'},
            "not a metric of this study",
        ),
    ],
)
def test_what_cannot_apply_is_refused_by_name(tmp_path, settings, message):
    projection_file(tmp_path)
    with pytest.raises(alm.InputError, match=message):
        load(tmp_path, **settings)


def test_a_projection_may_be_rounded_scaled_reversed_and_otherwise_headed(tmp_path):
    table = projection_file(tmp_path).round()
    table[::-1].rename(columns={"liability": "Owed"}).to_csv(tmp_path / "projection.csv", index=False)
    source = '{ file = "projection.csv", scale = 1000, columns = { liability = "Owed" } }'
    study = load(tmp_path, FUND.replace('"projection.csv"', source))
    assert study.fund.policy.projection.liability.tolist() == (1000 * table["liability"]).tolist()


def test_a_missing_year_is_refused(tmp_path):
    projection_file(tmp_path).drop(3).to_csv(tmp_path / "projection.csv", index=False)
    with pytest.raises(alm.InputError, match="no row for year 2029"):
        load(tmp_path)


@pytest.mark.parametrize(
    ("measure", "years", "warned"),
    [
        ("rate = 0.07", 30, True),
        ("rate = 0.07", 15, False),
        ("spread = 0", 30, False),
        ("spread = 0.01", 30, True),
    ],
)
def test_repair_that_pays_less_than_the_interest_gets_a_warning(tmp_path, measure, years, warned):
    study = load(
        tmp_path, f"{CLOSED}policy = {{ measure.{measure}, repair = {{ below = 1, years = {years} }} }}"
    )
    assert any(note.topic == "warning" and "amortisation" in note.text for note in study.notes) == warned
