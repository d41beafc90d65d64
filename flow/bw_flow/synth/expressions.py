"""The Verilog of the peers: what a designer would write in place of a core. It is an expression, and then registers."""

from typing import NamedTuple

from bw_bench import Protocol
from bw_flow.netlist.peers import Peer, peer_of
from bw_model import Contract

# Yosys's arith_tree pass skips a lone product. An addend that is tied to zero from outside makes it build its tree.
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


class PeerVerilog(NamedTuple):
    name: str
    body: str
    """All that stands between the module's header and `endmodule`."""
    submodules: str = ""
    """The modules that the body instantiates."""


def shift_and_add(contract: Contract) -> PeerVerilog:
    """Return a multiplier that adds one row at each clock, with the ports of bw_mult_seq."""
    return PeerVerilog("shift and add", _SHIFT_AND_ADD.format(m=contract.inputs["a"], n=contract.inputs["b"]))


def with_the_operator(contract: Contract, protocol: Protocol, *, padded: bool) -> PeerVerilog:
    """Return a design that uses `*`. All its pipeline registers follow the logic, and only a running sum follows them.

    With `padded`, a lone product gets an addend that is zero.
    """
    peer = peer_of(contract)
    assert peer
    width = peer.width or sum(contract.outputs.values())
    is_accumulator = bool(peer.step)
    is_lone_product = peer.name == "a * b" or is_accumulator

    if padded and is_lone_product:
        instance = _PADDED.format(names=", ".join(contract.inputs))
        body = f"wire [{width}-1:0] padded;\n  {instance}\n  wire [{width}-1:0] result = padded;"
        submodules = _padded_module(peer, contract, width)
    else:
        body = f"{peer.wires}\n  wire [{width}-1:0] result = {peer.result};"
        submodules = ""

    if "out_valid" in protocol.controls:
        body += _VALID.format(stages=protocol.depth)
    if is_accumulator:
        body += _running_sum(peer, contract, protocol)
    else:
        outputs = ", ".join(reversed(contract.outputs))
        body += _delay_line("result", protocol, width=width, stages=protocol.depth)
        body += f"\n  assign {{{outputs}}} = result_q;"
    return PeerVerilog(peer.name, body, submodules)


def _padded_module(peer: Peer, contract: Contract, width: int) -> str:
    inputs = ", ".join(f"input [{bits - 1}:0] {port}" for port, bits in contract.inputs.items())
    # One unsigned operand would make the whole expression unsigned.
    signed = "signed" if "$signed" in peer.result else ""
    return _PADDED_MODULE.format(inputs=inputs, signed=signed, width=width, result=peer.result)


def _delay_line(name: str, protocol: Protocol, *, width: int, stages: int) -> str:
    """Return Verilog that declares NAME_q, which is the signal `name` after that many registers."""
    if not stages:
        return f"\n  wire [{width}-1:0] {name}_q = {name};"
    if_enabled = "if (ce) " if "enable" in protocol.controls else ""
    return f"""
  reg [{stages}*{width}-1:0] {name}_line;
  always @(posedge clk) {if_enabled}{name}_line <= {{{name}_line, {name}}};
  wire [{width}-1:0] {name}_q = {name}_line[({stages}-1)*{width}+:{width}];"""


def _running_sum(peer: Peer, contract: Contract, protocol: Protocol) -> str:
    """Return Verilog that adds each product to p. The register of the sum is the last stage of the pipeline."""
    stages_before = protocol.depth - 1
    delay_lines = _delay_line("result", protocol, width=peer.width, stages=stages_before)
    if "clear" in contract.quiet:
        delay_lines += _delay_line("clear", protocol, width=1, stages=stages_before)

    conditions = ""
    if protocol.reset:
        conditions += "if (rst) sum <= 0; else "
    if "enable" in protocol.controls:
        conditions += "if (ce) "
    if "in_valid" in protocol.controls:
        conditions += f"if (valid[{stages_before}]) "
    return f"""{delay_lines}
  reg [{contract.outputs["p"]}-1:0] sum;
  always @(posedge clk) {conditions}sum <= {peer.step};
  assign p = sum;"""
