import tomllib

import pytest

from alm.study import write_example
from alm.web._editing import with_strategy

IDEA = {"weights": {"equity": 0.4, "UK gilts": 0.6}, "hedge": None, "name": "New"}
ENTRY = '[[strategies]]\nname = "New"\nweights = { equity = 0.4, "UK gilts" = 0.6 }\n'
INLINE = '{ name = "New", weights = { equity = 0.4, "UK gilts" = 0.6 } }'
FIRST = '[[strategies]]  # ours\nname = "A"\n'


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (FIRST, ""),
        (FIRST + "# hedge = { ratio = 1 }\n", ""),
        (FIRST + "# hedge = { ratio = 1 }\n", "\n# The board's limits\n[[limits]]\nyear = 1\n"),
        (FIRST + '\n[strategies.optimize]\nobjective = "max-mean"\n', "\n[report]\n"),
        (FIRST + "[[strategies.glide]]\nyear = 1\n[strategies.glide.weights]\na = 1\n", "\n\n# End\n"),
        (FIRST + '[[limits]]\nyear = 1\n  [[ "strategies" ]]\n  name = "B"\n', "\n[[limits]]\nyear = 2\n"),
        (FIRST + "bounds = [\n  [0, 1],\n  [0, 1]\n]\n", '\n[report]\ntext = """\n[[strategies]]\n"""\n'),
        ("[[strategies]]\nname = '''\n\n# A'''\n", "\n[report]\n"),
    ],
)
def test_the_entry_follows_the_last_strategy_and_nothing_else_moves(before, after):
    assert with_strategy(before + after, IDEA, {}, "utf-8") == f"{before}\n{ENTRY}{after}"


def test_a_comment_stays_with_the_table_that_it_introduces():
    after = "# Limits\n[[limits]]\n"
    assert with_strategy(FIRST + after, IDEA, {}, "utf-8") == f"{FIRST}\n{ENTRY}\n{after}"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('[{ name = "A" }]  # ours', f'[{{ name = "A" }}, {INLINE}]  # ours'),
        ('[\n  { name = "A" },  # ours\n]', f'[\n  {{ name = "A" }},  # ours\n  {INLINE},\n]'),
    ],
)
def test_an_inline_array_stays_one(old, new):
    study = "# Top\nstrategies = {}\nformat = 1\n\n[report]\n"
    assert with_strategy(study.format(old), IDEA, {}, "utf-8") == study.format(new)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_line_ends_are_kept_even_if_the_last_is_missing(end):
    edited = with_strategy(FIRST.strip().replace("\n", end), IDEA, {}, "utf-8")
    assert edited == f"{FIRST}\n{ENTRY}".replace("\n", end)


def test_mixed_line_ends_are_kept():
    old = "# One\n# Two\r\n" + FIRST.replace("\n", "\r\n")
    assert with_strategy(old, IDEA, {}, "utf-8") == old + f"\n{ENTRY}".replace("\n", "\r\n")


@pytest.mark.parametrize(
    ("old", "value", "new"),
    [
        ("[market]\ninflation = 0.02   # a view\n", 0.03, "[market]\ninflation = 0.03   # a view\n"),
        ("[market]\ninflation = 2e-2\n", 0.02, "[market]\ninflation = 2e-2\n"),
        ("[market]\ninflation = 0.02 # a view\n", None, "[market]\n# inflation = 0.02 # a view\n"),
        ("[market]\na = 1\n\n# Models\n", 0.03, "[market]\na = 1\ninflation = 0.03\n\n# Models\n"),
        ("[market]\n[market.real]\na = 1\n", 0.03, "[market]\ninflation = 0.03\n[market.real]\na = 1\n"),
        ("[market.real]\na = 1\n", 0.03, "\n[market]\ninflation = 0.03\n[market.real]\na = 1\n"),
        ("market = { inflation = 0.02 } # ours\n", 0.03, "market = { inflation = 0.03 } # ours\n"),
        ("market.a = 1\nformat = 1\n", 0.03, "market.a = 1\nmarket.inflation = 0.03\nformat = 1\n"),
    ],
)
def test_a_view_is_set_where_the_market_is_written(old, value, new):
    assert with_strategy(old + FIRST, IDEA, {"inflation": value}, "utf-8") == f"{new}{FIRST}\n{ENTRY}"


def test_views_are_added_to_and_taken_from_an_inline_market():
    old = "market = { nominal = { rate = 0.03 }, inflation = 0.02 } # ours\n" + FIRST
    edited = with_strategy(old, IDEA, {"term_premium": 0.01, "inflation": None}, "utf-8")
    assert tomllib.loads(edited)["market"] == {"nominal": {"rate": 0.03}, "term_premium": 0.01}
    assert "} # ours\n" in edited


def test_a_name_stays_text_whatever_the_code_page():
    name = 'é Ł 📈 "x" \\ [[limits]] # \u2028'
    edited = with_strategy(FIRST, IDEA | {"name": name}, {}, "cp1252")
    assert b"\xe9" in edited.encode("cp1252")
    assert tomllib.loads(edited)["strategies"][1]["name"] == name


@pytest.mark.parametrize("example", ["demo", "uk-scheme", "us-public-plan", "saver"])
def test_an_example_gains_the_entry_alone(tmp_path, example):
    old = write_example(tmp_path, example).read_text(encoding="utf-8")
    assert with_strategy(old, IDEA, {}, "utf-8").replace(f"\n{ENTRY}", "") == old
