"""The command that serves the what-if page."""

import sys
from typing import Annotated

import typer

from alm._errors import InputError
from alm.cli._studies import StudyPath


def serve(
    study: StudyPath,
    port: Annotated[int, typer.Option(metavar="N", help="The port; 0 picks a free one.")] = 0,
    paths: Annotated[int, typer.Option(metavar="N", help="The paths behind each answer.")] = 2000,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Try ideas on a page in your browser, until Ctrl-C."""
    import alm.web
    from alm.inputs.schema import Simulation, parse

    if not 0 <= port <= 65535:
        raise InputError(f"--port is {port}. Give one from 1024 to 65535, or 0 to pick a free one.")
    parse(Simulation, {"paths": paths})

    def announce(address: str) -> None:
        print(address, flush=True)
        if sys.stderr.isatty():
            print("The page is at that address, on this machine only. Ctrl-C stops it.", file=sys.stderr)
        if not no_browser:
            _open_browser(address)

    alm.web.serve(study, port=port, paths=paths, announce=announce)


def _open_browser(address: str) -> None:
    """From another process, as a browser may print on our standard output, or not return until it closes."""
    import subprocess
    import threading

    command = [sys.executable, "-I", "-m", "webbrowser", "-t", address]
    nowhere = subprocess.DEVNULL
    opener = subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere, start_new_session=True)
    threading.Thread(target=opener.wait, daemon=True).start()
