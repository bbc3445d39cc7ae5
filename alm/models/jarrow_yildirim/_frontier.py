"""What linkers add to a portfolio of nominal bonds: Selves and Stamirowski (2010), section 7."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from alm._arrays import Array
from alm._errors import InputError, located
from alm.market import Payments
from alm.models.jarrow_yildirim._hedging import _return_loadings, return_covariance
from alm.models.jarrow_yildirim._model import JarrowYildirim
from strategies import MeanVarianceFrontier, StrategyError, mean_variance_frontier


class BondFrontiers(NamedTuple):
    """The efficient frontier of all the bonds, and that of the nominal ones alone."""

    with_linkers: MeanVarianceFrontier
    without_linkers: MeanVarianceFrontier


def expected_returns(model: JarrowYildirim, bonds: Sequence[Payments]) -> Array:
    """(bonds,) the mean a year of instantaneous nominal returns under P.

    Eqs 23 and 24 give every bond the short rate, as holds under Q. We add the premium of each risk it bears.
    """
    short_rate = model.nominal.rate_shift(np.zeros(1))[0]
    return np.array(
        [short_rate + _return_loadings(model, bond) @ model._prices_of_risk[:3] for bond in bonds]
    )


def bond_frontiers(
    model: JarrowYildirim,
    bonds: Mapping[str, Payments],
    *,
    means: Mapping[str, float] | None = None,
    points: int | None = None,
) -> BondFrontiers:
    """The long-only frontiers of section 7.1, in instantaneous nominal returns a year.

    The paper gives no expected returns. Without `means`, by name, they are the model's `expected_returns`,
    which rest on prices of risk that are illustrative in every preset.
    """
    import pandas as pd

    if not isinstance(bonds, Mapping) or not all(isinstance(bond, Payments) for bond in bonds.values()):
        raise InputError("Give the bonds as a dict from each bond's name to its Payments.")
    names, held = list(bonds), list(bonds.values())
    nominal = [name for name in names if not bonds[name].indexed]
    if not 0 < len(nominal) < len(names):
        lacking = "linker" if nominal else "nominal bond"
        raise InputError(f"There is no {lacking} among the bonds. Give at least one of each kind.")
    if means is None:
        means = dict(zip(names, expected_returns(model, held), strict=True))
    elif not isinstance(means, Mapping | pd.Series) or set(means.keys()) != set(names):
        raise InputError(f"means must name each bond and no other. Give one for each of {names}.")

    def frontier(chosen: list[str]) -> MeanVarianceFrontier:
        omega = pd.DataFrame(return_covariance(model, [bonds[name] for name in chosen]), chosen, chosen)
        return mean_variance_frontier({name: means[name] for name in chosen}, omega, points=points)

    with located("The bond frontier", StrategyError):
        return BondFrontiers(frontier(names), frontier(nominal))
