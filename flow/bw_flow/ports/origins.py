"""Says where each role of a mapping comes from.

A role is *stated* by a flag or a model. It is *evident* if a usual name is used as it says, or if the ports leave no
choice. Any other role is *guessed*, and `check.certainty` lets a design with such a role fail only on good evidence.
"""

from enum import Enum, auto
from itertools import chain
from typing import NamedTuple

from bw_flow.design.interface import Signal, signal_name
from bw_flow.ports import names
from bw_flow.ports.candidates import PortCandidates
from bw_flow.ports.mapping import PortMapping
from bw_flow.ports.numbered import counts_down
from bw_flow.ports.probe.result import ProbeResult


class Origin(Enum):
    STATED = auto()
    EVIDENT = auto()
    GUESSED = auto()


class BoundRole(NamedTuple):
    origin: Origin
    flag: tuple[str, ...]
    """The flag that states this role, such as ("--port", "a=word[3:0]")."""


class Origins:
    """The roles of one mapping. `probe` ran under that mapping, or under the one from which it was refined."""

    def __init__(self, candidates: PortCandidates, probe: ProbeResult, mapping: PortMapping) -> None:
        self._candidates = candidates
        self._probe = probe
        self._mapping = mapping
        self._ports = mapping.ports
        self._data = self._data_roles()
        self._others = self._control_roles() + self._ties()

    @property
    def guesses(self) -> list[str]:
        """The guessed roles, as in "a=word[3:0]" or "sel=2"."""
        return [role.flag[-1] for role in self._data + self._others if role.origin == Origin.GUESSED]

    @property
    def guessed_controls(self) -> list[str]:
        """The guessed roles of the handshake, as in "reset=pin3:low"."""
        return [role.flag[-1] for role in self._other_guesses if role.flag[0] == "--port"]

    @property
    def data_flags(self) -> list[str]:
        """The flags that state the operands and the result."""
        return _flags([role for role in self._data if role.origin != Origin.STATED])

    @property
    def stating_flags(self) -> list[str]:
        """The flags that leave nothing guessed. They name all operands, so that the user sees the whole mapping.

        Stating a wrong handshake would fail a right design. So the user must fill in the roles of a doubtful one.
        """
        if not self._is_handshake_doubtful():
            return self.data_flags + _flags(self._other_guesses)
        flags = self.data_flags
        for port in [*self._ports.unnamed_bits, *self._unnamed_outputs]:
            flags += ["--port", f"ROLE={port}"]
        return flags

    @property
    def may_hide_a_control(self) -> bool:
        """A control or a tie is guessed, and a one-bit port has no role although the handshake may need it."""
        protocol = self._mapping.protocol
        if not protocol.clock or not self._other_guesses:
            return False
        has_a_tied_bit = any(self._ports.is_bit(name) for name in self._mapping.ties)
        return has_a_tied_bit or any(port not in protocol.controls.values() for port in self._unnamed_outputs)

    @property
    def _other_guesses(self) -> list[BoundRole]:
        """The guesses beside the operands and the result, which are controls and ties."""
        return [role for role in self._others if role.origin == Origin.GUESSED]

    @property
    def _unnamed_outputs(self) -> list[str]:
        """The status outputs to which neither a flag nor a name gives a role."""
        outputs = self._ports.unstated_outputs
        return [port for port in outputs if not names.says_done(port) and not names.says_ready(port)]

    def _is_handshake_doubtful(self) -> bool:
        if self.may_hide_a_control and self._unnamed_outputs:
            return True
        may_need_a_control = self._ports.design.clocked and bool(self._ports.unnamed_bits)
        return may_need_a_control and not self._probe.looks_like_product

    def _data_roles(self) -> list[BoundRole]:
        roles = []
        for role, signal in (self._ports.operands.inputs | {"p": self._probe.p}).items():
            name = signal_name(self._ports.design, signal)
            if name.startswith("~"):
                name = f"{name[1:]}:low"
            origin = _origin(self._candidates.is_stated(role), self._is_evident_data(role, signal))
            roles.append(BoundRole(origin, ("--port", f"{role}={name}")))
        return roles

    def _is_evident_data(self, role: str, signal: Signal) -> bool:
        name = signal[0].port
        if role == "p":
            return self._is_evident_output()
        if role in ("a", "b"):
            whole_choices = [choice for choice in self._candidates.operands if choice.is_whole]
            has_no_rival = len(whole_choices) == 1 or names.operand_letter(name) == role
            return self._ports.operands.is_whole and has_no_rival and self._has_an_evident_order(signal)
        if role == "c":
            return names.has(name, "c|addend")
        return names.says_signed(name) or names.says_clear(name)

    def _is_evident_output(self) -> bool:
        """The output must have no rival, and look as if it is meant for a product."""
        probe = self._probe
        is_named = len(probe.p) == 1 and names.says_product(probe.p[0].port)
        has_no_rival = len(self._ports.operands.products) == 1 or is_named
        if not has_no_rival or not self._has_an_evident_order(probe.p):
            return False
        full_width = self._candidates.arithmetic.needed_width(probe.contract)
        if probe.width in (full_width - 1, full_width) or not probe.follows_operands or probe.contract.stateful:
            return True
        # With a clock, an output of another width may be that of a filter or of a serial design.
        return not self._mapping.protocol.clock and (probe.width > full_width or is_named)

    def _has_an_evident_order(self, word: Signal) -> bool:
        """A word is one port, or single bits that their names number."""
        return len(word) == 1 or (counts_down(word) and not names.says_net(word[0].port))

    def _control_roles(self) -> list[BoundRole]:
        protocol = self._mapping.protocol
        stated = self._ports.stated
        roles = []
        if protocol.clock:
            # A clock without a name is evident if no other input of one bit could be it.
            is_evident = self._ports.role(protocol.clock) == "clock" or not self._ports.unnamed_bits
            roles.append(
                BoundRole(_origin("clock" in stated.controls, is_evident), ("--port", f"clock={protocol.clock}"))
            )
        for role, port in protocol.controls.items():
            roles.append(self._control_role(role, port))
        if getattr(protocol, "reset_each", False):
            roles.append(BoundRole(_origin(bool(self._ports.hints["reset_each"]), False), ("--reset-each",)))
        return roles

    def _control_role(self, role: str, port: str) -> BoundRole:
        protocol = self._mapping.protocol
        stated = self._ports.stated
        active = int(port not in protocol.active_low)
        is_stated = port in stated.controls.values()
        is_named = self._ports.role(port) == role or names.says_done(port) or names.says_ready(port)
        is_named = is_named or (role == "start" and self._ports.role(port) == "load")
        has_its_level = active == self._ports.active_level(port, role)
        is_held_unasked = role == "start" and protocol.hold_start and not stated.request

        text = f"{role}={port}"
        if role == "start" and protocol.hold_start:
            text += ":held"
        if not has_its_level:
            text += ":high" if active else ":low"
        if is_stated:  # A second --port for the same role would be refused, so its level and manner count as stated.
            return BoundRole(Origin.STATED, ("--port", text))
        return BoundRole(_origin(False, is_named and has_its_level and not is_held_unasked), ("--port", text))

    def _ties(self) -> list[BoundRole]:
        roles = []
        for name, value in self._mapping.ties.items():
            is_evident = not self._ports.is_unnamed(name) and value == self._ports.tie_values(name)[0]
            roles.append(BoundRole(_origin(False, is_evident), ("--tie", f"{name}={value}")))
        return roles


def _flags(roles: list[BoundRole]) -> list[str]:
    return list(chain.from_iterable(role.flag for role in roles))


def _origin(is_stated: bool, is_evident: bool) -> Origin:
    if is_stated:
        return Origin.STATED
    return Origin.EVIDENT if is_evident else Origin.GUESSED
