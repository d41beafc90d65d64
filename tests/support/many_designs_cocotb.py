"""The part of many_designs.py that runs inside the simulator."""

import pickle
from dataclasses import dataclass, field
from pathlib import Path

import cocotb

from bw_bench import Bench, Protocol, Stimulus
from bw_model import Contract

CHECKS_FILE = "checks.pickle"
"""It lies in the simulator's folder, and maps the name of each top level to its check."""


@dataclass(frozen=True)
class BenchCheck:
    """A check by `Bench` with stated ports, on the operations that `bwmult sim --vectors` would choose."""

    contract: Contract
    protocol: Protocol | None = None
    ports: dict[str, str] = field(default_factory=dict)
    vectors: int = 64
    hits_every_bin: bool = False

    async def __call__(self, dut):
        bench = Bench(dut, self.contract, self.protocol, ports=self.ports)
        await bench.check(Stimulus.within(self.contract, self.vectors))
        if self.hits_every_bin:
            assert not bench.coverage.holes, f"these bins were not hit: {bench.coverage.holes}"


if cocotb.is_simulation:
    _CHECKS = pickle.loads(Path(CHECKS_FILE).read_bytes())

    @cocotb.test()
    @cocotb.parametrize(top=list(_CHECKS))
    async def check_design(_first_top, top):
        await _CHECKS[top](cocotb.tops[top])
