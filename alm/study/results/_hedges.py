"""What each strategy's hedge asks for, and a warning where its collateral falls short from the start."""

import numpy as np
import pandas as pd

from alm.models import Scenarios
from alm.projection import FundPlan, OwnRisk
from alm.study._study import Optimization, Study
from reports.document import setting

_COLUMNS = ["strategy", "ratio", "inflation", "basis", "asset", "collateral", "buffer"]


def hedge_tables(study: Study) -> dict[str, pd.DataFrame]:
    """The table `hedges`, if any strategy has one."""
    rows = [
        (
            *(strategy.name, hedge.ratio, np.nan if hedge.inflation is None else hedge.inflation),
            *(hedge.basis, hedge.asset, ", ".join(hedge.collateral) or None),
            hedge.buffer if hedge.collateral else np.nan,
        )
        for strategy in study.strategies
        if (hedge := strategy.hedge) is not None
    ]
    return {"hedges": pd.DataFrame(rows, columns=_COLUMNS)} if rows else {}


def first_day_metrics(study: Study, plan: FundPlan, today: Scenarios) -> pd.DataFrame:
    """The rows that `hedge_warnings` reads, with no run. An optimiser has no mix yet, and so no rows."""
    mandates = {
        s.name: study.mandate(s, s.rule)
        for s in study.strategies
        if s.hedge and s.hedge.collateral and not isinstance(s.rule, Optimization)
    }
    ledgers = plan.on(today, OwnRisk()).ledgers(list(mandates.values()), years=0) if mandates else []
    rows = [
        (name, 0, f"{series}_{statistic}", ledger[series][0, 0])
        for name, ledger in zip(mandates, ledgers, strict=True)
        for series, statistic in (("ever_hedge_cut", "probability"), ("interest_hedge_ratio", "mean"))
    ]
    return pd.DataFrame(rows, columns=["strategy", "year", "metric", "value"])


def hedge_warnings(study: Study, metrics: pd.DataFrame) -> list[str]:
    """One for each hedge that is cut on the first day, with the least ratio reached in any model."""
    warnings, today = [], metrics[metrics["year"] == 0]
    for strategy in study.strategies:
        if (hedge := strategy.hedge) is None or not hedge.collateral:
            continue
        figures = today[today["strategy"] == strategy.name].groupby("metric")["value"]
        if figures.max().get("ever_hedge_cut_probability", 0) > 0:
            warnings.append(
                f"{strategy.name}: the hedge is cut from the first day, as its collateral "
                f"({', '.join(hedge.collateral)}) could not meet a {100 * hedge.buffer:g}-point rise in "
                f"rates. The interest hedge ratio is "
                f"{figures.min()['interest_hedge_ratio_mean']:.0%}, and not {setting(hedge.ratio)}. "
                "Hold more collateral, or lower the ratio."
            )
    return warnings
