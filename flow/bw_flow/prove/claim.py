"""What a proof says, in one sentence."""

from bw_bench import Pipeline
from bw_flow.design.interface import Dut, signal_name
from bw_flow.prove.goal import Provable
from bw_model import Dot, Fixed, Product

_SIGNS = {True: "signed", False: "unsigned", None: "signed or unsigned"}


def claim_of(dut: Dut, asynchronous: bool = False) -> str:
    interface = dut.interface
    contract, latency, controls = interface.contract, interface.protocol.depth, interface.protocol.controls
    if not isinstance(contract, Provable):
        return "The outputs follow the contract."
    value = _value(contract)
    inputs = f"every {contract.a_width}-bit a ({_SIGNS[contract.a_signed]}) and {contract.b_width}-bit b"
    inputs += f" ({_SIGNS[contract.b_signed]})" + (" and every c" if "c" in contract.inputs else "")
    inputs += ", both with the same sign mode" if isinstance(contract, Product) and contract.same_signs else ""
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
    if isinstance(interface.protocol, Pipeline) and interface.protocol.strict and "reset" in controls:
        parts.append("reset cancels all operations in flight and leaves the data alone")
    return "; ".join(parts) + "."


def _value(contract: Provable) -> str:
    if isinstance(contract, Fixed):
        rounded = "with an error below one unit" if contract.round == "faithful" else f"rounded {contract.round}"
        fitted = f"{'saturated' if contract.saturate else 'wrapped'} to {contract.p_width} bits"
        flag = " with its overflow flag," if contract.overflow else ""
        return f"a * b / 2^{contract.shift}, {rounded} and {fitted},{flag}"
    value = f"the sum of {contract.terms} terms a * b" if isinstance(contract, Dot) else "a * b"
    value += " + c" if contract.addend else ""
    return value + (f" modulo 2^{contract.p_width}" if contract.modulo or contract.addend else "")
