"""Sentences that are true of one policy must not be said of another."""

import copy

import numpy as np
import pytest

from reports._results import Results
from reports.document import Chart, Detail, PerModel, Table
from reports.sections import build_document
from tests.reports.reading import Page
from tests.reports.synthetic import make_results
from tests.studies import projection_file, run_study

TIMES = np.arange(30) + 0.5
FLOWS = "time,nominal\n" + "".join(f"{time},1000\n" for time in TIMES)
MIX = "weights = { equity = 0.2, cash = 0.8 }"
TWO = {"Current": MIX, "Other": "weights = { equity = 0.4, bonds = 0.6 }"}


def run(folder, policy="", ratio=1.0, years=3, **settings):
    fund = f'funding_ratio = {ratio}\ncash_flows = "flows.csv"\n[fund.policy]\n{policy}'
    settings = {"fund": fund, "flows": FLOWS, "strategies": {"Current": MIX}} | settings
    return run_study(folder, simulation=f"paths = 60\nyears = {years}", **settings).to_dict()


def as_released(results):
    """Without the facts that the first release did not save."""
    old = copy.deepcopy(results)
    del old["policy_settings"], old["mixes"], old["study"]["benefits"]
    old["risk"] = [row for row in old["risk"] if row["basis"] != "measured"]
    old["cash_flows"] = [{key: row[key] for key in ("year", "nominal", "real")} for row in old["cash_flows"]]
    old["metrics"] = [row for row in old["metrics"] if row["metric"] != "inflation_hedge_ratio_mean"]
    return old


def blocks(results, name):
    return next(s.blocks for s in build_document(Results(results)).sections if s.name == name)


def glossary(results):
    return dict(Page(results).tables["Glossary"][1:])


def stress(results, name, strategy="Current"):
    return next(row for row in results["stresses"] if (row["stress"], row["strategy"]) == (name, strategy))


def exposure(results, basis, factor):
    return next(r["exposure"] for r in results["risk"] if (r["basis"], r["factor"]) == (basis, factor))


def test_at_a_fixed_rate_interest_rates_are_not_blamed(tmp_path):
    results = run(tmp_path, "measure = { rate = 0.07 }")
    assert stress(results, "Rates down")["liabilities"] == pytest.approx(
        stress(results, "Today")["liabilities"]
    )
    assert exposure(results, "measured", "rates") == 0 != exposure(results, "surplus", "rates")
    assert exposure(results, "measured", "total") == pytest.approx(exposure(results, "assets", "total"))
    rise = (1.069**-TIMES).sum() / (1.07**-TIMES).sum() - 1
    for text in (Page(results).text, Page(as_released(results)).text):
        assert "valued at a fixed 7%: " in text
        assert "they do not move with market interest rates" in text
        assert f"a fall in that rate of a tenth of a percentage point raises them by about {rise:.1%}" in text
        assert "The largest risk in the current policy comes from equity" in text
        assert "no such interest-rate risk to hedge" in text
        assert "more the liabilities move with interest rates" not in text


@pytest.mark.parametrize(
    ("policy", "moves"),
    [
        ('measure = { curve = "real" }', True),
        ('measure = { rate = 0.05 }\nindexation = { rule = "full" }', True),
        ("measure = { rate = 0.05 }", False),
        ('measure = { curve = "nominal", spread = 0.01 }', False),
    ],
)
def test_the_split_has_inflation_risk_just_where_the_stress_has(tmp_path, policy, moves):
    results = run(tmp_path, policy)
    assert (stress(results, "Inflation up")["change"] < -1e-3) == moves
    assert (exposure(results, "measured", "inflation") < -1e-3) == moves


def test_a_tiny_spread_leaves_the_split_as_at_market_value(tmp_path):
    policy = 'measure = { curve = "nominal", spread = 1e-7 }\nindexation = { rule = "full", cap = 0.025 }'
    results = run(tmp_path, policy, strategies={"Current": "weights = { equity = 0.5, linkers = 0.5 }"})
    for factor in ("equity", "rates", "inflation", "total"):
        assert exposure(results, "measured", factor) == pytest.approx(
            exposure(results, "surplus", factor), abs=1e-6
        )


