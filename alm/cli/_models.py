"""The command that exports a model's scenarios."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from alm._errors import InputError
from alm._output import check_folder
from alm.cli._studies import Paths, Seed, StudyPath
from alm.cli._terminal import progress_bar

_ALL_TERMS = [1 / 12, 0.25, 0.5, 0.75, *map(float, range(1, 121))]


class _Measure(StrEnum):
    P = "P"
    Q = "Q"


def scenarios(
    study: StudyPath,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Ending in .csv, .xlsx or .parquet.")],
    model: Annotated[
        str | None, typer.Option(metavar="NAME", help="Needed if the study has several.")
    ] = None,
    measure: Annotated[_Measure, typer.Option(help="P is the real world, Q is for pricing.")] = _Measure.P,
    terms: Annotated[str, typer.Option(metavar="YEARS", help="The terms of the yields, or all.")] = "1,10,30",
    paths: Paths = None,
    seed: Seed = None,
) -> None:
    """Export a model's indices, states and yields."""
    from alm.study import export_scenarios, load_study

    try:
        years = _ALL_TERMS if terms == "all" else [float(term) for term in terms.split(",")]
    except ValueError:
        raise InputError(f"--terms is '{terms}'. Give years separated by commas, such as 1,10,30.") from None
    check_folder(out.parent)
    with progress_bar() as progress:
        loaded = load_study(study, progress=progress).with_simulation(paths=paths, seed=seed)
    if model is None and len(loaded.models) > 1:
        raise InputError(
            f"The study has several models. Add --model with one of: {', '.join(loaded.models)}."
        )
    name = model or next(iter(loaded.models))
    with progress_bar() as progress:
        rows = export_scenarios(
            loaded, name, out, measure.value, years, lambda done: progress("Writing", done)
        )
    print(f"Wrote {rows:,} rows to {out}. Yields are annual effective zero rates.")
