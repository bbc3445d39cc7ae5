"""A saver's study, loaded or projected on certain returns."""

import pytest

import alm
from tests.projection.savings.test_savings import STUDY, TABLE, flat, ledger_on


@pytest.fixture
def load(tmp_path):
    def loaded(fund, years=2, steps=1, model="five-factor", more="", paths=200):
        (tmp_path / "table.csv").write_text(TABLE)
        text = STUDY.format(fund=fund, years=years, steps=steps, model=model, more=more, paths=paths)
        (tmp_path / "study.toml").write_text(text)
        return alm.load_study(tmp_path / "study.toml")

    return loaded


@pytest.fixture
def certain(load):
    def ledger(fund, years=2, steps=1):
        found = ledger_on(load(fund, years, steps), flat(years, steps))
        return {name: rows[:, 0] for name, rows in found.items()}

    return ledger
