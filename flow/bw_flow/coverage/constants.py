"""Prove that a bit which never toggled cannot: it is tied off, or a gap in a row that is wider than its contents."""

from contextlib import suppress

from bw_flow.design.interface import Dut
from bw_flow.errors import BenchError
from bw_flow.netlist import unroll
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.sat import Solver, UndecidedError

_SECONDS = 60
_CONFLICTS = 20_000


def constant_bits(dut: Dut, names: set[str]) -> set[str]:
    """Those of `names` that hold one value for all inputs, once a pipeline is reset and has filled."""
    constant: set[str] = set()
    with suppress(BenchError):
        budget = Budget(_SECONDS)
        circuit = Circuit(dut, budget)
        literals = circuit.literals(names)
        filled = unroll.after(circuit, [unroll.ADVANCE] * dut.interface.protocol.depth, list(literals.values()))
        filled = circuit.graph.substitute(filled, unroll.constant_registers(circuit))
        with Solver(circuit.graph, budget) as solver:
            for name, literal in sorted(zip(literals, filled, strict=True), key=lambda pair: pair[1]):
                with suppress(UndecidedError):
                    if any(solver.find([literal ^ level], _CONFLICTS) is None for level in (0, 1)):
                        constant.add(name)
    return constant
