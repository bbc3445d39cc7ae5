"""The command that fits a model to history."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from alm._errors import InputError
from alm._output import check_folder
from alm.cli._terminal import print_notes, print_table, progress_bar


def calibrate(
    kind: Annotated[
        str, typer.Argument(metavar="KIND", help="The model, such as five-factor, lee-carter or cbd.")
    ],
    spec: Annotated[Path, typer.Argument(metavar="SPEC.toml", help="Names the data to fit.")],
    out: Annotated[
        Path, typer.Option(metavar="PARAMETERS.toml", help="The parameter file. The report goes beside it.")
    ],
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The data's files, if not beside the spec.")
    ] = None,
) -> None:
    """Fit a model to history. Exits with 1 if the fit fails."""
    import alm.calibration
    from alm.calibration import report_path
    from liabilities.longevity import TREND_KINDS

    report_path(out)
    if out.resolve() == spec.resolve():
        raise InputError(f"--out is {out}, which would overwrite the spec. Choose another name.")
    check_folder(out.parent)
    with progress_bar() as progress:
        calibration = alm.calibration.calibrate(kind, spec, data, progress)
        progress("Writing the report", None)
        written = calibration.save(out)
    fit = calibration.fit
    if fit.failure is None:
        print(f"{kind}: {calibration.description}")
        rows = [[name, f"{value:.6g}", _error(error, note)] for name, value, error, note in fit.estimates]
        print_table(["Parameter", "Estimate", "Std error"], rows)
    print_notes(("warning", text) for text in calibration.warnings)
    if fit.failure is not None:
        kept = f" {out} is from an earlier run, and is unchanged." if out.exists() else ""
        print(f"The fit failed: {fit.failure}", file=sys.stderr)
        print(f"No parameter file is written.{kept} See {written[0]}.", file=sys.stderr)
        raise typer.Exit(1)
    use = "a longevity trend's" if kind in TREND_KINDS else "a model's"
    print(f"Wrote {written[0]}, for {use} `file` in a study, and the fit report {written[1]}.")


def _error(error: float | None, note: str) -> str:
    if error is not None:
        return f"{error:.3g}"
    return "held" if "held" in note.lower() else "n/a"
