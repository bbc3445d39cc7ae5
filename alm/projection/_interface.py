"""What a study needs of any kind of fund."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from alm._arrays import Array
from alm._errors import InputError
from alm.models import Scenarios
from alm.projection.assets import Mandate, OwnRisk

# A fund's history on one block under one strategy: series by name, each (years + 1, paths).
# Events are true or false. A series that is the same on all paths may be a broadcast view.
Ledger = dict[str, NDArray[Any]]

# With a buffer longer than a block's row of paths, numpy copies what it broadcasts, and takes twice as long.
_BUFFER = 992


class FirstYear(NamedTuple):
    """The surplus, or a saver's wealth, `today` and (paths,) a year on. gains: (sources, paths) between."""

    today: float
    closing: Array
    gains: Array


class Projection(Protocol):
    """A fund on one block of paths."""

    def ledgers(self, mandates: Sequence[Mandate], years: int | None = None) -> list[Ledger]:
        """Each mandate's history at every whole year from 0, which may stop after `years`."""

    def attributed(self, mandates: Sequence[Mandate]) -> tuple[list[Ledger], list[FirstYear]]:
        """Each mandate's whole ledger, and its first year by source of risk."""

    def outcomes(self, mandates: Sequence[Mandate], year: int) -> Array:
        """(mandates, paths) what the optimiser works on, at that year."""

    def first_weights(self, mandate: Mandate) -> Array:
        """(assets,) what the mandate holds at time 0."""


class Plan(Protocol):
    """A fund made ready for one model. It is sent to workers, so it holds plain data."""

    def on(self, scenarios: Scenarios, own_risk: OwnRisk, reused: bool = False) -> Projection:
        """The paths may end before the plan does. With `reused`, what can be stored for later calls is."""


def require_finite(*prices: Array) -> None:
    """Refuse a model whose prices have overflowed."""
    if not all(np.isfinite(values.sum()) for values in prices):
        raise InputError(
            "It gives prices that are not finite within the study's years. "
            "Lower its volatilities, raise its speeds of mean reversion, or shorten the study."
        )


@contextmanager
def block_arithmetic() -> Iterator[None]:
    """numpy's settings for a block of paths. Prices that overflow are left to `require_finite`."""
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        np.setbufsize(_BUFFER)  # which errstate puts back
        yield
