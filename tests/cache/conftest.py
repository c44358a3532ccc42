import tarfile
from pathlib import Path

import pytest
from projects import Project


@pytest.fixture
def released(tmp_path):
    """A working folder with the results that release f82ad10 wrote."""
    with tarfile.open(Path(__file__).with_name("released.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    return Project(tmp_path, config=Path(__file__).with_name("released.yaml"))
