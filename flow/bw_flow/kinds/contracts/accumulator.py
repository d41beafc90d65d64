"""A running sum of products."""

from dataclasses import replace
from typing import Any, ClassVar

import click
import numpy as np

from bw_bench import Stimulus
from bw_flow.design.interface import Signal, Slice, width_of
from bw_flow.design.signs import name_of_signs, signs_of
from bw_flow.diagnosis.causes import accumulation, clear, signedness
from bw_flow.errors import AmbiguousError
from bw_flow.kinds import names
from bw_flow.kinds.contracts import (
    MODULO_FLAG,
    OPERANDS,
    OPERATIONS,
    SATURATE_FLAG,
    SIGNS_FLAG,
    ContractKind,
    Formula,
    Peer,
    product_in_verilog,
)
from bw_flow.kinds.hints import Hints, Role
from bw_flow.kinds.ports import Operands, Ports
from bw_flow.kinds.trial import Trial
from bw_flow.notes import Note, ShortSums
from bw_model import Accumulator
from bw_model.words import Block, ones

_SECOND_CLEAR = 18
"""In a trial. It comes late, so that most sums are right even if it acts on the wrong operation."""


class AccumulatorKind(ContractKind[Accumulator]):
    contract = Accumulator
    flags: ClassVar = {
        "signs": SIGNS_FLAG,
        "modulo": MODULO_FLAG,
        "saturate": SATURATE_FLAG,
        "accumulate": click.option("--accumulate", is_flag=True, help="The output is the sum of the products so far."),
    }
    roles: ClassVar = OPERANDS | {"clear": Role()}
    near_misses = (signedness.in_all_operations, accumulation.causes, clear.causes)
    has_small_errors = False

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

    def notes(self, contract: Accumulator, stimulus: Stimulus) -> list[Note]:
        terms, needed = stimulus.block_size, contract.terms_to_overflow
        return [ShortSums(terms, needed)] if needed > terms else []

    def found(self, facts: dict[str, Any], ports: dict[str, str]) -> list[str]:
        gives = {"zero": ["a clear gives zero"], "product": ["a clear starts the sum at its product"]}
        return super().found(facts, ports) + gives.get(facts["clear"], [])

    def formula(self, contract: Accumulator) -> Formula | None:
        return (
            None
            if contract.saturate
            else Formula(contract.product, "a * b", contract.p_width, has_inner_products=False)
        )

    def can_prove(self, facts: dict[str, Any]) -> bool:
        return not facts["saturate"]

    def peer(self, contract: Accumulator) -> Peer | None:
        sum_ = f"{{}} + {'$signed(result_q)' if contract.p_signed else 'result_q'}"
        steps = {
            None: sum_.format("$signed(p)"),
            "zero": f"clear_q ? 0 : {sum_.format('$signed(p)')}",
            "product": sum_.format(f"$signed(clear_q ? {contract.p_width}'d0 : p)"),
        }
        product = product_in_verilog(contract.product, "a", "b")
        peer = Peer("acc + a * b", product, step=steps[contract.clear], width=contract.product.p_width)
        return None if contract.saturate else peer

    def core(self, contract: Accumulator, stages: int) -> dict[str, Any] | None:
        if contract.clear != "product" or contract.saturate:
            return None
        return {
            "top": "bw_mac",
            "p_width": contract.p_width,
            "signs": name_of_signs(contract.a_signed, contract.b_signed),
        }


KIND = AccumulatorKind()
