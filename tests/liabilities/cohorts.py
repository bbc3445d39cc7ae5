"""A generational basis, and one person's payments under it at their true times."""

import numpy as np

from liabilities import soa_table

# Pri-2012: the employees' tables stop at 80, and the retirees' start at 50.
RETIRED = {"male": soa_table(3534), "female": soa_table(3533)}
EMPLOYED = {"male": soa_table(3532), "female": soa_table(3531)}


def improved(tables, rate=0.015):
    return {sex: table.improved(rate, 2012).valued_in(2026.3) for sex, table in tables.items()}


class Person:
    """Someone aged `age` today who is alive, with any spouse, in `joins` years, and retires in `wait`."""

    def __init__(self, sex, age, wait, after, before, spouses, joins=0):
        self.age, self.wait, self.joins = age, wait, joins
        self.after, self.before = after[sex], before[sex]
        other = "female" if sex == "male" else "male"
        self.spouse_age = age + (spouses.age_gap if other == "male" else -spouses.age_gap)
        self.spouse_table = before[other].followed_by(after[other], after[other].first_age)
        self.married = spouses.married

    def alive(self, times):
        retired = self.after.conditional_survival(self.age, self.age + self.wait, times)[0]
        if not self.wait:
            return retired
        working = self.before.conditional_survival(
            self.age, self.age + self.joins, np.minimum(times, self.wait)
        )
        return working[0] * retired

    def payments(self, payment, spouse_fraction, granted=0):
        """(times, amounts) of a pension of 1 a year that is granted if the person is alive at `granted`."""
        m = payment.frequency
        own = self.wait + np.arange(payment.timing == "arrears", 110 * m) / m
        later = granted + np.arange(1, 110 * m) / m
        spouse = self.spouse_table.conditional_survival(self.spouse_age, self.spouse_age + self.joins, later)[
            0
        ]
        widowed = self.married * spouse_fraction * spouse * (self.alive([granted]) - self.alive(later))
        return np.concatenate([own, later]), np.concatenate([self.alive(own), widowed]) / m


def wait(row):
    retires = 65 if np.isnan(row["retirement_age"]) else row["retirement_age"]
    return max(retires - row["age"], 0) if row["status"] in ("active", "deferred") else 0
