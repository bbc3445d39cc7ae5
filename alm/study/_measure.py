"""From one model's blocks to its rows of the result tables."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import permutations

import numpy as np
import pandas as pd

from alm.models._interface import is_antithetic
from alm.projection import Estimate, Sample, differences, estimates, paired_errors, sample_of
from alm.study._project import BlockResult, Job
from alm.study._study import Study
from alm.study._trials import judge

Rows = dict[str, list[pd.DataFrame]]

_COLUMNS = ["model", "strategy", "metric", "year", "value", "std_error"]


def measure(study: Study, job: Job, blocks: Sequence[BlockResult]) -> Rows:
    """The blocks are in order, so that the figures do not depend on who projected them."""
    antithetic = is_antithetic(job.model)
    by_strategy = {name: [block.tallies[name] for block in blocks] for name in job.mandates}
    current = next(iter(by_strategy.values()))
    rows: Rows = defaultdict(list)
    for name, tallies in by_strategy.items():
        found = estimates(tallies, job.metrics, antithetic)
        rows["metrics"].append(_tidy(job.name, name, np.arange(found[0].value.size), found))
        if tallies is current:
            rows["differences"].append(rows["metrics"][0][:0])
        else:
            found = differences(tallies, current, job.metrics, job.year, antithetic)
            rows["differences"].append(_tidy(job.name, name, np.array([job.year]), found))

    for series in (study.fund.outcome, "real_income"):
        if series in job.metrics.distributions:
            samples = {name: sample_of(tallies, series, job.year) for name, tallies in by_strategy.items()}
            rows["pairs"].append(_pairs(job, series, samples, antithetic))

    trials = {t: Sample(np.concatenate([block.outcomes[t] for block in blocks])[None]) for t in job.trials}
    for name, problem in study.problems.items():
        named = {
            s: sample_of(tallies, study.fund.outcome, problem.year) for s, tallies in by_strategy.items()
        }
        for key, table in judge(job.name, name, problem, trials, named, antithetic).items():
            rows[key].append(table)
    return rows


def _pairs(job: Job, series: str, samples: Mapping[str, Sample], antithetic: bool) -> pd.DataFrame:
    """Each strategy's median less each other's."""
    names, medians = list(samples), [sample.percentile(0.5) for sample in samples.values()]
    errors = paired_errors(medians, antithetic)
    rows = [
        (
            job.name,
            names[a],
            names[b],
            f"{series}_p50",
            job.year,
            (medians[a] - medians[b]).value[0],
            errors[a, b],
        )
        for a, b in permutations(range(len(names)), 2)
    ]
    return pd.DataFrame(rows, columns=[*_COLUMNS[:2], "other", *_COLUMNS[2:]])


def _tidy(model: str, strategy: str, years: np.ndarray, found: list[Estimate]) -> pd.DataFrame:
    """Metrics that are undefined in every year do not apply to this strategy, and are left out."""
    found = [estimate for estimate in found if not np.isnan(estimate.value).all()]
    columns = (
        model,
        strategy,
        np.repeat([estimate.metric for estimate in found], years.size),
        np.tile(years, len(found)),
        np.concatenate([estimate.value for estimate in found]),
        np.concatenate([estimate.std_error for estimate in found]),
    )
    return pd.DataFrame(dict(zip(_COLUMNS, columns, strict=True)))
