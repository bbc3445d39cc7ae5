"""What an optimiser decides."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from alm.projection import Hedge
from strategies import Derisking, FixedMix, GlidePath

Mix = Mapping[str, float]


@dataclass(frozen=True)
class Decision:
    """A starting `mix`, and whatever else was free. Like any strategy, it glides or de-risks, never both.

    hedge, inflation: the hedge ratios; None leaves the strategy's own overlay, if it has one, as it is.
    glide: the mix reached in the optimiser's year. derisked: the mix from a funding ratio of `trigger`.
    """

    mix: Mix
    hedge: float | None = None
    inflation: float | None = None
    glide: Mix | None = None
    trigger: float | None = None
    derisked: Mix | None = None

    def rule(self, year: int) -> FixedMix | GlidePath | Derisking:
        if self.glide is not None:
            return GlidePath({0: self.mix, year: self.glide})
        if self.derisked is not None:
            return Derisking(self.mix, {self.trigger: self.derisked})
        return FixedMix(self.mix)

    def overlay(self, stated: Hedge | None) -> Hedge | None:
        """The `stated` overlay, with these ratios."""
        if self.hedge is None:
            return stated
        return replace(stated or Hedge(0.0), ratio=self.hedge, inflation=self.inflation)
