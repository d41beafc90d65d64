"""A run that failed, and the further runs that may explain it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from msgspec import structs

from bw_bench import Protocol, Stimulus
from bw_flow.design.interface import Dut, signal_name
from bw_flow.design.sources import Design
from bw_flow.diagnosis.evidence import Evidence
from bw_flow.diagnosis.finding import Model
from bw_flow.diagnosis.observations import Observations
from bw_model import Contract
from bw_model.words import Block, ones

_SAMPLE_VECTORS = 192
_MOST_VECTORS_AGAIN = 4096


@dataclass
class Case(Observations):
    dut: Dut
    run: Evidence
    """The run that failed."""
    rerun: Callable[[Protocol, Stimulus], Evidence]
    """Simulates the design again from power-up, with no gaps or resets."""
    runs: list[Evidence] = field(default_factory=list)
    """All runs that a cause must predict. The first is the probe, a run that the diagnosis made for itself."""
    earlier_runs: list[Evidence] = field(default_factory=list)
    """Runs in another sign mode. A cause must predict them too, but their wrong results are not those of this case."""

    @property
    def contract(self) -> Contract:
        return self.dut.interface.contract

    @property
    def protocol(self) -> Protocol:
        return self.dut.interface.protocol

    @property
    def design(self) -> Design:
        return self.dut.design

    def port_name(self, role: str) -> str:
        return signal_name(self.design, self.dut.interface.ports[role])

    @property
    def wrong_results(self) -> Block:
        return self.run.kept

    @property
    def probe(self) -> Evidence:
        return self.runs[0]

    @cached_property
    def unhurried(self) -> Protocol:
        """The same handshake, with one operation at a time and all the time that a design could want."""
        protocol: Any = self.protocol
        return replace(protocol, held=True) if protocol.clock else self.protocol

    @property
    def wrong_bits(self) -> int:
        """The mask of the output's bits that were ever wrong, x or z in the run."""
        width = self.contract.outputs[self.run.output]
        return (self.run.bits("wrong") | self.run.bits("unknown")) & ones(width)

    def bits(self, kind: str) -> int:
        """Return the mask of the bits that were "wrong", "unknown", "high" or "low" in any of `runs`."""
        mask = 0
        for run in self.runs:
            mask |= run.bits(kind, self.probe.output)
        return mask

    def predicts(self, model: Model) -> bool:
        return all(run.predicted_by(model) for run in [*self.runs, *self.earlier_runs])

    def sample(self, protocol: Protocol) -> Evidence:
        """Run the corners and a few random operations under this protocol."""
        return self.rerun(protocol, Stimulus(self.contract, "random", _SAMPLE_VECTORS, fixed=self.contract.corners()))

    def again(self, contract: Contract, protocol: Protocol) -> "Case":
        """Return the case of a short new run, in which the design is held to this contract and protocol."""
        interface = structs.replace(self.dut.interface, contract=contract, protocol=protocol)
        run = self.rerun(protocol, Stimulus.within(contract, _MOST_VECTORS_AGAIN))
        return Case(structs.replace(self.dut, interface=interface), run, self.rerun)

    def run_unhurried(self, block: Block) -> Evidence:
        return self.rerun(self.unhurried, Stimulus(self.contract, "listed", len(block), fixed=block))

    def run_alone(self, operation: dict[str, int]) -> Evidence:
        """Run one operation as the first after power-up."""
        return self.run_unhurried(self.contract.block([operation]))

    def further_test(self, operations: Block) -> Callable[[Model], bool]:
        return self.run_unhurried(operations).predicted_by
