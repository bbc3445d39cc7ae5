"""The example studies that ship in the package."""

import os
from pathlib import Path

from alm._errors import InputError, suggest
from alm._output import write_files

DEMO_STUDY = Path(__file__).parent / "demo" / "study.toml"
# Each folder here that holds a study.toml is an example, named after the folder.
_EXAMPLES = Path(__file__).parent / "examples"


def write_example(folder: Path, example: str = "demo") -> Path:
    """Copy an example study and its files into `folder`, overwriting nothing. Returns the study file."""
    sources = {
        path.parent.name: path.parent for path in (DEMO_STUDY, *sorted(_EXAMPLES.glob("*/study.toml")))
    }
    if example not in sources:
        raise InputError(f"There is no example '{example}'. {suggest(example, list(sources))}")
    contents = {path.name: path.read_bytes() for path in sorted(sources[example].iterdir()) if path.is_file()}
    if taken := [name for name in contents if os.path.lexists(folder / name)]:
        raise InputError(
            f"{folder} already holds {', '.join(taken)}. Nothing was written; choose a new folder."
        )
    write_files(folder, contents)
    return folder / DEMO_STUDY.name
