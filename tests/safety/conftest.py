import shutil
from pathlib import Path

import pytest

from tests.cli.conftest import command  # noqa: F401


@pytest.fixture
def frozen(tmp_path):
    """A copy of the files of format 1."""
    return Path(shutil.copytree(Path(__file__).parent / "frozen", tmp_path / "frozen"))
