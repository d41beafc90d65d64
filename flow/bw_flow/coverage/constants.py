"""Prove that a bit which never toggled cannot toggle, such as one that is tied off or that pads a row."""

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
    """Return those of the named bits that hold one value for all inputs, once a pipeline is reset and has filled.

    If the design has no netlist, or the time runs out, the bits that are not yet proven constant are left out.
    """
    constant: set[str] = set()
    with suppress(BenchError):
        budget = Budget(_SECONDS)
        circuit = Circuit(dut, budget)
        literals = _when_filled(circuit, circuit.literals(names), dut.interface.protocol.depth)
        with Solver(circuit.graph, budget) as solver:
            # The bits nearest the inputs go first, as what the solver learns of them helps with the later ones.
            for name in sorted(literals, key=lambda name: literals[name]):
                if _is_constant(literals[name], solver):
                    constant.add(name)
    return constant


def _when_filled(circuit: Circuit, literals: dict[str, int], latency: int) -> dict[str, int]:
    """Return what the literals are after `latency` clocks of work, with constant registers at their values."""
    filled = unroll.after(circuit, [unroll.ADVANCE] * latency, list(literals.values()))
    filled = circuit.graph.substitute(filled, unroll.constant_registers(circuit))
    return dict(zip(literals, filled, strict=True))


def _is_constant(literal: int, solver: Solver) -> bool:
    """Return whether SAT soon shows that a literal is never true, or never false."""
    try:
        return solver.find([literal], _CONFLICTS) is None or solver.find([literal ^ 1], _CONFLICTS) is None
    except UndecidedError:
        return False
