"""What the pins of a Tiny Tapeout design, or tile, mean.

`ui_in` and `uo_out` have pads of their own. `uio_in` and `uio_out` share eight, each of which is an output where
`uio_oe` is 1, and otherwise an input. `ena` is high for as long as the design is selected.

A set of pins is here a mask of the bits of one port.
"""

import dataclasses
import re
from collections.abc import Callable, Iterable

from msgspec.structs import replace

from bw_flow.design.interface import Guesses, Interface, Signal, Slice, signal_name, spare_bits, summands, width_of
from bw_flow.design.notes import LowBitsOnly, Note, PadDirection, Unchecked, WidthsFromUse
from bw_flow.design.sources import Design
from bw_flow.errors import AmbiguousError, BenchError, NoMultiplierError
from bw_flow.ports.candidates import PortCandidates
from bw_flow.ports.flags import resolve
from bw_flow.ports.hints import Hints
from bw_flow.ports.operands import Operands, in_both_orders
from bw_flow.ports.structure import Structure
from bw_model.words import ones, set_bits

_INPUTS = ("ui_in", "uio_in")
_OUTPUTS = ("uo_out", "uio_out", "uio_oe")
_PINS = 8
_ALL = ones(_PINS)
_LOW_HALF = 0x0F
_LEAST_OPERAND_BITS = 2
_MAY_HAVE_A_CONTROL = (
    "the design does not pass, but it reads pins that had to be tied, and one of them may be a control. "
    "A start on a pin of ui_in or uio_in cannot be driven: wrap the design in a module that gives it a port. "
    "If those pins only select a mode, state it with --tie."
)


def is_tile(design: Design) -> bool:
    inputs = {port.name for port in design.inputs if port.width == _PINS}
    outputs = {port.name for port in design.outputs if port.width == _PINS}
    return design.top.startswith("tt_um_") and inputs.issuperset(_INPUTS) and outputs.issuperset(_OUTPUTS)


