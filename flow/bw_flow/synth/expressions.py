"""What a designer would write in place of a core, as Verilog: its contract's expression, and then its registers."""

from typing import NamedTuple

from bw_bench import Protocol
from bw_flow.netlist.peers import Peer, peer_of
from bw_model import Contract

# arith_tree leaves a lone product alone. An addend that is tied to zero from outside makes it build its tree.
_PADDED = "bw_padded u_padded ({names}, 1'b0, padded);"
_PADDED_MODULE = """
module bw_padded ({inputs}, input {signed} zero, output [{width}-1:0] p);
  assign p = {result} + zero;
endmodule
"""
_VALID = """
  reg [{stages}-1:0] valid_q;
  wire [{stages}:0] valid = {{valid_q, in_valid}};
  always @(posedge clk) if (rst) valid_q <= 0; else if (ce) valid_q <= valid;
  assign out_valid = valid[{stages}];"""
_SHIFT_AND_ADD = """
  reg [{m}:0] a_q, upper;
  reg [{n}-1:0] lower;
  reg [$clog2({n}):0] count;
  reg b_signed_q, busy_q, done_q;
  wire last = count[$clog2({n})], subtract = last & b_signed_q;
  wire [{m}:0] row = (lower[0] ? a_q : 0) ^ {{{m} + 1{{subtract}}}};
  wire [{m}+1:0] sum = $signed(upper) + $signed(row) + $signed({{1'b0, subtract}});
  always @(posedge clk) begin
    busy_q <= !rst && (busy_q ? !last : start);
    done_q <= !rst && busy_q && last;
    count <= busy_q ? count - 1 : {n} - 2;
    if (start && !busy_q)
      {{a_q, b_signed_q, upper, lower}} <= {{a_signed & a[{m}-1], a, b_signed, {{{m} + 1{{1'b0}}}}, b}};
    else if (busy_q) {{upper, lower}} <= {{sum, lower}} >> 1;
  end
  assign {{busy, done, p}} = {{busy_q, done_q, upper[{m}-1:0], lower}};"""


class Written(NamedTuple):
    name: str
    body: str
    """The inside of a module."""
    others: str = ""
    """Any module that it needs."""


def shift_and_add(contract: Contract) -> Written:
    """One row a clock, with the ports of bw_mult_seq."""
    return Written("shift and add", _SHIFT_AND_ADD.format(m=contract.inputs["a"], n=contract.inputs["b"]))


def with_the_operator(contract: Contract, protocol: Protocol, padded: bool) -> Written:
    """All registers follow the logic. Only a running sum comes after them."""
    peer, stages = peer_of(contract), protocol.depth
    assert peer
    text, result, others = peer.wires, peer.result, ""
    width, outputs = peer.width or sum(contract.outputs.values()), f"{{{', '.join(reversed(contract.outputs))}}}"
    if padded and (peer.name == "a * b" or peer.step):
        inputs = ", ".join(f"input [{bits - 1}:0] {port}" for port, bits in contract.inputs.items())
        others = _PADDED_MODULE.format(inputs=inputs, signed="signed" * ("$" in result), width=width, result=result)
        text, result = f"wire [{width}-1:0] padded;\n  {_PADDED.format(names=', '.join(contract.inputs))}", "padded"
    text += f"\n  wire [{width}-1:0] result = {result};"
    text += _VALID.format(stages=stages) if "out_valid" in protocol.controls else ""
    if peer.step:
        return Written(peer.name, text + _running_sum(peer, contract, protocol), others)
    return Written(
        peer.name, f"{text}{_delayed('result', width, stages, protocol)}\n  assign {outputs} = result_q;", others
    )


def _delayed(name: str, width: int, stages: int, protocol: Protocol) -> str:
    """It declares that name with _q."""
    if not stages:
        return f"\n  wire [{width}-1:0] {name}_q = {name};"
    return f"""
  reg [{stages}*{width}-1:0] {name}_line;
  always @(posedge clk) {"if (ce) " * ("enable" in protocol.controls)}{name}_line <= {{{name}_line, {name}}};
  wire [{width}-1:0] {name}_q = {name}_line[({stages}-1)*{width}+:{width}];"""


def _running_sum(peer: Peer, contract: Contract, protocol: Protocol) -> str:
    before = protocol.depth - 1
    text = _delayed("result", peer.width, before, protocol)
    text += _delayed("clear", 1, before, protocol) if contract.quiet else ""
    when = "if (ce) " * ("enable" in protocol.controls) + f"if (valid[{before}]) " * ("in_valid" in protocol.controls)
    return f"""{text}
  reg [{contract.outputs["p"]}-1:0] sum;
  always @(posedge clk) {"if (rst) sum <= 0; else " * bool(protocol.reset)}{when}sum <= {peer.step};
  assign p = sum;"""
