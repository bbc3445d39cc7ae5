"""Starting every model's blocks, and gathering them into tables."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import pandas as pd

from alm._errors import located
from alm.models import BLOCK_PATHS, Block
from alm.models.scenario_file import detached, file_of, with_rows
from alm.study._study import Study
from alm.study.running._diagnostics import bad_path, bad_path_number, model_diagnostics
from alm.study.running._longevity import longevity_shares
from alm.study.running._measurement import Measurement, Rows
from alm.study.running._memory import sample_file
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


def start_projection(
    study: Study, job_of: Callable[[str], Job], common: Mapping[str, list[Block]], pool: Workers
) -> Callable[[Callable[[str], None], Sequence[Callable[[], object]]], Tables]:
    """Start the first blocks, which need only the first model's job, and give the function that gathers all.

    That takes a function to tell each task, and chores: one is done after each model, as far as they go.
    """
    job_of = cache(job_of)

    @cache
    def starter(name: str) -> Callable[..., Pending[Any]]:
        return pool.task(replace(job_of(name), model=detached(study.models[name])).apply)

    results = pool.in_order(
        starter(name)(Job.project, with_rows(block, study.models[name]))
        for name, blocks in common.items()
        for block in blocks
    )

    def gather(tell: Callable[[str], None], chores: Sequence[Callable[[], object]]) -> Tables:
        """One model is gathered and measured at a time, while the workers go on with the next."""
        rows: Rows = defaultdict(list)
        later: list[Pending[Tables]] = []
        for index, (name, blocks) in enumerate(common.items()):
            job, start = job_of(name), starter(name)
            diagnose = (model_diagnostics, study.simulation.years, study.simulation.seed, study.presets)
            here = file_of(job.model) is not None or not shares_tables(study, pool)  # a file's paths are here
            diagnostics = cache(partial(job.apply, *diagnose) if here else start(*diagnose))
            with located(f"model '{name}'", StrategyError), sample_file(study) as file:
                measurement = Measurement(study, job, file)
                for number in range(len(blocks)):
                    tell(f"Projecting under {name}")
                    measurement.add(next(results)())
                    if here and number == len(blocks) // 2:  # when the workers have most in hand
                        diagnostics()
                path = bad_path_number(
                    measurement.outcomes(study.strategies[0].name, job.year, study.outcome)
                )
                block = with_rows(blocks[path // BLOCK_PATHS], job.model)
                later.append(partial(_bad_path_table, start(bad_path, block, path)))
                if study.longevity is not None:
                    later.append(start(longevity_shares, with_rows(blocks[0], job.model)))
                later.append(diagnostics)
                for key, parts in measurement.measure().items():
                    rows[key] += parts
                del measurement  # and its samples
            for chore in chores[index : index + 1]:
                chore()
        for task in later:
            for key, table in task().items():
                rows[key].append(table)
        return {key: pd.concat(parts, ignore_index=True) for key, parts in rows.items()}

    return gather


def _bad_path_table(columns: Pending[list[dict[str, Any]]]) -> Tables:
    return {"bad_path": pd.concat(map(pd.DataFrame, columns()))}