def test_capped_increases_are_not_said_to_be_unguaranteed(tmp_path):
    denial = "No increase in line with prices is guaranteed"
    capped = run(tmp_path, 'indexation = { rule = "full", cap = 0.025 }')
    assert denial not in Page(capped).text + Page(as_released(capped)).text
    fixed = run(tmp_path, 'indexation = { rule = "fixed", rate = 0.02 }')
    assert denial in Page(fixed).text
    assert denial in Page(as_released(fixed)).text
    assert "today's curves price in" not in Page(fixed).text


def test_full_indexation_is_in_the_peak_or_said_to_be_left_out(tmp_path):
    results = run(tmp_path, 'indexation = { rule = "full" }')
    new, old = Page(results).text, Page(as_released(results)).text
    assert f"Benefits peak at EUR {1000 * (1.03 / 1.01) ** 29.5:,.0f} with increases in year 30" in new
    assert "Before any increases, benefits are level at EUR 1,000" in old
    assert "come on top, and are not drawn" in old
    assert "Fixed in money terms" not in new + old


def test_a_schedule_is_said_to_raise_the_net_ratio(tmp_path):
    repair = "repair = { below = 1, years = 5 }"
    plain, paid = (run(tmp_path, f"{repair}\n{more}", 0.9) for more in ("", "contributions.schedule = [900]"))
    medians = [
        Results(each).at_focus("five-factor", "Current", "net_funding_ratio_p50") for each in (plain, paid)
    ]
    assert medians[1] > medians[0] + 0.03
    raised = "Contributions on a fixed schedule stay in, and raise both ratios."
    assert raised in glossary(paid)["Net funding ratio"]
    assert raised in glossary(as_released(paid))["Net funding ratio"]
    assert raised not in Page(plain).text
    assert "takes away the help of payments that a deficit calls for." in Page(plain).text


def test_the_hedge_ratio_names_its_basis_and_agrees_with_the_stress(tmp_path):
    results = run(
        tmp_path,
        'measure = { curve = "nominal", spread = 0.01 }',
        strategies={"Current": f"{MIX}\nhedge = {{ ratio = 0.95 }}"},
    )
    down, up = stress(results, "Rates down"), stress(results, "Rates up")
    shown = (down["assets"] - up["assets"]) / (down["liabilities"] - up["liabilities"])
    own = results["mixes"][0]["measured_hedge_ratio"]
    # The stress moves annual rates, and a duration is for continuous ones: 1.04 / 1.03 apart.
    assert own * 1.04 / 1.03 == pytest.approx(shown, abs=0.003)
    assert own > 1.05
    text = Page(results).text
    assert "With the liabilities at market value, the current policy hedges 95.0%" in text
    assert "use the market's curves plus 1% instead. In the stress tests" in text
    assert f"in and out, the interest hedge ratio is {own:.1%}." in text
    assert "there the interest hedge ratio may differ" in Page(as_released(results)).text


def test_a_certain_outcome_says_what_was_taken_as_certain(tmp_path):
    results = run(tmp_path, strategies={"Current": "weights = { match = 1 }"})
    text = Page(results).text
    assert "the chance of a deficit in year 3 is 0.0%" in text
    assert "so the risk that members live longer is left out" in text
    assert "at least nine paths in ten are at 100.0%" in text
    assert "nearly every path ends with the same funding ratio" in text


def test_only_liabilities_that_shrink_are_said_to_run_off(tmp_path):
    rich = {"Current": "weights = { equity = 1 }"}
    closed = Page(run(tmp_path, ratio=1.5, years=25, strategies=rich)).text
    assert "As liabilities run off" in closed
    payroll = 1000 * 1.03 ** np.arange(31)
    table = projection_file(
        tmp_path, 0.02, payroll=payroll, normal_cost=0.2 * payroll, benefits=0.2 * payroll
    )
    assert table["liability"].is_monotonic_increasing
    policy = "measure = { rate = 0.02 }\ncontributions = { cost = 1 }"
    fund = f'funding_ratio = 1\nprojection = "projection.csv"\n[fund.policy]\n{policy}'
    growing = Page(
        run(tmp_path, years=30, fund=fund, strategies=rich, assets='equity = { kind = "equity" }')
    ).text
    assert "some fans go higher" in growing
    assert "run off" not in growing


