"""The example of an FIR filter passes, and can fail."""

import os
import runpy
from xml.etree import ElementTree

import pytest

from bw_flow.tools import toolchain
from tests.support.paths import ROOT

EXAMPLE = ROOT / "examples" / "fir" / "test_fir.py"


@pytest.fixture
def simulate(monkeypatch):
    monkeypatch.setenv("PATH", str(toolchain.require("iverilog").parent), prepend=os.pathsep)
    for name in [name for name in os.environ if name.startswith("COCOTB_")]:
        monkeypatch.delenv(name)
    # By default cocotb rewrites the assertions of every library that it loads, which takes longer than the test.
    monkeypatch.setenv("COCOTB_REWRITE_ASSERTION_FILES", "test_*.py")
    return runpy.run_path(str(EXAMPLE))["simulate"]


@pytest.mark.parametrize("parameters", [{}, {"TAPS": 5, "X_WIDTH": 4, "H_WIDTH": 9}], ids=["default", "odd"])
def test_the_filter_matches_numpy(simulate, tmp_path, parameters):
    results = ElementTree.parse(simulate(tmp_path, **parameters))
    assert len(results.findall(".//testcase")) == 4
    assert not results.findall(".//failure") + results.findall(".//skipped")


def test_a_filter_short_of_one_guard_bit_fails(simulate, tmp_path):
    with pytest.raises(SystemExit, match="FAILED"):
        simulate(tmp_path, Y_WIDTH=20)
