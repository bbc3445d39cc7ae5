"""Ideas on a loaded study, against runs of a study file that holds them."""

import builtins
import io
import json
import re
import threading
import tomllib

import pandas as pd
import pytest

import alm
from alm.study import export_scenarios
from alm.study.running import entry_text
from alm.study.what_if import Cancelled, WhatIf
from tests.studies import ASSETS, MARKET, projection_file, write_study

PATHS = 60
SHORT = "paths = 5000\nyears = 4"
MIX = {"equity": 0.3, "bonds": 0.4, "linkers": 0.2, "cash": 0.1}
SAFE = {"bonds": 0.6, "linkers": 0.4}
CURRENT = "weights = { equity = 0.5, bonds = 0.4, cash = 0.1 }"
COSTLY = ASSETS.replace('"equity" }', '"equity", cost = 0.01 }')
OPTIMIZE = {"objective": "min-cvar", "paths": 100, "year": 2}
LIMIT = '[[limits]]\nmetric = "funding_ratio_p5"\nmin = 0.6\n'
BY_STRATEGY = (
    *("metrics", "differences", "portfolios", "one_year_loss", "limit_checks"),
    *("strategies", "weights", "mixes", "policies", "policy_settings", "risk"),
)
MEMBERS = """funding_ratio = 1.0
members = "members.csv"
mortality = { male = "soa:833", female = "soa:832" }
payment = { frequency = 1, timing = "advance" }
"""
SAVER = """kind = "savings"
age = 62
initial = 1000
deposit = 100
[fund.retirement]
age = 65
mortality = "soa:833"
annuity = { indexation = "prices" }
"""


@pytest.fixture(autouse=True)
def no_diagnostics(monkeypatch):
    """The tests of each model's soundness take most of a small run."""
    passed = {"validation": pd.DataFrame({"model": [], "failed": []})}
    monkeypatch.setattr("alm.study.running._gathering.model_diagnostics", lambda *arguments: passed)


def ideas_of(*changes):
    return [{"name": f"Idea {k}", "weights": MIX} | keys for k, keys in enumerate(changes, start=1)]


def study_with(path, ideas, market=None):
    """The file's text with the ideas and the views in it, as a study."""
    text = path.read_text()
    for key, value in (market or {}).items():
        text = re.sub(f"(?m)^{key} = .*\n", "", text)
        text = text.replace("[market]\n", "[market]\n" + (f"{key} = {value}\n" * (value is not None)))
    other = path.with_name("other.toml")
    other.write_text("\n".join([text, *map(entry_text, ideas)]))
    return alm.load_study(other)


def run_with(path, ideas, market=None, paths=PATHS):
    return alm.run(study_with(path, ideas, market).with_simulation(paths=paths), workers=1).to_dict()


def assert_same(answer, run):
    names = [row["strategy"] for row in answer["strategies"]]
    assert answer["metrics"]
    for table in BY_STRATEGY:
        assert answer[table] == [row for row in run[table] if row["strategy"] in names], table
    for table in ("models", "assets", "limits", "balance_sheet", "parameters", "asset_classes"):
        assert answer.get(table) == run.get(table), table
    assert answer["study"] == run["study"] | {"strategies": {n: run["study"]["strategies"][n] for n in names}}
    assert answer["run"]["paths"] == run["run"]["paths"]


def write_members(folder):
    rows = [
        f"{'MF'[k % 2]},{40 + 3 * k},{'active' if k < 7 else 'pensioner'},{500 + 40 * k},{300 * (k % 3)},"
        f"{30000 * (k < 7)},3\n"
        for k in range(14)
    ]
    (folder / "members.csv").write_text("sex,age,status,pension,old,salary,count\n" + "".join(rows))


