"""Mortality tables as a study names them."""

import re

from alm._errors import InputError
from liabilities import MortalityTable, soa_table


def read_mortality(name: str, part: int | None = None) -> MortalityTable:
    """The table that `name`, such as "soa:833", stands for."""
    match = re.fullmatch(r"soa:\s*(\d{1,9})", name.strip(), flags=re.IGNORECASE)
    if match is None:
        raise InputError(f"'{name}' names no table. Give a Society of Actuaries id, such as \"soa:833\".")
    return soa_table(int(match[1]), part)
