"""The book of a fund that is known only by its actuary's projection."""

import numpy as np

from alm.projection._policy import ActuarialProjection
from alm.projection.valuation import ACCRUED, FIRST_COHORT, Book, Curves, Leg, UnitValues


class ProjectedBook(Book):
    """The same on every path, so it has no risks. Within a year, what is still owed grows at the rate."""

    follows_inflation = False

    def __init__(self, legs: tuple[Leg, ...], curves: Curves, projection: ActuarialProjection) -> None:
        super().__init__(legs, curves, keep=False)
        self._projection, self._rate = projection, legs[-1].measure.rate or 0.0

    def at(self, i: int) -> UnitValues:
        given, steps = self._projection, self.curves.steps_per_year
        year, into_year = divmod(i, steps)
        later = given.liability[year] + given.normal_cost[year] - given.benefits[year]
        later *= (1 + self._rate) ** (into_year / steps)
        values = UnitValues(*np.zeros((len(UnitValues._fields), FIRST_COHORT, self.index.shape[1])))
        values.due[ACCRUED] = 0.0 if into_year else given.benefits[year]
        values.later[ACCRUED] = later
        values.measured[ACCRUED] = later if into_year else given.liability[year]
        return values
