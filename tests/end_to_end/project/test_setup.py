"""What the bench needs of the machine: each lack is named, with the way to mend it."""

import os
import shutil
import subprocess
import sys

import pytest

from bw_flow.tools import toolchain
from tests.support.paths import ROOT


@pytest.fixture
def old_icarus(write, monkeypatch):
    """PATH holds nothing but an Icarus that is too old to use."""
    program = write("#!/bin/sh\necho 'Icarus Verilog version 10.3 (stable)'\n", "bin/iverilog")
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(program.parent))
    monkeypatch.delenv("BWMULT_NO_FETCH", raising=False)


def test_a_tool_that_is_too_old_is_replaced_by_a_fetched_one(sim, old_icarus):
    assert toolchain.require("iverilog") == toolchain.cache() / "iverilog-13" / "bin" / "iverilog"
    assert sim("--top=bw_mult_pipe", "--width=2").json["verdict"] == "pass"


def test_a_fetch_that_fails_is_named(sim, old_icarus, write, tmp_path, monkeypatch):
    monkeypatch.setenv("BWMULT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(toolchain, "_FETCH_SCRIPT", write('raise SystemExit("no network")', "offline.py"))
    run = sim("--width=2")
    assert run.status == 2
    assert "fetching it from conda-forge" in run.err.splitlines()[0]
    assert "fetching it failed: no network" in run.err
    assert "conda install -c conda-forge iverilog" in run.err


def test_fetching_can_be_forbidden(sim, old_icarus, tmp_path, monkeypatch):
    monkeypatch.setenv("BWMULT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("BWMULT_NO_FETCH", "1")
    run = sim("--width=2")
    assert run.status == 2
    assert "forbids fetching" in run.err
    assert "conda install -c conda-forge iverilog" in run.err


@pytest.mark.parametrize(
    ("system", "release", "command"),
    [
        ("Linux", {"ID": "ubuntu", "ID_LIKE": "debian"}, "sudo apt install iverilog"),
        ("Linux", {"ID": "rocky", "ID_LIKE": "rhel centos fedora"}, "sudo dnf install iverilog"),
        ("Linux", {"ID": "nixos"}, "your system's package manager"),
        ("Darwin", {}, "brew install icarus-verilog"),
    ],
)
def test_nothing_is_fetched_for_another_processor(sim, old_icarus, tmp_path, monkeypatch, system, release, command):
    monkeypatch.setattr("platform.system", lambda: system)
    monkeypatch.setattr("platform.freedesktop_os_release", lambda: release)
    monkeypatch.setenv("BWMULT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr("platform.machine", lambda: "aarch64")
    run = sim("--width=2")
    assert run.status == 2
    assert "for x86-64, not aarch64" in run.err
    assert command in run.err
    assert not (tmp_path / "cache").exists()


def test_a_missing_libpython_is_named(sim, designs, monkeypatch):
    monkeypatch.setattr(toolchain, "find_libpython", lambda: None)
    for run in (sim("--width=2"), sim(designs / "lost_sign.v")):
        assert run.status == 2
        assert "sudo apt install libpython3-dev" in run.err


@pytest.mark.parametrize("minor", [10, 15])
def test_make_refuses_a_python_that_cocotb_refuses(write, tmp_path, minor):
    script = f"#!{sys.executable}\nimport sys\nsys.version_info = (3, {minor}, 0)\nexec(sys.argv[2])\n"
    python = write(script, "python")
    python.chmod(0o755)
    for name in ("Makefile", "requirements.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    command = ["make", "setup", f"PYTHON={python}"]
    done = subprocess.run(command, cwd=tmp_path, env={"PATH": os.defpath}, capture_output=True, text=True, check=False)
    assert "Python 3.11 to 3.14 is needed" in done.stderr
    assert not (tmp_path / ".venv").exists()
