"""The command that finds mortality tables."""

from typing import Annotated

import typer

from alm._errors import located
from alm.cli._terminal import print_table


def tables(
    words: Annotated[list[str], typer.Argument(metavar="WORD...", help="Such as: Pri-2012 retiree female")],
) -> None:
    """Find mortality tables and improvement scales by name."""
    from liabilities import LiabilityError, search_tables

    wanted = " ".join(words)
    with located("WORD", LiabilityError):
        found = search_tables(wanted)
    if not found:
        print(f"No table matches '{wanted}'. Try fewer or shorter words.")
        return
    rows = [(f"soa:{entry.id}", entry.content, entry.name) for entry in found]
    print_table(("Table", "Class", "Name"), rows, text_columns=3)
