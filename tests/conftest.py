import os

# Two test workers, each with a thread pool for every core, would only hinder each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# On a busy machine, lines of progress would turn up among the messages that tests compare.
os.environ["HLITE_QUIET"] = "1"

from types import SimpleNamespace

import pytest
from support import ROOM, write_deck

from hlite_tools.cli import main


@pytest.fixture
def hlite(capsys):
    """Run the command line in this process, and demand an exit status."""

    def run(*arguments, status=0):
        try:
            found = main([str(argument) for argument in arguments])
        except SystemExit as stopped:
            found = stopped.code
        out, err = capsys.readouterr()
        assert found == status, err
        return SimpleNamespace(out=out, err=err)

    return run


@pytest.fixture
def room(tmp_path):
    return write_deck(tmp_path, ROOM, "1\nout\n001/00:00:00 5\n001/06:00:00 15\n", "001/01:00:00 power 1\n")