def test_the_same_contributions_get_a_sentence_and_no_chart(tmp_path):
    same = Page(run(tmp_path, "contributions.schedule = [500]", strategies=TWO)).text
    assert "worth EUR 500 today under every strategy." in same
    assert "contributions against its risk" not in same
    differing = Page(run(tmp_path, "repair = { below = 1, years = 5 }", 0.8, strategies=TWO)).text
    assert "contributions against its risk" in differing


def test_a_fund_that_runs_out_of_money_is_said_to(tmp_path):
    assert "runs out of money by year 3 is 100.0%." in Page(run(tmp_path, ratio=0.05)).text


def test_a_strategy_on_another_measure_or_promise_is_named_beside_each_ratio(tmp_path):
    own = 'policy = { measure = { rate = 0.07 }, indexation = { rule = "full" } }'
    results = run(tmp_path, strategies={"Current": MIX, "Other": f"{MIX}\n{own}"})
    said = "for “Other” they are valued at a fixed 7%; “Other” promises other benefits."
    for name in ("Funding ratio", "Risks", "Risk factors", "Stress tests", "A bad path"):
        assert said in repr(blocks(results, name)), name


def test_without_a_market_nothing_is_at_market_value(tmp_path):
    models = '[[models]]\nkind = "jarrow-yildirim"\n[[models]]\nkind = "positive-interest"'
    results = run(tmp_path, market="", models=models)
    said = repr([blocks(results, name) for name in ("Fund", "Stress tests", "Risk factors")])
    assert "at market value" not in said
    assert "the market's curves" not in said
    assert f"balance sheet, under {Results(results).phrase('jarrow-yildirim')}" in said
    assert "which this study does not otherwise use" in said
    assert "jarrow-yildirim" not in said


@pytest.mark.parametrize(
    ("name", "metric", "worst"),
    [("Funding ratio", "funding_ratio_p5", min), ("Risks", "underfunding_probability", max)],
)
def test_the_least_favourable_model_comes_first(name, metric, worst):
    raw = make_results(3)
    results = Results(raw)
    for model in results.models:
        for row in raw["metrics"]:
            if (row["metric"], row["year"]) == (metric, results.focus_year):
                row["value"] = 0.5 if row["model"] != model else worst(0.4, 0.6)
        lead, *rest = blocks(raw, name)
        assert f"The least favourable is {results.phrase(model)}" in lead.text
        assert next(b for b in rest if isinstance(b, PerModel)).parts[0][0] == results.title(model)


def test_the_board_gets_one_chart_and_no_table_of_the_stresses_and_the_bad_path(tmp_path):
    results = run(tmp_path, strategies=TWO)
    for name in ("Stress tests", "A bad path", "Risks", "Risk factors"):
        board = [b for b in blocks(results, name) if not isinstance(b, Detail)]
        board += [b for each in board if isinstance(each, PerModel) for b in each.parts[0][1]]
        assert [type(b) for b in board if isinstance(b, Chart | Table)] == [Chart], name


def test_the_glossary_has_only_the_terms_in_use(tmp_path):
    terms = glossary(run(tmp_path))
    assert {"Duration", "Funding ratio", "Bad case"} <= set(terms)
    assert not {"Frontier", "Tranche", "Headroom", "Drawdown"} & set(terms)
    assert terms["Liabilities"] == "The expected benefits, valued on the market's curves."
    backed = f'{MIX}\nhedge = {{ ratio = 0.5, collateral = ["cash"] }}'
    assert {"Headroom", "Collateral"} <= set(glossary(run(tmp_path, strategies={"Current": backed})))
