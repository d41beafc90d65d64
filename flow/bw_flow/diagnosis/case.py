"""A run that failed, and the further runs that may explain it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from operator import or_
from typing import Any

from bw_bench import Protocol, Stimulus
from bw_flow.design.interface import Dut
from bw_flow.diagnosis.evidence import Evidence
from bw_flow.diagnosis.finding import Cause, Model
from bw_model import Contract
from bw_model.words import Block, Words, ones


@dataclass
class Case:
    dut: Dut
    run: Evidence
    rerun: Callable[[Protocol, Stimulus], Evidence]
    """A new simulation, with no gaps or resets."""
    runs: list[Evidence] = field(default_factory=list)
    """All that a cause must predict. Without state, the probes come first."""

    @property
    def contract(self) -> Contract:
        return self.dut.interface.contract

    @cached_property
    def held(self) -> Protocol:
        """The same handshake, with all the time that a design could want."""
        protocol: Any = self.dut.interface.protocol
        return replace(protocol, held=True) if protocol.clock else self.dut.interface.protocol

    @property
    def wrong_bits(self) -> int:
        return (self.run.bits("wrong") | self.run.bits("unknown")) & ones(self.contract.outputs[self.run.output])

    def bits(self, kind: str) -> int:
        return reduce(or_, (run.bits(kind, self.runs[0].output) for run in self.runs))

    def predicts(self, model: Model) -> bool:
        return all(run.predicted_by(model) for run in self.runs)

    def sample(self, protocol: Protocol) -> Evidence:
        return self.rerun(protocol, Stimulus(self.contract, "random", 192, fixed=self.contract.corners()))

    def held_run(self, block: Block) -> Evidence:
        return self.rerun(self.held, Stimulus(self.contract, "listed", len(block), fixed=block))

    def alone(self, operation: dict[str, int]) -> Evidence:
        """As the first operation after power-up."""
        return self.held_run(self.contract.block([operation]))

    def as_if(self, other: Contract) -> Model:
        """The model of a design that keeps another contract."""

        def model(block: Block) -> Words:
            return self.at_output(other.expected(Block.of(block.columns, other.dtype))["p"])

        return model

    def at_output(self, values: Words) -> Words:
        """`values` after passing through p."""
        contract = self.contract
        words = values if values.dtype == contract.dtype else values.astype(object)
        return contract.extend("p", (words & ones(contract.outputs["p"])).astype(contract.dtype))


FaultModel = Callable[[Any, Case], Iterator[Cause]]
"""From a contract and a case, the causes of one sort that are worth a test."""
