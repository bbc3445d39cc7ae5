"""Which columns and lines are warned of, and what of them is quoted."""

import tomllib

import pytest

from alm._errors import InputError
from alm.inputs.tables import Field, TableFile, find_table, read_grid, unread
from tests.inputs.files import write

NAMES = ["Ek", "Lind", "Berg", "Holm", "Dahl", "Falk"]
FIELDS = (Field("status", group="status"), Field("pension", group="pension"))


def table(folder, cells, footnote="", **options):
    rows = "".join(f"active,{770 + n},{cell}\n" for n, cell in enumerate(cells))
    source = TableFile(file="input", **options)
    grid = read_grid(write(folder, f"status,pension,Okänd\n{rows}{footnote}\n"), source)
    return find_table(grid, FIELDS, source, "status")


@pytest.mark.parametrize(
    ("cells", "warns"),
    [
        (NAMES, False),
        ([f"AB{n}7" for n in range(6)], False),
        (range(1, 7), False),
        ([""] * 6, False),
        (range(60, 66), True),
        (["månad", "år"] * 3, True),
        (["2024-05-01", *[""] * 5], True),
    ],
)
def test_a_column_is_judged_by_its_content(tmp_path, cells, warns):
    assert ["'Okänd'" in text for text in unread(table(tmp_path, cells))] == [True] * warns


def test_a_footnote_is_quoted_without_a_members_data(tmp_path):
    footnote = "Note: Lind has 771 per månad x 1000"
    (warning,) = unread(table(tmp_path, NAMES, footnote))
    assert "has ... per månad x 1000" in warning
    assert "Lind" not in warning
    pasted = tomllib.loads(warning[warning.rindex("ignore = ") : -1])
    assert unread(table(tmp_path, NAMES, footnote, **pasted)) == ()
    assert unread(table(tmp_path, NAMES, footnote, ignore=[footnote])) == ()


def test_only_figures_are_added(tmp_path):
    with pytest.raises(InputError, match="cannot be added"):
        table(tmp_path, NAMES, columns={"status": ["status", "Okänd"]}).finish()
