"""What must hold of a graph: its outputs are those that the contract asks for.

A goal is stated in two forms. `Goal.wrong` is a miter against a plain multiplier, for simulation and SAT.
`Goal.error` is a polynomial that must be zero, for rewriting.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

from bw_flow.netlist import unroll
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.graph import FALSE, Graph, literal_of
from bw_flow.netlist.vectors import Operands
from bw_flow.prove import fixed_point
from bw_flow.prove.algebra import Term
from bw_flow.prove.formulas import Formula, formula_of
from bw_flow.prove.number import Number, add_or_subtract, product_terms, scaled, unsigned_terms
from bw_model import Contract


@dataclass(frozen=True)
class Goal:
    """The statement that, for all values of the graph's inputs, `p` is the contract's result for `operands`."""

    graph: Graph
    contract: Contract
    operands: Operands
    p: list[int]
    """The bits of p, and then of any further output."""
    wires: Callable[[], list[list[int]]] = list
    """Returns words inside the design, some of which may hold a product. They only guide heuristics."""
    before: list[int] | None = None
    """For an accumulator, the sum to which the product is added."""
    zeros: tuple[Term, ...] = ()
    """Terms whose sum is known to be zero."""

    @classmethod
    def of(cls, circuit: Circuit, latency: int) -> "Goal":
        """Return the goal for plain logic or a pipeline: p is right `latency` enabled edges after an operation."""
        edges = unroll.one_operation(latency)
        cycles = [partial(unroll.after, circuit, edges[:count]) for count in range(latency + 1)]
        p = unroll.after(circuit, edges, circuit.p)
        wires = partial(unroll.wires_in, circuit, cycles)
        return cls(circuit.graph, circuit.contract, circuit.operands, p, wires=wires)

    @cached_property
    def formula(self) -> Formula:
        formula = formula_of(self.contract)
        assert formula
        return formula

    @property
    def pairs(self) -> list[tuple[Number, Number]]:
        """The two operands of each product. Only a dot product has more than one pair."""
        term = self.formula.term
        return list(zip(self._unpack("a", term.a_width), self._unpack("b", term.b_width), strict=True))

    @property
    def addend(self) -> Number:
        """What is added to the products: an accumulator's old sum, the input c, or else zero."""
        bits = self.before or self.operands.get("c", [FALSE])
        return Number(bits, signed=self.graph.or_(self._is_signed("a"), self._is_signed("b")))

    @property
    def result(self) -> list[int]:
        """The bits that are compared, least significant first."""
        formula = self.formula
        if formula.scaling:
            return self.p
        bits = Number(self.p, literal_of(formula.is_signed)).resized(self.graph, formula.width)
        # If the sum fits in fewer bits, and the design only extends those, then they are all there is to prove.
        width = self._width_of_exact_sum()
        if width is not None and len(bits) > width:
            extension = bits[width - 1] if formula.is_signed else FALSE
            if set(bits[width:]) == {extension}:
                return bits[:width]
        return bits

    def substituted(self, replacements: Mapping[int, int]) -> "Goal":
        """Return the same goal with some nodes of the design replaced by other literals."""
        translate = partial(self.graph.substitute, replacements=replacements)
        old_wires = self.wires
        p = translate(self.p)
        before = translate(self.before) if self.before is not None else None
        return replace(self, p=p, before=before, wires=lambda: unroll.translate_words(old_wires(), translate))

    def error(self, result: list[int]) -> list[Term]:
        """Return the polynomial result - Σ a·b - c, which must be zero modulo 2^len(result).

        A fixed-point product has no such form.
        """
        assert not self.formula.scaling
        terms = [*unsigned_terms(result), *self.zeros, *scaled(self.addend.terms, -1)]
        for k, (a, b) in enumerate(self.pairs):
            sign = 1 if self.formula.subtracts(k) else -1
            terms += scaled(product_terms(a, b), sign)
        return terms

    def wrong(self) -> int:
        """Return a literal that is true where the result differs from that of shift-and-add multipliers."""
        total = self.addend.resized(self.graph, self.total_width)
        for k, (a, b) in enumerate(self.pairs):
            total = _multiply_add(self.graph, total, a, b, subtract=self.formula.subtracts(k))
        return self.differs(self.result, total)

    @property
    def total_width(self) -> int:
        """The width in which `differs` needs the sum. In fixed point that is the whole product and a sign."""
        if self.formula.scaling:
            return self.formula.term.p_width + 1
        return len(self.result)

    def differs(self, result: list[int], total: list[int]) -> int:
        """Return a literal that is true where `result` is wrong, if the sum of the products and c is `total`."""
        if self.formula.scaling:
            return fixed_point.is_wrong(self.graph, self.formula.scaling, outputs=result, product=total)
        return self.graph.differ(result, total)

    def _width_of_exact_sum(self) -> int | None:
        """Return a width that holds every sum, or None if there is an addend or an input that chooses a sign."""
        has_other_inputs = not set(self.contract.inputs) <= {"a", "b", "clear"}
        has_old_sum = any(bit != FALSE for bit in self.before or ())
        if has_other_inputs or has_old_sum:
            return None
        term = self.formula.term
        growth = (len(self.pairs) - 1).bit_length()
        width = term.a_width + term.b_width + growth
        if self.formula.is_signed and not term.p_signed:
            width += 1  # unsigned products of which some are subtracted need a sign
        return width

    def _unpack(self, name: str, width: int) -> list[Number]:
        """Split the operand a or b into a number for each product."""
        bits = self.operands[name]
        return [Number(bits[low : low + width], self._is_signed(name)) for low in range(0, len(bits), width)]

    def _is_signed(self, name: str) -> int:
        """Return a literal that is true where the operand a or b is signed."""
        term = self.formula.term
        signed = term.a_signed if name == "a" else term.b_signed
        if signed is None:
            return self.operands[term.sign_input(name)][0]
        return literal_of(signed)


def _multiply_add(graph: Graph, total: list[int], a: Number, b: Number, *, subtract: bool) -> list[int]:
    """Return total + a·b, or total - a·b, in the width of `total`, by shift and add."""
    width = len(total)
    multiplicand = a.resized(graph, width)
    # b is its bits as an unsigned number, less 2^len(bits) if it is negative. So that last row has the opposite sign.
    rows = [(bit, subtract) for bit in b.bits]
    rows.append((b.is_negative(graph), not subtract))
    for shift, (bit, subtract_row) in enumerate(rows[:width]):
        row = [graph.and_(each, bit) for each in multiplicand[: width - shift]]
        total = total[:shift] + add_or_subtract(graph, total[shift:], row, subtract_row)
    return total
