"""What a designer would write in place of a core, as Verilog: its contract's expression, and then its registers."""

from bw_bench import Protocol
from bw_flow import kinds
from bw_flow.kinds.contracts import Peer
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
  always @(posedge clk) if (rst) valid_q <= 0; else if (ce) valid_q <= {{valid_q, in_valid}};
  assign out_valid = valid_q[{stages}-1];"""


def peer_of(contract: Contract) -> Peer:
    peer = kinds.of_contract(contract).peer(contract)
    assert peer
    return peer


def body(contract: Contract, protocol: Protocol, padded: bool) -> tuple[str, str]:
    """The inside of a module, and any module that it needs. All registers follow the logic."""
    (name, result, text), stages = peer_of(contract), protocol.depth
    width, outputs = sum(contract.outputs.values()), f"{{{', '.join(reversed(contract.outputs))}}}"
    others = ""
    if padded and name == "a * b":
        inputs = ", ".join(f"input [{bits - 1}:0] {port}" for port, bits in contract.inputs.items())
        others = _PADDED_MODULE.format(inputs=inputs, signed="signed" * ("$" in result), width=width, result=result)
        text, result = f"wire [{width}-1:0] padded;\n  {_PADDED.format(names=', '.join(contract.inputs))}", "padded"
    if not stages:
        return f"{text}\n  assign {outputs} = {result};", others
    text += f"""
  wire [{width}-1:0] result = {result};
  reg [{stages}*{width}-1:0] result_q;
  always @(posedge clk) {"if (ce) " * ("enable" in protocol.controls)}result_q <= {{result_q, result}};
  assign {outputs} = result_q[({stages}-1)*{width}+:{width}];"""
    return text + (_VALID.format(stages=stages) if "out_valid" in protocol.controls else ""), others
