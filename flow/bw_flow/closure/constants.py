"""Prove that a bit which never toggled cannot: it is tied off, or a gap in a row that is wider than its contents."""

from contextlib import suppress

from bw_bench.design.interface import Dut
from bw_bench.errors import BenchError
from bw_flow.netlist import unroll
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.sat import Solver, UndecidedError

_SECONDS = 60
_CONFLICTS = 20_000


class _Named(Circuit):
    def literals(self, names: set[str]) -> dict[str, int]:
        import re

        wires = dict(self._netlist.public_wires())
        nets = {}
        for name in names:
            plain = re.sub(r"genblk\d+[.]", "", name)
            if plain in wires:
                nets[name] = wires[plain][0]
            elif (match := re.fullmatch(r"(.*)\[(\d+)\]", plain)) and int(match[2]) < len(wires.get(match[1], ())):
                nets[name] = wires[match[1]][int(match[2])]
        for net in self._fanins_first(nets.values(), set(self._values)):
            self._evaluate(net)
        return {name: self._values[net] for name, net in nets.items() if net not in self._unknown}


def constant_bits(dut: Dut, names: set[str]) -> set[str]:
    """Those of `names` that hold one value for all inputs, once a pipeline has filled. In doubt, a bit is not one."""
    constant: set[str] = set()
    with suppress(BenchError):
        budget = Budget(_SECONDS)
        circuit = _Named(dut, budget)
        literals = circuit.literals(names)
        filled = unroll.after(circuit, [unroll.ADVANCE] * dut.interface.latency, list(literals.values()))
        with Solver(circuit.graph, budget) as solver:
            for name, literal in sorted(zip(literals, filled, strict=True), key=lambda pair: pair[1]):
                with suppress(UndecidedError):
                    if any(solver.find([literal ^ level], _CONFLICTS) is None for level in (0, 1)):
                        constant.add(name)
    return constant
