"""Lists all port mappings that widths, names and flags leave open, in the order of their cost."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations, product
from typing import Any, Self

from bw_bench import ReadyValid
from bw_flow.design.interface import Signal, width_of
from bw_flow.design.signs import name_of_signs
from bw_flow.design.sources import Design
from bw_flow.errors import BenchError
from bw_flow.ports.contracts import ContractPorts, asked_contract
from bw_flow.ports.declared_signs import signs_of_signals
from bw_flow.ports.flags import resolve
from bw_flow.ports.handshakes import HANDSHAKES
from bw_flow.ports.hints import Hints, Stated
from bw_flow.ports.mapping import PortMapping
from bw_flow.ports.open_ports import OpenPorts
from bw_flow.ports.operands import Operands, operand_choices
from bw_flow.ports.similarity import LIKE_A_PRODUCT, NEARLY_RIGHT
from bw_model import Contract

_MOST_OPEN_INPUTS = 12

# What each unlikely choice adds to the cost of a mapping. Each tie off its likeliest value adds 1.
_UNUSUAL_OPERANDS = 1
_UNLIKELY_CLOCK = 2
_NO_CLOCK = 3
_UNNAMED_RESET = 3
_POLARITY_AGAINST_NAME = 3
_COST_LIMIT = 20


@dataclass(frozen=True)
class PortCandidates:
    """A design, what the user has said of it, and the choices of operands that suit the contract."""

    design: Design
    hints: Hints
    stated: Stated
    operands: list[Operands]

    @classmethod
    def of(cls, design: Design, hints: Hints) -> Self:
        hints = _with_declared_signs(design, hints)
        stated = resolve(design, hints)
        candidates = cls(design, hints, stated, operands=[])
        candidates.arithmetic.prepare(design, hints, stated)
        if stated.contract:
            inputs = {name: stated.data[name] for name in stated.contract.inputs}
            return replace(candidates, operands=[Operands(inputs, products=(stated.data[candidates.output],))])
        choices = candidates._searchable(operand_choices(design, hints, stated))
        return replace(candidates, operands=candidates._suiting_the_contract(choices))

    def _searchable(self, choices: list[Operands]) -> list[Operands]:
        """Drop the choices that leave more inputs open than a search can work out."""

        def left_open(operands: Operands) -> list[str]:
            return [name for name in self.open_ports(operands).inputs if name not in self.stated.used]

        kept = [operands for operands in choices if len(left_open(operands)) <= _MOST_OPEN_INPUTS]
        if not kept:
            inputs = ", ".join(left_open(choices[0]))
            raise BenchError(f"too many inputs to work out: {inputs}. Give some with --port or --tie.")
        return kept

    def _suiting_the_contract(self, choices: list[Operands]) -> list[Operands]:
        """Drop the outputs and the operands whose widths the contract refuses."""
        kept: list[Operands] = []
        refusals = []
        for operands in choices:
            products = []
            for p in operands.products:
                try:
                    self.contracts(operands, p)
                    products.append(p)
                except ValueError as error:
                    refusals.append(str(error))
            # If the whole ports were refused, the user wants to hear why, and not to have them cut up.
            would_hide_a_refusal = operands.is_cut and refusals and not kept
            if products and not would_hide_a_refusal:
                kept.append(replace(operands, products=tuple(products)))
        if not kept:
            raise BenchError(refusals[0])
        return kept

    @property
    def arithmetic(self) -> ContractPorts[Any]:
        return asked_contract(self.hints)

    @property
    def is_plain_product(self) -> bool:
        """No flag asks for other arithmetic than a * b."""
        return not self.arithmetic.is_asked(self.hints)

    @property
    def output(self) -> str:
        """The output of the contract that a probe follows. Of a model's outputs, that is the widest."""
        if not self.stated.contract:
            return "p"
        widths = self.stated.contract.outputs
        return max(widths, key=lambda name: widths[name])

    def is_stated(self, *roles: str) -> bool:
        """Tell whether flags or a model name the ports of all these data roles."""
        return bool(self.stated.contract) or all(role in self.stated.data for role in roles)

    def data(self, operands: Operands, p: Signal) -> dict[str, Signal]:
        """Return the bits of each input and output of the contract."""
        return self.stated.data | operands.inputs | {self.output: p}

    def contracts(self, operands: Operands, p: Signal) -> list[Contract]:
        """Return what the flags may mean for these ports. Raise ValueError if the ports do not suit them."""
        if self.stated.contract:
            return [self.stated.contract]
        ports = self.data(operands, p)
        hints = self.hints
        declared_signs = signs_of_signals(self.design, hints, ports)
        if declared_signs:
            hints = replace(hints, flags={**hints.flags, "signs": declared_signs})
        return self.arithmetic.build(hints, ports)

    def open_ports(self, operands: Operands, clock: str | None = None) -> OpenPorts:
        return OpenPorts(self.design, self.hints, self.stated, operands, clock)

    def mappings(self) -> Iterator[PortMapping]:
        """Yield the complete mappings, the cheapest first. There may be very many, so they are made one by one."""
        untied = []
        for operands in self.operands:
            for mapping in self._with_each_handshake(operands):
                untied += [mapping, *_with_unnamed_resets(mapping), *_with_inverted_controls(mapping)]
        for cost in range(_COST_LIMIT):
            for mapping in untied:
                if mapping.cost <= cost:
                    yield from with_ties(mapping, unlikely=cost - mapping.cost)

    def _with_each_handshake(self, operands: Operands) -> Iterator[PortMapping]:
        likeliest_output = operands.products[0]
        has_state = self.contracts(operands, likeliest_output)[0].stateful
        is_needless_cut = operands.is_cut and not self.operands[0].is_cut
        is_further_cut = operands.is_uneven and operands is not self.operands[0]
        operand_cost = _UNUSUAL_OPERANDS if operands.is_reversed or is_needless_cut or is_further_cut else 0
        is_too_narrow = width_of(operands.input_bits) < width_of(likeliest_output)
        is_guess = is_further_cut or (is_needless_cut and is_too_narrow)

        for data in self.arithmetic.with_control_inputs(self.open_ports(operands)):
            clocks = _clock_costs(self.open_ports(data))
            for clock, handshake in product(clocks, HANDSHAKES):
                try:
                    for mapping in handshake.mappings(self.open_ports(data, clock), has_state):
                        yield mapping.costlier(operand_cost + clocks[clock], is_guess=mapping.is_guess or is_guess)
                except BenchError:
                    # Flags that do not suit an unlikely mapping only rule that one out.
                    if operands is self.operands[0] and clocks[clock] == 0:
                        raise


