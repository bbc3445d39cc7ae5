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
    return Path(folder)
