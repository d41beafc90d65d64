"""What a cause of wrong arithmetic may ask about a design. The answers come from a simulator, or from saved tests."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

from bw_bench import Protocol
from bw_flow.design.sources import Design
from bw_flow.diagnosis.finding import Cause, Model
from bw_model import Contract
from bw_model.words import Block, Words, ones


class Observations(ABC):
    @property
    @abstractmethod
    def contract(self) -> Contract: ...

    @property
    @abstractmethod
    def wrong_results(self) -> Block:
        """The first wrong operations, with their outputs."""

    @abstractmethod
    def bits(self, kind: str) -> int:
        """Return the mask of the output's bits that were ever "wrong", "high" or "low"."""

    @abstractmethod
    def predicts(self, model: Model) -> bool:
        """Tell whether a model gives every output that was observed, the right ones too."""

    @property
    def design(self) -> Design | None:
        """The sources, if they are known."""
        return None

    @property
    def protocol(self) -> Protocol | None:
        """The handshake, if it is known."""
        return None

    def port_name(self, role: str) -> str:
        return role

    def further_test(self, operations: Block) -> Callable[[Model], bool]:
        """Return a test of models on these operations. If the design cannot be run again, every model passes it."""
        return lambda _model: True

    @property
    def output_changes(self) -> bool:
        return bool(self.bits("high") & self.bits("low"))

    def as_if(self, other: Contract) -> Model:
        """Return the model of a design that keeps another contract."""

        def model(block: Block) -> Words:
            return self.at_output(other.expected(Block.of(block.columns, other.dtype))["p"])

        return model

    def at_output(self, values: Words) -> Words:
        """Return these values as the bench would see them on p: cut to its width, and then extended."""
        contract = self.contract
        if values.dtype != contract.dtype:
            values = values.astype(object)
        on_the_port = values & ones(contract.outputs["p"])
        return contract.extend("p", on_the_port.astype(contract.dtype))


FaultModel = Callable[[Any, Observations], Iterator[Cause]]
"""A function that takes a contract and what was observed, and yields the causes of one sort that are worth a test."""
