"""What a proof says, in one sentence."""

import re

from bw_bench.design.interface import Dut, signal_name

_SIGNS = {True: "signed", False: "unsigned", None: "signed or unsigned"}


def claim_of(dut: Dut) -> str:
    interface = dut.interface
    shape, latency, controls = interface.shape, interface.latency, interface.controls
    value = "a * b" + " + c" * shape.addend + f" modulo 2^{shape.p_width}" * shape.modulo
    inputs = f"every {shape.a_width}-bit a ({_SIGNS[shape.a_signed]}) and {shape.b_width}-bit b"
    inputs += f" ({_SIGNS[shape.b_signed]})" + " and every c" * shape.addend
    ties = ", ".join(f"{signal_name(dut.design, tie.signal)} = {tie.value}" for tie in interface.ties)
    inputs += f", with {ties}" * bool(ties)
    if not latency:
        return f"p = {value} for {inputs}."
    edges = f"{latency} {'enabled ' * ('enable' in controls)}clock edge{'s' * (latency > 1)}"
    parts = [f"From any state, after {edges}{' without reset' * ('reset' in controls)}, p = {value} for {inputs}"]
    if {"in_valid", "out_valid"} <= controls.keys():
        parts.append("out_valid is in_valid with the same delay")
    elif "out_valid" in controls:
        parts.append("out_valid is then active")
    if "enable" in controls:
        parts.append("a stall changes nothing")
    if interface.strict:
        parts.append("reset cancels all operations in flight and leaves the data alone")
    return "; ".join(parts) + "."


def notes_on(dut: Dut) -> list[str]:
    """What the claim leaves out."""
    pattern = r"`(ifn?def|elsif)\s+SYNTHESIS\b|translate_off"
    files = [source.origin for source in dut.design.sources if re.search(pattern, source.text)]
    note = "reads differently in synthesis. The proof is of the simulator's text; -D SYNTHESIS takes those branches."
    return [*dut.interface.notes, *(f"{file} {note}" for file in files)]
