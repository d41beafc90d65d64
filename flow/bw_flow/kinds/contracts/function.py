"""Whatever the user's own model says."""

from typing import Any, ClassVar

import click
import numpy as np

from bw_flow.design.sources import Design
from bw_flow.kinds.contracts import OPERANDS, OPERATIONS, ContractKind
from bw_flow.kinds.hints import Hints, Stated
from bw_flow.kinds.model_file import read_model
from bw_model import Function
from bw_model.draw import Draw
from bw_model.words import Block


class FunctionKind(ContractKind[Function]):
    contract = Function
    flags: ClassVar = {
        "model": click.option("--model", metavar="FILE.py:NAME", help="Your own Python model. This runs its code.")
    }
    roles: ClassVar = {"p": OPERANDS["p"]}
    has_small_errors = False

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

    def size(self, facts: dict[str, Any]) -> str:
        return f"against {facts['name']}"

    def found(self, facts: dict[str, Any], ports: dict[str, str]) -> list[str]:
        """The model names its own ports."""
        return []

    def matrix(self, facts: dict[str, Any]) -> None:
        return None


KIND = FunctionKind()
