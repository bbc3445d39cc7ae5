"""How much of each strategy's risk in the year of comparison comes from longevity."""

import numpy as np
import pandas as pd

from alm.models import Block, is_antithetic
from alm.projection import FundPlan, OwnRisk, Sample, block_arithmetic
from alm.study.running._projection import Job


def longevity_shares(job: Job, block: Block) -> dict[str, pd.DataFrame]:
    """The block is projected with markets alone, then with the trend, then with deaths too.

    The surplus is the sum of what each adds. A source's share is the variance of its part, over the sum
    of those variances. The covariances are left out: the sources are independent, so they are mostly noise.
    """
    plan, scenarios = job.plan, block.draw(job.model)
    assert isinstance(plan, FundPlan)
    assert plan.longevity is not None
    stages = {"markets": None, "trend": plan.longevity.trend_alone(), "deaths": plan.longevity}
    if plan.longevity.trend is None:
        del stages["trend"]
    if not plan.longevity.deaths:
        del stages["deaths"]
    longevities, mandates = list(stages.values()), list(job.mandates.values())
    with block_arithmetic():
        surpluses = plan.surpluses(scenarios, OwnRisk.of(block), longevities, mandates, job.year)
    rows = []
    for strategy, staged in zip(job.mandates, np.swapaxes(surpluses, 0, 1), strict=True):
        staged = staged - staged.mean(axis=1, keepdims=True)
        parts = np.diff(staged, axis=0, prepend=0.0)
        squares = parts**2 / (parts.var(axis=1).sum() or np.nan)
        shares = squares.mean(axis=1)
        influence = squares - shares[:, None] * squares.sum(axis=0)
        errors = Sample(influence).mean().std_error(is_antithetic(job.model))
        keys = (job.name, strategy, job.year, block.paths)
        rows += [(*keys, *row) for row in zip(stages, parts.std(axis=1), shares, errors, strict=True)]
    columns = ["model", "strategy", "year", "paths", "source", "std_dev", "share", "share_error"]
    return {"longevity_shares": pd.DataFrame(rows, columns=columns)}
