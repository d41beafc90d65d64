"""A signed Baugh-Wooley array in MyHDL, gate by gate and adder by adder."""

from typing import Any

from myhdl import ConcatSignal, Signal, always_comb, block

from bw_model.matrix import Matrix


@block
def term(x: Any, y: Any, out: Any, inverted: bool) -> Any:
    @always_comb
    def logic() -> None:
        out.next = bool(x and y) != inverted

    return logic


@block
def full_adder(x: Any, y: Any, z: Any, total: Any, carry: Any) -> Any:
    @always_comb
    def logic() -> None:
        total.next = x ^ y ^ z
        carry.next = (x & y) | (x & z) | (y & z)

    return logic


@block
def array_multiplier(a: Any, b: Any, p: Any) -> Any:
    """p = a * b on unsigned `intbv` signals that hold two's complement bit patterns."""
    matrix = Matrix(len(a), len(b))
    width = len(p)
    cells = []

    def wires(count: int) -> list[Any]:
        return [Signal(False) for _ in range(count)]

    # The constant enters as the first row of sums. Each row of terms is then added in carry-save form.
    sums = [Signal(bool(matrix.constant >> k & 1)) for k in range(width)]
    carries = wires(width + 1)
    for j in range(len(b)):
        row, next_sums, next_carries = wires(width), wires(width), wires(width + 1)
        cells += [term(a(i), b(j), row[i + j], matrix.inverted(i, j)) for i in range(len(a))]
        cells += [full_adder(row[k], sums[k], carries[k], next_sums[k], next_carries[k + 1]) for k in range(width)]
        sums, carries = next_sums, next_carries

    bits, ripple = wires(width), wires(width + 1)
    cells += [full_adder(sums[k], carries[k], ripple[k], bits[k], ripple[k + 1]) for k in range(width)]
    word = ConcatSignal(*reversed(bits))

    @always_comb
    def output() -> None:
        p.next = word

    return cells, output
