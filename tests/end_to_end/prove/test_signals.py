"""A proof that is killed."""

import sys
from pathlib import Path

import psutil
import pytest

from tests.support.processes import assert_all_end, wait_for

BWMULT = Path(sys.executable).with_name("bwmult")


@pytest.mark.parametrize("flags", [[], ["--adder=PREFIX,INFERRED", "--jobs=2"]], ids=["alone", "in a pool"])
def test_a_killed_proof_leaves_no_yosys(flags):
    bwmult = psutil.Popen([BWMULT, "prove", "--width=128", *flags])

    def running_yosys():
        assert bwmult.poll() is None, "the proof has ended"
        return [child for child in bwmult.children(recursive=True) if "script.ys" in child.cmdline()]

    tools = wait_for(running_yosys)
    bwmult.kill()
    bwmult.wait()
    assert_all_end(tools, seconds=3)
