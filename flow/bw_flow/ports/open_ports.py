"""The ports that are left once the operands and the clock are chosen, and what flags and names say of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from bw_flow import kinds
from bw_flow.design.interface import Signal, signal_name, whole, width_of
from bw_flow.design.signs import SIGNS
from bw_flow.design.sources import Design, Port
from bw_flow.ports import names
from bw_flow.ports.hints import Hints, Stated
from bw_flow.ports.numbered import counts_down, numbered_words
from bw_flow.ports.operands import Operands

MOST_MODE_BITS = 6
"""An input of up to this many bits is tried at every value."""


@dataclass(frozen=True)
class OpenPorts:
    design: Design
    hints: Hints
    stated: Stated
    operands: Operands
    clock: str | None = None

    @cached_property
    def inputs(self) -> dict[str, Signal]:
        """The inputs that a mapping must use as controls or tie, by name."""
        ports = self._left_of(self.design.inputs, taken=self.operands.input_bits)
        ports = [port for port in ports if port != self.clock]
        # Where the operands are made of single bits, other bits make words too, if their numbers have no gap.
        words = []
        if all(self.is_bit(part.port) for part in self.operands.input_bits):
            words = numbered_words([port for port in ports if self.is_bit(port) and not self.role(port)])
            words = list(filter(counts_down, words))
        in_words = {part.port for word in words for part in word}
        signals = words + [whole(self.design, port) for port in ports if port not in in_words]
        return {signal_name(self.design, signal): signal for signal in signals}

    @cached_property
    def status_outputs(self) -> list[str]:
        """The outputs of one bit that are no part of the result, such as a done or a ready."""
        ports = self._left_of(self.design.outputs, taken=sum(self.operands.products, ()))
        return [port for port in ports if self.is_bit(port)]

    def _left_of(self, ports: list[Port], taken: Signal) -> list[str]:
        """A control stays among the open ports even if it was stated, because the handshake must bind it."""
        closed = {part.port for part in taken}
        closed.update(port for port in self.stated.used if port not in self.stated.controls.values())
        return [port.name for port in ports if port.name not in closed]

    def is_bit(self, name: str) -> bool:
        port = self.design.find(name)
        return port is not None and port.width == 1

    def role(self, port: str) -> str | None:
        """Return the role that a flag, or else its name, gives to an input."""
        for role, stated_port in self.stated.controls.items():
            if stated_port == port:
                return role
        if not self.is_bit(port):
            return None
        named_role = names.control_role(port)
        if named_role in self.stated.controls:  # The user has given that role to another port, or to none.
            return None
        return named_role

    def with_role(self, role: str) -> list[str]:
        """Return the inputs that have this role."""
        return [port for port in self.inputs if self.role(port) == role]

    def controls(self, *roles: str) -> dict[str, str]:
        """Return the first input for each of these roles that has one."""
        return {role: self.with_role(role)[0] for role in roles if self.with_role(role)}

    def is_unnamed(self, port: str) -> bool:
        """Tell whether neither a flag nor its name says anything of an input."""
        return not (self.role(port) or names.says_ready(port) or names.says_signed(port))

    @property
    def unnamed_bits(self) -> list[str]:
        return [port for port in self.inputs if self.is_bit(port) and self.is_unnamed(port)]

    @property
    def unstated_outputs(self) -> list[str]:
        """The status outputs to which no flag gives a role."""
        return [port for port in self.status_outputs if port not in self.stated.controls.values()]

    @property
    def is_marker_stated(self) -> bool:
        return "out_valid" in self.stated.controls or "done" in self.stated.controls

    @property
    def marker(self) -> str | None:
        """The done or out_valid that marks each result, by a flag or else by its name."""
        if self.is_marker_stated:
            return self.stated.controls.get("done") or self.stated.controls.get("out_valid")
        for port in self.unstated_outputs:
            if names.says_done(port):
                return port
        return None

    @property
    def ready_outputs(self) -> list[str]:
        """The outputs whose names say that they tell whether operands can be taken."""
        return [port for port in self.unstated_outputs if names.says_ready(port) and port != self.marker]

    def active_level(self, port: str, role: str | None = None) -> int:
        """Return the level at which a port acts, by a flag or else by its name.

        A busy is an inverted ready. In the role "busy", this is the level at which the design is busy.
        In any other role, it is the level at which the design is ready.
        """
        if port in self.stated.active:
            level = self.stated.active[port]
            is_inverted = self.stated.controls.get("busy") == port and role != "busy"
        else:
            level = names.active_level(port)
            is_inverted = role == "busy" and names.says_ready(port)
        return 1 - level if is_inverted else level

    def protocol_arguments(self, controls: Mapping[str, str | None]) -> dict[str, Any]:
        """Return the arguments of a clocked protocol that has these controls, each at its `active_level`."""
        active_low = [port for role, port in controls.items() if port and not self.active_level(port, role)]
        return {"clock": self.clock, "period_ns": 2 * self.design.step_ns, "active_low": active_low, **controls}

    def tie_values(self, name: str) -> list[int]:
        """Return the values to which an input may be tied, the likeliest first."""
        width = width_of(self.inputs[name])
        if width > MOST_MODE_BITS:
            return [0, 1]
        if width > 1:
            return list(range(1 << width))
        # A sign pin stays in the mode that is asked for. A bug in that mode is no reason to leave it.
        a_signed, b_signed = SIGNS[self.hints["signs"] or "signed"]
        if names.says_signed(name) and a_signed == b_signed:
            return [int(a_signed == names.signed_level(name))]
        level = self._working_level(name)
        # An accumulator that needs its start to be active is driven with that start, and not with a tie.
        is_a_start_beside_a_clear = "clear" in self.operands.inputs and self.role(name) in ("start", "load")
        if name in self.stated.active or is_a_start_beside_a_clear:
            return [level]
        return [level, 1 - level]

    def _working_level(self, name: str) -> int:
        """Return the level of a one-bit input at which the design most likely does its work."""
        role = self.role(name)
        if role and role != "clock":
            active = self.active_level(name)
            return active if kinds.CONTROL_ROLES[role].works_active else 1 - active
        if names.says_ready(name):
            return self.active_level(name)
        return 0
