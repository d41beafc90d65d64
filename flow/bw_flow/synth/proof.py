"""Prove a mapped netlist of one of our combinational cores, through its source."""

from collections.abc import Sequence
from contextlib import suppress

from bw_flow.design.interface import Dut
from bw_flow.errors import TimeLimitError
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.graph import Graph
from bw_flow.prove.goal import Goal
from bw_flow.prove.references import twins
from bw_flow.prove.strategies import by_a_twin
from bw_flow.synth.frame import Frame
from bw_flow.synth.logic import Logic


def is_proven(netlist: Logic, frame: Frame, seconds: float) -> bool:
    """The netlist equals its source, and that is right for all inputs. False says only that no proof was found."""
    graph, contract, budget = Graph(), frame.dut.interface.contract, Budget(seconds)
    operands = {name: [graph.input() for _ in range(width)] for name, width in contract.inputs.items()}
    given = {net: bit for name, bits in operands.items() for net, bit in zip(netlist.nets[name], bits, strict=True)}
    values = netlist.in_graph(graph, given, edges=frame.before + frame.after)
    goal = Goal(graph, contract, operands, [values[net] for name in contract.outputs for net in netlist.nets[name]])

    def read(source: Dut, commands: Sequence[str]) -> Goal:
        return Goal.of(Circuit(source, budget, commands), 0)

    with suppress(TimeLimitError):
        outcome = by_a_twin(goal, twins(goal, frame.dut, read, budget), budget)
        return outcome is not None and outcome.counterexample is None
    return False