class Tile:
    def __init__(self, structure: Structure, hints: Hints) -> None:
        self._structure = structure
        self._design = structure.design
        self._hints = hints
        directions = structure.constant_bits("uio_oe")
        self._output_pads = _mask(bit for bit, level in directions.items() if level)
        self._input_pads = _mask(directions) & ~self._output_pads

    def interface(self, search: Callable[[PortCandidates], Interface]) -> Interface:
        """Have `search` choose among the tile's port mappings, and hold its choice against the pads."""
        candidates = self._candidates()
        try:
            interface = search(candidates)
        except AmbiguousError as error:
            raise self._refusal(error, candidates) from None
        interface = replace(interface, notes=tuple(self._notes(interface, candidates)))
        if self._may_have_a_control(interface):
            guesses = interface.guesses or Guesses(roles=(), flags=(), most_results_are_right=False)
            return replace(interface, guesses=replace(guesses, flags=(), in_place_of_failure=_MAY_HAVE_A_CONTROL))
        return interface

    def _refusal(self, error: AmbiguousError, candidates: PortCandidates) -> BenchError:
        """Return the error of a search, or another if the commands that it offers could fail a right tile."""
        if self._guesses_low_bits(candidates):
            return BenchError(
                f"the inputs that {self._design.top} reads leave too few pins for a product, and its outputs are not "
                "the low bits of one. If they should be, give --modulo. Otherwise state the operands with --port, or "
                "the arithmetic with --shift or --model. A product that comes one byte at a time is not supported."
            )
        if not self._design.clocked:
            return error
        if isinstance(error, NoMultiplierError) and self._reads_further_pins(candidates):
            return NoMultiplierError(_MAY_HAVE_A_CONTROL, choices=[])
        offered_ties = {word.partition("=")[0] for choice in error.choices for word in choice}
        if any(self._structure.live_bits(port) for port in offered_ties.intersection(_INPUTS)):
            return BenchError(_MAY_HAVE_A_CONTROL)
        return error

    def _reads_further_pins(self, candidates: PortCandidates) -> bool:
        """Tell whether some choice of the operands leaves a pin that the design reads, and that no flag ties."""
        tied = [tie.signal for tie in candidates.stated.ties]
        for operands in candidates.operands:
            for port in _INPUTS:
                if self._structure.live_bits(port) & ~_pins_of(port, [operands.input_bits, *tied]):
                    return True
        return False

    def _may_have_a_control(self, interface: Interface) -> bool:
        """Tell whether a clocked tile reads a pin that is tied at a guess."""
        tied = [tie.signal for tie in interface.ties if not tie.stated]
        return self._design.clocked and any(_pins_of(port, tied) & self._structure.live_bits(port) for port in _INPUTS)

    def _guesses_low_bits(self, candidates: PortCandidates) -> bool:
        return bool(candidates.hints["modulo"]) and not self._hints["modulo"]

    def _candidates(self) -> PortCandidates:
        """Return the port mappings. Unless flags name them, the operands are among the pins that the design reads."""
        hints = self._with_controls_tied()
        try:
            candidates = PortCandidates.of(self._design, hints)
        except NoMultiplierError:  # Ties of some pins leave no whole port, but may leave the operands.
            stated = resolve(self._design, hints)
            candidates = self._with_read_operands(PortCandidates(self._design, hints, stated, operands=[]))
            if stated.data or not candidates.operands:
                raise
            return candidates
        if "p" in candidates.stated.data or candidates.stated.contract:
            return candidates
        if candidates.stated.data:
            choices = [self._without_constant_ports(candidates, operands) for operands in candidates.operands]
            return dataclasses.replace(candidates, operands=choices)
        return self._with_read_operands(candidates)

    def _with_read_operands(self, candidates: PortCandidates) -> PortCandidates:
        """Return the candidates with choices of operands among the pins that the design reads, if there are any."""
        hints = candidates.hints
        taken = candidates.stated.used
        read = self._structure.live_bits("ui_in") & ~taken.get("ui_in", 0)
        choices = []
        for a, b in self._operand_pairs(taken):
            is_one_port = a[0].port == b[0].port
            is_uneven = is_one_port and width_of(a) != width_of(b)
            is_whole = a[0].width == b[0].width == _PINS
            operands = Operands({"a": a, "b": b}, products=(), is_cut=not is_whole, is_uneven=is_uneven)
            outputs = self._products(width_of(a + b), taken)
            if not candidates.is_plain_product:  # Another result, such as a sum, may take one output or both.
                outputs = tuple(dict.fromkeys(self._products(2 * _PINS, taken) + self._products(_PINS, taken)))
            products = [p for p in outputs if _suits_the_contract(candidates, operands, p)]
            if not products:
                continue
            # Too few pins may hold the low bits, but also the high ones, or each byte in turn.
            is_cut_short = candidates.is_plain_product and _lacks_pins(a + b, products[0])
            guesses_low_bits = is_cut_short and not self._hints["modulo"]
            if guesses_low_bits:
                hints = dataclasses.replace(hints, flags={**hints.flags, "modulo": True})
            leaves_out_pins = not is_one_port and _pins_of("ui_in", [a]) != read
            is_tentative = guesses_low_bits or leaves_out_pins or is_uneven
            operands = dataclasses.replace(operands, products=tuple(products), is_tentative=is_tentative)
            choices += in_both_orders([operands], hints) if is_one_port else [operands]
        return dataclasses.replace(candidates, hints=hints, operands=choices or candidates.operands)

    def _without_constant_ports(self, candidates: PortCandidates, operands: Operands) -> Operands:
        """A port that is constant is no part of a result, if the contract can do without it."""
        products = []
        for joined in operands.products:
            if len(summands(joined)) > 1:  # A tile has too few pins for a result in carry-save form.
                continue
            p = tuple(part for part in joined if self._constant(part.port) != _ALL)
            if p and _suits_the_contract(candidates, operands, p):
                products.append(p)
        return dataclasses.replace(operands, products=tuple(dict.fromkeys(products)) or operands.products)

    def _with_controls_tied(self) -> Hints:
        """Tie `ena` high, and `rst_n` too if it resets nothing. A flag or a model may use them in another way."""
        hints = self._hints
        if hints["model"]:
            return hints
        named = re.findall(r"\w+", " ".join([*hints.ports, *hints.ties]))
        free = [port.name for port in self._design.inputs if port.width == 1 and port.name not in named]
        ties = list(hints.ties)
        if "ena" in free:
            ties.append("ena=1")
        if "rst_n" in free and not (self._design.clocked and self._structure.live_bits("rst_n")):
            ties.append("rst_n=1")
        return dataclasses.replace(hints, ties=tuple(ties))

    def _operand_pairs(self, taken: dict[str, int]) -> list[tuple[Signal, Signal]]:
        """The operands are what is read of the two ports, the low halves of those, or two parts of one."""
        free = {port: _ALL & ~taken.get(port, 0) for port in _INPUTS}
        ui_in, uio_in = (self._structure.live_bits(port) & free[port] for port in _INPUTS)
        pairs = [(_signal("ui_in", ui_in), _signal("uio_in", uio_in))]
        if ui_in == uio_in == _ALL:
            pairs.append((_signal("ui_in", _LOW_HALF), _signal("uio_in", _LOW_HALF)))
        pairs.append(_halves("ui_in", ui_in))
        pairs.append(_halves("ui_in", free["ui_in"]))  # A faulty design may not read all of an operand.
        if not ui_in:
            pairs.append(_halves("uio_in", uio_in))
        if not uio_in:
            pairs += [_cut("ui_in", ui_in, place) for place in range(ui_in.bit_count())]
        return [pair for pair in dict.fromkeys(pairs) if min(map(width_of, pair)) >= _LEAST_OPERAND_BITS]

    def _products(self, width: int, taken: dict[str, int]) -> tuple[Signal, ...]:
        """Return the outputs that could hold a product of this width, the likeliest first."""
        free = {port: _ALL & ~taken.get(port, 0) for port in _OUTPUTS}
        uo_out = _signal("uo_out", free["uo_out"])
        moving = free["uio_out"] & ~self._constant("uio_out")
        on_pads = _signal("uio_out", moving & ~self._input_pads)
        if self._constant("uo_out") == _ALL and moving:
            products = [on_pads, _signal("uio_out", moving)]  # Their pads may point the wrong way.
        elif width <= _PINS:
            products = [uo_out, _signal("uo_out", free["uo_out"] & ones(width))]
            if width_of(on_pads) >= width:
                products.append(on_pads)
            moving_uo_out = _signal("uo_out", free["uo_out"] & ~self._constant("uo_out"))
            if on_pads and width_of(on_pads + moving_uo_out) == width:
                products = [on_pads + moving_uo_out, moving_uo_out + on_pads]
        else:
            products = [on_pads + uo_out, uo_out + on_pads]
            if moving.bit_count() == width - _PINS:  # Their pads may point the wrong way.
                products += [_signal("uio_out", moving) + uo_out, uo_out + _signal("uio_out", moving)]
        different = [product for product in dict.fromkeys(products) if product]
        return tuple(sorted(different, key=lambda product: width_of(product) < width))

    def _constant(self, port: str) -> int:
        return _mask(self._structure.constant_bits(port))

    def _notes(self, interface: Interface, candidates: PortCandidates) -> list[Note]:
        """Return the interface's notes, with the conditions that the pins remove or add."""
        stated = candidates.stated
        notes: list[Note] = []
        for note in interface.notes:
            if isinstance(note, Unchecked):
                notes += self._unchecked(note, [*interface.ports.values(), *stated.ignored])
            else:
                notes.append(note)

        backwards = self._pads_used_backwards(interface)
        is_waived = _pins_of("uio_oe", stated.ignored) == _ALL
        if backwards and not is_waived:
            notes.append(PadDirection([signal_name(self._design, (part,)) for part in backwards]))
        if stated.contract:
            return notes

        a, b, p = (interface.ports[role] for role in "abp")
        if not stated.data and not _has_evident_widths(a, b, p):
            operands = [f"a={signal_name(self._design, a)}", f"b={signal_name(self._design, b)}"]
            notes.append(WidthsFromUse(operands, signal_name(self._design, p)))
        if self._guesses_low_bits(candidates) and width_of(p) < width_of(a + b):
            notes.append(LowBitsOnly(width_of(p), width_of(a + b)))
        return notes

    def _pads_used_backwards(self, interface: Interface) -> Signal:
        data = list(interface.ports.values())
        supplied = _pins_of("uio_in", data)
        for tie in interface.ties:
            if tie.signal[0].port == "uio_in" and len(tie.signal) == 1:
                supplied |= tie.value << tie.signal[0].low  # A tie of 0 may be only our default.
        read = supplied & self._structure.live_bits("uio_in")
        driven = _pins_of("uio_out", data) & ~self._constant("uio_out")
        return _signal("uio_in", read & self._output_pads) + _signal("uio_out", driven & self._input_pads)

    def _unchecked(self, note: Unchecked, in_use: list[Signal]) -> list[Unchecked]:
        """A tile must drive all its outputs. A spare one means nothing if it is constant, or if it reaches no pad."""
        harmless = [_signal(port, self._constant(port)) for port in _OUTPUTS]
        harmless.append(_signal("uio_out", self._input_pads))
        unchecked = [name for name in note.ports if name.partition("[")[0] not in _OUTPUTS]
        for port in _OUTPUTS:
            spare = spare_bits(self._design, port, in_use + harmless)
            if spare:
                unchecked.append(signal_name(self._design, spare))
        return [Unchecked(unchecked)] if unchecked else []


