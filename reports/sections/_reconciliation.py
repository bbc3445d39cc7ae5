"""Today's figures beside those of the last valuation."""

from reports._results import Results
from reports.document import COUNT, PERCENT, Column, Table, capitalised


def reconciliation(results: Results) -> list[Table]:
    rows = results.table("reconciliation")
    if not rows:
        return []
    currency = results.study["currency"]
    unit = f" ({currency})" if currency else ""
    labels = {"pensions": f"Accrued pensions a year{unit}", "liabilities": f"Liabilities{unit}"}
    note = "The study states the expected figures."
    note += "".join(
        f" The liabilities are those under {results.phrase(row['model'])}." for row in rows if row["model"]
    )
    return [
        Table(
            f"The figures checked are within {100 * rows[0]['tolerance']:g}% of the last valuation",
            [
                Column("Figure"),
                Column("Expected", COUNT),
                Column("This study", COUNT),
                Column("Difference", PERCENT),
            ],
            [
                [
                    labels.get(row["item"], capitalised(row["item"])),
                    row["expected"],
                    row["computed"],
                    row["computed"] / row["expected"] - 1,
                ]
                for row in rows
            ],
            note,
        )
    ]
