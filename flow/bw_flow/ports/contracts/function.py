"""Whatever the user's own model says."""

import numpy as np

from bw_flow.design.sources import Design
from bw_flow.ports.contracts import OPERATIONS, ContractPorts
from bw_flow.ports.hints import Hints, Stated
from bw_flow.ports.model_file import read_model
from bw_model import Function
from bw_model.draw import Draw
from bw_model.words import Block


class FunctionKind(ContractPorts[Function]):
    contract = Function

    def is_asked(self, hints: Hints) -> bool:
        return bool(hints["model"])

    def prepare(self, design: Design, hints: Hints, stated: Stated) -> None:
        stated.contract, ports = read_model(hints["model"], design, stated)
        for signal in set(ports.values()) - set(stated.data.values()):
            stated.use(signal)
        stated.data = ports

    def operations(self, contract: Function, small: bool) -> Block:
        """Those for which the model has an answer, and if possible not zero."""
        draw = Draw([2], 40 * OPERATIONS, object)
        columns = {name: draw.bits(min(width, 5) if small else width) for name, width in contract.inputs.items()}
        block = Block.of(columns | contract.quiet, contract.dtype)
        if contract.stateful:
            return block[:OPERATIONS]
        (expected, _, free), output = contract.model()(block), max(contract.outputs, key=contract.outputs.__getitem__)
        assert free
        return block[np.lexsort((expected[output] == 0, free[output]))[:OPERATIONS]]

    def look_alikes(self, contract: Function) -> list[Function]:
        return [contract]


KIND = FunctionKind()
