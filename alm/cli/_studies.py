"""The commands that write, check and run a study. Each imports what it needs, so that --help is quick."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from alm._errors import InputError
from alm._output import check_folder
from alm.cli._terminal import plain_warnings, print_notes, print_toml, progress_bar

StudyPath = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file (TOML).")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the reports.")]
Paths = Annotated[int | None, typer.Option(metavar="N", help="Replaces the study's number of paths.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Replaces the study's seed.")]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Local processes [default: all cores].")]
Cluster = Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run on instead.")]

_OUT = Path("alm-output")


def demo(out: Out = _OUT, paths: Paths = None, seed: Seed = None, workers: Workers = None) -> None:
    """Run the example study: an invented fund on a real curve."""
    from alm.study import DEMO_STUDY

    run(DEMO_STUDY, out, paths, seed, workers)


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write them.")],
    example: Annotated[
        str, typer.Option(metavar="NAME", help="demo, uk-scheme, us-public-plan or saver.")
    ] = "demo",
) -> None:
    """Write an example study and its files, to edit."""
    from alm.study import write_example

    check_folder(folder)
    study = write_example(folder, example)
    print(f"Wrote {study} and its files. Edit them, then:\n  alm check {study}\n  alm run {study}")


def check(study: StudyPath) -> None:
    """Read every input, and say how it was understood."""
    from alm.study import explain, load_study

    with progress_bar() as progress:
        loaded = load_study(study, progress=progress)
    print_notes(explain(loaded))
    print("The study is ready to run.")


def run(
    study: StudyPath,
    out: Out = _OUT,
    paths: Paths = None,
    seed: Seed = None,
    workers: Workers = None,
    cluster: Cluster = None,
) -> None:
    """Run a study, and write its reports."""
    from alm.study.running import WorkersWarning, dask_cluster, head_start

    if cluster is not None and workers is not None:
        raise InputError("--workers has no effect with --cluster, which has workers of its own. Keep one.")
    with head_start(workers if cluster is None else 1) as early:
        from alm.inputs.schema import Simulation, parse
        from alm.study import load_study
        from alm.study.running import run_and_save

        if paths is not None:  # before any large file is read
            parse(Simulation, {"paths": paths})
        check_folder(out)
        with progress_bar() as progress:
            progress("Reading the study", None)
            loaded = load_study(study, progress=progress).with_simulation(paths=paths, seed=seed)
            place = nullcontext((early, workers)) if cluster is None else dask_cluster(cluster)
            with place as (executor, count), plain_warnings(WorkersWarning):
                results = run_and_save(loaded, str(study), out, count, executor, progress)
    print_notes(results.notes.query("topic == 'warning'").itertuples(index=False))
    for row in results.rounded.dropna(subset="entry").to_dict("records") if loaded.problems else ():
        checks = results.tables.get("rounded_checks")
        met = [] if checks is None else checks.loc[checks["optimizer"] == row["optimizer"], "met"].tolist()
        verdict = "meets the limits" if all(met) else "does not meet every limit in every model"
        print(f"# The optimum in whole points, to paste into the study.{f' It {verdict}.' if met else ''}")
        print_toml(row["entry"])
    _point_to(out)
    print(f"All figures: {(out / 'results.json').resolve()}")


def report(
    results: Annotated[Path, typer.Argument(metavar="RESULTS", help="The results.json of a run.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder [default: that of RESULTS].")
    ] = None,
) -> None:
    """Write both reports again, without simulating."""
    from alm.study import write_reports

    out = results.parent if out is None else out
    check_folder(out)
    write_reports(results, out)
    _point_to(out)


def _point_to(out: Path) -> None:
    print(f"Report:      {(out / 'report.html').resolve()}")
    print(f"Workbook:    {(out / 'report.xlsx').resolve()}")
