import os
from pathlib import Path

# The tests run in parallel processes, which BLAS threads would only slow down.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of publishers' files, which the project may not redistribute."""
    folder = os.environ.get("ALM_TEST_DATA")
    if not folder:
        pytest.skip("set ALM_TEST_DATA to the folder of publishers' files")
    from alm.inputs.history import _columns

    read, sheets = _columns.read_grid, {}

    def read_each_sheet_once(path, options):
        """Many calibrations use the same large workbook."""
        if options.sheet is None or not path.is_relative_to(folder):
            return read(path, options)
        if (path, options.sheet) not in sheets:
            sheets[path, options.sheet] = read(path, options)
        return sheets[path, options.sheet]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_columns, "read_grid", read_each_sheet_once)
        yield Path(folder)
