"""Signals of a VHDL design that are driven and never read, as a sum or a carry is when another took its place."""

from bw_flow.design.sources import Design
from bw_flow.diagnosis.causes.cells import Offset, Terms
from bw_flow.diagnosis.causes.signedness import NearerSigns
from bw_flow.diagnosis.causes.unexplained import Unexplained
from bw_flow.diagnosis.finding import Finding
from bw_flow.sources.vhdl.unread import unread_nets
from bw_flow.text import wording


class Unread(Finding, frozen=True, tag="unread"):
    names: list[str]
    places: list[str]


def findings(design: Design, causes: list[Finding]) -> list[Finding]:
    """Name the signals only if the causes are a mere pattern, or faults in the matrix."""
    is_vague = all(isinstance(cause, Unexplained | Terms | Offset | NearerSigns) for cause in causes)
    if not design.vhdl or not causes or not is_vague:
        return []
    nets = unread_nets(design)
    if not nets:
        return []
    named = wording.listing([f"{net.name} ({net.place})" for net in nets])
    message = f"nothing reads {named}. Only a carry out of the top column may be dropped."
    return [Unread(message, [net.name for net in nets], [net.place for net in nets])]