def plain(folder):
    strategies = {"Current": CURRENT, "Hedged": CURRENT + "\nhedge = { ratio = 0.5 }"}
    models = '[[models]]\nkind = "five-factor"\n[[models]]\nkind = "jarrow-yildirim"'
    path = write_study(
        folder, simulation=SHORT, assets=COSTLY, strategies=strategies, models=models, extra=LIMIT
    )
    ideas = ideas_of(
        {"glide": [{"year": 2, "weights": SAFE}], "rebalance": {"band": 0.05}},
        {"derisk": [{"above": 1.12, "weights": {"match": 1}}], "reversible": True},
        {"hedge": {"ratio": 0.9, "inflation": 0.7, "collateral": ["cash"]}},
        {"hedge": {"ratio": 0.9, "collateral": ["cash"], "buffer": 0.01, "asset": "bonds"}},
        {"policy": {"measure": {"spread": 0.01}, "repair": {"below": 1.2, "years": 3}}},
        {"policy": {"indexation": {"rule": "conditional", "from": 1, "to": 1.2}, "expenses": {"fixed": 9}}},
        {"policy": {"indexation": {"rule": "fixed", "rate": 0.01}, "cuts": {"below": 1, "years": 2}}},
    )
    return path, [*ideas, {"name": "Factors", "factors": {"equity": 40, "rates": 40, "inflation": 20}}]


def members(folder):
    write_members(folder)
    fund = MEMBERS + (
        'inflation_volatility = 0.01\nlongevity = { trend = "cbd", deaths = true }\n'
        '[fund.tranches.old]\ncolumn = "old"\nincreases = { rule = "full", cap = 0.03 }\n'
        '[fund.bases.buyout]\nmeasure = { spread = -0.002 }\nmortality = "soa:832"\n'
    )
    return write_study(folder, simulation=SHORT, fund=fund), ideas_of(
        {"hedge": {"ratio": 0.8, "basis": "buyout", "collateral": ["bonds"]}},
        {"policy": {"accrual": {"rate": 0.02}, "contributions": {"cost": 1}}},
        {"policy": {"accrual": {"rate": 0.01, "entrants": {"age": 30, "salary": 20000}}}},
        {"policy": {"indexation": {"rule": "full", "cap": 0.02}}},
        {"derisk": [{"above": 0.95, "basis": "buyout", "weights": SAFE}]},
    )


def classes(folder):
    (folder / "classes.csv").write_text(
        "name,return,volatility,equity,property\nequity,0.07,0.17,1,0.5\nproperty,0.05,0.12,0.5,1\n"
    )
    path = write_study(
        folder,
        simulation="years = 2",
        market="[market]\nnominal = { rate = 0.03 }\ninflation = 0.02\n",
        assets=ASSETS.replace('equity = { kind = "equity" }', ""),
        extra='[asset_classes]\nfile = "classes.csv"\nreturns = "arithmetic"\nequity = "equity"\nyears = 2\n',
    )
    return path, ideas_of({"weights": {"property": 0.5, "match": 0.5}}, {"rebalance": {"every": 2}})


def projected(folder):
    projection_file(folder)
    fund = 'funding_ratio = 0.8\nprojection = { file = "projection.csv" }\npolicy.measure = { rate = 0.07 }'
    path = write_study(folder, simulation=SHORT, fund=fund, assets=re.sub("match.*", "", ASSETS))
    rules = {"amortisation": {"years": 20, "layers": True}, "smoothing": {"years": 3}}
    return path, ideas_of({}, {"policy": rules | {"contributions": {"cost": 1, "members": 0.05}}})


def saver(folder):
    path = write_study(folder, simulation=SHORT, fund=SAVER, assets=re.sub("match.*", "", ASSETS))
    return path, ideas_of({"rebalance": "never"}, {"glide": [{"age": 64, "weights": SAFE}]})


def stored(folder):
    source = alm.load_study(write_study(folder, simulation="paths = 240\nyears = 4"))
    export_scenarios(
        source,
        "five-factor",
        folder / "paths.csv",
        terms=[1, 10, 30],
        measure="P",
        progress=lambda *told: None,
    )
    model = '[[models]]\nkind = "scenario-file"\nfile = "paths.csv"\nanchor = true'
    return write_study(folder, simulation=SHORT, models=model), ideas_of({}, {"hedge": {"ratio": 1}})


KINDS = [plain, members, classes, projected, saver, stored]


