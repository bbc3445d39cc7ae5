"""From a Study to its Results: blocks of paths on workers, optimising and measuring."""

from alm.study.running._cluster import dask_cluster
from alm.study.running._entry import entry_text
from alm.study.running._local_pool import WorkersWarning
from alm.study.running._memory import check_size
from alm.study.running._run import run

__all__ = ["WorkersWarning", "check_size", "dask_cluster", "entry_text", "run"]
