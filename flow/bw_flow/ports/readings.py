"""All the ways to read a design's ports that widths, names and flags leave open, the likeliest first."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations, product
from typing import Any

from bw_flow import kinds
from bw_flow.design.interface import Signal, width_of
from bw_flow.design.signs import SIGNS
from bw_flow.design.sources import Design
from bw_flow.errors import BenchError
from bw_flow.ports import tables
from bw_flow.ports.candidates import candidates
from bw_flow.ports.contracts import ContractPorts
from bw_flow.ports.flags import asked_kind, resolve
from bw_flow.ports.hints import Hints, Stated
from bw_flow.ports.ports import Operands, Ports
from bw_flow.ports.similarity import RECOGNISABLE
from bw_flow.ports.trial import ALL_BUT_RIGHT, Reading
from bw_model import Contract

_AGAINST_A_NAME = 3
_MOST_DOUBT = 20


@dataclass(frozen=True)
class PortCandidates:
    design: Design
    hints: Hints
    stated: Stated
    operands: list[Operands]

    @classmethod
    def of(cls, design: Design, hints: Hints) -> "PortCandidates":
        hints = _with_declared_signs(design, hints)
        found = cls(design, hints, resolve(design, hints), [])
        found.kind.prepare(design, hints, found.stated)
        if contract := found.stated.contract:
            data = found.stated.data
            return replace(
                found, operands=[Operands({name: data[name] for name in contract.inputs}, (data[found.output],))]
            )
        refusals = []
        for operands in candidates(design, hints, found.stated):
            suitable = []
            for p in operands.products:
                try:
                    found.contracts(operands, p)
                    suitable.append(p)
                except ValueError as error:
                    refusals.append(str(error))
            if suitable and not (operands.is_cut and refusals and not found.operands):
                found.operands.append(replace(operands, products=tuple(suitable)))
        if not found.operands:
            raise BenchError(refusals[0])
        return found

    @property
    def kind(self) -> ContractPorts[Any]:
        return asked_kind(self.hints)

    @property
    def output(self) -> str:
        """The output of the contract that a trial follows."""
        contract = self.stated.contract
        return max(contract.outputs, key=contract.outputs.__getitem__) if contract else "p"

    def data(self, operands: Operands, p: Signal) -> dict[str, Signal]:
        """For each input and output of the contract."""
        return self.stated.data | operands.inputs | {self.output: p}

    def contracts(self, operands: Operands, p: Signal) -> list[Contract]:
        return [self.stated.contract] if self.stated.contract else self.kind.build(self.hints, self.data(operands, p))

    def ports(self, operands: Operands, clock: str | None = None) -> Ports:
        return Ports(self.design, self.hints, self.stated, kinds.CONTROL_ROLES, operands, clock)

    def readings(self) -> Iterator[Reading]:
        """Each input that is held off its likeliest level adds one to the doubt."""
        readings = [variant for reading in self._with_protocols() for variant in _variants(reading)]
        for doubt, reading in product(range(_MOST_DOUBT), readings):
            if doubt >= reading.doubt:
                yield from with_levels(reading, doubt - reading.doubt)

    def _with_protocols(self) -> Iterator[Reading]:
        for candidate in self.operands:
            has_state = self.contracts(candidate, candidate.products[0])[0].stateful
            doubt = int(candidate.is_reversed or (candidate.is_cut and not self.operands[0].is_cut))
            # Halves of a port, beside whole operands and before an output that is too wide for them, are far-fetched.
            is_guess = doubt and candidate.is_cut and width_of(candidate.products[0]) > width_of(candidate.signal)
            for operands in self.kind.with_controls(self.ports(candidate)):
                for (clock, more), kind in product(_clocks(self.ports(operands)).items(), tables.HANDSHAKES):
                    try:
                        for reading in kind.readings(self.ports(operands, clock), has_state):
                            guess = reading.is_guess or bool(is_guess)
                            yield replace(reading, doubt=reading.doubt + doubt + more, is_guess=guess)
                    except BenchError:  # flags that do not suit an unlikely reading only rule that one out
                        if candidate is self.operands[0] and not more:
                            raise


def _with_declared_signs(design: Design, hints: Hints) -> Hints:
    """The ranges of two VHDL integers say whether they are signed."""
    signs = tuple(port.integer[0] < 0 for port in design.inputs if port.integer and port.width > 1)
    name = next((name for name, pair in SIGNS.items() if pair == signs), None)
    takes_signs = "signs" in asked_kind(hints).flags and not hints["signs"]
    return replace(hints, flags={**hints.flags, "signs": name}) if name and takes_signs else hints


def _clocks(ports: Ports) -> dict[str | None, int]:
    """What to try as the clock, each with its doubt. None is no clock at all."""
    design = ports.design
    if "clock" in ports.stated.controls:
        return {ports.stated.controls["clock"]: 0}
    if not design.clocked:
        return {None: 0, **dict.fromkeys(ports.named("clock"), 2)}
    edges = {name.lower() for source in design.sources for name in re.findall(r"(?i)edge[\s(]+(\w+)", source.text)}
    others = {
        port: 2 * (port.lower() not in edges) + 2 * bool(ports.role(port))
        for port in ports.inputs
        if ports.is_bit(port)
    }
    return dict([*(dict.fromkeys(ports.named("clock"), 0) or others).items(), (None, 3)])


def _variants(reading: Reading) -> Iterator[Reading]:
    """With an unnamed input as the reset, and with controls at the level that is against their names."""
    ports, protocol = reading.ports, reading.protocol
    yield reading
    if protocol.clock and not (protocol.reset or "reset" in ports.stated.controls):
        for pin, level in product(ports.unnamed_bits, (1, 0)):
            if pin not in protocol.controls.values():
                yield replace(
                    reading.with_control("reset", pin, level), doubt=reading.doubt + 3, only_below=RECOGNISABLE
                )
    named = {role: port for role, port in protocol.controls.items() if port in ports.inputs and ports.role(port)}
    named = {role: port for role, port in named.items() if port not in ports.stated.active}
    for count in (1, 2) if not reading.is_guess else ():
        for roles in combinations(named, count):
            other = replace(reading, doubt=reading.doubt + count * _AGAINST_A_NAME)
            for role in roles:
                other = other.with_control(role, named[role], int(named[role] in protocol.active_low))
            yield replace(other, only_below=min(reading.only_below, ALL_BUT_RIGHT))


def with_levels(reading: Reading, moved: int) -> Iterator[Reading]:
    """Each way to hold the other inputs, with this many of them off their likeliest level."""
    ports = reading.ports
    held = [name for name in ports.inputs if name not in reading.protocol.controls.values()]
    choices = {name: ports.levels(name)[: 2 if reading.is_far_fetched else None] for name in held}
    likeliest = {name: levels[0] for name, levels in choices.items()}
    for names in combinations(choices, moved):
        only_below = min(
            [
                reading.only_below,
                *(ALL_BUT_RIGHT for name in names if not ports.is_unnamed(name) and ports.is_bit(name)),
            ]
        )
        for levels in product(*(choices[name][1:] for name in names)):
            yield replace(reading, levels=likeliest | dict(zip(names, levels, strict=True)), only_below=only_below)
