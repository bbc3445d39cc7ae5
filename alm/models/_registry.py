"""Models by kind, built from a preset, a parameter file and overrides."""

import tomllib
from dataclasses import MISSING, fields, replace
from importlib import import_module, resources
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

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


class Entry(NamedTuple):
    """A parameter as a preset or a parameter file gives it."""

    value: Any
    origin: str
    note: str = ""


def make_model(
    kind: str, preset: str = "long-horizon", file: str | PathLike[str] | None = None, **overrides: Any
) -> Model:
    """The model `kind` with a preset's parameters, replaced by those in `file` and then by the keywords."""
    model_class = _model_class(kind)
    document = _preset(kind, preset)
    entries = _entries(document, model_class)
    description, own_entries = document["description"], dict(entries)
    warnings: tuple[str, ...] = ()
    if file is not None:
        document = read_toml(Path(file), newest_format=_FORMAT)
        with located(str(file)):
            given, warnings = _entries(document, model_class), _fit_warnings(document)
        own = document.get("description", "")
        if own and given.keys() >= entries.keys():  # nothing of the preset is left to describe
            preset, description = "", f"{own} Values from {Path(file).name}."
        else:
            description = f"{description} Values from {Path(file).name} replace the preset's. {own}".strip()
        entries |= given
    check_names(overrides, model_class)
    entries |= {name: Entry(value, "user") for name, value in overrides.items()}
    kept = tuple(name for name, entry in own_entries.items() if entries[name] is entry)
    return _build(model_class, entries, Provenance(preset, description, from_preset=kept, warnings=warnings))


def model_from(kind: str, document: dict[str, Any]) -> Model:
    """The model of a parsed parameter file that needs no preset."""
    model_class = _model_class(kind)
    return _build(model_class, _entries(document, model_class), Provenance("", document["description"]))


def model_package(kind: str) -> ModuleType:
    """The package that holds a model's class, presets and `calibrate`."""
    if kind not in _CLASSES:
        raise InputError(f"Unknown model kind '{kind}'. {suggest(kind, KINDS)}")
    return import_module(f"alm.models.{kind.replace('-', '_')}")


def preset_entries(kind: str, preset: str) -> dict[str, Entry]:
    """Every parameter of a preset. One that it leaves out has the model's default."""
    model_class = _model_class(kind)
    entries = _entries(_preset(kind, preset), model_class)
    defaults = {item.name: item.default for item in fields(model_class) if item.default is not MISSING}
    return {
        name: entries.get(name, Entry(defaults.get(name), "illustrative"))
        for name in model_class.parameter_names()
    }


def is_shipped(model: object) -> bool:
    """Whether it is one of our kinds, and no subclass."""
    kind = getattr(model, "kind", None)
    return kind in KINDS and type(model) is _model_class(kind)


def _model_class(kind: str) -> type[Model]:
    model_class: type[Model] = getattr(model_package(kind), _CLASSES[kind])
    return model_class


def _preset(kind: str, preset: str) -> dict[str, Any]:
    files = resources.files(model_package(kind)).joinpath("presets").iterdir()
    presets = {item.name.removesuffix(".toml"): item for item in sorted(files, key=lambda item: item.name)}
    if preset not in presets:
        raise InputError(f"{kind} has no preset '{preset}'. {suggest(preset, presets)}")
    return tomllib.loads(presets[preset].read_text(encoding="utf-8"))


def _build(model_class: type[Model], entries: dict[str, Entry], provenance: Provenance) -> Model:
    origins = {name: entry.origin for name, entry in entries.items()}
    values = {name: entry.value for name, entry in entries.items()}
    with located(model_class.kind):
        return model_class(**values, provenance=replace(provenance, origins=origins))


def _fit_warnings(document: dict[str, Any]) -> tuple[str, ...]:
    record = document.get("calibration", {})
    warnings = record.get("warnings", []) if isinstance(record, dict) else []
    if not isinstance(warnings, list) or not all(isinstance(text, str) for text in warnings):
        raise InputError(f"calibration.warnings is {warnings!r}. Use a list of sentences in quotes.")
    return tuple(warnings)


def check_names(names: dict[str, Any], model_class: type[Model]) -> None:
    """Refuse a name that is not one of the model's parameters."""
    known = model_class.parameter_names()
    for name in names:
        if name not in known:
            raise InputError(f"{model_class.kind} has no parameter '{name}'. {suggest(name, known)}")


def _entries(document: dict[str, Any], model_class: type[Model]) -> dict[str, Entry]:
    """The parameters that a file gives. An entry is `{ value, origin, note }` or a bare value."""
    keys = ("format", "kind", "description", "parameters", "calibration")
    for key in document:
        if key not in keys:
            raise InputError(f"Unknown key '{key}'. Parameters go under [parameters]. {suggest(key, keys)}")
    if document.get("kind") != model_class.kind:
        raise InputError(
            f'kind is {document.get("kind")!r}. Use a file that says kind = "{model_class.kind}".'
        )
    if not isinstance(document.get("description", ""), str):
        raise InputError(f"description is {document['description']!r}. Write text in quotes.")
    parameters = document.get("parameters")
    if not isinstance(parameters, dict):
        raise InputError("There is no [parameters] table. Add one, with a line for each parameter.")
    check_names(parameters, model_class)

    entries = {}
    for name, entry in parameters.items():
        entry = entry if isinstance(entry, dict) else {"value": entry}
        origin = entry.get("origin", "user")
        if "value" not in entry or entry.keys() - {"value", "origin", "note"} or origin not in _ORIGINS:
            raise InputError(
                f"parameters.{name} is {entry!r}. Give a bare value, or a table of value, note and origin "
                f"(one of {', '.join(_ORIGINS)})."
            )
        entries[name] = Entry(entry["value"], origin, str(entry.get("note", "")))
    return entries
