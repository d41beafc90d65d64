"""The FuseSoC core file, bw_mult.core."""

import os
import sys
import tomllib

import pytest
import yaml

from bw_bench.cores import rtl_files
from bw_flow.files.writing import scratch
from bw_flow.tools import process, toolchain
from tests.support.paths import ROOT

USER_CORE = """CAPI=2:
name: ::user:1
filesets:
  tb: {file_type: verilogSource, files: [user.v], depend: ["::bw_mult"]}
targets:
  sim: {filesets: [tb], toplevel: user, flow: sim, flow_options: {tool: icarus}}
"""
USER_BENCH = """module user;
  wire signed [11:0] p;
  bw_mult #(.A_WIDTH(7), .B_WIDTH(5)) u_mult (.a(-7'd37), .b(5'd11), .p(p));
  initial #1 $display("product %0d", p);
endmodule
"""


@pytest.fixture
def fusesoc():
    with scratch() as folder:
        # A copy, so that FuseSoC does not search .venv for cores.
        (folder / "bw" / "rtl").mkdir(parents=True)
        for file in [ROOT / "bw_mult.core", *(ROOT / "rtl").iterdir()]:
            (folder / "bw" / file.relative_to(ROOT)).write_bytes(file.read_bytes())
        (folder / "user.core").write_text(USER_CORE)
        (folder / "user.v").write_text(USER_BENCH)

        def run(tool, *arguments):
            path = os.pathsep.join([str(toolchain.require(tool).parent), os.environ["PATH"]])
            command = [sys.executable, "-m", "fusesoc.main", "--cores-root", ".", "run", *arguments]
            return process.run(command, folder, 120, {"PATH": path, "HOME": str(folder)})

        yield run


def test_the_core_has_the_file_list_and_the_version_of_the_package():
    core = yaml.safe_load((ROOT / "bw_mult.core").read_text())
    assert core["filesets"]["rtl"]["files"] == [f"rtl/{file.name}" for file in rtl_files()]
    assert core["name"] == "::bw_mult:" + tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]


@pytest.mark.parametrize(
    ("target", "flag"), [("lint", "--ADDER=PREFIX"), ("lint_mac", "--STAGES=3"), ("lint_seq", "--ROWS=2")]
)
def test_a_lint_target_passes(fusesoc, target, flag):
    done = fusesoc("verilator", f"--target={target}", "bw_mult", "--A_WIDTH=5", flag)
    assert done.status == 0, done.output


def test_parameters_reach_the_rtl(fusesoc):
    done = fusesoc("verilator", "--target=lint", "bw_mult", "--ARCH=BOOTH")
    assert done.status
    assert "ARCH_must_be_TREE_or_ARRAY" in done.output


def test_another_core_can_depend_on_it(fusesoc):
    done = fusesoc("iverilog", "--target=sim", "user")
    assert "product -407" in done.output


def test_the_core_file_has_only_keys_that_an_older_fusesoc_knows():
    """Before 2.4.4 it passes over a core with a `license`."""
    keys = yaml.safe_load((ROOT / "bw_mult.core").read_text()).keys()
    assert keys <= {"CAPI=2", "name", "description", "filesets", "parameters", "targets"}
