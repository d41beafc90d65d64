"""What the search for ports asks of a kind of arithmetic. The defaults suit one with the operands a and b."""

from typing import ClassVar, Generic, TypeVar

import numpy as np

from bw_flow.design.interface import Signal
from bw_flow.design.notes import Note
from bw_flow.design.signs import in_each_mode
from bw_flow.design.sources import Design
from bw_flow.kinds.contracts import ContractKind
from bw_flow.ports.hints import Hints, Stated
from bw_flow.ports.open_ports import OpenPorts
from bw_flow.ports.operands import Operands
from bw_flow.ports.probe.result import ProbeResult
from bw_model import Contract
from bw_model.draw import Draw
from bw_model.words import Block, Words, ones

C = TypeVar("C", bound=Contract)

PROBE_OPERATIONS = 25
"""A probe gives this many operations. The last one only marks the end of the one before it."""
PROBE_SEED = [2]
SMALL_OPERAND_BITS = 5
_OPERATION_WITH_A_ZERO = 12


class ContractPorts(Generic[C]):
    kind: ClassVar[ContractKind]

    def is_asked(self, hints: Hints) -> bool:
        """Tell whether the flags ask for this arithmetic."""
        return False

    def prepare(self, design: Design, hints: Hints, stated: Stated) -> None:
        """Add to `stated` the ports that follow from the flags."""

    def build(self, hints: Hints, ports: dict[str, Signal]) -> list[C]:
        """Return the contracts that the flags may mean for these ports. Raise ValueError if the ports do not suit."""
        raise NotImplementedError

    def with_control_inputs(self, ports: OpenPorts) -> list[Operands]:
        """Return the operands with each choice of the contract's other inputs, as far as names suggest those."""
        return [ports.operands]

    def probe_operations(self, contract: C, small: bool) -> Block:
        """Return the operations of a probe. They are random, and take the four pairs of signs in turn."""
        draw = Draw(PROBE_SEED, PROBE_OPERATIONS, object)
        numbers = np.arange(PROBE_OPERATIONS).astype(object)
        a = _operand_values(draw, contract.inputs["a"], sign_bits=numbers & 1, small=small)
        b = _operand_values(draw, contract.inputs["b"], sign_bits=numbers >> 1 & 1, small=small)
        a[_OPERATION_WITH_A_ZERO] = 0
        other_inputs = {name: int(name.endswith("_signed")) for name in contract.inputs}
        return Block.of(other_inputs | {"a": a, "b": b}, contract.dtype)

    def in_any_sign_mode(self, contract: C) -> list[C]:
        """Return this contract, and then those that differ from it only in the signs of the operands."""
        return list(dict.fromkeys([contract, *in_each_mode(contract)]))

    def refuse_if_unasked(self, probe: ProbeResult) -> None:
        """Raise AmbiguousError with the flags for this arithmetic, if a probe for a plain product shows it."""

    def needed_width(self, contract: C) -> int:
        """Return the width of an output that holds every result."""
        return max(contract.outputs.values())

    def conditions(self, contract: C, hints: Hints) -> list[Note]:
        """Return what a pass under this contract leaves unchecked."""
        return []


def _operand_values(draw: Draw, width: int, sign_bits: Words, small: bool) -> Words:
    magnitude = ones(width - 1)
    values: Words = (draw.bits(width) & magnitude) | (sign_bits << (width - 1))
    # The largest value, the most negative one and -1 are the slowest for most designs, and so show the latency.
    values[-4:-1] = magnitude, 1 << (width - 1), ones(width)
    if small:
        values &= ones(min(SMALL_OPERAND_BITS, width - 1))
    if width > 1:
        values[values == 0] = 1
    return values
