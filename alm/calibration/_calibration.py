"""From a spec file to a fitted model, its parameter file and its report."""

import inspect
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from importlib import import_module
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from alm._errors import InputError, located, suggest
from alm._fingerprints import record_fingerprint
from alm._output import write_files
from alm.calibration._mortality import (
    death_rates,
    fit_sexes,
    population,
    summary,
    trend_description,
    trend_entries,
)
from alm.calibration._parameters import final_entries, parameter_file, starting_values
from alm.inputs.deaths import read_deaths
from alm.inputs.history import HistoryReading, read_history
from alm.inputs.schema import CalibrationSpec, read_spec, read_trend_spec
from alm.models import KINDS, Entry, Model, check_names, make_model, model_from, model_package, preset_entries
from alm.models.estimation import Fit, History, Progress, fit_moments
from liabilities import LiabilityError
from liabilities.longevity import TREND_KINDS, Trend, trend_from


@dataclass(frozen=True, eq=False)
class Calibration:
    """A fit with what it was fitted to.

    model: the fitted model or longevity trend; None if the fit failed, and then `fit.failure` says why.
    warnings: on the data, then on the fit.
    """

    history: History
    fit: Fit
    model: Model | Trend | None
    description: str
    warnings: tuple[str, ...]
    _parameters: str = field(repr=False)
    _report: Mapping[str, Any] = field(repr=False)

    def save(self, path: str | PathLike[str]) -> list[Path]:
        """Write the parameter file, and the report beside it as .html; return the paths written.

        A failed fit writes only the report, and leaves an earlier parameter file as it is.
        """
        from reports.fit import render_fit

        path = Path(path)
        contents = {report_path(path).name: render_fit(self._report).encode()}
        if self.model is not None:
            contents = {path.name: self._parameters.encode(), **contents}
        write_files(path.parent, contents)
        return [path.parent / name for name in contents]


def report_path(parameters: Path) -> Path:
    """Where the report goes, given the parameter file's path."""
    if parameters.suffix.lower() != ".toml" or parameters.is_dir():
        raise InputError(f"{parameters} cannot be the parameter file. Name a file that ends in .toml.")
    return parameters.with_suffix(".html")


