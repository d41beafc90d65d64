"""What a designer would write in place of each core, as Verilog."""

from bw_flow.design.core import Core
from bw_model import Dot, Fixed

NAMES = {
    "bw_mult": "a * b",
    "bw_mult_add": "a * b + c",
    "bw_mult_pipe": "a * b + c",
    "bw_mult_fixed": "a * b >>> SHIFT",
    "bw_dot": "sum of a * b",
}

_PRODUCT = "assign p = $signed(a) * $signed(b);"
# arith_tree leaves a lone product alone. An addend that is tied to zero from outside makes it build its tree.
_PADDED = "bw_padded u_padded (a, b, 1'b0, p);"
_PADDED_MODULE = """
module bw_padded (input signed [{m}-1:0] a, input signed [{n}-1:0] b, input signed zero, output [{m}+{n}-1:0] p);
  assign p = a * b + zero;
endmodule
"""
_VALID = """
  reg [{stages}-1:0] valid_q;
  always @(posedge clk) if (rst) valid_q <= 0; else if (ce) valid_q <= {{valid_q, in_valid}};
  assign out_valid = valid_q[{stages}-1];"""


def body(core: Core, padded: bool) -> tuple[str, str]:
    """The inside of a module with the ports of `core`, and any module that it needs. All registers follow the logic."""
    contract, m, n, stages = core.contract, core.a_width, core.b_width, core.latency
    if core.top == "bw_mult":
        return (_PADDED, _PADDED_MODULE.format(m=m, n=n)) if padded else (_PRODUCT, "")
    if isinstance(contract, Fixed):
        text, result = _fixed(contract)
    elif isinstance(contract, Dot):
        products = (_product(contract, f"a[{k * m}+:{m}]", f"b[{k * n}+:{n}]") for k in range(contract.terms))
        text, result = "", " + ".join([*products, "$signed(c)" if contract.p_signed else "c"])
    else:
        text, result = "", f"$signed({{a_signed & a[{m - 1}], a}}) * $signed({{b_signed & b[{n - 1}], b}}) + $signed(c)"
    width, outputs = sum(contract.outputs.values()), f"{{{', '.join(reversed(contract.outputs))}}}"
    if not stages:
        return f"{text}\n  assign {outputs} = {result};", ""
    text += f"""
  wire [{width}-1:0] result = {result};
  reg [{stages}*{width}-1:0] result_q;
  always @(posedge clk) if (ce) result_q <= {{result_q, result}};
  assign {outputs} = result_q[({stages}-1)*{width}+:{width}];"""
    return text + (_VALID.format(stages=stages) if core.top == "bw_mult_pipe" else ""), ""


def _product(contract: Fixed | Dot, a: str, b: str) -> str:
    if not contract.p_signed:
        return f"{a} * {b}"
    sides = ((a, contract.a_signed), (b, contract.b_signed))
    return " * ".join(f"$signed({word})" if signed else f"$signed({{1'b0, {word}}})" for word, signed in sides)


def _fixed(contract: Fixed) -> tuple[str, str]:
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
    text = f"""wire [{width - 1}:0] sum = {_product(contract, "a", "b")} + {addend};
  wire [{wide - 1}:0] shifted = {{{{{contract.p_width + shift}{{{extension}}}}}, sum[{width - 1}:{shift}]}};
  wire [{wide - 1}:0] value = {{shifted[{wide - 1}:1], shifted[0] & !({tie})}};
  wire too_far = value[{wide - 1}:{top + 1 - signed}] != {{{wide - top - 1 + signed}{{{extension}}}}};"""
    least, most = (f"{top + 1}'d{end % (2 << top)}" for end in contract.p_range)
    nearest = f"too_far ? ({extension} ? {least} : {most}) : " if contract.saturate else ""
    return text, f"{{too_far, {nearest}value[{top}:0]}}"
