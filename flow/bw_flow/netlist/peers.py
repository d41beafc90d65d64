"""The plain Verilog that a designer would write for each contract.

Synthesis compares our cores with it, and the prover tries it as the reference for a gate netlist.
"""

from typing import NamedTuple

from bw_model import Accumulator, Contract, Dot, Fixed, Product
from bw_model.words import ones


class Peer(NamedTuple):
    """The arithmetic of a contract, as pieces of Verilog in which the ports have the contract's names."""

    name: str
    result: str
    """An expression for all outputs, with the last as the most significant. For an accumulator, the product."""
    wires: str = ""
    """The declarations of the wires that `result` uses."""
    step: str = ""
    """For an accumulator, an expression for the next p. It uses p, and `clear` and `result` as clear_q and result_q."""
    width: int = 0
    """For an accumulator, the width of `result`."""


def peer_of(contract: Contract) -> Peer | None:
    """Return None for a contract that has no plain form: a user's model, or a sum that saturates."""
    match contract:
        case Product():
            return _of_product(contract)
        case Dot():
            return _of_dot(contract)
        case Fixed():
            return _of_fixed(contract)
        case Accumulator():
            return _of_accumulator(contract)
    return None


def product_in_verilog(contract: Product, a: str, b: str) -> str:
    """Return an expression for the product of two words, whose signs do not change at run time."""
    if not contract.p_signed:
        return f"{a} * {b}"
    return f"{_as_signed(a, contract.a_signed)} * {_as_signed(b, contract.b_signed)}"


def _as_signed(word: str, is_signed: bool | None) -> str:
    """Return a signed expression with the value of a word. In Verilog, one unsigned operand makes all unsigned."""
    return f"$signed({word})" if is_signed else f"$signed({{1'b0, {word}}})"


def _addend(contract: Product | Dot) -> str:
    return "$signed(c)" if contract.p_signed else "c"


def _of_product(contract: Product) -> Peer:
    has_sign_inputs = contract.a_signed is None or contract.b_signed is None
    if has_sign_inputs:
        a = _extended_by_its_sign(contract, "a", contract.a_signed)
        b = _extended_by_its_sign(contract, "b", contract.b_signed)
        product = f"{a} * {b}"
    else:
        product = product_in_verilog(contract, "a", "b")
    if contract.addend:
        return Peer("a * b + c", f"{product} + {_addend(contract)}")
    return Peer("a * b", product)


def _extended_by_its_sign(contract: Product, operand: str, is_signed: bool | None) -> str:
    """Return a signed expression for an operand, one bit wider. If `is_signed` is None, an input says whether it is."""
    signed = contract.sign_input(operand) if is_signed is None else f"1'b{is_signed:d}"
    top_bit = f"{operand}[{contract.inputs[operand] - 1}]"
    return f"$signed({{{signed} & {top_bit}, {operand}}})"


def _of_dot(contract: Dot) -> Peer:
    terms = []
    for number in range(contract.terms):
        a = f"a[{number * contract.a_width}+:{contract.a_width}]"
        b = f"b[{number * contract.b_width}+:{contract.b_width}]"
        sign = "-" if contract.subtract >> number & 1 else "+"
        terms.append(f"{sign} {product_in_verilog(contract.product, a, b)}")
    if contract.addend:
        terms.append(f"+ {_addend(contract)}")
    return Peer("sum of a * b", " ".join(terms).removeprefix("+ "))


def _of_fixed(contract: Fixed) -> Peer:
    """Add a rounding constant to the product, in no more bits than the sum needs, and shift the sum right."""
    shift = contract.shift
    sign_bits = 1 if contract.p_signed else 0
    if_positive, if_negative = _rounding_constants(contract)
    _least_product, greatest_product = contract.product.reach
    sum_width = max(contract.product.p_width, (greatest_product + if_positive).bit_length() + sign_bits)

    product = product_in_verilog(contract.product, "a", "b")
    rounding = _rounding_addend(contract, sum_width, if_positive=if_positive, if_negative=if_negative)
    sign = f"sum[{sum_width - 1}]" if contract.p_signed else "1'b0"
    shifted = f"{{{_repeated(sign, contract.p_width + shift)}, sum[{sum_width - 1}:{shift}]}}"
    # Half-even is half-up, except that a tie clears the lowest bit.
    is_tie = f"sum[{shift - 1}:0] == 0" if contract.round == "half-even" and shift else "1'b0"

    # The result fits in p if all bits above its magnitude equal the sign.
    top = sum_width + contract.p_width - 1
    magnitude_bits = contract.p_width - sign_bits
    all_sign = _repeated(sign, top + 1 - magnitude_bits)
    wires = f"""wire [{sum_width - 1}:0] sum = {product} + {rounding};
  wire [{top}:0] shifted = {shifted};
  wire [{top}:0] value = {{shifted[{top}:1], shifted[0] & !({is_tie})}};
  wire too_far = value[{top}:{magnitude_bits}] != {all_sign};"""

    result = f"value[{contract.p_width - 1}:0]"
    if contract.saturate:
        least, most = (f"{contract.p_width}'d{limit & ones(contract.p_width)}" for limit in contract.p_range)
        result = f"too_far ? ({sign} ? {least} : {most}) : {result}"
    if contract.overflow:
        result = f"{{too_far, {result}}}"
    return Peer("a * b >>> SHIFT", result, wires)


def _rounding_constants(contract: Fixed) -> tuple[int, int]:
    """Return what to add to a positive product, and to a negative one, so that a shift to the right rounds it."""
    half = (1 << contract.shift) // 2
    match contract.round:
        case "floor":
            return 0, 0
        case "to-zero":
            return 0, ones(contract.shift)
        case "half-away":
            return half, max(half - 1, 0)
        case _:  # half-up, which is also faithful, and the first step of half-even
            return half, half


def _rounding_addend(contract: Fixed, width: int, *, if_positive: int, if_negative: int) -> str:
    """Return an expression that chooses a rounding constant by the signs of the operands."""
    prefix = f"{width}'sd" if contract.p_signed else f"{width}'d"
    sign_bits = []
    if contract.a_signed:
        sign_bits.append(f"a[{contract.a_width - 1}]")
    if contract.b_signed:
        sign_bits.append(f"b[{contract.b_width - 1}]")
    if not sign_bits or if_positive == if_negative:
        return f"{prefix}{if_positive}"
    return f"({' ^ '.join(sign_bits)} ? {prefix}{if_negative} : {prefix}{if_positive})"


def _repeated(bit: str, count: int) -> str:
    return f"{{{count}{{{bit}}}}}"


def _of_accumulator(contract: Accumulator) -> Peer | None:
    if contract.saturate:
        return None
    term = "$signed(result_q)" if contract.p_signed else "result_q"
    steps = {
        None: f"$signed(p) + {term}",
        "zero": f"clear_q ? 0 : $signed(p) + {term}",
        "product": f"$signed(clear_q ? {contract.p_width}'d0 : p) + {term}",
    }
    product = product_in_verilog(contract.product, "a", "b")
    return Peer("acc + a * b", product, step=steps[contract.clear], width=contract.product.p_width)
