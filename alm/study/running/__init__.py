"""From a Study to its Results: blocks of paths on workers, optimising and measuring."""

from typing import TYPE_CHECKING

from alm._lazy import on_first_use

if TYPE_CHECKING:
    from alm.study.running._cluster import dask_cluster
    from alm.study.running._entry import entry_text
    from alm.study.running._local_pool import WorkersWarning
    from alm.study.running._memory import check_size
    from alm.study.running._run import run
else:  # a worker that only projects needs none of the readers, and no pandas
    __getattr__, __dir__ = on_first_use(
        __name__,
        dask_cluster="_cluster",
        entry_text="_entry",
        WorkersWarning="_local_pool",
        check_size="_memory",
        run="_run",
    )

__all__ = ["WorkersWarning", "check_size", "dask_cluster", "entry_text", "run"]
