"""From a Study to its Results: blocks of paths on workers, optimising and measuring."""

from alm.study.running._memory import check_size
from alm.study.running._run import run
from alm.study.running._workers import dask_cluster

__all__ = ["check_size", "dask_cluster", "run"]
