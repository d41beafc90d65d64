"""Turns the mapping that was chosen into the design's interface, with a condition for every guess."""

from collections.abc import Iterator
from typing import Literal

from bw_bench import ReadyValid
from bw_flow import kinds
from bw_flow.design.interface import Interface, Signal, Tie, signal_name, spare_bits
from bw_flow.design.notes import NeverStreamed, Note, Polarity, Reversed, TiedAtAGuess, Unchecked
from bw_flow.design.sources import Design, Port
from bw_flow.errors import BenchError
from bw_flow.ports import names
from bw_flow.ports.candidates import PortCandidates
from bw_flow.ports.contracts import as_flag
from bw_flow.ports.flags import as_reported, is_message
from bw_flow.ports.mapping import PortMapping
from bw_model import Contract

_LEVELS = ("low", "high")


def interface_of(
    candidates: PortCandidates,
    mapping: PortMapping,
    p: Signal,
    contract: Contract,
    edge: Literal["rising", "falling"],
) -> Interface:
    design, hints, stated = candidates.design, candidates.hints, candidates.stated
    _refuse_unused_hints(mapping)
    offered = candidates.data(mapping.ports.operands, p)
    data = {name: offered[name] for name in contract.inputs | contract.outputs}

    guessed_ties = [Tie(mapping.ports.inputs[name], value) for name, value in mapping.ties.items()]
    in_use = [*data.values(), *stated.ignored]
    in_use += [tie.signal for tie in stated.ties + guessed_ties]
    guessed_ties += [Tie(bits, 0) for bits in _spare(design, design.inputs, mapping, in_use)]
    unchecked = _spare(design, design.outputs, mapping, in_use)

    notes = [*mapping.notes, *_conditions_on_ports(mapping, data, guessed_ties, unchecked)]
    notes += candidates.arithmetic.conditions(contract, hints)
    notes += polarities_against_names(mapping)
    if hints["held"]:
        notes.append(NeverStreamed())

    return Interface(
        contract=contract,
        protocol=mapping.protocol,
        ports=data,
        ties=(*stated.ties, *guessed_ties),
        edge=edge,
        found=True,
        notes=tuple(notes),
        ignored_messages=tuple(as_reported(design, text) for text in hints.ignored if is_message(text)),
        stated_latency=hints["latency"],
    )


def _conditions_on_ports(
    mapping: PortMapping, data: dict[str, Signal], guessed_ties: list[Tie], unchecked: list[Signal]
) -> Iterator[Note]:
    design = mapping.ports.design
    if guessed_ties:
        yield TiedAtAGuess([f"{signal_name(design, tie.signal)} = {tie.value}" for tie in guessed_ties])
    if unchecked:
        yield Unchecked([signal_name(design, bits) for bits in unchecked])
    if mapping.ports.operands.is_reversed:
        yield Reversed([f"{role}={signal_name(design, data[role])}" for role in "abp"])


def _driven_by_handshake(mapping: PortMapping) -> set[str | None]:
    return {mapping.protocol.clock, *mapping.protocol.controls.values()}


def _spare(design: Design, ports: list[Port], mapping: PortMapping, in_use: list[Signal]) -> list[Signal]:
    """Return, for each of these ports that has any, the bits that have no role."""
    handshake = _driven_by_handshake(mapping)
    spare = [spare_bits(design, port.name, in_use) for port in ports if port.name not in handshake]
    return [bits for bits in spare if bits]


def polarities_against_names(mapping: PortMapping) -> list[Polarity]:
    ports = mapping.ports
    notes = []
    for role, port in mapping.protocol.controls.items():
        active = int(port not in mapping.protocol.active_low)
        is_a_stream_role = isinstance(mapping.protocol, ReadyValid) and role != "reset"
        is_named = ports.role(port) == role or names.says_done(port) or is_a_stream_role
        if is_named and active != ports.active_level(port, role):
            notes.append(Polarity(role, port, _LEVELS[active], _LEVELS[1 - active]))
    return notes


def _refuse_unused_hints(mapping: PortMapping) -> None:
    """A flag that changes nothing would let the user believe that something was checked."""
    hints = mapping.ports.hints
    stated_controls = mapping.ports.stated.controls
    kind = kinds.of_protocol(mapping.protocol)
    if not mapping.protocol.clock and (hints["latency"] or any(stated_controls.values())):
        raise BenchError("a latency or a control needs a clock, and none was found: give it with --port clock=NAME")
    for role, port in stated_controls.items():
        if port and port not in _driven_by_handshake(mapping):
            raise BenchError(
                f"--port {role}={port} has no meaning in a design with {kind.is_known_by}. --tie holds an input still."
            )
    for flag in hints.flags:
        is_for_a_protocol = any(flag in other.flags for other in kinds.PROTOCOLS.values())
        if is_for_a_protocol and flag not in kind.flags:
            raise BenchError(f"{as_flag(flag)} has no meaning in a design with {kind.is_known_by}")
