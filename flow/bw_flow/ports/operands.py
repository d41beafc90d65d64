"""Lists the ways to take a design's ports as two operands and a product, the likeliest first."""

from dataclasses import dataclass, replace
from itertools import combinations, permutations

from bw_flow.design.interface import Signal, Slice, sum_of, whole, width_of
from bw_flow.design.signs import SIGNS
from bw_flow.design.sources import Design, Port
from bw_flow.errors import BenchError, NoMultiplierError
from bw_flow.ports import names
from bw_flow.ports.hints import Hints, Stated
from bw_flow.ports.numbered import counts_down, numbered_words

MAX_OPERAND_BITS = 256
_MOST_ONE_BIT_OPERANDS = 3
"""More single bits than these, beside a vector, are the bits of a wider operand."""
_MOST_SPLITS = 16


@dataclass(frozen=True)
class Operands:
    """One choice of the data ports."""

    inputs: dict[str, Signal]
    """The bits of each input of the contract, by its role."""
    products: tuple[Signal, ...]
    """The outputs that could hold the result, the likeliest first."""
    is_reversed: bool = False
    """The order of the bits is the opposite of the usual one."""
    is_cut: bool = False
    """The operands are parts of one port, or single bits put together in the order of their declaration."""
    is_uneven: bool = False
    """They are parts of one port, but not its halves."""
    is_tentative: bool = False
    """This choice counts only if the design then passes all checks."""

    @property
    def input_bits(self) -> Signal:
        """All inputs, one after the other."""
        return sum(self.inputs.values(), ())

    def swapped(self) -> "Operands":
        return replace(self, inputs=self.inputs | {"a": self.inputs["b"], "b": self.inputs["a"]})

    @property
    def is_whole(self) -> bool:
        return not (self.is_cut or self.is_reversed)


def operand_choices(design: Design, hints: Hints, stated: Stated) -> list[Operands]:
    """Whole ports come first, then the same with their bits reversed, and then operands that are cut from ports."""
    further = {role: signal for role, signal in stated.data.items() if role not in ("a", "b", "p", "overflow")}
    choices = []
    for a, b in _whole_pairs(design, stated):
        choices.append(Operands({"a": a, "b": b} | further, _products(design, stated, width_of(a + b))))
    choices = _within_the_limit(choices, terms=hints["terms"] or 1)
    choices.sort(key=_width_mismatch)

    if not stated.data:
        choices += _reversed_choices(design, choices)
    if "a" not in stated.data and "b" not in stated.data:
        choices += _cut_choices(design, hints, stated, further)
    if not choices:
        inputs = ", ".join(f"{port.name}[{port.left}:{port.right}]" for port in design.inputs) or "none"
        raise NoMultiplierError(
            f"{design.top} does not have two operands; its inputs are: {inputs}. "
            "If one port holds both, say which bits: --port 'a=in[3:0]' --port 'b=in[7:4]'. "
            "--top picks another module.",
            choices=[],
        )
    return choices


def _cut_choices(design: Design, hints: Hints, stated: Stated, further: dict[str, Signal]) -> list[Operands]:
    choices = []
    for a, b in _cut_pairs(design, stated):
        products = _products(design, stated, width_of(a + b))
        choices.append(Operands({"a": a, "b": b} | further, products, is_cut=True))
    choices += _uneven_choices(design, stated, further)
    return in_both_orders(choices, hints)


def in_both_orders(choices: list[Operands], hints: Hints) -> list[Operands]:
    """Nothing says which part of a word is a. That matters if only one operand is signed."""
    a_signed, b_signed = SIGNS[hints["signs"] or "signed"]
    if a_signed == b_signed:
        return choices
    both_ways = []
    for operands in choices:
        both_ways += [operands, operands.swapped()]
    return both_ways


def _within_the_limit(choices: list[Operands], terms: int) -> list[Operands]:
    def operand_width(operands: Operands) -> int:
        return max(width_of(operands.inputs["a"]), width_of(operands.inputs["b"])) // terms

    kept = [operands for operands in choices if operand_width(operands) <= MAX_OPERAND_BITS]
    if choices and not kept:
        narrowest = min(map(operand_width, choices))
        raise BenchError(f"an operand of {narrowest} bits is past the limit of {MAX_OPERAND_BITS}")
    return kept


def _width_mismatch(operands: Operands) -> int:
    """Return by how many bits the best output misses the width of the operands' product."""
    full_width = width_of(operands.inputs["a"] + operands.inputs["b"])
    return min(abs(width_of(product) - full_width) for product in operands.products)


def _reversed_choices(design: Design, choices: list[Operands]) -> list[Operands]:
    found = []
    for operands in choices:
        inputs = {role: _reverse(design, signal) for role, signal in operands.inputs.items()}
        products = tuple(_reverse(design, signal) for signal in operands.products)
        other = Operands(inputs, products)
        if other != operands:
            found.append(replace(other, is_reversed=True))
    return found


def _reverse(design: Design, signal: Signal) -> Signal:
    """Some people mean bit 0 of a range [0:7] as the least significant, or the port a0 as the most significant."""
    if counts_down(signal):
        return tuple(reversed(signal))
    port = design.port(signal[0].port)
    if len(signal) == 1 and port.left < port.right:
        return tuple(Slice(port.name, low=bit, width=1) for bit in range(port.width))
    return signal


def _is_named_as_control(port: Port) -> bool:
    if names.says_ready(port.name):
        return True
    if port.is_input:
        return bool(names.control_role(port.name)) or names.says_signed(port.name)
    return names.says_done(port.name)


