"""Checks the values of --port, --tie and --ignore against a design."""

import re
from pathlib import Path

from msgspec.structs import replace

from bw_flow import kinds
from bw_flow.design.interface import Signal, Slice, Tie, sum_of, width_of
from bw_flow.design.notes import CLEAR_AMONG_TERMS, GUARD_BITS, METAVALUES
from bw_flow.design.sources import Design, Port
from bw_flow.errors import BenchError
from bw_flow.ports.contracts import asked_contract
from bw_flow.ports.hints import Hints, Stated
from bw_model.slices import Select, parse_signal
from bw_model.words import ones

_ROLES = kinds.DATA_ROLES | kinds.CONTROL_ROLES
_VERILOG_BASES = {"b": 2, "o": 8, "d": 10, "h": 16}


def resolve(design: Design, hints: Hints) -> Stated:
    stated = Stated()
    for hint in hints.ports:
        _state_port(design, stated, hint)
    for hint in hints.ties:
        _state_tie(design, stated, hint)
    for text in dict.fromkeys(hints.ignored):
        if design.find(text) or not is_message(text):
            stated.ignored.append(stated.use(_signal(design, text, is_input=False)))

    meaningful = asked_contract(hints).kind.roles
    for role in stated.data:
        if role not in meaningful:
            reason = "without --accumulate" if role == "clear" else "with these flags; --model can state any arithmetic"
            raise BenchError(f"--port {role} has no meaning {reason}")
    return stated


def _state_port(design: Design, stated: Stated, hint: str) -> None:
    role, _, text = hint.partition("=")
    if role not in _ROLES or not text:
        raise BenchError(f"bad --port {hint!r}: write ROLE=PORT, with one of {', '.join(_ROLES)}")
    if role in stated.data or role in stated.controls:
        raise BenchError(f"--port {role} is given twice")
    if role in kinds.CONTROL_ROLES:
        _state_control(design, stated, role, text)
    else:
        _state_data(design, stated, role, text)


def _state_control(design: Design, stated: Stated, role: str, text: str) -> None:
    if text == "none":
        stated.controls[role] = None
        return
    if role == "start":
        text, stated.request = _take_suffix(text, r":(held|pulsed)\b")
    if role == "done":
        text, late = _take_suffix(text, r":(late)\b")
        stated.late_done = bool(late)
    name, level = _take_suffix(text, r":(low|high)$")

    signal = stated.use(_signal(design, name, is_input=not _ROLES[role].is_output))
    port = design.port(signal[0].port)
    if len(signal) > 1 or port.width > 1:
        raise BenchError(f"{role} must be a port of one bit, which {text} is not")
    stated.controls[role] = port.name
    if level:
        stated.active[port.name] = int(level == "high")


def _state_data(design: Design, stated: Stated, role: str, text: str) -> None:
    is_bit = _ROLES[role].is_bit
    is_output = _ROLES[role].is_output
    name, level = _take_suffix(text, r":(low|high)$") if is_bit else (text, None)

    signal = _signal(design, name, is_input=not is_output)
    if level == "low":
        if is_output:
            raise BenchError(f"--port {role} takes no polarity")
        signal = (replace(signal[0], inverted=True), *signal[1:])
    # One pin may select the signs of both operands.
    sign_pins = stated.data.get("a_signed"), stated.data.get("b_signed")
    if not (role.endswith("_signed") and signal in sign_pins):
        stated.use(signal)
    if is_bit and width_of(signal) > 1:
        raise BenchError(f"{role} must be one bit, which {text} is not")
    stated.data[role] = signal


def _take_suffix(text: str, pattern: str) -> tuple[str, str | None]:
    """Return the text without a suffix such as ":low", and the suffix's word if it was there."""
    match = re.search(pattern, text)
    if not match:
        return text, None
    return text[: match.start()] + text[match.end() :], match[1]


def _state_tie(design: Design, stated: Stated, hint: str) -> None:
    text, _, number = hint.rpartition("=")
    try:
        value = parse_number(number)
    except ValueError:
        raise BenchError(f"bad --tie {hint!r}: write PORT=NUMBER") from None
    signal = stated.use(_signal(design, text, is_input=True))
    width = width_of(signal)
    most_negative = -(1 << (width - 1))
    if not most_negative <= value <= ones(width):
        raise BenchError(f"--tie {hint}: the value does not fit in {width} bit(s)")
    stated.ties.append(Tie(signal, value & ones(width), stated=True))


def is_message(ignored: str) -> bool:
    """Tell whether a value of --ignore names a message, by its FILE:LINE or its kind, and not a port."""
    return ignored in (METAVALUES, GUARD_BITS, CLEAR_AMONG_TERMS) or bool(re.search(r"\.\w+:\d+$", ignored))


def as_reported(design: Design, message: str) -> str:
    """Return a FILE:LINE as the design's messages have it, however the user spelt the file."""
    file, _, line = message.rpartition(":")
    if not file:
        return message
    for source in design.sources:
        origin = Path(source.origin)
        if origin.resolve() == Path(file).resolve() or origin.name == file:
            return f"{origin}:{line}"
    raise BenchError(f"--ignore {message}: {file} is not a source of {design.top}")


def parse_number(text: str) -> int:
    """Parse a decimal number, 0x1f, 0b101, or Verilog's 8'h1f."""
    verilog = re.fullmatch(r"\d*'s?([bodh])(\w+)", text.strip().lower())
    if verilog:
        return int(verilog[2], _VERILOG_BASES[verilog[1]])
    if text.strip().lstrip("+-").isdigit():
        return int(text, 10)  # Base 0 would refuse a leading zero.
    return int(text, 0)


def _signal(design: Design, text: str, *, is_input: bool) -> Signal:
    """Return the bits that a text such as `hi[3:0],lo` names. Outputs may also be added up, as in `sum+carry`."""
    names = [port.name for port in design.ports if port.is_input == is_input]
    direction = "input" if is_input else "output"

    def no_such_port(name: str) -> BenchError:
        return BenchError(f"{design.top} has no {direction} {name!r}. Its {direction}s are: {', '.join(names)}")

    concatenations = parse_signal(text, names)
    if is_input and len(concatenations) > 1:
        raise no_such_port(text)
    words = []
    for selects in concatenations:
        word: Signal = ()
        for select in selects:
            port = design.find(select.port)
            if port is None or port.is_input != is_input:
                raise no_such_port(select.text)
            word += _bits_of(port, select)
        words.append(word)
    return sum_of(words)


def _bits_of(port: Port, select: Select) -> Signal:
    """Indices are those of the port's declaration. A range against the declared direction reverses the bits."""
    if not select.indices:
        return (Slice(port.name, low=0, width=port.width),)
    left, right = select.indices[0], select.indices[-1]
    if port.elements and len(select.indices) == 1 and port.elements[0] <= left <= port.elements[1]:
        element = left - port.elements[0]
        return (Slice(port.name, low=element * port.element_width, width=port.element_width),)

    declared = range(min(port.left, port.right), max(port.left, port.right) + 1)
    if left not in declared or right not in declared:
        raise BenchError(f"{select.text} is outside {port.name}[{port.left}:{port.right}]")
    first = abs(left - port.right)
    last = abs(right - port.right)
    if first >= last:
        return (Slice(port.name, low=last, width=first - last + 1),)
    return tuple(Slice(port.name, low=bit, width=1) for bit in range(first, last + 1))
