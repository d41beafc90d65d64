"""From the reading that was chosen to the design's interface, with every guess spelt out."""

from typing import Any

from bw_flow import kinds
from bw_flow.design.interface import Interface, Signal, Tie, signal_name, spare_bits
from bw_flow.design.notes import Held, NeverStreamed, Note, Polarity, Reversed, Unchecked
from bw_flow.errors import BenchError
from bw_flow.ports import names
from bw_flow.ports.flags import as_reported, is_message, spelt
from bw_flow.ports.readings import PortCandidates
from bw_flow.ports.trial import Reading
from bw_model import Contract

_LEVELS = ("low", "high")


def interface_of(candidates: PortCandidates, reading: Reading, p: Signal, contract: Contract, edge: Any) -> Interface:
    ports, protocol = reading.ports, reading.protocol
    design, hints, stated = ports.design, ports.hints, ports.stated
    controlled = {protocol.clock, *protocol.controls.values()}
    _refuse_unused_hints(reading, controlled)
    given = candidates.data(ports.operands, p)
    data = {name: given[name] for name in contract.inputs | contract.outputs}
    guessed = [Tie(ports.inputs[name], level) for name, level in reading.levels.items()]
    signals = [*data.values(), *(tie.signal for tie in (*stated.ties, *guessed)), *stated.ignored]
    spare = {port.name: spare_bits(design, port.name, signals) for port in design.ports if port.name not in controlled}
    guessed += [Tie(bits, 0) for port in design.inputs if (bits := spare.get(port.name))]

    notes: list[Note] = list(reading.notes)
    if guessed:
        notes.append(Held([f"{signal_name(design, tie.signal)} = {tie.value}" for tie in guessed]))
    if unchecked := [signal_name(design, bits) for port in design.outputs if (bits := spare.get(port.name))]:
        notes.append(Unchecked(unchecked))
    if ports.operands.is_reversed:
        notes.append(Reversed([f"{role}={signal_name(design, data[role])}" for role in "abp"]))
    notes += candidates.kind.conditions(contract, hints)
    notes += against_their_names(reading)
    notes += [NeverStreamed()] if hints["held"] else []
    messages = tuple(as_reported(design, text) for text in hints.ignored if is_message(text))
    return Interface(contract, protocol, data, (*stated.ties, *guessed), edge, True, tuple(notes), messages)


def against_their_names(reading: Reading) -> list[Note]:
    ports, protocol, notes = reading.ports, reading.protocol, list[Note]()
    for role, port in protocol.controls.items():
        active, is_named = int(port not in protocol.active_low), ports.role(port) == role or names.says_done(port)
        if is_named and active != ports.active_level(port, role):
            notes.append(Polarity(role, port, _LEVELS[active], _LEVELS[1 - active]))
    return notes


def _refuse_unused_hints(reading: Reading, controlled: set[str | None]) -> None:
    ports, kind = reading.ports, kinds.of_protocol(reading.protocol)
    if not reading.protocol.clock and (ports.hints["latency"] or any(ports.stated.controls.values())):
        raise BenchError("a latency or a control needs a clock, and none was found: give it with --port clock=NAME")
    for role, port in ports.stated.controls.items():
        if port and port not in controlled:
            unused = f"--port {role}={port} has no meaning in a design with {kind.is_known_by}"
            raise BenchError(f"{unused}. --tie holds an input still.")
    for flag in ports.hints.flags.keys() - kind.flags.keys():
        if any(flag in other.flags for other in kinds.PROTOCOLS.values()):
            raise BenchError(f"{spelt(flag)} has no meaning in a design with {kind.is_known_by}")
