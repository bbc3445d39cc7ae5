"""Tables, funds and a longhand valuation shared by the liabilities' tests."""

import itertools
import math

import numpy as np
import pandas as pd

from liabilities import MortalityTable, Payment, expected_benefits

T = MortalityTable.from_rates(65, [0.1, 0.2, 1.0], name="T")


def makeham(a, b, c, first_age=13, last_age=130):
    """The table whose force of mortality is a + b c^x."""
    x = np.arange(first_age, last_age + 1)
    return MortalityTable.from_rates(first_age, -np.expm1(-a - b * c**x * (c - 1) / np.log(c)))


def one(**columns):
    return pd.DataFrame([{"sex": "male", "age": 65, "status": "pensioner", "pension": 1.0} | columns])


def value(flows, rate=0.05):
    return flows.nominal @ (1 + rate) ** -flows.times


def annuity(table, frequency=1, timing="advance", rate=0.05, **columns):
    return value(expected_benefits(one(**columns), {"male": table}, Payment(frequency, timing)), rate)


def random_fund(rows, seed):
    rng = np.random.Generator(np.random.PCG64(seed))
    status = rng.choice(["active", "deferred", "pensioner", "survivor"], rows)
    waiting = np.isin(status, ["active", "deferred"])
    return pd.DataFrame(
        {
            "sex": rng.choice(["male", "female"], rows),
            "age": np.where(waiting, rng.uniform(20, 70, rows), rng.uniform(55, 105, rows)),
            "status": status,
            "pension": rng.uniform(1_000, 40_000, rows),
            "retirement_age": rng.choice([np.nan, 60, 66.25, 67.3], rows),
            "count": rng.integers(1, 5, rows),
            "spouse_fraction": rng.choice([0, 0.5, 0.7], rows),
        }
    )


def survival_function(table):
    """l(x) under uniform deaths, from the rates alone."""
    q = [*table.q[:-1].tolist(), 1.0]
    whole = list(itertools.accumulate(q, lambda alive, rate: alive * (1 - rate), initial=1.0))

    def alive(age):
        k = math.floor(age) - table.first_age
        return whole[k] * (1 - age % 1 * q[k]) if k < len(q) else 0.0

    return alive


def longhand(members, mortality, payment, spouses):
    """Every expected payment at its true time, one member and one date at a time: (times, amounts)."""
    alive = {sex: survival_function(table) for sex, table in mortality.items()}
    m, flows = payment.frequency, []
    for row in members.to_dict("records"):
        x, own, part = row["age"], alive[row["sex"]], row["pension"] * row["count"] / m
        retires = 65 if math.isnan(row["retirement_age"]) else row["retirement_age"]
        wait = max(retires - x, 0) if row["status"] in ("active", "deferred") else 0
        other = alive["female" if row["sex"] == "male" else "male"]
        y = x - spouses.age_gap if row["sex"] == "male" else x + spouses.age_gap
        share = 0 if row["status"] == "survivor" else row["spouse_fraction"] * spouses.married
        for k in range(payment.timing == "arrears", 110 * m):
            t = k / m
            flows.append((wait + t, part * own(x + wait + t) / own(x)))
            flows.append((t, part * share * (1 - own(x + t) / own(x)) * other(y + t) / other(y)))
    return np.array(flows).T
