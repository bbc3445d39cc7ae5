"""Invent the members of the example fund: python examples/invent_members.py members.csv

No row describes a real person.
"""

import sys

import numpy as np
import pandas as pd

VALUATION_DATE = pd.Timestamp("2025-12-31")

# Status: members, youngest, commonest and oldest age, and the share of men.
GROUPS = {
    "active": (1400, 22, 48, 66, 0.56),
    "deferred": (800, 28, 53, 66, 0.58),
    "pensioner": (950, 65, 68, 97, 0.64),
    "survivor": (200, 58, 81, 99, 0.15),
}


def invent(rng: np.random.Generator) -> pd.DataFrame:
    """Career-average pensions of 1.6% of pay for each year of service, with 60% for a spouse."""
    groups = []
    for status, (count, youngest, commonest, oldest, men) in GROUPS.items():
        age = rng.triangular(youngest, commonest, oldest, count)
        career = np.minimum(age, 65) - 21
        pay = 38_000 * (1 + 0.7 * (1 - np.exp(-career / 14))) * rng.lognormal(0, 0.28, count)
        service = career * (rng.beta(1.5, 4.5, count) if status == "deferred" else rng.beta(3, 1.8, count))
        born = VALUATION_DATE - pd.to_timedelta(np.round(age * 365.25), unit="D")
        group = {
            "sex": np.where(rng.random(count) < men, "M", "F"),
            "birth_date": born.strftime("%Y-%m-%d"),
            "status": status,
            "pension": np.round(0.016 * pay * service * (0.6 if status == "survivor" else 1)).astype(int),
            "retirement_age": 67 if status in ("active", "deferred") else "",
            "salary": np.round(pay, -2).astype(int) if status == "active" else "",
            "spouse_fraction": "" if status == "survivor" else 0.6,
        }
        groups.append(pd.DataFrame(group))
    members = pd.concat(groups, ignore_index=True)
    members.insert(0, "id", [f"X{number:04d}" for number in range(1, len(members) + 1)])
    return members


if __name__ == "__main__":
    invent(np.random.Generator(np.random.PCG64(2025))).to_csv(sys.argv[1], index=False, lineterminator="\n")
