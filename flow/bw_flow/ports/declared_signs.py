"""The signs and ranges that a MyHDL design declares for its ports. A signal is signed if its `min` is negative."""

from collections.abc import Mapping

from bw_flow.design.interface import Interface, Signal, whole
from bw_flow.design.notes import OutputRange
from bw_flow.design.signs import name_of_signs
from bw_flow.design.sources import Design
from bw_flow.ports import names
from bw_flow.ports.hints import Hints


def signs_of_signals(design: Design, hints: Hints, ports: Mapping[str, Signal]) -> str | None:
    """Return the word of --signs that the signals of the operands stand for, or None if they do not decide that."""
    if not design.myhdl or hints["signs"] or hints["model"]:
        return None
    if any(port.width == 1 and names.says_signed(port.name) for port in design.inputs):
        return None  # The signs are chosen at run time, so the operands are only bits.
    terms = hints["terms"] or 1
    a_signed = _is_signed(design, ports["a"], terms)
    b_signed = _is_signed(design, ports["b"], terms)
    if a_signed is None or b_signed is None:
        return None
    return name_of_signs(a_signed, b_signed)


def notes_on_the_range(design: Design, interface: Interface) -> list[OutputRange]:
    """The converted Verilog has only the bits of p. So look whether its signal can hold the results at the corners."""
    contract = interface.contract
    signal = interface.ports.get("p")
    if not signal or signal[0].port not in design.ranges or signal != whole(design, signal[0].port):
        return []
    if contract.facts.get("modulo") or not contract.factors:  # Then p is only bits.
        return []
    corners = contract.corners()
    results = contract.numbers(contract.expected(corners), corners)["p"].tolist()
    least, beyond = design.ranges[signal[0].port]
    if least <= min(results) and max(results) < beyond:
        return []
    needed = f"min={min(results)}, max={max(results) + 1}"
    return [OutputRange(signal[0].port, declared=f"min={least}, max={beyond}", needed=needed)]


def _is_signed(design: Design, operand: Signal, terms: int) -> bool | None:
    """Only a signal that holds just one number has that number's sign. For a slice or a packed word, return None."""
    are_whole_ports = all(part.width == design.port(part.port).width for part in operand)
    signs = {part.port in design.signed_ports for part in operand}
    if are_whole_ports and len(operand) == terms and len(signs) == 1:
        return signs.pop()
    return None
