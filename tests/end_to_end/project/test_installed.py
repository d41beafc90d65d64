"""bwmult as an installed program."""

import os
import subprocess
import sys
from pathlib import Path

from tests.support.paths import ROOT
from tests.support.shell import run


def test_an_installed_wheel_runs_anywhere(tmp_path):
    site = tmp_path / "site packages"
    work = tmp_path / "my work"
    work.mkdir()

    def python(*arguments):
        return run(sys.executable, *arguments, cwd=work, PYTHONPATH=str(site), TMPDIR=str(work))

    install = python("-m", "pip", "install", "--no-deps", "--no-build-isolation", "--no-compile", "-t", site, ROOT)
    assert install.returncode == 0, install.stderr
    where = python("-c", "import bw_bench, bw_bench.cores as c; print(c.RTL, bw_bench.__path__[0])").stdout
    assert where.strip() == f"{site}/bw_bench/rtl {site}/bw_bench"
    installed_tests = {file.name for file in (site / "bw_flow" / "tb").glob("*.py")}
    assert installed_tests == {file.name for file in ROOT.glob("tb/*.py")}

    done = python(site / "bin" / "bwmult", "sim", "--width=4", "--out=.")
    assert "corners, exhaustive, random passed" in done.stdout, done.stderr
    assert sorted(path.suffix for path in work.iterdir()) == [".html", ".json", ".md", ".xml"]


def test_a_closed_pipe_is_not_a_wrong_design():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([Path(sys.executable).with_name("bwmult"), "explain", "1", "1"], stdout=writer, check=False)
    os.close(writer)
    assert done.returncode == 141
