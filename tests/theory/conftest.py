import pytest

from vitriblend.cli import main


@pytest.fixture
def run(capsys):
    """`vitriblend theory`, giving its status and what it printed."""

    def run(options, *more):
        status = main(["theory", *options.split(), *map(str, more)])
        return status, *capsys.readouterr()

    return run
