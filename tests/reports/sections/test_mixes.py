"""The strategies' section: what the board is shown, and what it says of the differences."""

import pytest

from reports._results import Results
from reports.document import Chart, Detail, Paragraph, Table
from reports.sections._mixes import build
from tests.reports.synthetic_classes import class_results
from tests.studies import run_study

CASH = "weights = { cash = 1 }\n"


def board(raw):
    return [block for block in build(Results(raw)).blocks if not isinstance(block, Detail)]


def detail(raw):
    return {block.title: block for block in build(Results(raw)).blocks[-1].blocks}


def spread_over(count):
    raw = class_results([f"Class {i}" for i in range(count)], 1, {f"Mix {i}": i / 10 for i in range(1, 9)})
    weights = {row["asset"]: 2 * i / (count * (count + 1)) for i, row in enumerate(raw["assets"], start=1)}
    assert len(weights) == count
    raw["weights"] = [
        {"strategy": row["strategy"], "asset": asset, "weight": weight}
        for row in raw["strategies"]
        for asset, weight in weights.items()
    ]
    return raw


@pytest.mark.parametrize(("count", "last"), [(16, "Class 15"), (30, "15 other assets")])
def test_many_assets_take_one_table_whose_mixes_keep_their_totals(count, last):
    blocks = board(spread_over(count))
    table = blocks[0]
    assert not any(isinstance(block, Chart) for block in blocks)
    assert (len(table.rows), table.rows[-1][0], len(table.columns)) == (16, last, 9)
    assert sum(row[1] for row in table.rows) == pytest.approx(1)
    assert sum(len(block.rows) for block in blocks if isinstance(block, Table)) <= 20


def test_what_the_weights_do_not_show_is_said(tmp_path):
    strategies = {
        "Now": CASH,
        "Glide": CASH + "glide = [{ year = 2, weights = { bonds = 1 } }]",
        "Hedged": CASH + "hedge.ratio = 0.5",
        "Idle": CASH + "hedge.ratio = 0",
        "Reordered": CASH + "policy.contributions.schedule = [10, 30, 20]",
    }
    fund = 'funding_ratio = 1\ncash_flows = "flows.csv"\npolicy.contributions.schedule = [10, 20, 30]'
    raw = run_study(tmp_path, simulation="paths = 20\nyears = 3", fund=fund, strategies=strategies).to_dict()
    assert [block.text for block in board(raw) if isinstance(block, Paragraph)] == [
        "“Glide” follows a glide path. “Hedged” adds a hedging overlay to these weights. “Reordered” departs "
        "from the current rules on benefits, funding or valuation. The appendix gives each strategy's rules."
    ]
    tables = detail(raw)
    assert not tables["The current policy on benefits and contributions"].note
    assert [row[:2] for row in tables["Where a strategy departs from those rules"].rows] == [
        ["Reordered", "Contributions"]
    ]
    assert "50%, measured on the liabilities' market value." in tables["How each strategy is set"].rows[2][1]
