"""The options of `alm annuity` that choose a model, its parameters and its starting rates."""

from pathlib import Path
from typing import Any

import numpy as np

from alm._errors import InputError, suggest
from alm._toml import read_toml
from alm.models import KINDS, Model, make_model
from alm.models.multivariate_ou import MultivariateOU

_NOT_STARTS = ("mu0", "lambda0", "rho0", "theta0")


def read_model(
    kind: str | None, preset: str | None, file: Path | None, starts: dict[str, list[float]]
) -> tuple[Model, list[str]]:
    """The model, and the names of the parameters that `starts` sets. A file says its own kind."""
    if kind is None:
        assert file is not None
        if (kind := read_toml(file, newest_format=1).get("kind")) not in KINDS:
            raise InputError(
                f"{file}: kind is {kind!r}. Give --parameters a fit of one of {', '.join(KINDS)}. "
                "A fit of mortality goes to --longevity."
            )
    chosen = (str(kind), "long-horizon" if preset is None else preset, file)
    model = make_model(*chosen)
    if preset is not None and file is not None and not model.provenance.preset:
        raise InputError(f"{file.name} gives every parameter, so --preset has no effect. Remove it.")
    series = list(model.process.names) if isinstance(model, MultivariateOU) else []
    known = series + [x for x in model.parameters if x.endswith(("0", "_rates")) and x not in _NOT_STARTS]
    changed: dict[str, Any] = {}
    for name, values in starts.items():
        if name not in known:
            raise InputError(f"{kind} has no starting value '{name}'. {suggest(name, known)}")
        if name not in series:
            changed[name] = values if len(values) > 1 else values[0]
            continue
        if len(values) > 1 or abs(values[0]) >= 1 or "x0" in starts:
            raise InputError(f"Give --start {name} one decimal, such as 0.05 for 5%, and no x0 beside it.")
        changed.setdefault("x0", np.array(model.parameters["x0"]))[series.index(name)] = values[0]
    return (make_model(*chosen, **changed) if changed else model), list(changed)
