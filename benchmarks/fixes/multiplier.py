"""A right multiplier, written in one of the ways that people write them."""

from dataclasses import dataclass
from pathlib import Path
from random import Random

from benchmarks.fixes.adders import Row, Wiring
from benchmarks.generated import verilog_templates

LEAST_BITS = 4
MOST_BITS = 16

_MOST_CELLS_IN_VECTORS = 64
"""Icarus is very slow if more sums than this are the bits of one vector."""

_HAND_WIRED = ("by position", "by name", "gates", "bit assigns")
_COMBINATIONAL = (*_HAND_WIRED, "row assigns", "generate", "shift and add", "Booth")
STYLES = (*_COMBINATIONAL, "pipeline", "start/done")

_TEMPLATES = verilog_templates(Path(__file__).with_name("templates"))


@dataclass(frozen=True)
class Multiplier:
    style: str
    a_width: int
    b_width: int
    is_signed: bool
    text: str


def draw_multiplier(random: Random, style: str, most_bits: int) -> Multiplier:
    a_width = random.randint(LEAST_BITS, most_bits)
    b_width = random.choice([a_width, random.randint(LEAST_BITS, most_bits)])
    return written(random, style, a_width, b_width, is_signed=random.random() < 0.6)


def written(random: Random, style: str, a_width: int, b_width: int, is_signed: bool) -> Multiplier:
    is_pipeline = style == "pipeline"
    core = random.choice(_COMBINATIONAL) if is_pipeline else style
    a, b, p = ("a_q", "b_q", "result") if is_pipeline else ("a", "b", "p")
    values: dict[str, object] = {
        "style": style,
        "core": core,
        "m": a_width,
        "n": b_width,
        "signed": is_signed,
        "a": a,
        "b": b,
        "p": p,
        "coin": lambda: random.random() < 0.5,
    }
    if core in _HAND_WIRED:
        terms = _terms(a, b, a_width, b_width, is_signed)
        values |= _hand_wire(random, terms, is_signed, names_terms=core == "gates" or random.random() < 0.5)
    text = _TEMPLATES.get_template("module.v.j2").render(values)
    return Multiplier(style, a_width, b_width, is_signed, text)


@dataclass(frozen=True)
class _Term:
    """One bit of the matrix of partial products."""

    name: str
    a: str
    b: str
    is_inverted: bool

    @property
    def expression(self) -> str:
        return f"~({self.a} & {self.b})" if self.is_inverted else f"{self.a} & {self.b}"


def _terms(a: str, b: str, a_width: int, b_width: int, is_signed: bool) -> list[list[_Term]]:
    """Return a row of terms for each bit of b, in the form of Baugh and Wooley if they are signed."""
    rows = []
    for j in range(b_width):
        row = []
        for i in range(a_width):
            has_one_sign_bit = (i == a_width - 1) != (j == b_width - 1)
            row.append(_Term(f"pp{j}_{i}", f"{a}[{i}]", f"{b}[{j}]", is_signed and has_one_sign_bit))
        rows.append(row)
    return rows


def _hand_wire(random: Random, terms: list[list[_Term]], is_signed: bool, names_terms: bool) -> dict[str, object]:
    a_width = len(terms[0])
    b_width = len(terms)
    rows: list[Row] = []
    for j, row in enumerate(terms):
        rows.append({i + j: term.name if names_terms else term.expression for i, term in enumerate(row)})
    width = a_width + b_width
    if is_signed:
        correction = 2 ** (a_width - 1) + 2 ** (b_width - 1) + 2 ** (width - 1)
        rows.append({column: "1'b1" for column in range(width) if correction >> column & 1})
    has_vectors = random.random() < 0.3 and a_width * b_width <= _MOST_CELLS_IN_VECTORS
    wiring = Wiring(rows, width, is_tree=random.random() < 0.5, has_vectors=has_vectors)
    return {"wiring": wiring, "has_vectors": has_vectors, "named_terms": terms if names_terms else []}
