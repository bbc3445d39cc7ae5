"""From a Study to its Results: blocks of paths on workers, optimising and measuring."""

from typing import TYPE_CHECKING

from alm._lazy import on_first_use

if TYPE_CHECKING:
    from alm.study.running._cluster import dask_cluster
    from alm.study.running._entry import entry_text
    from alm.study.running._local_pool import WorkersWarning, head_start
    from alm.study.running._measurement import Measurement
    from alm.study.running._memory import check_size, fitting_bytes, kept_bytes, projected_blocks, sample_file
    from alm.study.running._optimize import Solution, find_optimum
    from alm.study.running._projection import Job
    from alm.study.running._run import run, run_and_save
    from alm.study.running._within_limits import find_decision, missed_limits
    from alm.study.running._workers import Workers
else:  # a worker that only projects needs none of the readers, and no pandas
    __getattr__, __dir__ = on_first_use(
        __name__,
        dask_cluster="_cluster",
        entry_text="_entry",
        WorkersWarning="_local_pool",
        head_start="_local_pool",
        Measurement="_measurement",
        check_size="_memory",
        fitting_bytes="_memory",
        kept_bytes="_memory",
        projected_blocks="_memory",
        sample_file="_memory",
        Solution="_optimize",
        find_optimum="_optimize",
        Job="_projection",
        run="_run",
        run_and_save="_run",
        find_decision="_within_limits",
        missed_limits="_within_limits",
        Workers="_workers",
    )

__all__ = [
    "Job",
    "Measurement",
    "Solution",
    "Workers",
    "WorkersWarning",
    "check_size",
    "dask_cluster",
    "entry_text",
    "find_decision",
    "find_optimum",
    "fitting_bytes",
    "head_start",
    "kept_bytes",
    "missed_limits",
    "projected_blocks",
    "run",
    "run_and_save",
    "sample_file",
]
