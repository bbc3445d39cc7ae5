"""Ctrl-C while the command is still importing its libraries."""

import subprocess
import sys

import pytest

PRESSED = """
import runpy, signal, sys, time
signal.signal(signal.SIGINT, signal.default_int_handler)

def plainly():
    signal.raise_signal(signal.SIGINT)

def as_another_error():
    try:
        plainly()
    except KeyboardInterrupt:
        raise ImportError("initialization failed") from None

def in_a_finaliser():
    type("Doomed", (), dict(__del__=lambda _: plainly()))()
    for _ in range(1000):
        time.sleep(0.01)

sys.addaudithook(lambda event, about: event == "import" and about[0] == "typer" and {}())
{}
"""


@pytest.mark.parametrize("how", ["plainly", "as_another_error", "in_a_finaliser"])
@pytest.mark.parametrize(
    "entry", ["from alm.cli import main; main()", "runpy.run_module('alm', run_name='__main__')"]
)
def test_ctrl_c_during_imports(how, entry):
    ended = subprocess.run([sys.executable, "-c", PRESSED.format(how, entry), "--help"], capture_output=True)
    assert (ended.returncode, ended.stdout, ended.stderr) == (130, b"", b"")
