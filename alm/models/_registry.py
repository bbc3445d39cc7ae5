"""Models by kind, built from a preset, a parameter file and overrides."""

import tomllib
from importlib import import_module, resources
from os import PathLike
from pathlib import Path
from typing import Any

from alm._errors import InputError, located, suggest
from alm._toml import read_toml
from alm.models._interface import Model, Provenance

_CLASSES = {
    "five-factor": "FiveFactor",
    "jump-affine": "JumpAffine",
    "multivariate-ou": "MultivariateOU",
    "jarrow-yildirim": "JarrowYildirim",
    "positive-interest": "PositiveInterest",
}
KINDS = tuple(_CLASSES)

_ORIGINS = ("published", "reconstructed", "illustrative", "fitted", "user")
_FORMAT = 1


def make_model(
    kind: str, preset: str = "long-horizon", file: str | PathLike[str] | None = None, **overrides: Any
) -> Model:
    """The model `kind` with a preset's parameters, replaced by those in `file` and then by the keywords."""
    if kind not in _CLASSES:
        raise InputError(f"Unknown model kind '{kind}'. {suggest(kind, KINDS)}")
    package = import_module(f"alm.models.{kind.replace('-', '_')}")
    model_class: type[Model] = getattr(package, _CLASSES[kind])
    presets = {
        item.name.removesuffix(".toml"): item
        for item in sorted(resources.files(package).joinpath("presets").iterdir(), key=lambda item: item.name)
    }
    if preset not in presets:
        raise InputError(f"{kind} has no preset '{preset}'. {suggest(preset, presets)}")

    document = tomllib.loads(presets[preset].read_text(encoding="utf-8"))
    entries = _entries(document, model_class)
    description = document["description"]
    if file is not None:
        document = read_toml(Path(file), newest_format=_FORMAT)
        with located(str(file)):
            entries |= _entries(document, model_class)
        description += f" Values from {Path(file).name} replace the preset's."
    _check_names(overrides, model_class)
    entries |= {name: (value, "user") for name, value in overrides.items()}

    origins = {name: origin for name, (_, origin) in entries.items()}
    values = {name: value for name, (value, _) in entries.items()}
    with located(kind):
        return model_class(**values, provenance=Provenance(preset, description, origins))


def _check_names(names: dict[str, Any], model_class: type[Model]) -> None:
    known = model_class.parameter_names()
    for name in names:
        if name not in known:
            raise InputError(f"{model_class.kind} has no parameter '{name}'. {suggest(name, known)}")


def _entries(document: dict[str, Any], model_class: type[Model]) -> dict[str, tuple[Any, str]]:
    """The (value, origin) of each parameter. An entry is `{ value, origin, note }` or a bare value."""
    keys = ("format", "kind", "description", "parameters")
    for key in document:
        if key not in keys:
            raise InputError(f"Unknown key '{key}'. Parameters go under [parameters]. {suggest(key, keys)}")
    if document.get("kind") != model_class.kind:
        raise InputError(
            f'kind is {document.get("kind")!r}. Use a file that says kind = "{model_class.kind}".'
        )
    parameters = document.get("parameters")
    if not isinstance(parameters, dict):
        raise InputError("There is no [parameters] table. Add one, with a line for each parameter.")
    _check_names(parameters, model_class)

    entries = {}
    for name, entry in parameters.items():
        entry = entry if isinstance(entry, dict) else {"value": entry}
        origin = entry.get("origin", "user")
        if "value" not in entry or entry.keys() - {"value", "origin", "note"} or origin not in _ORIGINS:
            raise InputError(
                f"parameters.{name} is {entry!r}. Give a bare value, or a table of value, note and origin "
                f"(one of {', '.join(_ORIGINS)})."
            )
        entries[name] = (entry["value"], origin)
    return entries
