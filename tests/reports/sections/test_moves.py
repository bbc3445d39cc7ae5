"""What page one says that a strategy does later, from its facts or from a stored description."""

import pytest

from reports._results import Results
from reports.sections._moves import moves
from tests.reports.synthetic import make_results

FIXED = {"kind": "fixed-mix", "glide": [], "triggers": [], "reversible": False, "every": 0.0, "band": 0.0}
MIX = {"equity": 0.25, "bonds": 0.75}
STAGES = [{"year": year, "age": None, "mix": MIX} for year in (2, 4, 6, 8, 10, 12.5)]
TRIGGERS = [{"level": level, "basis": "St. Mary", "mix": MIX} for level in (1.0, 1.1, 1.25)]


def said(old=None, new=None, description="A fixed mix."):
    raw = make_results(1, {"Current": 0.4, "A": 0.4}, years=10)
    raw["strategies"][0]["description"], raw["strategies"][1]["description"] = "A fixed mix.", description
    if old is not None:
        raw["study"]["strategies"] = {"Current": FIXED | old, "A": FIXED | new}
    return moves(Results(raw), "A", brief=True).removeprefix("Keep today's weights.").strip()


@pytest.mark.parametrize(
    ("old", "new", "text"),
    [
        ({"glide": STAGES}, {"glide": STAGES}, ""),
        (
            {},
            {"glide": STAGES[:1]},
            "The mix then moves in straight lines to 25% equity, 75% bonds by year 2.",
        ),
        ({}, {"glide": STAGES}, "The mix then follows a glide path to year 12.5."),
        (
            {},
            {"triggers": TRIGGERS},
            "The mix then switches when the funding ratio reaches 100% on the “St. Mary” basis, "
            "110% on the “St. Mary” basis and 125% on the “St. Mary” basis.",
        ),
        ({"glide": STAGES}, {}, "Drop the glide path."),
        ({"triggers": TRIGGERS}, {"every": None}, "Drop the de-risking triggers. It is bought and held."),
    ],
)
def test_later_moves_come_from_the_facts(old, new, text):
    assert said(old, new, description="Moves in straight lines to nowhere.") == text


def test_results_without_facts_give_the_stored_description_whole():
    stored = "Moves in straight lines to 100% bonds by year 5. It is rebalanced every year."
    assert said(description=stored) == stored
    assert said() == ""
    assert said(description=stored * 3) == "It invests by another rule."
