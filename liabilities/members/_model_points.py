"""A fund's members, reduced to the few points on which longevity is simulated. The method is ours.

Members of one sex and age band form a point, with one survival curve for them and one for their spouses.
The points only say by what share the payments differ from those expected, so they can be coarse: ages are
rounded to half years, and pensions to a ladder. They hold no member's record.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from liabilities._arrays import Floats
from liabilities._terms import Accrual, Payment, Spouses
from liabilities.members._accrual import _as_members
from liabilities.members._assumptions import Assumptions
from liabilities.members._life_contingencies import ON_GRID, Grid, Indices
from liabilities.members._members import SEXES, Members
from liabilities.mortality import MAX_AGE, makeham

MOST_LIVES = 300
_MOST_POINTS = 32
_BANDS = (1, 2, 3, 4, 5)
_ACCRUAL_BAND = 10
_LADDER = 1.05
_MOST_HAZARD = 15.0  # stands for the certain death that closes a table
# For cash flows, illustrative: Gompertz's law by its modal ages and dispersion, and ages about the mean.
_MODAL_AGES, _DISPERSION = (87.0, 90.0), 9.5
_AGE_GAPS, _AGE_SHARES = np.arange(-20.0, 21.0, 10.0), np.array([1, 4, 6, 4, 1]) / 16
_PENSION_AGE = 65.0


@dataclass(frozen=True, eq=False)
class ModelPoints:
    """Axes of length 2 are the member and the spouse. Times are whole years from today.

    sex: (points,) the member's position in `SEXES`. ages: (2, points) today.
    hazards: (2, points, times) the force of mortality over the year from each time.
    own: (parts, points, times) the yearly payments while the member lives.
    spouses: (parts, points) those while only the spouse does. certain: (parts, times) those guaranteed.
    earned: (points, times) a factor on the amounts in a valuation at each time; 1 if they have accrued.
    point: (lives,) increasing, the point of each life whose death is drawn.
    weights: (2, lives) the shares of its point's amounts that go with that life. The rest die as expected.
    """

    sex: Indices
    ages: Floats
    hazards: Floats
    own: Floats
    spouses: Floats
    certain: Floats
    earned: Floats
    point: Indices
    weights: Floats

    def without_deaths(self) -> "ModelPoints":
        """The same, with no death drawn."""
        return replace(self, point=self.point[:0], weights=self.weights[:, :0])


def joined(each: Sequence[ModelPoints]) -> ModelPoints:
    """All the points of several sets that have the same parts and times."""
    firsts = np.cumsum([0, *(points.sex.size for points in each)])
    axes = {"sex": 0, "ages": 1, "hazards": 1, "own": 1, "spouses": 1, "earned": 0, "weights": 1}
    return ModelPoints(
        **{name: np.concatenate([getattr(p, name) for p in each], axis) for name, axis in axes.items()},
        certain=np.sum([points.certain for points in each], axis=0),
        point=np.concatenate([points.point + first for points, first in zip(each, firsts, strict=False)]),
    )


def member_points(
    assumptions: Assumptions,
    fund: Members,
    own: Floats,
    spouses: Floats,
    years: int,
    bands: Sequence[int] = _BANDS,
    joins: int = 0,
) -> ModelPoints:
    """For valuations up to `years` ahead. `own` and `spouses` are (members, parts) yearly totals.

    The age bands are the narrowest of `bands` that give few enough points. `joins` is as in `Assumptions`.
    """
    owed = (own + spouses).any(axis=1)
    fund = replace(fund, **{key: x[owed] for key, x in vars(fund).items() if key != "name"})
    married = np.where(np.isnan(fund.spouse_age), assumptions.spouses.married, 1.0)
    own, spouses = (_on_ladder(x[owed] / fund.count[:, None]) * fund.count[:, None] for x in (own, spouses))
    spouses = spouses * married[:, None]
    wait = fund.start_age - fund.age
    kinds = [fund.sex, fund.group, wait > ON_GRID, np.round(np.log(fund.multiplier) / np.log(1.5))]
    for band in bands:
        point = _numbered([*kinds, fund.age // band])
        if point.max() < _MOST_POINTS:
            break
    count, times = int(point.max()) + 1, years + MAX_AGE + 1
    typical = _typical(fund, point, (own + spouses).sum(axis=1), spouses.sum(axis=1))

    certain = np.where(wait > ON_GRID, 0.0, np.ceil(fund.guarantee - ON_GRID)).astype(np.intp)
    start = np.minimum(np.ceil(wait - ON_GRID).astype(np.intp) + certain + joins, times - 1)
    starting = [np.bincount(point * times + start, part, count * times) for part in own.T]
    ending = np.array([np.bincount(certain, part, times + 1) for part in own.T])
    gap = np.where(typical.sex == 0, -1.0, 1.0) * assumptions.spouses.age_gap
    spouse_age = np.where(np.isnan(typical.spouse_age), typical.age + gap, typical.spouse_age)
    return ModelPoints(
        typical.sex,
        np.stack([typical.age, spouse_age]) - joins,
        _hazards(assumptions, typical, years, joins),
        np.reshape(starting, (-1, count, times)).cumsum(axis=2),
        np.array([np.bincount(point, part, count) for part in spouses.T]),
        ending[:, :0:-1].cumsum(axis=1)[:, ::-1],
        np.ones((count, times)),
        *_lives(point, fund.count, np.stack([own.sum(axis=1), spouses.sum(axis=1)])),
    )


def cash_flow_points(mean_age: float, female: float, totals: Floats, years: int) -> ModelPoints:
    """An illustrative membership of that mean age, whose expected payments sum to the (parts,) `totals`."""
    growth = np.exp(1 / _DISPERSION)
    tables = {
        sex: makeham(0.0, np.exp(-mode / _DISPERSION) / _DISPERSION, growth)
        for sex, mode in zip(SEXES, _MODAL_AGES, strict=True)
    }
    age, count = np.tile(mean_age + _AGE_GAPS, 2), np.outer([1 - female, female], _AGE_SHARES).ravel()
    none, unknown = np.zeros(age.size), np.full(age.size, np.nan)
    fund = Members(
        np.repeat(np.arange(2), _AGE_GAPS.size), none > 0, age, np.maximum(age, min(_PENSION_AGE, mean_age)),
        count, none + 1, none, unknown, unknown, none, none + 1, none.astype(np.intp), lambda _: "A member",
    )  # fmt: skip
    points = member_points(Assumptions(tables, {}, Spouses()), fund, count[:, None], none[:, None], years)
    hazards = points.hazards[0]
    share = totals / (points.own[0] * np.exp(hazards - hazards.cumsum(axis=1))).sum()
    return replace(
        points.without_deaths(),
        own=share[:, None, None] * points.own,
        spouses=share[:, None] * points.spouses,
        certain=share[:, None] * points.certain,
    )


def accrual_points(
    assumptions: Assumptions,
    fund: Members,
    salary: Floats,
    accrual: Accrual,
    retirement_age: float,
    part: Floats,
    years: int,
) -> list[ModelPoints]:
    """Those who earn future pensions, in the part that (parts,) `part` marks. Entrants are taken by decade.

    salary: (members,), and 0 for those who do not work.
    """
    intakes = [(fund, fund.count * salary, 0, range(1))] if (fund.count * salary).any() else []
    if (entrants := accrual.entrants) is not None:
        new = _as_members(entrants, retirement_age)
        leaving = fund.count[salary > 0].sum() * (1 / (retirement_age - entrants.age) + accrual.withdrawal)
        pay = new.count * entrants.salary * (leaving if entrants.count is None else entrants.count)
        for first in range(1, years + 1, _ACCRUAL_BAND) if pay.any() else ():
            intakes.append((new, pay, first + _ACCRUAL_BAND // 2, range(first, first + _ACCRUAL_BAND)))
    found = []
    for members, pay, joins, joining in intakes:
        own = np.outer(pay, part)
        theirs = own * members.spouse_fraction[:, None]
        points = member_points(assumptions, members, own, theirs, years, [_ACCRUAL_BAND], joins)
        times = np.arange(points.earned.shape[1])
        career = retirement_age - points.ages[0][:, None] - joins
        working = sum(
            (times >= year)
            * (times - year < np.maximum(career, 1))
            * (1 - accrual.withdrawal) ** np.maximum(times - year, 0)
            for year in joining
        )
        earned = np.cumsum(working * (1 + accrual.salary_growth) ** times, axis=1)
        found.append(replace(points.without_deaths(), earned=earned, certain=0 * points.certain))
    return found


def _on_ladder(amounts: Floats) -> Floats:
    rungs = np.round(np.log(np.where(amounts > 0, amounts, 1.0)) / np.log(_LADDER))
    return np.asarray((amounts > 0) * _LADDER**rungs)


def _numbered(keys: Sequence[np.ndarray]) -> Indices:
    """(members,) a number from 0 for each combination of `keys`, in their order."""
    codes = [np.unique(key, return_inverse=True)[1] for key in keys]
    combined = np.ravel_multi_index(codes, [int(code.max()) + 1 for code in codes])
    return np.unique(combined, return_inverse=True)[1]


def _typical(fund: Members, point: Indices, size: Floats, spouses: Floats) -> Members:
    """One member for each point, with its mean ages by pension."""

    def mean(values: Floats, weights: Floats = size) -> Floats:
        total = np.bincount(point, weights)
        return np.asarray(np.bincount(point, weights * values) / np.where(total > 0, total, np.nan))

    def rounded(ages: Floats) -> Floats:
        """Within the same year of age, which the tables are known to cover."""
        return np.asarray(np.minimum(np.round(2 * ages) / 2, np.floor(ages + ON_GRID) + 0.5))

    first = np.unique(point, return_index=True)[1]
    return replace(
        fund,
        **{key: x[first] for key, x in vars(fund).items() if key in ("sex", "active", "group", "count")},
        age=rounded(mean(fund.age)),
        start_age=rounded(mean(fund.start_age)),
        spouse_fraction=np.where(np.bincount(point, spouses) > 0, 1.0, 0.0),
        spouse_age=rounded(mean(np.nan_to_num(fund.spouse_age), spouses * ~np.isnan(fund.spouse_age))),
        guarantee=np.zeros(first.size),
        multiplier=np.round(mean(fund.multiplier), 2),
        name=lambda _: "The typical member of an age band",
    )


def _hazards(assumptions: Assumptions, fund: Members, years: int, joins: int) -> Floats:
    """(2, members, times). Nobody dies before joining."""
    grid = Grid(Payment(), years + joins)
    steps = np.maximum(np.arange(years + MAX_AGE + 2), joins) * grid.steps_per_year
    alive = np.zeros((2, fund.age.size, steps.size))
    for rows, lives in assumptions.lives(grid, fund, np.full(fund.age.size, True), joins):
        waiting = steps < lives.wait[:, None] * grid.steps_per_year
        alive[0, rows] += np.where(waiting, lives.working.on(steps), lives.retired.on(steps))
        alive[1, rows] += lives.working.at(steps[0])[:, None] * lives.spouse.on(steps)
    before, after = alive[..., :-1], alive[..., 1:]
    chances = np.divide(after, before, out=np.zeros(after.shape), where=before > 0)
    return np.asarray(-np.log(np.clip(chances, np.exp(-_MOST_HAZARD), 1.0)))


def _lives(point: Indices, count: Floats, amounts: Floats) -> tuple[Indices, Floats]:
    """The `point` and `weights` of `ModelPoints`, from (2, members) yearly totals.

    Up to `MOST_LIVES` members are each a life. Beyond that the largest pensions still are, and the others of
    a point share a few lives, whose weights keep the sum of the squared pensions and so the variance.
    """
    squares = (amounts.sum(axis=0) / count) ** 2
    least = squares.min()
    while count @ np.minimum(squares / least, 1.0) > MOST_LIVES:
        least *= _LADDER
    rungs = np.round(np.log(amounts / count + 1e-9) / np.log(_LADDER)) * (squares >= least)
    cell = _numbered([point, amounts[1] > 0, squares >= least, *rungs])
    lives = np.maximum(np.round(np.bincount(cell, count * np.minimum(squares / least, 1.0))), 1).astype(int)
    of_cell = point[np.unique(cell, return_index=True)[1]]
    weights = []
    for each in amounts:
        weight = np.minimum(
            np.sqrt(np.bincount(cell, each**2 / count) / lives), np.bincount(cell, each) / lives
        )
        total = np.bincount(point, each)[of_cell]
        weights.append(np.divide(weight, total, out=np.zeros(total.size), where=total > 0))
    return np.repeat(of_cell, lives), np.repeat(weights, lives, axis=1)
