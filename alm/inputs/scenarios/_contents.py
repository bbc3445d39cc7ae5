"""What a reader of scenarios finds."""

from dataclasses import dataclass, field

from alm._arrays import Array
from alm.models.scenario_file import StoredCurves


@dataclass(frozen=True, eq=False)
class Contents:
    """Only what the file holds, on (dates,) `times` that are even and end on a whole year.

    indices: of cash, equity and cpi. assets, states: by name. All are (dates, paths); indices start at 1.
    curves: nominal and real.
    """

    times: Array
    paths: int
    indices: dict[str, Array]
    curves: dict[str, StoredCurves]
    assets: dict[str, Array] = field(default_factory=dict)
    states: dict[str, Array] = field(default_factory=dict)
