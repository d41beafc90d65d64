"""A running sum of products."""

from dataclasses import replace

import numpy as np

from bw_flow.design.interface import Signal, Slice, width_of
from bw_flow.design.signs import signs_of
from bw_flow.errors import AmbiguousError
from bw_flow.kinds.contracts import ACCUMULATOR
from bw_flow.ports import names
from bw_flow.ports.contracts.base import PROBE_OPERATIONS, ContractPorts
from bw_flow.ports.hints import Hints
from bw_flow.ports.open_ports import OpenPorts
from bw_flow.ports.operands import Operands
from bw_flow.ports.probe.result import ProbeResult
from bw_model import Accumulator
from bw_model.words import Block, Words, ones

_CLEARED_OPERATIONS = (0, 18)
"""The second clear of a probe comes late, so that most sums are right even if it acts on the wrong operation."""


class AccumulatorPorts(ContractPorts[Accumulator]):
    kind = ACCUMULATOR

    def is_asked(self, hints: Hints) -> bool:
        return bool(hints["accumulate"])

    def build(self, hints: Hints, ports: dict[str, Signal]) -> list[Accumulator]:
        """A clear may give zero, or start the sum at its own product. A probe shows which."""
        contract = Accumulator(
            width_of(ports["a"]),
            width_of(ports["b"]),
            p_width=width_of(ports["p"]),
            saturate=bool(hints["saturate"]),
            **signs_of(hints["signs"]),
        )
        if "clear" in ports:
            return [replace(contract, clear="zero"), replace(contract, clear="product")]
        return [contract]

    def with_control_inputs(self, ports: OpenPorts) -> list[Operands]:
        if "clear" in ports.operands.inputs:
            return [ports.operands]
        unstated_bits = [
            port for port in filter(ports.is_bit, ports.inputs) if port not in ports.stated.controls.values()
        ]
        return _with_inverted_clears(ports, unstated_bits) + _with_a_named_clear(ports, unstated_bits)

    def probe_operations(self, contract: Accumulator, small: bool) -> Block:
        operations = super().probe_operations(contract, small)
        if not contract.clear:
            return operations
        clears = [int(number in _CLEARED_OPERATIONS) for number in range(PROBE_OPERATIONS)]
        return Block.of(operations.columns | {"clear": clears}, contract.dtype)

    def in_any_sign_mode(self, contract: Accumulator) -> list[Accumulator]:
        """A narrow sum overflows within a probe. Its clear must be found even if it then saturates unasked."""
        modes = super().in_any_sign_mode(contract)
        return list(dict.fromkeys([*modes, replace(contract, saturate=True)]))

    def refuse_if_unasked(self, probe: ProbeResult) -> None:
        if probe.matching and not _may_load_a_sum(probe):
            return
        if probe.protocol.clock and probe.follows_operands and _accumulates(probe):
            question = f"{probe.ports.design.top} accumulates: it adds each product to its output. To check that"
            raise AmbiguousError(question, [["--accumulate"]])


def _with_inverted_clears(ports: OpenPorts, unstated_bits: list[str]) -> list[Operands]:
    """An input such as `acc_en` may begin a new sum whenever it is inactive. That counts only if all is then right."""
    guesses = []
    for port in unstated_bits:
        if names.says_sum(port) and not names.says_clear(port) and ports.role(port) in ("enable", None):
            guess = _with_clear(ports.operands, port, active=1 - ports.active_level(port))
            guesses.append(replace(guess, is_tentative=True))
    return guesses


def _with_a_named_clear(ports: OpenPorts, unstated_bits: list[str]) -> list[Operands]:
    operands = ports.operands
    clears = [port for port in unstated_bits if names.says_clear(port)]
    starts = ports.with_role("start") or ports.with_role("load")
    has_a_handshake = ports.with_role("start") and (ports.marker or ports.with_role("load"))
    if not clears and not has_a_handshake:
        clears = [port for port in starts if port in unstated_bits]
    if not clears:
        return [operands]
    with_clear = _with_clear(operands, clears[0], ports.active_level(clears[0]))
    # A clear that is the design's only reset is taken as that, if it passes for one.
    if clears == ports.with_role("reset") and not ports.hints["clear_delay"]:
        return [replace(operands, is_tentative=True), with_clear]
    if clears[0] in starts:  # It may also be the start of each operation.
        return [with_clear, operands]
    return [with_clear]


def _with_clear(operands: Operands, port: str, active: int) -> Operands:
    clear = Slice(port, low=0, width=1, inverted=not active)
    return replace(operands, inputs=operands.inputs | {"clear": (clear,)})


def _may_load_a_sum(probe: ProbeResult) -> bool:
    """An input that begins a sum shows each product for one clock, and so passes for the start of a multiplier."""
    start = probe.protocol.controls.get("start")
    return bool(start) and probe.ports.role(start) in ("load", "start") and not probe.protocol.done


def _accumulates(probe: ProbeResult) -> bool:
    """Tell whether each clock, or each operation, adds a product to the output."""
    if probe.values.shape[1] < 2:
        return False
    if _are_the_products(probe, probe.final_values - probe.values[:, -2]):
        return True
    # Without guard bits or the name of a sum, this would be a multiplier that forgets to clear its register.
    has_guard_bits = probe.width > probe.contract.inputs["a"] + probe.contract.inputs["b"]
    if has_guard_bits or names.says_sum(probe.p[0].port):
        return _are_the_products(probe, probe.final_values - np.roll(probe.final_values, 1))
    return False


def _are_the_products(probe: ProbeResult, increases: Words) -> bool:
    """The first operation is left out, because nothing came before it."""
    increases = increases & ones(probe.width)
    return any((increases[1:] == prediction.words[1:]).all() for prediction in probe.predictions)
