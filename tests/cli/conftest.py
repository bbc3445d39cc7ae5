from types import SimpleNamespace

import pytest

from alm.cli import main


@pytest.fixture
def command(capsys):
    """Runs `alm` with the arguments given, and returns its exit code and output."""

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(code=stop.value.code, out=out, err=err)

    return call
