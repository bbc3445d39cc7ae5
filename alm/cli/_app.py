"""The list of commands, and what happens on bad input."""

import errno
import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from alm._errors import InputError, printable
from alm.cli import _calibrate, _models, _studies, _tables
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
    annuity,
    _models.validate,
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


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit. Bad input exits with 2 and one message, and Ctrl-C with 130."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a fund's name may not fit the console's code page
    try:
        try:
            app(args=arguments, prog_name="alm")
        finally:
            sys.stdout.flush()
    except OSError as error:  # the reader has left, as `head` does; Python would flush again on exit
        on_windows = sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None
        if not (isinstance(error, BrokenPipeError) or on_windows):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
    except MemoryError:
        print("Error: the memory ran out. Use fewer paths, years or strategies.", file=sys.stderr)
        sys.exit(2)
    except InputError as error:
        print(f"Error: {printable(str(error))}", file=sys.stderr)
        sys.exit(2)
