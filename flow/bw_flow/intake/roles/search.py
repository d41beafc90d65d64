"""What widths, names and flags leave open. The probe settles the rest by behaviour."""

from dataclasses import dataclass

from bw_flow.design.interface import Signal, width_of
from bw_flow.design.sources import Design
from bw_flow.intake.roles import names
from bw_flow.intake.roles.hints import SIGNS, Hints, Stated
from bw_model import Product


@dataclass(frozen=True)
class Operands:
    """One reading of the data ports: the inputs by role, and the outputs that could hold the result."""

    inputs: dict[str, Signal]
    products: tuple[Signal, ...]
    is_reversed: bool = False
    is_cut: bool = False
    """The operands are parts of one port, or single bits put together in the order of their declaration."""

    @property
    def signal(self) -> Signal:
        return tuple(part for signal in self.inputs.values() for part in signal)


@dataclass(frozen=True)
class Search:
    design: Design
    hints: Hints
    stated: Stated
    candidates: list[Operands]

    def contract(self, ports: dict[str, Signal]) -> Product:
        """What the flags ask of a design with these data ports."""
        a_signed, b_signed = SIGNS[self.hints.signs or "signed"]
        widths = {name: width_of(signal) for name, signal in ports.items()}
        return Product(
            widths["a"],
            widths["b"],
            a_signed=None if "a_signed" in ports else a_signed,
            b_signed=None if "b_signed" in ports else b_signed,
            same_signs="a_signed" in ports and ports["a_signed"] == ports.get("b_signed"),
            p_width=widths["p"],
            addend="c" in ports,
            c_width=widths.get("c"),
            modulo=self.hints.modulo,
        )

    def open_ports(self, taken: Signal, is_input: bool) -> list[str]:
        """The ports, in neither `taken` nor the data and ties that were stated, whose part is still to be found."""
        closed = {part.port for part in taken} | self.stated.used.keys() - set(self.stated.controls.values())
        ports = (port for port in self.design.ports if port.is_input == is_input and port.name not in closed)
        return [port.name for port in ports if is_input or port.width == 1]

    def role(self, port: str) -> str | None:
        """The role that a flag, or else its name, gives to an input. A load with no start beside it is the start."""
        for role, chosen in self.stated.controls.items():
            if chosen == port:
                return role
        named = self._named_role(port)
        if named == "load" and not any(self.role(other) == "start" for other in self._starts):
            named = "start"
        return None if named in self.stated.controls else named

    def _named_role(self, port: str) -> str | None:
        return names.input_role(port) if self.design.port(port).width == 1 else None

    @property
    def _starts(self) -> list[str]:
        named = [port.name for port in self.design.inputs if self._named_role(port.name) == "start"]
        return [port for port in (*named, self.stated.controls.get("start")) if port]

    def active_level(self, port: str) -> int:
        return self.stated.active.get(port, names.active_level(port))

    def levels(self, port: str) -> list[int]:
        """The values at which to try an input, the likeliest first."""
        role, width = self.role(port), self.design.port(port).width
        if port in self.stated.active:
            return [self.stated.active[port] ^ (role in ("reset", "start", "load"))]
        a_signed, b_signed = SIGNS[self.hints.signs or "signed"]
        if (
            names.says_signed(port) and a_signed == b_signed and width == 1
        ):  # a bug in that mode is no reason to leave it
            return [int(a_signed == names.signed_level(port))]
        if width > 1:
            return list(range(1 << width if width <= 6 else 2))
        first = names.working_level(port)
        if role != names.input_role(port) and names.input_role(port) != "load":
            first = int(role in ("enable", "in_valid"))
        return [first, 1 - first]
