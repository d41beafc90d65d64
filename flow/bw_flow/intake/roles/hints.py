"""What the user says about the interface. Each hint overrides a guess."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from msgspec.structs import replace

from bw_flow.design.interface import Signal, Slice, Tie, width_of
from bw_flow.design.sources import Design
from bw_flow.errors import BenchError
from bw_flow.notes import METAVALUES
from bw_model.words import ones

DATA_ROLES = ("a", "b", "p", "c", "a_signed", "b_signed", "clear", "overflow")
CONTROL_ROLES = ("clock", "reset", "enable", "in_valid", "in_ready", "out_valid", "out_ready", "load", "start", "done")
_ONE_BIT = ("a_signed", "b_signed", "clear")
OUTPUT_ROLES = ("p", "overflow", "in_ready", "out_valid", "done")
_ROLES_OF = {
    "Product": {"a", "b", "p", "c", "a_signed", "b_signed"},
    "Fixed": {"a", "b", "p", "overflow"},
    "Dot": {"a", "b", "p", "c"},
    "Accumulator": {"a", "b", "p", "clear"},
    "Function": {"p"},
}


@dataclass(frozen=True)
class Hints:
    ports: tuple[str, ...] = ()
    """Each is ROLE=PORT."""
    ties: tuple[str, ...] = ()
    """Each is PORT=VALUE."""
    ignored: tuple[str, ...] = ()
    """Outputs that need not be judged, and messages that do not count."""
    signs: str | None = None
    latency: int | None = None
    modulo: bool = False
    held: bool = False
    shift: int | None = None
    round: str | None = None
    saturate: bool = False
    terms: int | None = None
    accumulate: bool = False
    model: str | None = None
    for_proof: bool = False
    """Back-pressure is then held off unless a flag names it, which leaves a pipeline that can be proven."""

    @property
    def kind(self) -> str:
        """The contract that the flags ask for."""
        scaled = self.shift is not None or self.round or (self.saturate and not self.accumulate)
        scaled = scaled or any(port.startswith("overflow=") for port in self.ports)
        asked = {"Fixed": scaled, "Dot": self.terms, "Accumulator": self.accumulate, "Function": self.model}
        kinds = [kind for kind, flag in asked.items() if flag]
        if len(kinds) > 1:
            raise BenchError(
                "give only one of --shift (with --round and --saturate), --terms, --accumulate and --model. "
                "A --model can state any mix of them."
            )
        return kinds[0] if kinds else "Product"


@dataclass
class Stated:
    """Hints, checked against a design."""

    data: dict[str, Signal] = field(default_factory=dict)
    controls: dict[str, str | None] = field(default_factory=dict)
    """None for a role that the user says is absent."""
    active: dict[str, int] = field(default_factory=dict)
    """The active level of a port, where it was stated."""
    request: str | None = None
    """How start is given, "held" or "pulsed", where that was stated."""
    late_done: bool = False
    """Done may stay active for some clocks after start, whatever the result does meanwhile."""
    ties: list[Tie] = field(default_factory=list)
    ignored: list[Signal] = field(default_factory=list)
    used: dict[str, int] = field(default_factory=dict)
    """The bits of each port that have a role."""

    def use(self, signal: Signal) -> Signal:
        for part in signal:
            bits = ones(part.width) << part.low
            if self.used.get(part.port, 0) & bits:
                raise BenchError(f"bits of {part.port} are given more than one role")
            self.used[part.port] = self.used.get(part.port, 0) | bits
        return signal


def resolve(design: Design, hints: Hints) -> Stated:
    stated = Stated()
    for hint in hints.ports:
        role, _, text = hint.partition("=")
        if role not in DATA_ROLES + CONTROL_ROLES or not text:
            raise BenchError(
                f"bad --port {hint!r}: write ROLE=PORT, with one of {', '.join(DATA_ROLES + CONTROL_ROLES)}"
            )
        if role in stated.data or role in stated.controls:
            raise BenchError(f"--port {role} is given twice")
        if role in CONTROL_ROLES and text == "none":
            stated.controls[role] = None
            continue
        if role == "start" and (request := re.search(r":(held|pulsed)\b", text)):
            stated.request, text = request[1], text.replace(request[0], "")
        if role == "done" and (late := re.search(r":late\b", text)):
            stated.late_done, text = True, text.replace(late[0], "")
        level = re.search(r":(low|high)$", text) if role in (*CONTROL_ROLES, *_ONE_BIT) else None
        signal = _signal(design, text[: level.start()] if level else text, role not in OUTPUT_ROLES)
        if role in _ONE_BIT and level and level[1] == "low":
            signal = (replace(signal[0], inverted=True), *signal[1:])
        if not (role.endswith("_signed") and signal in (stated.data.get("a_signed"), stated.data.get("b_signed"))):
            stated.use(signal)
        if role in CONTROL_ROLES:
            if len(signal) > 1 or design.port(signal[0].port).width > 1:
                raise BenchError(f"{role} must be a port of one bit, which {text} is not")
            stated.controls[role] = signal[0].port
            stated.active |= {signal[0].port: int(level[1] == "high")} if level else {}
        elif role in (*_ONE_BIT, "overflow") and width_of(signal) > 1:
            raise BenchError(f"{role} must be one bit, which {text} is not")
        else:
            stated.data[role] = signal
    for hint in hints.ties:
        text, _, number = hint.rpartition("=")
        try:
            value = parse_number(number)
        except ValueError:
            raise BenchError(f"bad --tie {hint!r}: write PORT=NUMBER") from None
        signal = stated.use(_signal(design, text, True))
        if not -(1 << width_of(signal)) // 2 <= value <= ones(width_of(signal)):
            raise BenchError(f"--tie {hint}: the value does not fit in {width_of(signal)} bit(s)")
        stated.ties.append(Tie(signal, value & ones(width_of(signal)), stated=True))
    for text in dict.fromkeys(hints.ignored):
        if design.find(text) or not is_message(text):
            stated.ignored.append(stated.use(_signal(design, text, False)))
    for role in stated.data.keys() - _ROLES_OF[hints.kind]:
        raise BenchError(
            f"--port {role} has no meaning "
            + ("without --accumulate" if role == "clear" else "with these flags; --model can state any arithmetic")
        )
    if (hints.modulo and hints.kind == "Fixed") or (hints.model and (hints.signs or hints.modulo)):
        raise BenchError(
            f"{'--modulo' if hints.modulo else '--signs'} has no meaning with {'--model' if hints.model else '--shift'}"
        )
    return stated


def is_message(ignored: str) -> bool:
    return ignored == METAVALUES or bool(re.search(r"\.\w+:\d+$", ignored))


def as_reported(design: Design, message: str) -> str:
    """FILE:LINE as a message has it, however the file was spelt."""
    file, _, line = message.rpartition(":")
    origins = [Path(source.origin) for source in design.sources]
    same = [path for path in origins if path.resolve() == Path(file).resolve() or path.name == file]
    if file and not same:
        raise BenchError(f"--ignore {message}: {file} is not a source of {design.top}")
    return f"{same[0]}:{line}" if file else message


def parse_number(text: str) -> int:
    """Decimal, 0x1f, 0b101, or Verilog's 8'h1f."""
    if based := re.fullmatch(r"\d*'s?([bodh])(\w+)", text.strip().lower()):
        return int(based[2], {"b": 2, "o": 8, "d": 10, "h": 16}[based[1]])
    return int(text, 10 if text.strip().lstrip("+-").isdigit() else 0)


def _signal(design: Design, text: str, is_input: bool) -> Signal:
    """`port`, `port[7:4]` or `port[3]`, or several of those with commas between, most significant first."""
    ports = {port.name: port for port in design.ports if port.is_input == is_input}
    parts: list[Slice] = []
    for item in [text] if text in ports else map(str.strip, text.strip("{}").split(",")):
        select = None if item in ports else re.fullmatch(r"(.+)\[(-?\d+)(?::(-?\d+))?\]", item)
        port = design.find(select[1] if select else item)
        if port is None or port.is_input != is_input:
            direction = "input" if is_input else "output"
            raise BenchError(f"{design.top} has no {direction} {item!r}. Its {direction}s are: {', '.join(ports)}")
        if port.elements and select and not select[3] and port.elements[0] <= int(select[2]) <= port.elements[1]:
            parts.append(Slice(port.name, (int(select[2]) - port.elements[0]) * port.element_width, port.element_width))
            continue
        ends = (int(select[2]), int(select[3] or select[2])) if select else (port.left, port.right)
        if not all(min(port.left, port.right) <= end <= max(port.left, port.right) for end in ends):
            raise BenchError(f"{item} is outside {port.name}[{port.left}:{port.right}]")
        first, last = (abs(end - port.right) for end in ends)
        parts += (
            [Slice(port.name, last, first - last + 1)]
            if first >= last
            else [Slice(port.name, k, 1) for k in range(first, last + 1)]
        )
    return tuple(parts)
