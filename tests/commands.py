"""The command line, run in this process."""

import pytest

from rampmerge.cli import main


def command(capsys, *words):
    """The exit status, stdout and stderr."""
    with pytest.raises(SystemExit) as stop:
        main([str(word) for word in words])
    return stop.value.code, *capsys.readouterr()