@pytest.mark.parametrize("kind", KINDS)
def test_figures_are_those_of_a_run_whatever_was_asked_before(tmp_path, kind):
    path, ideas = kind(tmp_path)
    what_if, views = WhatIf(path, PATHS), {"inflation": 0.03, "equity_premium": 0.02}
    first = what_if.answer(ideas[-1:])
    what_if.answer(ideas[::2], views)
    assert_same(plainly := what_if.answer(ideas[::-1]), run_with(path, ideas[::-1]))
    assert_same(viewed := what_if.answer(ideas, views), run_with(path, ideas, views))
    assert plainly["portfolios"][0] != viewed["portfolios"][0]
    assert what_if.answer(ideas[-1:]) == first


def test_an_answer_is_the_same_after_one_too_large_for_paired_blocks(tmp_path, monkeypatch):
    path = write_study(tmp_path, simulation=SHORT)
    ideas = [{"name": "A", "weights": MIX}, {"name": "B", "weights": SAFE}]
    monkeypatch.setattr("alm.study.running._memory._block_bytes", lambda study, _: len(study.strategies))
    monkeypatch.setattr("alm.study.running._memory._PAIRED", 2)
    what_if = WhatIf(path, 2000)
    what_if.answer(ideas)
    assert what_if.answer(ideas[:1]) == WhatIf(path, 2000).answer(ideas[:1])


@pytest.mark.parametrize("kind", KINDS)
def test_no_request_opens_a_file_of_the_study(tmp_path, kind, monkeypatch):
    path, ideas = kind(tmp_path)
    ideas, views = ideas[1:2], {"equity_premium": 0.01}
    what_if, expected = WhatIf(path, PATHS), WhatIf(path, PATHS).answer(ideas, views)
    for file in tmp_path.iterdir():
        file.write_text("spoilt")
    opened, real = [], io.open

    def watched(file, *arguments, **keywords):
        opened.append(str(file))
        return real(file, *arguments, **keywords)

    for module in (io, builtins):
        monkeypatch.setattr(module, "open", watched)
    assert what_if.answer(ideas, views) == expected
    assert not [name for name in opened if str(tmp_path) in name]
    path.read_text()
    assert opened[-1] == str(path)


def test_no_key_of_a_strategy_names_a_file():
    from alm.inputs.schema import FundSection, StrategySection

    def keys(section):
        schema = section.model_json_schema()
        return {key for part in (schema, *schema["$defs"].values()) for key in part.get("properties", ())}

    assert "file" in keys(FundSection)
    assert not keys(StrategySection) & {"file", "table", "mortality", "improvement", "preset"}


@pytest.mark.parametrize("memory", [0, 2_500_000])
def test_what_does_not_fit_in_memory_is_computed_again(tmp_path, memory):
    path = write_study(tmp_path, simulation=SHORT)
    what_if, ideas = WhatIf(path, 2100, memory=memory), ideas_of({}, {"policy": {"measure": "real"}})
    for asked in (ideas[:1], ideas[1:], ideas):
        answer = what_if.answer(asked)
        paths = what_if._paths
        assert bool(memory) <= paths._blocks.size + paths._rows.size <= memory
    assert_same(answer, run_with(path, ideas, paths=2100))


def test_a_new_mix_draws_no_paths_and_projects_nothing_else(tmp_path, monkeypatch):
    from alm.models import Block
    from alm.projection import FundProjection

    what_if = WhatIf(write_study(tmp_path, simulation=SHORT), PATHS)
    pinned, new = ideas_of({"weights": SAFE}, {})
    what_if.answer([pinned])
    projected, drawn, attributed, draw = [], [], FundProjection.attributed, Block.draw
    monkeypatch.setattr(
        FundProjection, "attributed", lambda self, m: projected.extend(m) or attributed(self, m)
    )
    monkeypatch.setattr(Block, "draw", lambda self, *rest: drawn.append(self.paths) or draw(self, *rest))
    what_if.answer([pinned | {"name": "Renamed"}, new])
    assert [mandate.rule.weights for mandate in projected] == [MIX]
    assert PATHS not in drawn


