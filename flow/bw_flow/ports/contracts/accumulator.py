"""A running sum of products."""

from dataclasses import replace

import numpy as np

from bw_flow.design.interface import Signal, Slice, width_of
from bw_flow.design.signs import signs_of
from bw_flow.errors import AmbiguousError
from bw_flow.ports import names
from bw_flow.ports.contracts import (
    OPERATIONS,
    ContractPorts,
)
from bw_flow.ports.hints import Hints
from bw_flow.ports.ports import Operands, Ports
from bw_flow.ports.trial import Trial
from bw_model import Accumulator
from bw_model.words import Block, ones

_SECOND_CLEAR = 18
"""In a trial. It comes late, so that most sums are right even if it acts on the wrong operation."""


class AccumulatorKind(ContractPorts[Accumulator]):
    contract = Accumulator

    def is_asked(self, hints: Hints) -> bool:
        return bool(hints["accumulate"])

    def build(self, hints: Hints, ports: dict[str, Signal]) -> list[Accumulator]:
        m, n, width = (width_of(ports[name]) for name in "abp")
        plain = Accumulator(m, n, p_width=width, saturate=bool(hints["saturate"]), **signs_of(hints["signs"]))
        return [replace(plain, clear=gives) for gives in ("zero", "product")] if "clear" in ports else [plain]

    def with_controls(self, ports: Ports) -> list[Operands]:
        """A clear that is the design's only reset is taken as that, if it passes for one."""
        operands, stated = ports.operands, ports.stated.controls.values()
        clears = [port for port in ports.inputs if ports.is_bit(port) and names.says_clear(port) and port not in stated]
        if "clear" in operands.inputs or not clears:
            return [operands]
        signal = (Slice(clears[0], 0, 1, inverted=not ports.active_level(clears[0])),)
        may_reset = clears == ports.named("reset") and not ports.hints["clear_delay"]
        with_clear = replace(operands, inputs=operands.inputs | {"clear": signal})
        return [*[replace(operands, is_tentative=True)] * may_reset, with_clear]

    def operations(self, contract: Accumulator, small: bool) -> Block:
        clears = {"clear": [int(k in (0, _SECOND_CLEAR)) for k in range(OPERATIONS)]} if contract.clear else {}
        return Block.of(super().operations(contract, small).columns | clears, contract.dtype)

    def offer(self, trial: Trial) -> AmbiguousError | None:
        """Each clock, or each operation, adds a product to the output."""
        has_guard_bits = trial.width > sum(trial.contract.inputs[name] for name in "ab")
        if not (trial.protocol.clock and trial.alive and trial.values.shape[1] > 1):
            return None
        ends = trial.values[:, -1]
        steps = [ends - trial.values[:, -2]]
        if has_guard_bits or names.says_sum(trial.p[0].port):  # or else a multiplier that forgets to clear its sum
            steps.append(ends - np.roll(ends, 1))
        if any((step & ones(trial.width) == each.words)[1:].all() for step in steps for each in trial.answers):
            reason = f"{trial.reading.ports.design.top} accumulates: it adds each product to its output. To check that"
            return None if trial.exact else AmbiguousError(reason, [["--accumulate"]])
        return None


KIND = AccumulatorKind()
