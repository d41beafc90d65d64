"""What must hold of a graph: its outputs are the contract's. Stated as gates, and where it can be, as a polynomial."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

from bw_flow.netlist import unroll
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.graph import FALSE, TRUE, Graph
from bw_flow.netlist.vectors import Operands
from bw_flow.prove.algebra import Term
from bw_flow.prove.formulas import Formula, formula_of
from bw_model import Contract, Fixed


class Number(NamedTuple):
    bits: list[int]
    """Literals, least significant first."""
    signed: int
    """A literal that is true where the top bit weighs negative."""

    def widened(self, graph: Graph, width: int) -> list[int]:
        return (self.bits + [graph.and_(self.signed, self.bits[-1])] * width)[:width]

    @property
    def terms(self) -> list[Term]:
        """The bits as an unsigned number, less 2^width if it is signed and its top bit is set."""
        return [
            *((1 << k, (bit,)) for k, bit in enumerate(self.bits)),
            (-1 << len(self.bits), (self.signed, self.bits[-1])),
        ]


@dataclass(frozen=True)
class Goal:
    graph: Graph
    contract: Contract
    operands: Operands
    p: list[int]
    """The bits of p, and then of any further output."""
    wires: Callable[[], list[list[int]]] = list
    """Vectors inside the design, some of which may hold a product. They are advice."""
    before: list[int] | None = None
    """Of an accumulator, the sum to which the product is added."""
    zeros: tuple[Term, ...] = ()
    """Terms whose sum is known to be zero."""

    @classmethod
    def of(cls, circuit: Circuit, latency: int) -> "Goal":
        """Of plain logic or a pipeline."""
        edges = unroll.operation(latency)
        moments = [partial(unroll.after, circuit, edges[:count]) for count in range(latency + 1)]
        wires = partial(unroll.wires, circuit, moments)
        return cls(circuit.graph, circuit.contract, circuit.operands, moments[-1](circuit.p), wires)

    @cached_property
    def formula(self) -> Formula:
        formula = formula_of(self.contract)
        assert formula
        return formula

    @property
    def pairs(self) -> list[tuple[Number, Number]]:
        """The operands of each product."""
        sides = []
        for name, width in (("a", self.formula.term.a_width), ("b", self.formula.term.b_width)):
            bits = self.operands[name]
            sides.append([Number(bits[low : low + width], self._signed(name)) for low in range(0, len(bits), width)])
        return list(zip(*sides, strict=True))

    @property
    def addend(self) -> Number:
        return Number(
            self.before or self.operands.get("c", [FALSE]), self.graph.or_(self._signed("a"), self._signed("b"))
        )

    @property
    def result(self) -> list[int]:
        """The bits that are compared, least significant first."""
        contract = self.formula.term
        if self.formula.scaling:
            return self.p
        bits = Number(self.p, int(self.formula.is_signed)).widened(self.graph, self.formula.width)
        # With fixed signs the sum fits in `full` bits. If the design only extends those, they are all there is.
        full = contract.a_width + contract.b_width + (len(self.pairs) - 1).bit_length()
        full += self.formula.is_signed and not contract.p_signed
        if len(bits) > full and set(self.contract.inputs) <= {"a", "b", "clear"} and not any(self.before or ()):
            extension = bits[full - 1] if self.formula.is_signed else FALSE
            if set(bits[full:]) == {extension}:
                return bits[:full]
        return bits

    def with_cut(self, replacements: Mapping[int, int]) -> "Goal":
        """The same, with some nodes replaced throughout."""
        convert, wires = partial(self.graph.substitute, replacements=replacements), self.wires
        return replace(
            self,
            p=convert(self.p),
            before=self.before and convert(self.before),
            wires=lambda: unroll.each(wires(), convert),
        )

    def error(self, result: list[int]) -> list[Term]:
        """result - Σ a·b - c, which must be zero modulo 2^len(result). A scaled product has no such form."""
        assert not self.formula.scaling
        terms: list[Term] = [(1 << k, (bit,)) for k, bit in enumerate(result)] + list(self.zeros)
        terms += [(-weight, bits) for weight, bits in self.addend.terms]
        for k, (a, b) in enumerate(self.pairs):
            sign = 1 if self.formula.subtract >> k & 1 else -1
            terms += [(sign * u * v, x + y) for u, x in a.terms for v, y in b.terms]
        return terms

    def wrong(self) -> int:
        """A literal that is true where the result differs from that of shift-and-add multipliers."""
        graph = self.graph
        width = self.formula.term.p_width + 1 if self.formula.scaling else len(self.result)
        total = self.addend.widened(graph, width)
        for k, (a, b) in enumerate(self.pairs):
            row, minus = a.widened(graph, width), self.formula.subtract >> k & 1
            for shift, (bit, subtract) in enumerate(
                [*((bit, minus) for bit in b.bits), (graph.and_(b.signed, b.bits[-1]), minus ^ 1)]
            ):
                terms = [graph.and_(each, bit) ^ subtract for each in row[: max(width - shift, 0)]]
                total[shift:] = graph.add(total[shift:], terms, subtract)
        return self.differs(self.result, total)

    def differs(self, result: list[int], total: list[int]) -> int:
        """`total` is the exact sum: in the width of `result`, or if it is scaled as a signed number."""
        if not (contract := self.formula.scaling):
            return self.graph.differ(result, total)
        ups = self._ways_to_round(contract, total)
        wrong = TRUE
        for up in ups:
            wrong = self.graph.and_(wrong, self.graph.differ(result, self._fitted(contract, total, up)))
        return wrong

    def _ways_to_round(self, contract: Fixed, product: list[int]) -> list[int]:
        """For each right answer, a literal that is true where it lies above the floor."""
        graph, rest, negative = self.graph, product[: contract.shift], product[-1]
        inexact, half, beyond = graph.any(rest), rest[-1] if rest else FALSE, graph.any(rest[:-1])
        return {
            "floor": [FALSE],
            "to-zero": [graph.and_(negative, inexact)],
            "half-up": [half],
            "half-away": [graph.and_(half, graph.or_(beyond, negative ^ 1))],
            "half-even": [graph.and_(half, graph.or_(beyond, product[contract.shift]))],
            "faithful": [FALSE, inexact],
        }[contract.round]

    def _fitted(self, contract: Fixed, product: list[int], up: int) -> list[int]:
        graph, width, signed = self.graph, contract.p_width, contract.p_signed
        floor = Number(product[contract.shift :], TRUE).widened(graph, len(product) + width)
        value = graph.add(floor, [FALSE] * len(floor), up)
        negative = value[-1]
        overflow = graph.any(graph.xor(bit, negative) for bit in value[width - signed :])
        nearest = [negative ^ 1] * (width - signed) + ([negative] if signed else [])
        p = (
            [graph.mux(overflow, bit, end) for bit, end in zip(value, nearest, strict=False)]
            if contract.saturate
            else value[:width]
        )
        return [*p, overflow] if contract.overflow else p

    def _signed(self, name: str) -> int:
        fixed = getattr(self.formula.term, f"{name}_signed")
        return self.operands[self.formula.term.sign_input(name)][0] if fixed is None else int(fixed)
