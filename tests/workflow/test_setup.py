"""`make setup` notices an environment that cannot serve. A stand-in for Python installs nothing."""

import os
import shutil
from pathlib import Path

import pytest
import yaml
from projects import CHECKOUT, call

from vitriblend import bundle
from vitriblend.errors import InputError
from vitriblend.execution import conda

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


@pytest.mark.parametrize(
    ("system", "libc", "refusal"),
    [
        ("Linux aarch64", "echo glibc 2.28", None),
        ("Darwin arm64", "false", None),
        ("Linux x86_64", "echo glibc 2.17", "Linux x86_64 with glibc 2.17"),
        ("Linux x86_64", "false", "Linux x86_64 with no glibc"),
        ("Linux ppc64le", "echo glibc 2.34", "Linux ppc64le"),
        ("Darwin x86_64", "false", "Darwin x86_64"),
        ("MINGW64_NT-10.0 x86_64", "false", "MINGW64"),
    ],
)
def test_a_platform_without_wheels_is_refused_at_once(system, libc, refusal, checkout, monkeypatch):
    shutil.rmtree(checkout / ".venv")
    for name, code in {"uname": f"echo {system}", "getconf": libc}.items():
        (checkout.parent / name).write_text(f"#!/bin/sh\n{code}\n")
        (checkout.parent / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(checkout.parent), prepend=os.pathsep)
    done = call(["make", "setup", f"PYTHON={checkout.parent / 'python'}"], checkout)
    assert (done.returncode == 0) == (checkout / ".venv").exists() == (refusal is None)
    assert refusal is None or f"does not run on {refusal}" in done.stdout


def test_the_conda_environment_stands_alone_and_follows_the_pins(checkout, monkeypatch):
    monkeypatch.chdir(checkout.parent)
    shutil.copytree(CHECKOUT / "workflow" / "envs", checkout / "workflow" / "envs")

    def packages():
        text = Path(conda.environment_file(checkout)).read_text()
        return yaml.safe_load(text)["dependencies"][-1]["pip"]

    for pin in ("tqdm==4.66.0", "tqdm==4.67.0"):
        (checkout / "envs" / "requirements.txt").write_text(f"# pins\n{pin}\n")
        assert packages() == [pin, f"--editable {checkout.as_uri()}"]
    with pytest.raises(InputError, match="needs a clone"):
        conda.environment_file(checkout / "workflow")


def test_a_snakefile_of_another_checkout_is_noticed(tmp_path):
    assert not bundle.runs_other_checkout(CHECKOUT / "workflow")
    assert not bundle.runs_other_checkout(tmp_path)
    (tmp_path / "src" / "vitriblend").mkdir(parents=True)
    assert bundle.runs_other_checkout(tmp_path)


def test_the_catalog_claims_no_deployment_that_needs_a_clone():
    assert "conda: false" in (CHECKOUT / ".snakemake-workflow-catalog.yml").read_text()
