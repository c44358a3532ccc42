"""`make setup` notices an environment that cannot serve. A stand-in for Python installs nothing."""

import shutil

import pytest
from projects import CHECKOUT, call

from vitriblend import bundle

# Passes every test of its version, and makes an environment by copying itself.
PYTHON = """#!/bin/sh
if [ "$2" = venv ]; then
    [ "$3" = --clear ] && rm -rf "$4" && shift
    mkdir -p "$3/bin" && cp -n "$0" "$3/bin/python"
fi
"""


def set_up(folder):
    """Whether `make setup` had anything to install."""
    done = call(["make", "setup", f"PYTHON={folder.parent / 'python'}"], folder)
    assert done.returncode == 0, done.stdout
    return "Installing" in done.stdout


@pytest.fixture
def checkout(tmp_path):
    folder = tmp_path / "my checkout"
    shutil.copytree(CHECKOUT / "envs", folder / "envs")
    for name in ("Makefile", "pyproject.toml"):
        shutil.copy(CHECKOUT / name, folder)
    (tmp_path / "python").write_text(PYTHON)
    (tmp_path / "python").chmod(0o755)
    assert set_up(folder)
    assert not set_up(folder)
    (folder / ".venv" / "old").touch()
    return folder


@pytest.mark.parametrize("move", [shutil.move, shutil.copytree])
def test_a_moved_or_copied_checkout_gets_a_new_environment(move, checkout):
    move(checkout, other := checkout.with_name("other"))
    assert set_up(other)
    assert not (other / ".venv" / "old").exists()
    assert not set_up(other)


def test_an_environment_of_an_unsuitable_python_is_replaced(checkout):
    (checkout / ".venv" / "bin" / "python").write_text("#!/bin/sh\nexit 1\n")
    assert set_up(checkout)
    assert not set_up(checkout)


def test_a_snakefile_of_another_checkout_is_noticed(tmp_path):
    assert not bundle.runs_other_checkout(CHECKOUT / "workflow")
    assert not bundle.runs_other_checkout(tmp_path)
    (tmp_path / "src" / "vitriblend").mkdir(parents=True)
    assert bundle.runs_other_checkout(tmp_path)


def test_the_catalog_claims_no_deployment_that_needs_a_clone():
    assert "conda: false" in (CHECKOUT / ".snakemake-workflow-catalog.yml").read_text()
