"""Show that a gate netlist resets as its source does.

Both start from any state, and are unrolled through the same few scenarios, each once with the reset and once without.
At each clock, the reset may do one of three things to an output of the source:

- leave it alone, so that it is as without the reset;
- set it to a value that owes nothing to the first state;
- hold the value that it had a clock earlier.

SAT must show that the reset does the same to that output of the netlist. Any other output is not compared.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.graph import FALSE, TRUE, Graph
from bw_flow.netlist.sat import Solver, UndecidedError
from bw_flow.prove.obligations import edges_in_words

CLAIM = "Where a reset sets an output of the source, holds it or leaves it alone, it does the same here."

_CONFLICTS = 200_000
# A long reset, and the time after any reset, last for the design's latency up to this limit, and a few clocks more.
_MOST_LATENCY = 16
_SPARE_CLOCKS = 2

_RESET = ("reset", 0)
_ENABLE = ("enable", 0)
_REQUESTS = (("in_valid", 0), ("start", 0), ("load", 0))

Inputs = dict[tuple[str, int], int]
"""The literal of each input in one clock, by its role and its bit."""
Outputs = dict[str, int]
"""The literal of each output in one clock, by the words that a message has for it."""


class _Scenario(NamedTuple):
    """The inputs at each clock before, during and after a reset."""

    name: str
    before: list[Inputs]
    during: list[Inputs]
    after: list[Inputs]


class _Mismatch(NamedTuple):
    output: str
    edges: int
    """The number of clock edges since the reset began."""
    literal: int
    """It is true where the reset does something else to this output in the netlist than in the source."""


def difference(netlist: Circuit, source: Circuit, latency: int, budget: Budget) -> str:
    """Return a message about how the two reset differently. It is empty if `CLAIM` is proven."""
    netlist = netlist.with_reset_as_input()
    source = source.with_reset_as_input()
    graph = Graph()
    clocks = min(latency, _MOST_LATENCY) + _SPARE_CLOCKS
    for scenario in _scenarios(source, graph, clocks):
        with Solver(graph, budget) as solver:
            for output, edges, literal in _mismatches(scenario, netlist, source, graph, budget):
                when = f"{edges_in_words(edges)} into" if edges else "at the start of"
                try:
                    if literal != FALSE and solver.find([literal], _CONFLICTS) is not None:
                        return f"{when} {scenario.name}, {output} differs"
                except UndecidedError:
                    return f"{when} {scenario.name}, {output} could not be shown to be the same"
    return ""


def _scenarios(source: Circuit, graph: Graph, clocks: int) -> Iterator[_Scenario]:
    """Yield a short and a long reset with any inputs, the same in a stall, and a short reset among operations.

    After each reset no operation comes, and the operands are 0.
    """
    idle: Inputs = defaultdict(lambda: FALSE, {_ENABLE: TRUE})
    any_inputs: Inputs = defaultdict(graph.input)  # the netlist may have an input that the source lacks
    any_inputs |= {key: graph.input() for key in _input_nodes(source)}
    after = [idle] * clocks

    running = any_inputs | {_ENABLE: TRUE}
    yield _Scenario("a reset of one clock", before=[], during=[running], after=after)
    yield _Scenario("a long reset", before=[], during=[running] * clocks, after=after)
    if "enable" in source.controls:
        stalled = any_inputs | {_ENABLE: FALSE}
        yield _Scenario("a reset of one clock in a stall", before=[], during=[stalled], after=after)
        yield _Scenario("a long reset in a stall", before=[], during=[stalled] * clocks, after=after)

    # What a short reset does may depend on the state. A long reset and then some operations make that state known.
    busy = idle | _an_operation(source)
    at_work = [idle | {_RESET: TRUE}] * clocks + [busy] * clocks
    yield _Scenario("a reset of one clock among operations", before=at_work, during=[busy], after=after)


def _an_operation(circuit: Circuit) -> Inputs:
    """Return the inputs that are high to ask for one operation, with the operands ...101101 in binary."""
    inputs = dict.fromkeys(_REQUESTS, TRUE)
    for name in ("a", "b"):
        width = len(circuit.operands[name])
        inputs |= {(name, bit): TRUE for bit in range(width) if bit % 3 != 1}
    return inputs


def _mismatches(
    scenario: _Scenario, netlist: Circuit, source: Circuit, graph: Graph, budget: Budget
) -> Iterator[_Mismatch]:
    """Yield a possible mismatch for each output and clock at which the reset does one of the three things."""

    def run(circuit: Circuit, state: dict[int, int], reset: int) -> list[Outputs]:
        """Return the outputs from the start of the reset onwards."""
        during = [inputs | {_RESET: reset} for inputs in scenario.during]
        history = _unroll(circuit, state, [*scenario.before, *during, *scenario.after], graph, budget)
        return history[len(scenario.before) :]

    netlist_state = {node: graph.input() for node in netlist.registers}
    source_state = {node: graph.input() for node in source.registers}
    got = run(netlist, netlist_state, reset=TRUE)
    got_without_reset = run(netlist, netlist_state, reset=FALSE)
    expected = run(source, source_state, reset=TRUE)
    expected_without_reset = run(source, source_state, reset=FALSE)
    state_dependent = _fanout(graph, {literal >> 1 for literal in source_state.values()})

    common_outputs = [name for name in expected[0] if name in got[0]]
    for edges in range(len(expected)):
        for output in common_outputs:
            literal = expected[edges][output]
            if literal not in (FALSE, TRUE) and literal == expected_without_reset[edges][output]:  # left alone
                must_equal = got_without_reset[edges][output]
            elif literal >> 1 not in state_dependent:  # set
                must_equal = literal
            elif edges > 0 and literal == expected[edges - 1][output]:  # held
                must_equal = got[edges - 1][output]
            else:
                continue
            yield _Mismatch(output, edges, graph.xor(got[edges][output], must_equal))


def _unroll(
    circuit: Circuit, state: dict[int, int], clocks: list[Inputs], graph: Graph, budget: Budget
) -> list[Outputs]:
    """Copy the circuit into `graph` once for each clock, and return its outputs at each.

    `state` has the literal with which each register starts.
    """
    outputs = {f"bit {bit} of p": literal for bit, literal in enumerate(circuit.p)}
    outputs |= {role: circuit.controls[role] for role in circuit.output_roles}
    input_nodes = _input_nodes(circuit)
    history = []
    for inputs in clocks:
        budget.check()
        given = state | {node: inputs[key] for key, node in input_nodes.items()}
        copies = graph.substitute([*outputs.values(), *circuit.registers.values()], given, of=circuit.graph)
        history.append(dict(zip(outputs, copies[: len(outputs)], strict=True)))
        state = dict(zip(circuit.registers, copies[len(outputs) :], strict=True))
    return history


def _input_nodes(circuit: Circuit) -> dict[tuple[str, int], int]:
    """Return the node of each bit of the operands and of the control inputs, by its role and its bit."""
    nodes: dict[tuple[str, int], int] = {}
    for name, literals in circuit.operands.items():
        nodes |= {(name, bit): literal >> 1 for bit, literal in enumerate(literals)}
    for role, literal in circuit.controls.items():
        if role not in circuit.output_roles:
            nodes[role, 0] = literal >> 1
    return nodes


def _fanout(graph: Graph, nodes: set[int]) -> set[int]:
    """Return these nodes, and all the gates that they reach."""
    found = set(nodes)
    for node, gate in enumerate(graph.gates):  # a gate comes after its inputs
        if gate:
            _, left, right = gate
            if left >> 1 in found or right >> 1 in found:
                found.add(node)
    return found
