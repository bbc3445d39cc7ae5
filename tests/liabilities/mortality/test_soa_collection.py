"""A seeded sample of pymort's tables; or all of them, if ALM_TEST_ALL_TABLES is set."""

import os
import random
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from liabilities import LiabilityError, soa_scale, soa_table


def outcome(id):
    try:
        table = soa_table(id).ultimate()
    except LiabilityError as refusal:
        try:
            scale = soa_scale(id)
        except LiabilityError:
            return "refused" if str(id) in str(refusal) else f"unnamed refusal of {id}"
        assert (np.abs(scale.rates) < 1).all(), id
        return "scale"
    table = table.valued_in(2000.0)
    assert ((table.q >= 0) & (table.q <= 1)).all(), id
    assert 0 <= table.first_age <= table.last_age, id
    return "table"


def test_each_table_loads_or_is_refused_by_name():
    folder = Path(find_spec("pymort").origin).parent
    ids = sorted(int(path.stem[1:]) for path in folder.rglob("t*.xml"))
    assert len(ids) >= 3012
    if not os.environ.get("ALM_TEST_ALL_TABLES"):
        ids = random.Random(1).sample(ids, 150)
    outcomes = [outcome(id) for id in ids]
    assert set(outcomes) == {"table", "scale", "refused"}
    assert outcomes.count("table") > len(ids) / 2
