"""The command that tests a study's models."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from alm._errors import InputError, printable
from alm.cli._studies import Paths, Seed, StudyPath
from alm.cli._terminal import print_notes, print_table, progress_bar

if TYPE_CHECKING:
    import pandas as pd

    from alm.study import BackTest, Study


def validate(
    study: StudyPath,
    paths: Paths = None,
    seed: Seed = None,
    history: Annotated[
        Path | None,
        typer.Option(metavar="SPEC.toml", help="Also back-test on the series of this calibration spec."),
    ] = None,
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The history's files, if not beside the spec.")
    ] = None,
) -> None:
    """Test each model's scenarios, and set them beside history. Exits with 1 if a test fails."""
    import alm.models
    from alm.models import FEWEST_PATHS
    from alm.study import back_test, load_study, read_past_years

    if data is not None and history is None:
        raise InputError("--data has no effect without --history. Add --history SPEC.toml, or remove it.")
    years, warnings = read_past_years(history, data) if history else ([], [])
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
    _print_sense(loaded, settings["paths"])
    if history:
        with progress_bar() as progress:
            tested = back_test(loaded, years, paths or FEWEST_PATHS, progress)
        _print_record(tested)
        print_notes(("warning", text) for text in warnings)
    _conclude(loaded, table, settings["paths"])


def _conclude(study: "Study", table: "pd.DataFrame", paths: int) -> None:
    from alm.models import FALSE_ALARM, available_paths

    stored = {name: count for name, model in study.models.items() if (count := available_paths(model))}
    for name, count in stored.items():
        print(f"{printable(name)}: the tests under Q do not apply, as its {count:,} paths are under P.")
    if table.empty:
        print("No test applies.")
        return
    print(
        f"{len(table)} tests on {'at most ' * bool(stored)}{paths:,} paths. "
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


def _print_sense(study: "Study", paths: int) -> None:
    from alm.models import economic_sense

    implausible = []
    for name, model in study.models.items():
        with progress_bar() as progress:
            progress(f"Setting {name} beside history", None)
            table = economic_sense(model, study.presets, paths, study.simulation.years, study.simulation.seed)
        if table.empty:
            print(f"{printable(name)} has too few paths to set beside history.\n")
            continue
        print(f"Economic sense of {printable(name)}: {table['met'].sum()} of {len(table)} figures in range")
        rows = [
            [
                row["label"],
                row["markets"],
                _span(row["figure"], row["history_low"], row["history_high"]),
                _span(row["figure"], row["low"], row["high"]),
                *(_figure(row["figure"], row[column]) for column in ("value", "std_error")),
                "in range" if row["met"] else "OUTSIDE",
            ]
            for row in table.to_dict("records")
        ]
        print_table(["Figure", "History of", "History", "Range", "Found", "Std error", "Verdict"], rows, 2)
        print()
        implausible += [] if table["met"].all() else [name]
    if implausible:
        print(
            f"OUTSIDE the range of economic sense: {printable(', '.join(implausible))}. "
            "That is a verdict on the parameters and views, and not a failed test of the simulation.\n"
        )


def _figure(name: str, value: float) -> str:
    return f"{value:z.2f}" if name.endswith(("_correlation", "_ratio")) else f"{value:z.2%}"


def _span(name: str, low: float, high: float) -> str:
    if math.isnan(low):
        return ""
    if math.isinf(low) or math.isinf(high):
        return f"at most {_figure(name, high)}" if math.isinf(low) else f"at least {_figure(name, low)}"
    return " to ".join(dict.fromkeys((_figure(name, low), _figure(name, high))))


def _print_record(tested: "BackTest") -> None:
    from alm.study import CHANCE

    first, last = tested.bands["year"].agg(["min", "max"])
    for model, record in tested.record.groupby("model", sort=False):
        print(f"Back-test of {printable(str(model))}: years outside its 5-95% band, {first} to {last}")
        rows = [
            [
                row["series"],
                *(str(row[column]) for column in ("years", "below", "above")),
                f"{row['fewest']} to {row['most']}",
                _verdict(row["below"] + row["above"], row["fewest"], row["most"]),
                " ".join(map(str, row["missed"])),
            ]
            for row in record.to_dict("records")
        ]
        print_table(["Series", "Years", "Below", "Above", "Chance allows", "Verdict", "Which"], rows)
        print()
    print(
        "A right model is outside in one year of ten, and within what chance allows in at least "
        f"{CHANCE:.0%} of histories. For a model that was fitted to these years, the test is in sample."
    )
    print(*map(printable, tested.notes), "", sep="\n")


def _verdict(outside: int, fewest: int, most: int) -> str:
    return "TOO OFTEN" if outside > most else "TOO SELDOM" if outside < fewest else "as chance"
