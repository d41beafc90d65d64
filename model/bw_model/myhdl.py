"""Two multipliers as MyHDL blocks. Both simulate in Python, and convert to Verilog.

`multiplier` is a Baugh-Wooley array that is written in MyHDL. `core` stands for the Verilog module `bw_mult`.

Their ports are signals of `intbv`. One whose `min` is negative is signed, and the range of p must hold every product.
"""

from itertools import count
from typing import Any

from myhdl import SignalType, always_comb, block, intbv, modbv

from bw_model.matrix import Matrix

_MOST_CORE_BITS = 128
_core_numbers = count()
"""MyHDL flattens a design into one module, in which each instance of `bw_mult` needs a name of its own."""


@block
def multiplier(a: Any, b: Any, p: Any) -> Any:
    """p = a * b, as an array of full adders with a row for each bit of b."""
    _check_ports(a, b, p)
    a_width = len(a)
    b_width = len(b)
    p_width = len(p)
    p_is_signed = _is_signed(p)
    columns = max(p_width, a_width + b_width)

    matrix = Matrix(a_width, b_width, _is_signed(a), _is_signed(b))
    constant = matrix.constant % (1 << columns)
    inverted_in_last_row = _inverted_terms(matrix, a_width, row=b_width - 1)
    inverted_in_other_rows = _inverted_terms(matrix, a_width, row=0)

    @always_comb
    def array() -> None:
        row = modbv(0)[columns:]
        half_sums = modbv(0)[columns:]
        sums = modbv(0)[columns:]
        carries = modbv(0)[columns:]
        result = modbv(0)[p_width:]

        sums[:] = constant
        for j in range(b_width):
            # Row j of the matrix is a & b[j], with the terms of negative weight inverted.
            if j == b_width - 1:
                row[:] = inverted_in_last_row
            else:
                row[:] = inverted_in_other_rows
            if b[j]:
                row[:] = row ^ a[a_width:]
            row[:] = row << j

            # A row of full adders adds it to the sums and carries of the row above.
            half_sums[:] = row ^ sums
            sums[:] = half_sums ^ carries
            carries[:] = ((row & ~half_sums) | (half_sums & carries)) << 1

        result[:] = sums + carries
        if p_is_signed:
            p.next = result.signed()
        else:
            p.next = result

    return array


@block
def core(a: Any, b: Any, p: Any, arch: str = "TREE", adder: str = "INFERRED") -> Any:
    """p = a * b, by an instance of bw_mult whose parameters ARCH and ADDER are `arch` and `adder`."""
    _check_ports(a, b, p)
    for word in (arch, adder):
        if not (isinstance(word, str) and word.isidentifier()):
            raise ValueError(f'arch and adder are names such as "TREE" and "PREFIX", and {word!r} is none')

    # MyHDL fills in `core.verilog_code` from the local variables as they are when `product` is defined.
    verilog = _CoreInstance(a, b, p, arch, adder)  # noqa: F841

    @always_comb
    def product() -> None:
        p.next = a * b

    # MyHDL does not convert `product`, so it must be told what the Verilog reads and drives.
    a.read = True
    b.read = True
    p.driven = "wire"
    return product


core.verilog_code = "$verilog"


class _CoreInstance:
    """The Verilog of one `core`. Its text is made late, because signals get their names only during conversion."""

    def __init__(self, a: Any, b: Any, p: Any, arch: str, adder: str) -> None:
        self._a = a
        self._b = b
        self._p = p
        self._name = f"u_bw_mult_{next(_core_numbers)}"
        a_width = _signed_width(a)
        b_width = _signed_width(b)
        if max(a_width, b_width) > _MOST_CORE_BITS:
            raise ValueError(f"bw_mult takes {_MOST_CORE_BITS} signed bits at most, or {_MOST_CORE_BITS - 1} unsigned")
        self._product_width = a_width + b_width
        self._parameters = f'.A_WIDTH({a_width}), .B_WIDTH({b_width}), .ARCH("{arch}"), .ADDER("{adder}")'

    def __str__(self) -> str:
        product = f"{self._name}_p"
        pins = f".a({_as_signed(self._a)}), .b({_as_signed(self._b)}), .p({product})"
        lines = [
            f"wire signed [{self._product_width - 1}:0] {product};",
            f"bw_mult #({self._parameters}) {self._name} ({pins});",
            f"assign {self._p} = {product};",  # A wider p gets the sign, and a narrower one loses only copies of it.
        ]
        return "\n".join(lines)


def _is_signed(signal: Any) -> bool:
    return bool(signal.min < 0)


def _signed_width(signal: Any) -> int:
    return len(signal) if _is_signed(signal) else len(signal) + 1


def _as_signed(signal: Any) -> str:
    """Return Verilog for a signal in two's complement, which is all that bw_mult takes."""
    return str(signal) if _is_signed(signal) else f"{{1'b0, {signal}}}"


def _inverted_terms(matrix: Matrix, a_width: int, row: int) -> int:
    """Return a mask of the terms of a row that are inverted."""
    return sum(matrix.inverted(i, row) << i for i in range(a_width))


def _check_ports(a: Any, b: Any, p: Any) -> None:
    for signal in (a, b, p):
        if not (isinstance(signal, SignalType) and isinstance(signal.val, intbv) and len(signal)):
            raise ValueError("a, b and p must be signals of intbv with a width, as in Signal(intbv(0, min=-8, max=8))")

    # The `max` of an intbv is one more than its greatest value.
    extremes = [x * y for x in (a.min, a.max - 1) for y in (b.min, b.max - 1)]
    least = min(extremes)
    greatest = max(extremes)
    if least < p.min or greatest >= p.max:
        raise ValueError(f"the products reach from {least} to {greatest}, and p from {p.min} to {p.max - 1}")
