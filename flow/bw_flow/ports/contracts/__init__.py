"""What the flow may ask of a kind of arithmetic. The answers here suit one with the operands a and b."""

from typing import Generic, TypeVar

import numpy as np

from bw_flow import kinds
from bw_flow.design.interface import Signal
from bw_flow.design.notes import Note
from bw_flow.design.signs import in_each_mode
from bw_flow.design.sources import Design
from bw_flow.errors import AmbiguousError
from bw_flow.kinds.roles import Flag, Role
from bw_flow.ports.hints import Hints, Stated
from bw_flow.ports.ports import Operands, Ports
from bw_flow.ports.trial import Trial
from bw_model import Contract
from bw_model.draw import Draw
from bw_model.words import Block, ones

C = TypeVar("C", bound=Contract)

OPERATIONS = 25
"""Of a trial. The last only shows when the one before it has ended."""


class ContractPorts(Generic[C]):
    contract: type[C]

    @property
    def flags(self) -> dict[str, Flag]:
        return kinds.CONTRACTS[self.contract.__name__].flags

    @property
    def roles(self) -> dict[str, Role]:
        return kinds.CONTRACTS[self.contract.__name__].roles

    # From flags and ports to a contract.

    def is_asked(self, hints: Hints) -> bool:
        return False

    def prepare(self, design: Design, hints: Hints, stated: Stated) -> None:
        """Add to `stated` what follows from the flags."""

    def build(self, hints: Hints, ports: dict[str, Signal]) -> list[C]:
        """What the flags may mean for these data ports. It raises ValueError if the ports do not suit them."""
        raise NotImplementedError

    def with_controls(self, ports: Ports) -> list[Operands]:
        """The operands, with each choice of the other inputs that the contract takes by their names."""
        return [ports.operands]

    def operations(self, contract: C, small: bool) -> Block:
        """For a trial: random, in every pair of signs. A few are extremes, which are the slowest for most designs."""
        draw, columns = Draw([2], OPERATIONS, object), {}
        for side, name in enumerate("ab"):
            width = contract.inputs[name]
            signs = np.array([k >> side & 1 for k in range(OPERATIONS)], dtype=object)
            words = draw.bits(width) & ones(width - 1) | signs << (width - 1)
            words[-4:-1] = ones(width - 1), 1 << width - 1, ones(width)
            words &= ones(min(5, width - 1) if small else width)
            words[words == 0] = int(width > 1)
            columns[name] = words
        columns["a"][12] = 0
        others = {name: int(name.endswith("_signed")) for name in contract.inputs}
        return Block.of(others | columns, contract.dtype)

    def look_alikes(self, contract: C) -> list[C]:
        """Contracts under which a trial's results would be right in all but their signs, this one first."""
        return list(dict.fromkeys([contract, *in_each_mode(contract)]))

    def offer(self, trial: Trial) -> AmbiguousError | None:
        """If a design that was asked to be a plain product is of this kind, the flags that say so."""
        return None

    def needed_width(self, contract: C) -> int:
        """The bits of an output that holds every result."""
        return max(contract.outputs.values())

    def conditions(self, contract: C, hints: Hints) -> list[Note]:
        return []

    # A run and its diagnosis.

    # Reports, from the facts that a result stores.

    # Proof and synthesis.
