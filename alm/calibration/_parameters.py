"""Parameters on their way into a fit, and out of it into the parameter file."""

import json
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from alm._errors import InputError
from alm.inputs.schema import CalibrationSpec
from alm.models import Entry
from alm.models.estimation import Fit


def plain(value: Any) -> Any:
    """A parameter's value as Python's own numbers and lists."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(each) for key, each in value.items()}
    return [plain(each) for each in value] if isinstance(value, list | tuple) else value


def has_free(value: Any) -> bool:
    """Whether a value of [fixed] leaves entries free, by `nan`."""
    return any(map(has_free, value)) if isinstance(value, list) else value != value


def starting_values(spec: CalibrationSpec, preset: Mapping[str, Any]) -> dict[str, Any]:
    """The spec's initial values under its fixed ones, with the preset's for free entries that have none."""
    values = dict(spec.initial)
    for name, held in spec.fixed.items():
        if not has_free(held):
            if name in spec.initial:
                raise InputError(f"initial.{name} has no effect, as it is fixed. Remove one of the two.")
            values[name] = held
            continue
        if not isinstance(held, list):
            raise InputError(f"fixed.{name} is nan, which holds nothing. Give a value, or remove it.")
        try:
            mask, base = (np.array(each, dtype=float) for each in (held, values.get(name, preset[name])))
        except (TypeError, ValueError):
            mask, base = np.empty(0), np.empty(1)
        if mask.shape != base.shape:
            raise InputError(
                f"fixed.{name} has free entries, so it needs numbers in the shape of its starting value, "
                f"{plain(values.get(name, preset[name]))!r}. Correct it, or give one under [initial]."
            )
        values[name] = np.where(np.isnan(mask), base, mask).tolist()
    return values


def final_entries(
    spec: CalibrationSpec, preset: Mapping[str, Entry], start: Mapping[str, Any], fit: Fit
) -> dict[str, Entry]:
    """Every parameter after the fit. start: as `starting_values` gives them."""
    entries = {}
    for name, entry in preset.items():
        remark = fit.remarks.get(name, "")
        if name in spec.fixed and not (has_free(spec.fixed[name]) and name in fit.parameters):
            free = " Its free entries are not estimated." if has_free(spec.fixed[name]) else ""
            entries[name] = Entry(start[name], "user", f"Held fixed.{free}")
        elif name in fit.parameters:
            held = "Some entries were held fixed." if name in spec.fixed else ""
            note = " ".join(filter(None, (_errors(name, fit, remark), held, remark)))
            origin = "user" if name in fit.stated else "fitted"
            entries[name] = Entry(plain(fit.parameters[name]), origin, note or "Set by the fit.")
        elif name in spec.initial:
            raise InputError(f"initial.{name}: the method does not estimate it. Move it to [fixed].")
        else:
            # A source stays true; what a preset says of a value's effects may not, after a fit.
            source = entry.note if entry.origin == "published" else ""
            note = f"Not estimated: the value of the preset '{spec.preset}'. {remark or source}"
            entries[name] = Entry(plain(entry.value), entry.origin, note.strip())
    return entries


def _errors(name: str, fit: Fit, remark: str) -> str:
    """A sentence on the standard errors of a parameter, or of its entries."""
    own = [each for each in fit.estimates if each.name.partition("[")[0] == name]
    known = [
        f"{each.name.removeprefix(name)} {each.std_error:.3g}".strip()
        for each in own
        if each.std_error is not None and np.isfinite(each.std_error)
    ]
    if known:
        return f"Standard error{'s' if len(known) > 1 else ''} {'; '.join(known)}."
    reasons = dict.fromkeys(each.note.rstrip(".") for each in own if each.note.lower() not in remark.lower())
    if reasons:
        return f"No standard error ({'; '.join(reasons)})."
    return "No standard error." if own else ""


def toml_value(value: Any) -> str:
    """A value in TOML. Numbers keep every digit."""
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Mapping):
        return "{ " + ", ".join(toml_line(key, each) for key, each in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    return str(value)


def toml_line(key: str, value: Any) -> str:
    """`key = value` in TOML."""
    return f"{key if re.fullmatch(r'[A-Za-z0-9_-]+', key) else toml_value(key)} = {toml_value(value)}"


def parameter_file(
    kind: str,
    description: str,
    record: Mapping[str, Any],
    entries: Mapping[str, Entry],
    use: str = "a model's",
) -> str:
    """The text of a parameter file. record: how it was made, for its [calibration] table."""
    lines = [
        f"# Written by alm calibrate. A study takes it as {use} `file`.",
        *(toml_line(*pair) for pair in (("format", 1), ("kind", kind), ("description", description))),
        "\n[parameters]",
        *(
            toml_line(name, entry._asdict())
            if entry.value is not None
            else f"# {name} is left for the model to derive."
            for name, entry in entries.items()
        ),
        "\n[calibration]",
        *(toml_line(key, value) for key, value in record.items()),
    ]
    return "\n".join(lines) + "\n"
