"""Invent the members of the example UK scheme: python examples/invent_uk_members.py members.csv

No row describes a real person. Each stands for several members of one age.
"""

import sys

import numpy as np
import pandas as pd

YEAR, CLOSED = 2026, 2014  # the year that starts on the valuation date, and the end of accrual

# Status: rows, youngest, commonest and oldest age, the share of men, and the usual pension.
GROUPS = {
    "deferred": (90, 40, 57, 64.5, 0.6, 6_000),
    "pensioner": (90, 65, 68, 94, 0.66, 9_000),
    "survivor": (20, 62, 82, 96, 0.15, 4_000),
}
# Each tranche's years of service.
TRANCHES = {
    "Pension pre 97": (1950, 1997),
    "Pension 97 to 05": (1997, 2005),
    "Pension post 05": (2005, CLOSED),
}


def invent(rng: np.random.Generator) -> pd.DataFrame:
    """A pension is split by the years that a career from 25 to 65 spent in each tranche."""
    groups = []
    for status, (rows, youngest, commonest, oldest, men, usual) in GROUPS.items():
        age = np.sort(rng.triangular(youngest, commonest, oldest, rows)).round(1)
        joined, left = YEAR - age + 25, YEAR - age + 65
        service = np.array([np.clip(left, *years) - np.clip(joined, *years) for years in TRANCHES.values()])
        pensions = usual * rng.lognormal(0, 0.4, rows) * service / service.sum(axis=0)
        group = {
            "sex": np.where(rng.random(rows) < men, "M", "F"),
            "age": age,
            "status": status,
            "count": rng.integers(3, 10, rows),
            **dict(zip(TRANCHES, pensions.round(-1).astype(int), strict=True)),
            "retirement_age": 65 if status == "deferred" else "",
            "spouse_fraction": "" if status == "survivor" else 0.5,
        }
        groups.append(pd.DataFrame(group))
    return pd.concat(groups, ignore_index=True)


if __name__ == "__main__":
    invent(np.random.Generator(np.random.PCG64(1997))).to_csv(sys.argv[1], index=False, lineterminator="\n")
