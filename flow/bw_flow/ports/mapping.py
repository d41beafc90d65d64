"""A port mapping: one complete answer to the question of how a design is driven."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

from bw_flow.design.notes import Note
from bw_flow.ports.open_ports import OpenPorts


@dataclass(frozen=True)
class PortMapping:
    ports: OpenPorts
    """The operands, the clock, and the ports that are left beside them."""
    protocol: Any
    """The bench's protocol, bound to the ports that serve as its controls."""
    ties: dict[str, int] = field(default_factory=dict)
    """The value of each input that has no role."""
    cost: int = 0
    """Mappings are tried in the order of their cost. The mapping that the names suggest costs nothing."""
    only_below: float = math.inf
    """This mapping is skipped once another that fits has reached this similarity to a multiplier."""
    is_guess: bool = False
    """No name speaks for this mapping, so it counts only if the design then keeps the handshake and multiplies."""
    small_operands: bool = False
    """A probe keeps the operands below 32, for a design that takes a clock for each unit of an operand."""
    notes: tuple[Note, ...] = ()

    @property
    def is_far_fetched(self) -> bool:
        """Such a mapping counts only if every result is right, because tiny operands can multiply by chance."""
        return self.is_guess and self.ports.operands.is_cut

    @property
    def tied_unnamed_bits(self) -> list[str]:
        """The one-bit inputs that have neither a role nor a name that suggests one."""
        return [port for port in self.ports.unnamed_bits if port in self.ties]

    def costlier(self, cost: int, **fields: Any) -> Self:
        return replace(self, cost=self.cost + cost, **fields)

    def with_protocol(self, **arguments: Any) -> Self:
        return replace(self, protocol=replace(self.protocol, **arguments))

    def with_note(self, note: Note) -> Self:
        return replace(self, notes=(*self.notes, note))

    def with_tie(self, port: str, value: int) -> Self:
        return replace(self, ties=self.ties | {port: value})

    def with_control(self, role: str, port: str, active: int) -> Self:
        """Give a port a role in the handshake, with this active level. The port is then no longer tied."""
        active_low = set(self.protocol.active_low) - {port}
        if not active:
            active_low.add(port)
        ties = {name: value for name, value in self.ties.items() if name != port}
        return replace(self.with_protocol(active_low=active_low, **{role: port}), ties=ties)

    def without_control(self, role: str) -> Self:
        active_low = set(self.protocol.active_low) - {getattr(self.protocol, role)}
        return self.with_protocol(active_low=active_low, **{role: None})
