"""What a proof says, in one sentence."""

from bw_bench.design.interface import Interface

_SIGNS = {True: "signed", False: "unsigned", None: "signed or unsigned"}


def claim_of(interface: Interface) -> str:
    shape, latency, controls = interface.shape, interface.latency, interface.controls
    value = "a * b" + " + c" * shape.addend + f" modulo 2^{shape.p_width}" * shape.modulo
    inputs = f"every {shape.a_width}-bit a ({_SIGNS[shape.a_signed]}) and {shape.b_width}-bit b"
    inputs += f" ({_SIGNS[shape.b_signed]})" + " and every c" * shape.addend
    inputs += ", with the other inputs tied as given" * bool(interface.ties)
    if not latency:
        return f"p = {value} for {inputs}."
    edges = f"{latency} {'enabled ' * ('enable' in controls)}clock edge{'s' * (latency > 1)}"
    parts = [f"From any state, after {edges}{' without reset' * ('reset' in controls)}, p = {value} for {inputs}"]
    if {"in_valid", "out_valid"} <= controls.keys():
        parts.append("out_valid is in_valid with the same delay")
    if "enable" in controls:
        parts.append("a stall changes nothing")
    if interface.strict:
        parts.append("reset cancels all operations in flight and leaves the data alone")
    return "; ".join(parts) + "."
