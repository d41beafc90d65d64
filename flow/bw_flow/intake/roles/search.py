"""What widths, names and flags leave open. The probe settles the rest by behaviour."""

from dataclasses import dataclass, field
from typing import Any

from bw_flow.design.interface import SIGNS, Signal, Slice, signal_name, width_of
from bw_flow.design.sources import Design
from bw_flow.intake.roles import names
from bw_flow.intake.roles.hints import Hints, Stated
from bw_model import Accumulator, Contract, Dot, Fixed, Function, Product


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
    model: Function | None = None
    further_outputs: dict[str, Signal] = field(default_factory=dict)
    """Those that the contract has beside `output`."""

    @property
    def output(self) -> str:
        """The output that the probe follows."""
        return max(self.model.outputs, key=self.model.outputs.__getitem__) if self.model else "p"

    def contract(self, ports: dict[str, Signal]) -> Contract:
        """What the flags ask of a design with these data ports. It raises ValueError if they do not suit that."""
        if self.model:
            return self.model
        hints, widths = self.hints, {name: width_of(signal) for name, signal in ports.items()}
        m, n, p_width = widths["a"], widths["b"], widths["p"]
        a_signed, b_signed = SIGNS[hints.signs or "signed"]
        match hints.kind:
            case "Fixed":
                scaling: dict[str, Any] = {
                    "shift": hints.shift or 0,
                    "round": hints.round or "floor",
                    "saturate": hints.saturate,
                }
                return Fixed(
                    m,
                    n,
                    a_signed=a_signed,
                    b_signed=b_signed,
                    p_width=p_width,
                    overflow="overflow" in self.further_outputs,
                    **scaling,
                )
            case "Accumulator":
                clear = "zero" if "clear" in ports else None
                return Accumulator(
                    m, n, a_signed=a_signed, b_signed=b_signed, p_width=p_width, clear=clear, saturate=hints.saturate
                )
            case "Dot":
                terms = hints.terms or 1
                if m % terms or n % terms or widths.get("c", p_width) != p_width:
                    raise ValueError(
                        f"operands of {m} and {n} bits must each hold {terms} terms, and an addend must be as wide as p"
                    )
                adds: dict[str, Any] = {"terms": terms, "addend": "c" in ports, "modulo": hints.modulo}
                return Dot(m // terms, n // terms, a_signed=a_signed, b_signed=b_signed, p_width=p_width, **adds)
        return Product(
            m,
            n,
            a_signed=None if "a_signed" in ports else a_signed,
            b_signed=None if "b_signed" in ports else b_signed,
            same_signs="a_signed" in ports and ports["a_signed"] == ports.get("b_signed"),
            p_width=p_width,
            addend="c" in ports,
            c_width=widths.get("c"),
            modulo=hints.modulo,
        )

    def flags(self, ports: dict[str, Signal], ties: dict[str, int] | None = None) -> list[str]:
        """What states a reading, as far as it is not stated yet."""
        roles = {} if self.model else {role: signal for role, signal in ports.items() if role not in self.stated.data}
        pairs = [("--port", f"{role}={signal_name(self.design, signal).lstrip('~')}") for role, signal in roles.items()]
        pairs += [("--tie", f"{port}={level}") for port, level in (ties or {}).items()]
        return [word for pair in pairs for word in pair]

    def signal(self, port: str) -> Signal:
        """A one-bit input as data that is 1 when the port is active."""
        return (Slice(port, 0, 1, inverted=not self.active_level(port)),)

    @property
    def named_flag(self) -> str | None:
        """The output that the user, or else its name, says marks a result."""
        if self.stated.controls.keys() & {"out_valid", "done"}:
            return self.stated.controls.get("done") or self.stated.controls.get("out_valid")
        return next(filter(names.says_done, self.open_ports((), False)), None)

    def stream(self, paced: bool = False) -> dict[str, str]:
        """The ready ports of a ready/valid stream, by role. Unless `paced`, an in_ready by itself does not make one."""
        stated, single = (
            self.stated.controls,
            [port for port in self.open_ports((), True) if self.design.port(port).width == 1],
        )
        named = {
            "in_ready": sorted(
                filter(names.says_ready, self.open_ports((), False)), key=lambda port: "r" not in port.lower()
            ),
            "out_ready": [port for port in single if names.says_ready(port) and not self.role(port)],
        }
        stalls = [[*filter(names.says_stall, ports)] for ports in (self.open_ports((), False), single)]
        if all(stalls) and not any(named.values()) and "enable" not in stated:  # a stall each way is a ready inverted
            named = dict(zip(named, stalls, strict=True))
        found = {role: port for role, ports in named.items() if (port := stated.get(role, ports[0] if ports else None))}
        if not any(map(stated.get, named)):
            valids = [port for port in single if self.role(port) == "in_valid"]
            plain = (
                len(valids) == 1
                and len(named["out_ready"]) <= 1
                and not any(self.role(port) == "start" for port in single)
            )
            if self.hints.for_proof or not (
                plain and self.named_flag and "in_ready" in found and (paced or "out_ready" in found)
            ):
                return {}
        return found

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
        if (stream := self.stream()) and (role == "in_valid" or port in stream.values()):
            return [self.active_level(port)]
        a_signed, b_signed = SIGNS[self.hints.signs or "signed"]
        # A bug in the mode that is asked for is no reason to leave it.
        if names.says_signed(port) and a_signed == b_signed and width == 1:
            return [int(a_signed == names.signed_level(port))]
        if width > 1:
            return list(range(1 << width if width <= 6 else 2))
        first = names.working_level(port)
        if role != names.input_role(port) and names.input_role(port) != "load":
            first = int(role in ("enable", "in_valid", "out_ready"))
        return [first, 1 - first]