def test_a_view_can_be_set_and_taken_away_at_monthly_steps(tmp_path):
    path = write_study(
        tmp_path, simulation="years = 1\nsteps_per_year = 12", market=MARKET + "equity_premium = 0.06\n"
    )
    what_if, views = WhatIf(path, PATHS), {"equity_premium": None, "term_premium": 0.01}
    assert what_if.views() == {"equity_premium": 0.06, "inflation": None, "term_premium": None}
    assert_same(what_if.answer(ideas_of({}), views), run_with(path, ideas_of({}), views))
    assert what_if.answer([])["study"]["equity_premium"] == 0.06


@pytest.mark.parametrize(
    ("kind", "offered"), [(classes, ["inflation", "term_premium"]), (stored, ["equity_premium", "inflation"])]
)
def test_only_views_that_can_act_are_offered(tmp_path, kind, offered):
    assert list(WhatIf(kind(tmp_path)[0], PATHS).views()) == offered


def test_names_are_made_free_and_an_answer_is_the_callers_own(tmp_path):
    what_if = WhatIf(plain(tmp_path)[0], PATHS)
    ideas = [{"weights": MIX}, {"weights": MIX}, *what_if.starts()]
    answer = what_if.answer(ideas)
    assert list(answer["study"]["strategies"]) == ["Current", "Idea", "Idea 2", "Current 2", "Hedged 2"]
    assert {row["value"] for row in answer["differences"] if row["strategy"] == "Current 2"} <= {0.0, None}
    saved = json.dumps(answer, allow_nan=False)
    answer["run"]["inputs"].clear()
    answer["study"]["commentary"]["summary"] = "Changed"
    what_if.starts()[0]["weights"].clear()
    assert json.dumps(what_if.answer(ideas)) == saved


def test_warnings_are_those_that_the_ideas_earn(tmp_path):
    other = CURRENT + '\npolicy.measure = "real"\nhedge = { ratio = 1 }'
    what_if = WhatIf(
        write_study(tmp_path, simulation=SHORT, strategies={"Current": CURRENT, "Other": other}), PATHS
    )

    def earned(*ideas):
        answer = what_if.answer(ideas_of(*ideas))
        warnings = " ".join(row["text"] for row in answer["notes"] if row["topic"] == "warning")
        assert "Other" not in warnings
        return warnings, {row["kind"]: row["subjects"] for row in answer["omissions"]}

    borrowing = {"weights": {"equity": 1.2, "cash": -0.2}}
    warnings, omissions = earned(borrowing, {"hedge": {"ratio": 1}}, {"policy": {"measure": {"rate": 0.05}}})
    assert (omissions["free_borrowing"], omissions["no_collateral"]) == ("Idea 1, Idea 2", "Idea 2")
    assert "Idea 3 changes the measure of the liabilities" in warnings
    warnings, omissions = earned({})
    assert "Idea" not in warnings
    assert not {"free_borrowing", "no_collateral"} & set(omissions)


@pytest.mark.parametrize(
    ("keys", "market"),
    [
        ({"weights": {"equity": 0.5}}, None),
        ({"weights": {"equty": 1}}, None),
        ({"hedge": {"ratio": "all"}}, None),
        ({"policy": {"accrual": {"rate": 0.02}}}, None),
        ({"policy": {"amortisation": {"years": 10**6}}}, None),
        ({"policy": {"contributions": {"schedule": [1] * 121}}}, None),
        ({"file": "flows.csv"}, None),
        ({}, {"inflation": 3}),
    ],
)
def test_bad_input_gets_the_loaders_message(tmp_path, keys, market):
    path = write_study(tmp_path, simulation=SHORT)
    what_if = WhatIf(path, PATHS)
    with pytest.raises(alm.InputError) as expected:
        study_with(path, ideas_of(keys), market)
    with pytest.raises(alm.InputError) as found:
        what_if.answer(ideas_of(keys), market)
    assert str(found.value) == str(expected.value).replace("other.toml", "study.toml")
    assert what_if.answer(ideas_of({}))["metrics"]


