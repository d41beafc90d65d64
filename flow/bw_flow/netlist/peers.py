"""The plain Verilog that a designer would write for each contract. Synthesis compares our cores with it."""

from typing import NamedTuple

from bw_model import Accumulator, Contract, Dot, Fixed, Product


class Peer(NamedTuple):
    """What a designer would write, in Verilog."""

    name: str
    result: str
    """An expression for all outputs together, with the last as the most significant."""
    wires: str = ""
    step: str = ""
    """With state, the next p, from p, clear_q and result_q. That is `result` in `width` bits, after its registers."""
    width: int = 0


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
    if not contract.p_signed:
        return f"{a} * {b}"
    sides = ((a, contract.a_signed), (b, contract.b_signed))
    return " * ".join(f"$signed({word})" if signed else f"$signed({{1'b0, {word}}})" for word, signed in sides)


def _of_product(contract: Product) -> Peer:
    if None in (contract.a_signed, contract.b_signed):
        signs = {"a": contract.a_signed, "b": contract.b_signed}
        pins = {name: contract.sign_input(name) if sign is None else f"1'b{sign:d}" for name, sign in signs.items()}
        result = " * ".join(f"$signed({{{pins[x]} & {x}[{contract.inputs[x] - 1}], {x}}})" for x in "ab")
    else:
        result = product_in_verilog(contract, "a", "b")
    addend = " + $signed(c)" if contract.p_signed else " + c"
    return Peer("a * b + c", result + addend) if contract.addend else Peer("a * b", result)


def _of_dot(contract: Dot) -> Peer:
    m, n = contract.a_width, contract.b_width
    terms = [
        product_in_verilog(contract.product, f"a[{k * m}+:{m}]", f"b[{k * n}+:{n}]") for k in range(contract.terms)
    ]
    terms = [f"{'+-'[contract.subtract >> k & 1]} {term}" for k, term in enumerate(terms)]
    terms += ["+ $signed(c)" if contract.p_signed else "+ c"] * contract.addend
    return Peer("sum of a * b", " ".join(terms).removeprefix("+ "))


def _of_fixed(contract: Fixed) -> Peer:
    """It adds what rounds to the product, in no more bits than the sum needs. Half-up serves for faithful."""
    shift, signed, top = contract.shift, int(contract.p_signed), contract.p_width - 1
    half = 1 << shift >> 1
    signs = [f"a[{contract.a_width - 1}]"] * contract.a_signed + [f"b[{contract.b_width - 1}]"] * contract.b_signed
    if_positive, if_negative = {
        "floor": (0, 0),
        "to-zero": (0, (1 << shift) - 1),
        "half-away": (half, max(half - 1, 0)),
    }.get(contract.round, (half, half))
    width = max(contract.product.p_width, (contract.product.reach[1] + if_positive).bit_length() + signed)
    added = [f"{width}'{'s' if signed else ''}d{value}" for value in (if_negative, if_positive)]
    addend = f"({' ^ '.join(signs)} ? {added[0]} : {added[1]})" if signs and added[0] != added[1] else added[1]
    tie = f"sum[{shift - 1}:0] == 0" if contract.round == "half-even" and shift else "1'b0"
    wide, extension = width + contract.p_width, f"sum[{width - 1}]" if signed else "1'b0"
    text = f"""wire [{width - 1}:0] sum = {product_in_verilog(contract.product, "a", "b")} + {addend};
  wire [{wide - 1}:0] shifted = {{{{{contract.p_width + shift}{{{extension}}}}}, sum[{width - 1}:{shift}]}};
  wire [{wide - 1}:0] value = {{shifted[{wide - 1}:1], shifted[0] & !({tie})}};
  wire too_far = value[{wide - 1}:{top + 1 - signed}] != {{{wide - top - 1 + signed}{{{extension}}}}};"""
    least, most = (f"{top + 1}'d{end % (2 << top)}" for end in contract.p_range)
    nearest = f"too_far ? ({extension} ? {least} : {most}) : " if contract.saturate else ""
    result = f"{nearest}value[{top}:0]"
    return Peer("a * b >>> SHIFT", f"{{too_far, {result}}}" if contract.overflow else result, text)


def _of_accumulator(contract: Accumulator) -> Peer | None:
    sum_ = f"{{}} + {'$signed(result_q)' if contract.p_signed else 'result_q'}"
    steps = {
        None: sum_.format("$signed(p)"),
        "zero": f"clear_q ? 0 : {sum_.format('$signed(p)')}",
        "product": sum_.format(f"$signed(clear_q ? {contract.p_width}'d0 : p)"),
    }
    product = product_in_verilog(contract.product, "a", "b")
    peer = Peer("acc + a * b", product, step=steps[contract.clear], width=contract.product.p_width)
    return None if contract.saturate else peer
