"""Designs that fail only at a few operand values."""

import numpy as np

from bw_bench import Stimulus
from bw_flow.design.interface import Dut, signal_name
from bw_flow.diagnosis.evidence import Evidence, Rerun
from bw_flow.diagnosis.timing import held
from bw_flow.results.run import Finding
from bw_model import Product
from bw_model.words import Block, Words, to_int

_MOST_VALUES = 3
_LEAST_FAILURES = 8


def operand_values(dut: Dut, runs: list[Evidence], rerun: Rerun) -> list[Finding]:
    """The fewest operand values, if there are few, of which every wrong operation has one."""
    contract = dut.interface.contract
    if not isinstance(contract, Product):
        return []
    block = Block.join(run.kept for run in runs)
    if len(block) < sum(run.wrong for run in runs):
        return []
    # At small widths a few values are most of the inputs, and would "explain" anything.
    most = min(_MOST_VALUES, max(1, 1 << min(contract.a_width, contract.b_width) >> 3))
    cover = next(filter(None, (_cover(block["a"], block["b"], size) for size in range(1, most + 1))), None)
    if cover is None:
        return []
    pairs = set(zip(block["a"].tolist(), block["b"].tolist(), strict=True))
    if len(pairs) == 1:
        cover = list(zip("ab", next(iter(pairs)), strict=True))
    if len(pairs) == 1 and runs[0].vectors < 1 << contract.input_bits:
        return []
    if len(pairs) > 1 and not _holds_nearby(dut, block, cover, rerun):
        return []

    operands = [
        {
            "operand": name,
            "port": signal_name(dut.design, dut.interface.ports[name]),
            "value": str(to_int(bits, contract.inputs[name], contract.sign_modes[0]["ab".index(name)])),
        }
        for name, bits in sorted(cover)
    ]
    values = [operand["value"] for operand in operands]
    return [{"kind": "operand_value", "values": values, "operands": operands, "together": len(pairs) == 1}]


def _holds_nearby(dut: Dut, failures: Block, cover: list[tuple[str, int]], rerun: Rerun) -> bool:
    """Each value must fail with many other operands, and each failure must vanish when one bit of the value changes."""
    contract, nearby = dut.interface.contract, []
    for name, value in cover:
        other = "b" if name == "a" else "a"
        own = failures[failures[name] == value]
        if len(set(own[other].tolist())) < min(_LEAST_FAILURES, 1 << contract.inputs[other] >> 2):
            return False
        for row in own[:: -(-len(own) // 16)].rows():
            nearby += [
                {key: row[key] for key in contract.inputs} | {name: value ^ 1 << k}
                for k in range(contract.inputs[name])
            ]
    nearby = [row for row in nearby if all(row[name] != value for name, value in cover)]
    return not nearby or not rerun(held(dut.interface.protocol), Stimulus.listed(contract, nearby)).wrong


def _cover(a: Words, b: Words, size: int) -> list[tuple[str, int]] | None:
    """At most `size` values that between them touch every pair. One of the first pair's two must be among them."""
    if not len(a):
        return []
    for name, words in (("a", a), ("b", b)) if size else ():
        rest = np.asarray(words != words[0])
        if (others := _cover(a[rest], b[rest], size - 1)) is not None:
            return [(name, int(words[0])), *others]
    return None