def calibrate(
    kind: str,
    spec: str | PathLike[str],
    data: str | PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Calibration:
    """Fit the model `kind` to the history that the file `spec` names, found in `data` or beside the spec.

    progress: told the present task, and the share done if that is known.
    Bad input raises InputError. A fit that fails does not: it has no `model`.
    """
    from alm.calibration._report import report_data

    if kind not in (*KINDS, *TREND_KINDS):
        raise InputError(f"Unknown model kind '{kind}'. {suggest(kind, (*KINDS, *TREND_KINDS))}")
    if data is not None and not Path(data).is_dir():
        raise InputError(f"{data} is not a folder. Name the folder that holds the history's files.")
    path = Path(spec)
    folders = [path.parent] if data is None else [Path(data), path.parent]
    if kind in TREND_KINDS:
        return _calibrate_trend(kind, path, folders)
    settings = read_spec(path)
    with located(str(path)):
        _check_kind(settings.kind, kind)
        preset = make_model(kind, settings.preset)
        for table, names in (("fixed", settings.fixed), ("initial", settings.initial)):
            with located(table):
                check_names(names, type(preset))
        method, options = _method(kind, settings.options)
        values = starting_values(settings, preset.parameters)
        with located("With the fixed and initial values"):
            start = make_model(kind, settings.preset, **values)
        if progress:
            progress("Reading the history", None)
        # Each moment is taken over its own dates, so gaps do that method no harm. The report lists them.
        reading = read_history(settings, folders, warn_of_gaps=method is not fit_moments)
        import_module("scipy.linalg")  # so that its BLAS is limited too
        with threadpool_limits(1):  # a search should not depend on the number of cores
            fit = method(reading.history, start, settings.fixed, progress=progress, **options)
        entries = preset_entries(kind, settings.preset)
        if fit.failure is None:
            entries = final_entries(settings, entries, values, fit)

    hashes: dict[str, str] = {}
    record_fingerprint(hashes, path.name, path)
    hashes |= reading.hashes
    record = _record(settings, reading, fit, hashes)
    description = _description(settings, reading, entries)
    text, model = "", None
    if fit.failure is None:
        text = parameter_file(kind, description, record, entries)
        try:
            model = model_from(kind, tomllib.loads(text))
        except InputError as error:
            fit = replace(fit, failure=f"The estimates do not make a usable model. {error}")
    warnings = (*reading.warnings, *fit.warnings)
    report = report_data(fit, reading, record, description, warnings, entries if model else {})
    return Calibration(reading.history, fit, model, description, warnings, text, report)


def _calibrate_trend(kind: str, path: Path, folders: list[Path]) -> Calibration:
    spec = read_trend_spec(path)
    hashes: dict[str, str] = {}
    record_fingerprint(hashes, path.name, path)
    with located(str(path), LiabilityError), threadpool_limits(1):
        _check_kind(spec.kind, kind)
        reading = read_deaths(spec, folders, hashes)
        fits = fit_sexes(kind, spec, reading.value)
        fit, history = summary(spec, fits), death_rates(reading.value)
        description, warnings = trend_description(spec, kind), (*reading.warnings, *fit.warnings)
        record = {
            "version": version("pension-alm"),
            "options": {"likelihood": fit.parameters["likelihood"], "clip": spec.options.clip},
            "method": fit.method,
            "log_likelihood": fit.log_likelihood,
            "warnings": warnings,
            "sha256": hashes,
        }
        text = parameter_file(kind, description, record, trend_entries(fit), "a longevity trend's")
        trend = trend_from(tomllib.loads(text))
    report = record | {
        "kind": kind,
        "description": description,
        "frequency": "annual",
        "dates": history.dates,
        "estimates": [each._asdict() for each in fit.estimates],
        "populations": [population(sex, each) for sex, each in fits.items()],
        "notes": reading.notes,
    }
    return Calibration(history, fit, trend, description, warnings, text, report)


def _check_kind(stated: str | None, kind: str) -> None:
    if stated not in (None, kind):
        raise InputError(f"kind is '{stated}', but the model to fit is '{kind}'. Make them agree.")


def _method(kind: str, options: Mapping[str, Any]) -> tuple[Callable[..., Fit], dict[str, Any]]:
    """The fit that the options choose, the model's own unless they say "moments", and its keywords."""
    method, keywords = model_package(kind).calibrate, dict(options)
    if keywords.get("method") == "moments":
        method = fit_moments
        del keywords["method"]
    elif "method" in keywords and "method" not in inspect.signature(method).parameters:
        raise InputError(
            f'options.method is {keywords["method"]!r}. Use "moments", or remove it for the model\'s own fit.'
        )
    _check_options(keywords, method, kind)
    return method, keywords


def _check_options(options: Mapping[str, Any], method: Callable[..., Fit], kind: str) -> None:
    keywords = inspect.signature(method).parameters.values()
    known = [each.name for each in keywords if each.kind is each.KEYWORD_ONLY and each.name != "progress"]
    for name in options:
        if name not in known:
            hint = suggest(name, known) if known else "It has none: remove [options]."
            raise InputError(f"options: The fit of {kind} has no option '{name}'. {hint}")


def _record(
    spec: CalibrationSpec, reading: HistoryReading, fit: Fit, hashes: Mapping[str, str]
) -> dict[str, Any]:
    """What it takes to make the fit again, without the folders of the analyst's machine."""
    dates = reading.history.dates
    record: dict[str, Any] = {"version": version("pension-alm"), "preset": spec.preset}
    if dates:
        record |= {"frequency": spec.frequency, "start": dates[0], "end": dates[-1], "dates": len(dates)}
    if spec.options:
        record["options"] = spec.options
    return record | {"method": fit.method, "warnings": [*reading.warnings, *fit.warnings], "sha256": hashes}


def _description(spec: CalibrationSpec, reading: HistoryReading, entries: Mapping[str, Entry]) -> str:
    """What the board's report says of these parameters."""
    dates = reading.history.dates
    files = ", ".join(reading.hashes)
    basis = (
        f"{spec.frequency} history from {dates[0]} to {dates[-1]} ({files})"
        if dates
        else "targets, not to history"
    )
    sentences = [spec.description, f"Fitted to {basis}."]
    if any(entry.origin not in ("fitted", "user") for entry in entries.values()):
        sentences.append(f"Parameters that the method does not estimate keep the values of '{spec.preset}'.")
    return " ".join(filter(None, sentences))