def _with_declared_signs(design: Design, hints: Hints) -> Hints:
    """The ranges of two VHDL integers say whether they are signed, unless --signs does."""
    takes_signs = "signs" in asked_contract(hints).kind.flags
    signs = [port.integer[0] < 0 for port in design.inputs if port.integer and port.width > 1]
    if takes_signs and not hints["signs"] and len(signs) == 2:
        return replace(hints, flags={**hints.flags, "signs": name_of_signs(*signs)})
    return hints


def _clock_costs(ports: OpenPorts) -> dict[str | None, int]:
    """Return each input that may be the clock, with its cost. None stands for no clock at all."""
    if "clock" in ports.stated.controls:
        return {ports.stated.controls["clock"]: 0}
    named = ports.with_role("clock")
    if not ports.design.clocked:
        return {None: 0, **dict.fromkeys(named, _UNLIKELY_CLOCK)}
    if named:
        return {**dict.fromkeys(named, 0), None: _NO_CLOCK}

    with_an_edge = set()
    for source in ports.design.sources:
        with_an_edge.update(re.findall(r"edge[\s(]+(\w+)", source.text.lower()))
    costs: dict[str | None, int] = {}
    for port in filter(ports.is_bit, ports.inputs):
        costs[port] = 0
        if port.lower() not in with_an_edge:
            costs[port] += _UNLIKELY_CLOCK
        if ports.role(port):
            costs[port] += _UNLIKELY_CLOCK
    costs[None] = _NO_CLOCK
    return costs


def _with_unnamed_resets(mapping: PortMapping) -> Iterator[PortMapping]:
    """A clocked design without a named reset may need one of its unnamed inputs as that."""
    protocol = mapping.protocol
    if not protocol.clock or protocol.reset or "reset" in mapping.ports.stated.controls:
        return
    for port, active in product(mapping.ports.unnamed_bits, (1, 0)):
        if port not in protocol.controls.values():
            yield mapping.with_control("reset", port, active).costlier(_UNNAMED_RESET, only_below=LIKE_A_PRODUCT)


def _with_inverted_controls(mapping: PortMapping) -> Iterator[PortMapping]:
    """One or two controls may have the opposite polarity to their names, as an active-low `rst` has."""
    if mapping.is_guess:
        return
    ports = mapping.ports
    is_a_stream = isinstance(mapping.protocol, ReadyValid)
    by_name = {}
    for role, port in mapping.protocol.controls.items():
        # A stream's probe depends on its outputs too. The level of a done is read from the probe instead.
        is_a_named_input = port in ports.inputs and ports.role(port)
        if (is_a_named_input or is_a_stream) and port not in ports.stated.active:
            by_name[role] = port
    for roles in [*combinations(by_name, 1), *combinations(by_name, 2)]:
        other = mapping.costlier(len(roles) * _POLARITY_AGAINST_NAME, only_below=min(mapping.only_below, NEARLY_RIGHT))
        for role in roles:
            was_low = by_name[role] in mapping.protocol.active_low
            other = other.with_control(role, by_name[role], active=int(was_low))
        yield other


def with_ties(mapping: PortMapping, unlikely: int) -> Iterator[PortMapping]:
    """Yield each way to tie the inputs that have no role, with `unlikely` of them off their likeliest value."""
    ports = mapping.ports
    values = {name: ports.tie_values(name) for name in ports.inputs if name not in mapping.protocol.controls.values()}
    if mapping.is_far_fetched:
        values = {name: choices[:2] for name, choices in values.items()}
    likeliest = {name: choices[0] for name, choices in values.items()}

    for moved in combinations(values, unlikely):
        only_below = mapping.only_below
        # A tie that goes against a name is not tried on a design that is nearly right without it.
        if any(ports.is_bit(name) and not ports.is_unnamed(name) for name in moved):
            only_below = min(only_below, NEARLY_RIGHT)
        other_values = [values[name][1:] for name in moved]
        for chosen in product(*other_values):
            ties = likeliest | dict(zip(moved, chosen, strict=True))
            yield replace(mapping, ties=ties, only_below=only_below)