def _data_bits(ports: list[Port]) -> list[str]:
    """Return the names of the one-bit ports that may carry data."""
    return [port.name for port in ports if port.width == 1 and not _is_named_as_control(port)]


def _joined(bits: list[str]) -> Signal:
    return tuple(Slice(name, low=0, width=1) for name in bits)


def _words(design: Design, ports: list[Port], needed: int) -> list[Signal]:
    """Return the vectors among these ports. If they are too few, add numbered bits, or else a few single bits."""
    words = [whole(design, port.name) for port in ports if port.width > 1]
    if len(words) >= needed:
        return words
    bits = _data_bits(ports)
    numbered = numbered_words(bits)
    if len(words) + len(numbered) >= needed:
        words += numbered
    elif len(words) + len(bits) == needed or (words and len(bits) <= _MOST_ONE_BIT_OPERANDS):
        words += [whole(design, name) for name in bits]
    declared = [port.name for port in ports]
    return sorted(words, key=lambda word: min(declared.index(part.port) for part in word))


def _unused(ports: list[Port], stated: Stated) -> list[Port]:
    return [port for port in ports if port.name not in stated.used]


def _whole_pairs(design: Design, stated: Stated) -> list[tuple[Signal, Signal]]:
    a = stated.data.get("a")
    b = stated.data.get("b")
    inputs = _unused(design.inputs, stated)
    if a and b:
        return [(a, b)]
    if a:
        return [(a, word) for word in _words(design, inputs, needed=1)]
    if b:
        return [(word, b) for word in _words(design, inputs, needed=1)]
    return [in_named_order(first, second) for first, second in combinations(_words(design, inputs, needed=2), 2)]


def in_named_order(first: Signal, second: Signal) -> tuple[Signal, Signal]:
    """Return a and b. The operand that is declared first is a, unless the two are called b and a."""
    if names.operand_letter(first[0].port) == "b" and names.operand_letter(second[0].port) == "a":
        return second, first
    return first, second


def _cut_pairs(design: Design, stated: Stated) -> list[tuple[Signal, Signal]]:
    """Return the two halves of each port that has halves. Without such a port, group the single bits."""
    inputs = _unused(design.inputs, stated)
    pairs: list[tuple[Signal, Signal]] = []
    for port in inputs:
        if port.width % 2 == 0 and 4 <= port.width <= 2 * MAX_OPERAND_BITS:
            half = port.width // 2
            low_half = (Slice(port.name, low=0, width=half),)
            high_half = (Slice(port.name, low=half, width=half),)
            pairs.append((low_half, high_half))
    return pairs or _pairs_of_bits(_joined(_data_bits(inputs)))


def _uneven_choices(design: Design, stated: Stated, further: dict[str, Signal]) -> list[Operands]:
    """A design's only vector may hold operands of two widths, if an output is as wide. Even cuts come first."""
    vectors = [port for port in _unused(design.inputs, stated) if port.width > 1]
    if len(vectors) != 1 or not any(output.width == vectors[0].width for output in design.outputs):
        return []
    port = vectors[0]
    places = [place for place in range(2, port.width - 1) if 2 * place != port.width]
    places.sort(key=lambda place: abs(2 * place - port.width))
    choices = []
    for place in places[:_MOST_SPLITS]:
        if max(place, port.width - place) <= MAX_OPERAND_BITS:
            a = (Slice(port.name, low=0, width=place),)
            b = (Slice(port.name, low=place, width=port.width - place),)
            products = _products(design, stated, port.width)
            choices.append(Operands({"a": a, "b": b} | further, products, is_cut=True, is_uneven=True))
    return choices


def _pairs_of_bits(bits: Signal) -> list[tuple[Signal, Signal]]:
    """Split single bits, in the order of their declaration, into two operands. The most even split comes first."""
    if len(bits) <= 2:
        return []
    places = sorted(range(1, len(bits)), key=lambda place: abs(2 * place - len(bits)))
    splits = [(bits[:place], bits[place:]) for place in places[:_MOST_SPLITS]]
    interleaved = bits[0::2], bits[1::2]
    splits.insert(1, interleaved)
    pairs = []
    for a, b in splits:
        pairs.append((tuple(reversed(a)), tuple(reversed(b))))  # The least significant bit is declared first.
        pairs.append((a, b))
    return pairs


def _products(design: Design, stated: Stated, full_width: int) -> tuple[Signal, ...]:
    """Return the outputs that could hold a product of `full_width` bits, the nearest in width first."""
    if "p" in stated.data:
        return (stated.data["p"],)
    words = _output_words(design, stated, full_width)
    if not words:
        raise NoMultiplierError(f"{design.top} has no output for the product. --top picks another module.", choices=[])

    wide = [word for word in words if width_of(word) >= full_width - 1]
    products = list(wide)
    if all(width_of(word) < full_width for word in wide):
        products += [high + low for high, low in permutations(words, 2) if width_of(high + low) == full_width]
    products += [sum_of([first, second]) for first, second in combinations(wide, 2)]  # carry-save form
    return tuple(sorted(products or words, key=lambda word: abs(width_of(word) - full_width)))


def _output_words(design: Design, stated: Stated, full_width: int) -> list[Signal]:
    outputs = _unused(design.outputs, stated)
    words = _words(design, outputs, needed=1)
    if any(port.width > 1 for port in outputs):
        return words
    # If their numbers do not join enough of the single bits, the order of declaration must do, from either end.
    bits = _joined(_data_bits(outputs))
    if max(map(len, words), default=0) < min(full_width, len(bits)):
        return [tuple(reversed(bits)), bits]
    return words
