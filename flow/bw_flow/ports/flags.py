"""Checks the user's hints against a design."""

import re
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from bw_flow import kinds
from bw_flow.design.interface import Signal, Slice, Tie, sum_of, width_of
from bw_flow.design.notes import METAVALUES
from bw_flow.design.sources import Design
from bw_flow.errors import BenchError
from bw_flow.ports import tables
from bw_flow.ports.contracts import ContractPorts
from bw_flow.ports.hints import Hints, Stated
from bw_model.words import ones

ROLES = kinds.DATA_ROLES | kinds.CONTROL_ROLES


def spelt(flag: str) -> str:
    return f"--{flag.replace('_', '-')}"


def asked_kind(hints: Hints) -> ContractPorts[Any]:
    asked = [kind for kind in tables.CONTRACTS if kind.is_asked(hints)]
    kind = next(iter(asked), tables.CONTRACTS[-1])
    arithmetic = {flag for each in kinds.CONTRACTS.values() for flag in each.flags}
    given = [flag for flag in hints.flags if flag in arithmetic]
    if "subtract" in given and "terms" not in given:
        raise BenchError("--subtract needs --terms, the number of products")
    if len(asked) > 1 or set(given) - kind.flags.keys():
        raise BenchError(
            f"{' with '.join(map(spelt, given))} has no meaning. A --model alone can state any arithmetic."
        )
    return kind


def resolve(design: Design, hints: Hints) -> Stated:
    stated = Stated()
    for hint in hints.ports:
        role, _, text = hint.partition("=")
        if role not in ROLES or not text:
            raise BenchError(f"bad --port {hint!r}: write ROLE=PORT, with one of {', '.join(ROLES)}")
        if role in stated.data or role in stated.controls:
            raise BenchError(f"--port {role} is given twice")
        if role in kinds.CONTROL_ROLES and text == "none":
            stated.controls[role] = None
            continue
        if role == "start" and (request := re.search(r":(held|pulsed)\b", text)):
            stated.request, text = request[1], text.replace(request[0], "")
        if role == "done" and (late := re.search(r":late\b", text)):
            stated.late_done, text = True, text.replace(late[0], "")
        level = re.search(r":(low|high)$", text) if ROLES[role].is_bit else None
        signal = _signal(design, text[: level.start()] if level else text, not ROLES[role].is_output)
        if role in kinds.DATA_ROLES and level and level[1] == "low":
            if ROLES[role].is_output:
                raise BenchError(f"--port {role} takes no polarity")
            signal = (replace(signal[0], inverted=True), *signal[1:])
        if not (role.endswith("_signed") and signal in (stated.data.get("a_signed"), stated.data.get("b_signed"))):
            stated.use(signal)
        if role in kinds.CONTROL_ROLES:
            if len(signal) > 1 or design.port(signal[0].port).width > 1:
                raise BenchError(f"{role} must be a port of one bit, which {text} is not")
            stated.controls[role] = signal[0].port
            stated.active |= {signal[0].port: int(level[1] == "high")} if level else {}
        elif ROLES[role].is_bit and width_of(signal) > 1:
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
    for role in stated.data.keys() - asked_kind(hints).roles.keys():
        raise BenchError(
            f"--port {role} has no meaning "
            + ("without --accumulate" if role == "clear" else "with these flags; --model can state any arithmetic")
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
    """`port`, `port[7:4]` or `port[3]`, or several of those with commas between, most significant first.

    Outputs may also be added up, as in `sum+carry`.
    """
    if "+" in text and not (is_input or design.find(text)):
        return sum_of([_signal(design, word.strip(), False) for word in text.split("+")])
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
