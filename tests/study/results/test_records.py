import json

import pytest

from alm.study._records import as_json, as_records

TABLES = {
    "mixed": {
        'a "%s" {name}': ["x,y", None, "x,y", "\N{EURO SIGN}%d\n"],
        "numbers": [0.1 + 0.2, None, 1e-300, 3],
        "alike": [1, True, 1.0, "1"],
        "nested": [[1, 2], {"a": None}, [], "s"],
    },
    "no rows": {"a": []},
    "no columns": {},
}


def test_the_text_is_what_the_json_library_writes_of_the_rows():
    headings = {"format": 1, "run": {"name": "a,b"}}
    mixed = TABLES["mixed"]
    rows = [{name: values[k] for name, values in mixed.items()} for k in range(4)]
    expected = headings | {"mixed": rows, "no rows": [], "no columns": []}
    assert as_records(headings, TABLES) == expected
    assert as_json(headings, TABLES) == json.dumps(expected, separators=(",", ":")).encode()


def test_a_number_that_json_cannot_hold_is_refused():
    with pytest.raises(ValueError, match="not JSON compliant"):
        as_json({}, {"table": {"a": [1.0, float("nan")]}})
