"""What a proof says, in one sentence."""

from bw_flow import kinds
from bw_flow.design.interface import Dut, signal_name

_SIGNS = {True: "signed", False: "unsigned", None: "signed or unsigned"}


def claim_of(dut: Dut, asynchronous: bool = False) -> str:
    interface = dut.interface
    contract, latency, controls = interface.contract, interface.protocol.depth, interface.protocol.controls
    if not (formula := kinds.of_contract(contract).formula(contract)):
        return "The outputs follow the contract."
    value, term = formula.words, formula.term
    inputs = f"every {term.a_width}-bit a ({_SIGNS[term.a_signed]}) and {term.b_width}-bit b"
    inputs += f" ({_SIGNS[term.b_signed]})" + (" and every c" if "c" in contract.inputs else "")
    inputs += ", both with the same sign mode" if term.same_signs else ""
    ties = ", ".join(f"{signal_name(dut.design, tie.signal)} = {tie.value}" for tie in interface.ties)
    inputs += f", with {ties}" if ties else ""
    if not latency:
        return f"p = {value} for {inputs}."
    edges = f"{latency} {'enabled ' if 'enable' in controls else ''}clock {'edges' if latency > 1 else 'edge'}"
    parts = [
        f"From any state, after {edges}{' without reset' if 'reset' in controls else ''}, p = {value} for {inputs}"
    ]
    if asynchronous:
        parts[0] = f"While the asynchronous reset is inactive: f{parts[0][1:]}"
    if {"in_valid", "out_valid"} <= controls.keys():
        parts.append("out_valid is in_valid with the same delay")
    elif "out_valid" in controls:
        parts.append("out_valid is then active")
    if "enable" in controls:
        parts.append("a stall changes nothing")
    if getattr(interface.protocol, "strict", False) and "reset" in controls:
        parts.append("reset cancels all operations in flight and leaves the data alone")
    return "; ".join(parts) + "."
