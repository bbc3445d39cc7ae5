"""The commands that look at a study's models."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from alm._errors import InputError, printable
from alm._output import check_folder
from alm.cli._studies import Paths, Seed, StudyPath
from alm.cli._terminal import print_table, progress_bar

if TYPE_CHECKING:
    import pandas as pd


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


def validate(study: StudyPath, paths: Paths = None, seed: Seed = None) -> None:
    """Test each model's scenarios. Exits with 1 if a test fails."""
    import alm.models
    from alm.models import FALSE_ALARM, FEWEST_PATHS, available_paths
    from alm.study import load_study

    with progress_bar() as progress:
        loaded = load_study(study, progress=progress).with_simulation(paths=paths, seed=seed)
    settings = loaded.simulation.model_dump()
    settings["paths"] = paths or max(settings["paths"], FEWEST_PATHS)
    with progress_bar() as progress:
        progress("Testing the models", None)
        table = alm.models.validate(loaded.models, **settings)
    for model, tests in table.groupby("model", sort=False):
        print(f"{printable(str(model))}: {tests['passed'].sum()} of {len(tests)} tests pass")
        _print_tests(tests)
        print()
    stored = {name: count for name, model in loaded.models.items() if (count := available_paths(model))}
    for name, count in stored.items():
        print(f"{printable(name)}: the tests under Q do not apply, as its {count:,} paths are under P.")
    if table.empty:
        print("No test applies.")
        return
    print(
        f"{len(table)} tests on {'at most ' * bool(stored)}{settings['paths']:,} paths. "
        f"The tolerances allow for their number: sound models would fail in {FALSE_ALARM:.1%} of runs."
    )
    failed = table.loc[~table["passed"], "model"].unique()
    if len(failed):
        print(f"FAILED: {printable(', '.join(failed))}. Check the parameters before relying on the results.")
        raise typer.Exit(1)
    print("All tests pass.")


def _print_tests(tests: "pd.DataFrame") -> None:
    rows = [
        [
            f"{row['group']}: {row['test']}",
            *(f"{row[column]:.6f}" for column in ("expected", "found")),
            *(f"{row[column]:.1e}" for column in ("std_error", "tolerance")),
            "pass" if row["passed"] else "FAIL",
        ]
        for row in tests.to_dict("records")
    ]
    print_table(["Test", "Expected", "Found", "Std error", "Tolerance", "Result"], rows)