def _suits_the_contract(candidates: PortCandidates, operands: Operands, p: Signal) -> bool:
    try:
        return bool(candidates.contracts(operands, p))
    except ValueError:
        return False


def _lacks_pins(operands: Signal, p: Signal) -> bool:
    """Tell whether the product is cut short although no pad is left for more of it."""
    shared_pads = _pins_of("uio_in", [operands]) | _pins_of("uio_out", [p])
    return width_of(p) < width_of(operands) and shared_pads == _pins_of("uo_out", [p]) == _ALL


def _has_evident_widths(a: Signal, b: Signal, p: Signal) -> bool:
    """A slip in a range makes a right multiplier of other widths. So the pins that are read are no evidence alone.

    The operands must take all pins of their ports, or their product must fill an output and any further pads exactly.
    """
    if len(a) > 1 or len(b) > 1:
        return False
    takes_whole_ports = all(_pins_of(port, [a, b]) in (0, _ALL) for port in _INPUTS)
    return takes_whole_ports or width_of(a + b) == width_of(p) >= _PINS


def _halves(port: str, pins: int) -> tuple[Signal, Signal]:
    """Return the lower and the upper half of these pins, which are empty if their number is odd."""
    half, is_odd = divmod(pins.bit_count(), 2)
    if is_odd:
        return (), ()
    return _cut(port, pins, half)


def _cut(port: str, pins: int, place: int) -> tuple[Signal, Signal]:
    """Return the lowest `place` of these pins, and the others."""
    bits = set_bits(pins)
    return _signal(port, _mask(bits[:place])), _signal(port, _mask(bits[place:]))


def _mask(bits: Iterable[int]) -> int:
    return sum(1 << bit for bit in bits)


def _signal(port: str, pins: int) -> Signal:
    runs = re.finditer("1+", f"{pins:0{_PINS}b}")
    return tuple(Slice(port, low=_PINS - run.end(), width=len(run[0])) for run in runs)


def _pins_of(port: str, signals: list[Signal]) -> int:
    pins = 0
    for signal in signals:
        for part in signal:
            if part.port == port:
                pins |= ones(part.width) << part.low
    return pins
