"""What must hold of a graph: its outputs are a·b + c. Stated once as a polynomial, and once as gates."""

from dataclasses import dataclass

from bw_flow.netlist import unroll
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.graph import FALSE, Graph
from bw_flow.netlist.vectors import Operands
from bw_flow.prove.algebra import Term
from bw_model import Product


@dataclass(frozen=True)
class Goal:
    graph: Graph
    contract: Product
    operands: Operands
    p: list[int]

    @classmethod
    def of(cls, circuit: Circuit, latency: int) -> "Goal":
        return cls(circuit.graph, circuit.contract, circuit.operands, unroll.product(circuit, latency))

    @property
    def result(self) -> list[int]:
        """The bits that are compared, least significant first."""
        contract = self.contract
        bits = self.p + [self.p[-1] if contract.p_signed else FALSE] * (contract.result_width - contract.p_width)
        # With fixed signs the product fits in m + n bits. If the design only extends those, they are all there is.
        full = contract.a_width + contract.b_width
        if len(bits) > full and set(contract.inputs) == {"a", "b"}:
            extension = bits[full - 1] if contract.p_signed else FALSE
            if set(bits[full:]) == {extension}:
                return bits[:full]
        return bits

    def error(self, result: list[int]) -> list[Term]:
        """result - a·b - c, which must be zero modulo 2^len(result)."""
        terms: list[Term] = [(1 << k, (bit,)) for k, bit in enumerate(result)]
        terms += [(-1 << k, (bit,)) for k, bit in enumerate(self._addend(len(result)))]
        a, b = self._value("a"), self._value("b")
        return terms + [(-u * v, x + y) for u, x in a for v, y in b]

    def wrong(self) -> int:
        """A literal that is true where the result differs from that of a shift-and-add multiplier."""
        graph, result = self.graph, self.result
        total = self._addend(len(result))
        a = self.operands["a"] + [self._negative("a")] * len(result)
        rows = [(bit, FALSE) for bit in self.operands["b"]] + [(self._negative("b"), 1)]
        for shift, (bit, subtract) in enumerate(rows):
            carry = subtract
            for k in range(shift, len(result)):
                term = graph.and_(a[k - shift], bit) ^ subtract
                half = graph.xor(total[k], term)
                total[k], carry = graph.xor(half, carry), graph.mux(half, term, carry)
        return graph.differ(result, total)

    def _addend(self, width: int) -> list[int]:
        bits = self.operands.get("c", [FALSE])
        sign = self.graph.and_(bits[-1], self.graph.or_(self._signed("a"), self._signed("b")))
        return bits + [sign] * (width - len(bits))

    def _signed(self, name: str) -> int:
        fixed = getattr(self.contract, f"{name}_signed")
        return self.operands[self.contract.sign_input(name)][0] if fixed is None else int(fixed)

    def _negative(self, name: str) -> int:
        return self.graph.and_(self._signed(name), self.operands[name][-1])

    def _value(self, name: str) -> list[Term]:
        """The bits as an unsigned number, less 2^width if the operand is signed and its top bit is set."""
        bits = self.operands[name]
        return [*((1 << k, (bit,)) for k, bit in enumerate(bits)), (-1 << len(bits), (self._signed(name), bits[-1]))]
