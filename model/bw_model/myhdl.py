"""A Baugh-Wooley array multiplier in MyHDL. It simulates in Python, and converts to Verilog."""

from typing import Any

from myhdl import always_comb, block, intbv, modbv

from bw_model.matrix import Matrix


@block
def multiplier(a: Any, b: Any, p: Any) -> Any:
    """p = a * b, on `intbv` signals of any widths. One whose `min` is negative is signed.

    The range of p must hold every product.
    """
    if not all(isinstance(signal.val, intbv) and len(signal) for signal in (a, b, p)):
        raise ValueError("a, b and p must be signals of intbv with a width, such as Signal(intbv(0, min=-8, max=8))")
    ends = [x * y for x in (a.min, a.max - 1) for y in (b.min, b.max - 1)]
    if min(ends) < p.min or max(ends) >= p.max:
        raise ValueError(f"the products reach from {min(ends)} to {max(ends)}, and p from {p.min} to {p.max - 1}")

    m, n, width, p_signed = len(a), len(b), len(p), p.min < 0
    columns = max(width, m + n)
    matrix = Matrix(m, n, a.min < 0, b.min < 0)
    constant = matrix.constant % (1 << columns)
    nands, last_nands = (sum(matrix.inverted(i, j) << i for i in range(m)) for j in (0, n - 1))

    @always_comb
    def array() -> None:
        row = modbv(0)[columns:]
        half = modbv(0)[columns:]
        sums = modbv(0)[columns:]
        carries = modbv(0)[columns:]
        result = modbv(0)[width:]

        sums[:] = constant
        for j in range(n):
            # Row j of the matrix: a & b[j], with the terms of negative weight inverted.
            if j == n - 1:
                row[:] = last_nands
            else:
                row[:] = nands
            if b[j]:
                row[:] = row ^ a[m:]
            row[:] = row << j
            # A row of full adders takes it, with the sums and carries of the row above.
            half[:] = row ^ sums
            sums[:] = half ^ carries
            carries[:] = (row & ~half | half & carries) << 1

        result[:] = sums + carries
        if p_signed:
            p.next = result.signed()
        else:
            p.next = result

    return array
