"""The example study that ships in the package."""

import os
from pathlib import Path

from alm._errors import InputError
from alm._output import write_files

DEMO_STUDY = Path(__file__).parent / "demo" / "study.toml"


def write_example(folder: Path) -> Path:
    """Copy the example study and its files into `folder`, overwriting nothing. Returns the study file."""
    contents = {path.name: path.read_bytes() for path in sorted(DEMO_STUDY.parent.iterdir())}
    if taken := [name for name in contents if os.path.lexists(folder / name)]:
        raise InputError(
            f"{folder} already holds {', '.join(taken)}. Nothing was written; choose a new folder."
        )
    write_files(folder, contents)
    return folder / DEMO_STUDY.name
