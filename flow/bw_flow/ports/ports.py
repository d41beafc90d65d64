"""A design's ports, once its data and its clock are taken: what flags and names say of the rest."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from bw_flow.design.interface import Signal, Slice, signal_name, whole, width_of
from bw_flow.design.signs import SIGNS
from bw_flow.design.sources import Design
from bw_flow.kinds.roles import Role
from bw_flow.ports import names
from bw_flow.ports.hints import Hints, Stated

MOST_MODE_BITS = 6
"""An input of up to this many bits is tried at every value."""


@dataclass(frozen=True)
class Operands:
    """One reading of the data ports: the inputs by role, and the outputs that could hold the result."""

    inputs: dict[str, Signal]
    products: tuple[Signal, ...]
    is_reversed: bool = False
    is_cut: bool = False
    """The operands are parts of one port, or single bits put together in the order of their declaration."""
    is_tentative: bool = False
    """It counts only if the design then passes all checks."""

    @property
    def signal(self) -> Signal:
        return tuple(part for signal in self.inputs.values() for part in signal)


def named_role(roles: Mapping[str, Role], name: str) -> str | None:
    """The role that its name gives to an input of one bit. `clk_en` is no clock, and `rst_done` is a reset."""
    found = [role for role, fields in roles.items() if fields.names and names.has(name, fields.names)]
    found.sort(key=lambda role: (role != "reset", role != "enable", role != "clock"))
    if names.says_signed(name) or (names.says_ready(name) and "reset" not in found):
        return None
    return next(iter(found), None)


def numbered(bits: list[str]) -> list[Signal]:
    """The words that ports such as a0, a1 and a2 make, with the highest number as the most significant bit."""
    groups: dict[str, dict[int, str]] = defaultdict(dict)
    for name in bits:
        if match := re.fullmatch(r"(.*?)\[?(\d+)\]?", name):
            groups[match[1]][int(match[2])] = name
    words = (tuple(Slice(group[k], 0, 1) for k in sorted(group, reverse=True)) for group in groups.values())
    return [word for word in words if len(word) > 1]


@dataclass(frozen=True)
class Ports:
    design: Design
    hints: Hints
    stated: Stated
    roles: Mapping[str, Role]
    operands: Operands
    clock: str | None = None

    @cached_property
    def inputs(self) -> dict[str, Signal]:
        """Those whose part is still to be found, by name. Beside operands of single bits, numbered bits are words."""
        ports = [name for name in self._open(self.operands.signal, True) if name != self.clock]
        in_bits = all(self.design.port(part.port).width == 1 for part in self.operands.signal)
        words = numbered([name for name in ports if in_bits and self.is_bit(name) and not self.role(name)])
        joined = {part.port for word in words for part in word}
        signals = [*words, *(whole(self.design, name) for name in ports if name not in joined)]
        return {signal_name(self.design, signal): signal for signal in signals}

    @cached_property
    def flags(self) -> list[str]:
        """The same of the outputs of one bit."""
        taken = tuple(part for signal in self.operands.products for part in signal)
        return list(filter(self.is_bit, self._open(taken, False)))

    def _open(self, taken: Signal, is_input: bool) -> list[str]:
        closed = {part.port for part in taken} | self.stated.used.keys() - set(self.stated.controls.values())
        return [port.name for port in self.design.ports if port.is_input == is_input and port.name not in closed]

    def is_bit(self, name: str) -> bool:
        return (port := self.design.find(name)) is not None and port.width == 1

    def role(self, port: str) -> str | None:
        """The role that a flag, or else its name, gives to an input."""
        stated = next((role for role, chosen in self.stated.controls.items() if chosen == port), None)
        named = named_role(self.roles, port) if self.is_bit(port) else None
        return stated or (None if named in self.stated.controls else named)

    def named(self, role: str) -> list[str]:
        """The inputs that have a role."""
        return [port for port in self.inputs if self.role(port) == role]

    def controls(self, *roles: str) -> dict[str, str]:
        return {role: ports[0] for role in roles if (ports := self.named(role))}

    def is_unnamed(self, port: str) -> bool:
        return not (self.role(port) or names.says_ready(port) or names.says_signed(port))

    @property
    def unnamed_bits(self) -> list[str]:
        return [port for port in self.inputs if self.is_bit(port) and self.is_unnamed(port)]

    @property
    def unstated_flags(self) -> list[str]:
        return [port for port in self.flags if port not in self.stated.controls.values()]

    @property
    def is_marker_stated(self) -> bool:
        return bool(self.stated.controls.keys() & {"out_valid", "done"})

    @property
    def marker(self) -> str | None:
        """The output that the user, or else its name, says marks a result."""
        if self.is_marker_stated:
            return self.stated.controls.get("done") or self.stated.controls.get("out_valid")
        return next(filter(names.says_done, self.unstated_flags), None)

    def active_level(self, port: str, role: str | None = None) -> int:
        """By its name, a busy is an inverted ready. In the role of busy, a ready is the inverted one."""
        level = names.active_level(port) ^ (role == "busy" and names.says_ready(port))
        if port in self.stated.active:
            return self.stated.active[port] ^ (self.stated.controls.get("busy") == port and role != "busy")
        return level

    def bind(self, controls: Mapping[str, str | None], **fields: Any) -> dict[str, Any]:
        """The arguments of a clocked protocol, with each control at the level that its flag or its name gives."""
        low = [port for role, port in controls.items() if port and not self.active_level(port, role)]
        return {"clock": self.clock, "period_ns": 2 * self.design.step_ns, "active_low": low, **controls, **fields}

    def levels(self, name: str) -> list[int]:
        """The values at which to hold an input, the likeliest first."""
        role, width = self.role(name), width_of(self.inputs[name])
        a_signed, b_signed = SIGNS[self.hints["signs"] or "signed"]
        if width > 1:
            return list(range(1 << width if width <= MOST_MODE_BITS else 2))
        # A bug in the mode that is asked for is no reason to leave it.
        if names.says_signed(name) and a_signed == b_signed:
            return [int(a_signed == names.signed_level(name))]
        if role and role != "clock":
            first = int(self.active_level(name) == self.roles[role].works_active)
        else:
            first = self.active_level(name) if names.says_ready(name) else 0
        return [first] if name in self.stated.active else [first, 1 - first]
