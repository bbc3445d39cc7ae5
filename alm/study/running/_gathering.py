"""Starting every model's blocks, and gathering them into tables."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import pandas as pd

from alm._errors import located
from alm.models import BLOCK_PATHS, Block, with_ratios
from alm.models.scenario_file import detached, file_of, with_rows
from alm.study._study import Study
from alm.study.running._diagnostics import bad_path, bad_path_number, model_diagnostics
from alm.study.running._longevity import longevity_shares
from alm.study.running._measurement import Measurement, Rows
from alm.study.running._memory import projected_blocks, sample_file
from alm.study.running._projection import Job
from alm.study.running._workers import Pending, Workers
from strategies import StrategyError

Tables = dict[str, pd.DataFrame]

_FEW_WORKERS = 3


def shares_tables(study: Study, pool: Workers) -> bool:
    """Whether the workers also plan and diagnose the models, for which each must import pandas.

    An optimiser imports it anyway. Otherwise this process has time for those tasks, if the workers are few.
    """
    return bool(study.problems) or pool.count > _FEW_WORKERS


def project(
    study: Study,
    job_of: Callable[[str], Job],
    common: Mapping[str, list[Block]],
    pool: Workers,
    tell: Callable[[str, int], None],
    chores: Sequence[Callable[[], object]],
) -> Tables:
    """One model is gathered and measured at a time, while the workers go on with the next.

    tell: is told each task, and its size in blocks.
    chores: what the caller will need later, and may be done while waiting.
    """
    job_of = cache(job_of)

    @cache
    def starter(name: str) -> Callable[..., Pending[Any]]:
        job = job_of(name)
        return pool.task(replace(job, model=with_ratios(detached(job.model))).apply)

    diagnose = (model_diagnostics, study.simulation.years, study.simulation.seed, study.presets)

    @cache
    def diagnosed(name: str) -> Tables:
        with located(f"model '{name}'", StrategyError):
            tables: Tables = job_of(name).apply(*diagnose)
        return tables

    # A file's paths are here.
    here = [
        name for name in common if file_of(study.models[name]) is not None or not shares_tables(study, pool)
    ]
    tasks = {name: projected_blocks(study, name, blocks) for name, blocks in common.items()}
    results = pool.in_order(
        (
            starter(name)(Job.project, with_rows(block, study.models[name]))
            for name, blocks in tasks.items()
            for block in blocks
        ),
        [*(partial(diagnosed, name) for name in here), *chores],
    )
    jobs = {name: job_of(name) for name in common}  # all are planned now, so that a fault shows early
    rows: Rows = defaultdict(list)
    later: list[Pending[Tables]] = []
    for name, blocks in common.items():
        job, start = jobs[name], starter(name)
        with located(f"model '{name}'", StrategyError), sample_file(study) as file:
            measurement = Measurement(study, job, file)
            for block in tasks[name]:
                tell(f"Projecting under {name}", -(-block.paths // BLOCK_PATHS))
                measurement.add(next(results))
            path = bad_path_number(measurement.outcomes(study.strategies[0].name, job.year, study.outcome))
            block = with_rows(blocks[path // BLOCK_PATHS], job.model)
            later.append(partial(_bad_path_table, start(bad_path, block, path)))
            if study.longevity is not None:
                later.append(start(longevity_shares, with_rows(blocks[0], job.model)))
            later.append(partial(diagnosed, name) if name in here else start(*diagnose))
            for key, parts in measurement.measure().items():
                rows[key] += parts
            del measurement  # and its samples
    for task in later:
        for key, table in task().items():
            rows[key].append(table)
    return {key: pd.concat(parts, ignore_index=True) for key, parts in rows.items()}


def _bad_path_table(columns: Pending[list[dict[str, Any]]]) -> Tables:
    return {"bad_path": pd.concat(map(pd.DataFrame, columns()))}
