"""The list of commands."""

from typing import Annotated

import typer

from alm.cli import _calibrate, _models, _serve, _studies, _tables, _validate
from alm.cli.annuity import annuity

app = typer.Typer(
    help="Asset-liability studies for pension funds. Start with: alm demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    _studies.demo,
    _studies.init,
    _studies.check,
    _studies.run,
    _studies.report,
    _serve.serve,
    annuity,
    _validate.validate,
    _models.scenarios,
    _calibrate.calibrate,
    _tables.tables,
):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"pension-alm {version('pension-alm')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass
