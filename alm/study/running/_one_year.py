"""The one-year loss that is passed one year in twenty, and its sources."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from alm.projection import SOURCES, FirstYear, ValueAtRisk

_SHARE = 0.05
_FIGURES = ("loss", *SOURCES, "remainder")


class OneYearLoss:
    """One model's rows of the table. Add in order the blocks of its `paths` paths."""

    def __init__(self, paths: int, antithetic: bool) -> None:
        self._paths, self._antithetic = paths, antithetic
        self._risks: dict[str, ValueAtRisk] = {}
        self._today: dict[str, float] = {}

    def add(self, block: Mapping[str, FirstYear]) -> None:
        for strategy, (today, closing, gains) in block.items():
            if strategy not in self._risks:
                self._risks[strategy] = ValueAtRisk(_SHARE, self._paths, self._antithetic)
                self._today[strategy] = today
            change = closing - today
            self._risks[strategy].add(np.vstack([change, gains, change - gains.sum(axis=0)]))

    def table(self, model: str, longevity: bool) -> pd.DataFrame:
        """Without `longevity`, that source is undefined and not zero."""
        rows = []
        for strategy, risk in self._risks.items():
            split, today = risk.split(), self._today[strategy]
            row = {"model": model, "strategy": strategy, "today": today, "expected": today + split.mean}
            row |= {"fall": 0.0 - split.percentile, "fall_error": split.percentile_error}
            for name, value, error in zip(_FIGURES, split.losses, split.errors, strict=True):
                row |= {name: value, f"{name}_error": error}
            rows.append(row if longevity else row | {"longevity": np.nan, "longevity_error": np.nan})
        return pd.DataFrame(rows)