@pytest.mark.parametrize(
    ("ideas", "market", "message"),
    [
        (ideas_of({}), {"nominal": {"file": "flows.csv"}}, "'nominal' is not a view"),
        (ideas_of({}), {"inflation": {"file": "flows.csv"}}, "market.inflation .* should be a number"),
        (ideas_of({}), [0.02], "market should be a table"),
        (ideas_of(*[{}] * 9), None, "at most 8"),
        (["equity"], None, "should be a table"),
        (ideas_of({"name": 3}), None, r"strategies\[2\].name"),
        (ideas_of({"name": "x" * 201}), None, "name has 201 characters"),
        (ideas_of({"policy": {"repair": None}}), None, "policy.repair is not a number"),
        (ideas_of({"hedge": {"ratio": 1, "collateral": ["cash"] * 5000}}), None, "characters"),
        (ideas_of({"glide": [{"year": k + 1, "weights": MIX} for k in range(41)]}), None, "at most 40"),
        (
            ideas_of({"derisk": [{"above": 1 + k / 99, "weights": MIX} for k in range(21)]}),
            None,
            "at most 20",
        ),
        ([{"optimize": OPTIMIZE | {"paths": 20_001}}], None, "at most 20,000"),
        ([{"optimize": OPTIMIZE}, {"optimize": OPTIMIZE | {"year": 3}}], None, "one at a time"),
    ],
)
def test_a_request_is_limited(tmp_path, ideas, market, message):
    with pytest.raises(alm.InputError, match=message):
        WhatIf(write_study(tmp_path, simulation=SHORT), PATHS).answer(ideas, market)


@pytest.mark.parametrize(
    ("kind", "keys"),
    [
        (plain, {"frontier": False}),
        (plain, {"objective": "max-median", "limits": True, "vary": ["hedge"], "model": "five-factor"}),
        (saver, {"outcome": "income", "year": 3, "frontier": False}),
        (stored, {"frontier": False}),
    ],
)
def test_an_optimiser_is_solved_as_in_a_run(tmp_path, kind, keys):
    path, told = kind(tmp_path)[0], []
    idea = {"name": "Best", "optimize": OPTIMIZE | keys}
    what_if, run = WhatIf(path, 200), run_with(path, [idea], paths=200)
    found = what_if.optimise(idea, progress=lambda task, share: told.append(share))
    assert found == tomllib.loads(run["rounded"][0]["entry"])["strategies"][0] | {"name": "Best"}
    assert len(told) > 2
    assert told == sorted(told)
    assert 0 < told[-1] < 1
    assert_same(what_if.answer([idea]), run)
    assert what_if.answer([found])["metrics"]


def test_an_optimised_current_policy_is_solved_for_each_view(tmp_path):
    optimised = 'optimize = { objective = "min-cvar", paths = 100, year = 2, frontier = false }'
    path = write_study(tmp_path, simulation=SHORT, assets=COSTLY, strategies={"Best": optimised})
    what_if, ideas = WhatIf(path, PATHS), ideas_of({})
    for views in ({"equity_premium": 0.2}, None):
        assert_same(what_if.answer(ideas, views), run_with(path, ideas, views))
    (written,) = what_if.starts()
    assert "optimize" in written
    assert [what_if.optimise(written)] == what_if.starts() != [written]


def test_an_optimiser_stops_when_asked_and_does_not_hold_up_answers(tmp_path):
    path = write_study(tmp_path, simulation=SHORT)
    what_if, idea, polls, answers = WhatIf(path, PATHS), {"optimize": OPTIMIZE}, [], []

    def cancelled():
        polls.append(None)
        if len(polls) == 50:
            other = threading.Thread(target=lambda: answers.append(what_if.answer(ideas_of({}))))
            other.start()
            other.join(60)
        return len(polls) >= 60

    with pytest.raises(Cancelled):
        what_if.optimise(idea, cancelled=cancelled)
    assert len(polls) == 60
    assert answers == [WhatIf(path, PATHS).answer(ideas_of({}))]
    assert what_if.optimise(idea) == WhatIf(path, PATHS).optimise(idea)
    with pytest.raises(alm.InputError, match="optimize is missing"):
        what_if.optimise({"weights": MIX})
