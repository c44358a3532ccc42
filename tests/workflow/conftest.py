"""The package installed from its wheel, and one finished run of it, both in paths with spaces."""

import site
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from projects import CHECKOUT, Project, call, draw_coarsely


def succeed(*command):
    done = call([str(word) for word in command], CHECKOUT)
    assert done.returncode == 0, done.stdout


@pytest.fixture(scope="session")
def installation(tmp_path_factory):
    """An environment with its own copy of the package, and the other libraries of this one."""
    folder = tmp_path_factory.mktemp("installed") / "my environment"
    venv.create(folder, symlinks=True)
    succeed(sys.executable, "-m", "hatchling", "build", "--target=wheel", f"--directory={folder}")
    (wheel,) = folder.glob("*.whl")
    pip = (sys.executable, "-m", "pip", "--python", folder / "bin" / "python")
    succeed(*pip, "install", "--no-deps", "--no-index", wheel)
    packages = Path(sysconfig.get_path("purelib", vars={"base": folder}))
    (packages / "libraries.pth").write_text("\n".join(site.getsitepackages()))
    draw_coarsely(packages / "vitriblend" / "bundled" / "config" / "figures.mplstyle")
    # The MPI library is looked for under the running environment's prefix.
    for library in Path(sys.prefix, "lib").iterdir():
        if not (folder / "lib" / library.name).exists():
            (folder / "lib" / library.name).symlink_to(library)
    return folder


@pytest.fixture(scope="session")
def package(installation):
    """The installed code, which tests may edit."""
    return Path(sysconfig.get_path("purelib", vars={"base": installation}), "vitriblend")


@pytest.fixture(scope="session")
def new_project(installation, tmp_path_factory):
    def make():
        folder = tmp_path_factory.mktemp("project") / "my blends"
        folder.mkdir()
        return Project(folder, installation / "bin" / "python")

    return make


@pytest.fixture(scope="session")
def first_run(new_project):
    project = new_project()
    return project, project.run("--cores", "2")


@pytest.fixture
def finished(first_run):
    return first_run[0]
