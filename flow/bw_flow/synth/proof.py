"""Prove a mapped netlist of one of our combinational cores, with its source as the reference."""

from collections.abc import Sequence

from bw_flow.design.interface import Dut
from bw_flow.errors import TimeLimitError
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.graph import Graph
from bw_flow.prove.goal import Goal
from bw_flow.prove.references import references_for
from bw_flow.prove.strategies import by_equivalence
from bw_flow.synth.logic import MappedLogic, Net
from bw_flow.synth.wrapper import Wrapper


def is_proven(logic: MappedLogic, wrapper: Wrapper, seconds: float) -> bool:
    """Return whether the netlist was proven equal to its source, and that source right for all inputs.

    False says only that no proof was found.
    """
    budget = Budget(seconds)
    goal = _goal_of(logic, wrapper)

    def read_source(source: Dut, commands: Sequence[str]) -> Goal:
        return Goal.of(Circuit(source, budget, commands), latency=0)

    try:
        references = references_for(goal, wrapper.dut, read_source, budget)
        outcome = by_equivalence(goal, references, budget)
    except TimeLimitError:
        return False
    return outcome is not None and outcome.counterexample is None


def _goal_of(logic: MappedLogic, wrapper: Wrapper) -> Goal:
    """Return the claim that the netlist's outputs are the contract's, once they have passed the wrapper's registers."""
    graph = Graph()
    contract = wrapper.dut.interface.contract
    operands = {}
    given: dict[Net, int] = {}
    for name, width in contract.inputs.items():
        operands[name] = [graph.input() for _ in range(width)]
        given.update(zip(logic.nets[name], operands[name], strict=True))

    literals = logic.unroll(graph, given, edges=wrapper.latency)
    outputs = []
    for name in contract.outputs:
        outputs += [literals[net] for net in logic.nets[name]]
    return Goal(graph, contract, operands, outputs)
