"""Which program is taken, and how one is fetched."""

import asyncio
import os
from pathlib import Path

import pytest
import rattler

from bw_flow.tools import fetch, toolchain


@pytest.fixture
def only_on_path(write, monkeypatch):
    """Put a program that prints this version alone on PATH. Each call of it adds a line to the file NAME.calls."""

    def install(name, version):
        program = write(f"#!/bin/sh\necho '{version}'\necho call >> \"$0.calls\"\n", f"bin/{name}")
        program.chmod(0o755)
        monkeypatch.setenv("PATH", str(program.parent))
        monkeypatch.delenv("BWMULT_NO_FETCH", raising=False)
        return program

    return install


@pytest.mark.parametrize(("version", "taken"), [("5.038", False), ("5.040", True)])
def test_verilator_must_count_each_direction_of_a_toggle(only_on_path, version, taken):
    program = only_on_path("verilator", f"Verilator {version} 2025-07-08")
    assert (toolchain.require("verilator") == program) is taken


def test_a_program_is_asked_for_its_version_again_only_once_it_has_changed(only_on_path):
    program = only_on_path("yosys", "Yosys 0.69")
    assert toolchain.require("yosys") == program
    assert toolchain.require("yosys") == program
    assert program.with_suffix(".calls").read_text() == "call\n"
    only_on_path("yosys", "Yosys 0.70")
    os.utime(program, (0, 0))
    assert "0.70" in toolchain.version_text(program, "-V")


def test_a_missing_tool_is_fetched_into_the_cache(write, tmp_path, monkeypatch):
    script = "import os, sys; os.mkdir(sys.argv[2]); print(*sys.argv[1:], file=open(sys.argv[2] + '/arguments', 'w'))"
    monkeypatch.setattr(toolchain, "_FETCH_SCRIPT", write(script, "fake_fetch.py"))
    monkeypatch.setattr("platform.machine", lambda: "x86_64")
    monkeypatch.setenv("PATH", str(tmp_path / "nothing"))
    monkeypatch.setenv("BWMULT_CACHE", str(tmp_path))
    monkeypatch.delenv("BWMULT_NO_FETCH", raising=False)
    prefix = tmp_path / "iverilog-13"
    assert toolchain.require("iverilog") == prefix / "bin" / "iverilog"
    assert (prefix / "arguments").read_text() == f"iverilog=13 {prefix} {tmp_path}\n"
    assert (prefix / ".complete").exists()


def test_downloads_go_into_the_cache(tmp_path, monkeypatch):
    seen = {}

    async def solve(_channels, _specs, gateway, **_):
        seen["repodata"] = gateway
        return []

    async def install(_records, cache_dir, **_):
        seen["packages"] = cache_dir

    monkeypatch.setattr(rattler, "solve", solve)
    monkeypatch.setattr(rattler, "install", install)
    monkeypatch.setattr(rattler, "Gateway", Path)
    asyncio.run(fetch.install("yosys", prefix=tmp_path / "yosys", cache=tmp_path))
    assert seen == {"repodata": tmp_path / "repodata", "packages": tmp_path / "packages"}
