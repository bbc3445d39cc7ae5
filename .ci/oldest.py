"""Print each dependency in pyproject.toml pinned at its lower bound, one a line, for `make test-oldest`."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
extras = [group for name, group in project["optional-dependencies"].items() if name != "dev"]

for group in [project["dependencies"], *extras]:
    for requirement in group:
        bound = re.fullmatch(r"([\w.-]+)(?:\[[\w,]+\])?>=([\d.]+)", requirement)
        if bound is None:
            sys.exit(f"pyproject.toml: write {requirement!r} as NAME>=VERSION, so that its bound is tested.")
        print(f"{bound[1]}=={bound[2]}")
