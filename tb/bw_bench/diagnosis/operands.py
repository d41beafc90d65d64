"""Designs that fail only at a few operand values."""

import numpy as np

from bw_bench.design.interface import Dut, signal_name
from bw_bench.diagnosis.evidence import Evidence
from bw_bench.result import Finding
from bw_bench.shape import Operations
from bw_model.golden import Words, to_int

_MOST_VALUES = 3


def operand_values(dut: Dut, runs: list[Evidence]) -> list[Finding]:
    """The fewest operand values, if there are few, of which every wrong operation has one."""
    shape = dut.interface.shape
    block = Operations.join([run.kept[0] for run in runs])
    if len(block) < sum(run.wrong for run in runs):
        return []
    # At small widths a few values are most of the inputs, and would "explain" anything.
    most = min(_MOST_VALUES, max(1, 1 << min(shape.a_width, shape.b_width) >> 3))
    cover = next(filter(None, (_cover(block.a, block.b, size) for size in range(1, most + 1))), None)
    if cover is None:
        return []
    pairs = set(zip(block.a.tolist(), block.b.tolist(), strict=True))
    joint = " or "
    if len(pairs) == 1:
        cover, joint = list(zip("ab", pairs.pop(), strict=True)), " and "
    elif len(pairs) < 2 * len(cover):  # scattered failures, with no value in common
        return []

    values, conditions, fix = [], [], ""
    for name, bits in sorted(cover):
        signed, width = shape.sign_modes[0]["ab".index(name)], shape.inputs[name]
        value = to_int(bits, width, signed)
        port = signal_name(dut.design, dut.interface.data[name])
        values.append({"operand": name, "port": port, "value": str(value)})
        conditions.append(f"{port} = {value}")
        if value == -(1 << (width - 1)):
            fix = f" {value} is the most negative value: negating it takes {width + 1} bits, so widen what holds it."
    message = f"of the inputs tried, it fails only when {joint.join(conditions)}.{fix}"
    return [{"kind": "operand_value", "message": message, "values": [v["value"] for v in values], "operands": values}]


def _cover(a: Words, b: Words, size: int) -> list[tuple[str, int]] | None:
    """At most `size` values that between them touch every pair. One of the first pair's two must be among them."""
    if not len(a):
        return []
    for name, words in (("a", a), ("b", b)) if size else ():
        rest = np.asarray(words != words[0])
        if (others := _cover(a[rest], b[rest], size - 1)) is not None:
            return [(name, int(words[0])), *others]
    return None
