"""Whatever arithmetic the user's own model says."""

import numpy as np

from bw_flow.design.sources import Design
from bw_flow.kinds.contracts import FUNCTION
from bw_flow.ports.contracts.base import PROBE_OPERATIONS, PROBE_SEED, SMALL_OPERAND_BITS, ContractPorts
from bw_flow.ports.contracts.model_ports import read_model
from bw_flow.ports.hints import Hints, Stated
from bw_model import Function
from bw_model.draw import Draw
from bw_model.words import Block

_DRAWN_OPERATIONS = 40 * PROBE_OPERATIONS


class FunctionPorts(ContractPorts[Function]):
    kind = FUNCTION

    def is_asked(self, hints: Hints) -> bool:
        return bool(hints["model"])

    def prepare(self, design: Design, hints: Hints, stated: Stated) -> None:
        stated.contract, ports = read_model(hints["model"], design, stated)
        for signal in set(ports.values()) - set(stated.data.values()):
            stated.use(signal)
        stated.data = ports

    def probe_operations(self, contract: Function, small: bool) -> Block:
        """Prefer operations for which the model has an answer, and among those the ones that do not give zero."""
        draw = Draw(PROBE_SEED, _DRAWN_OPERATIONS, object)
        columns = {}
        for name, width in contract.inputs.items():
            columns[name] = draw.bits(min(width, SMALL_OPERAND_BITS) if small else width)
        operations = Block.of(columns | contract.quiet, contract.dtype)
        if contract.stateful:  # Each result depends on the order.
            return operations[:PROBE_OPERATIONS]

        output = max(contract.outputs, key=lambda name: contract.outputs[name])
        answers = contract.model()(operations)
        assert answers.free
        is_zero = answers.expected[output] == 0
        best_first = np.lexsort((is_zero, answers.free[output]))  # The last key counts most.
        return operations[best_first[:PROBE_OPERATIONS]]

    def in_any_sign_mode(self, contract: Function) -> list[Function]:
        return [contract]
