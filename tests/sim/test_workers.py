"""An answer counts only if the one cocotb test ran."""

import pytest

from bw_flow.errors import BenchError
from bw_flow.kinds.cores import Core
from bw_flow.sim.build import build
from bw_flow.sim.simulators import Simulator
from bw_flow.sim.workers import Workers


def test_a_module_without_tests_is_an_error(tmp_path):
    built = build(Core(a_width=2, b_width=2).dut().design, Simulator.named("icarus"), tmp_path)
    with pytest.raises(BenchError, match="ran 0 tests"), Workers(built) as workers:
        workers.execute("os", [None])
