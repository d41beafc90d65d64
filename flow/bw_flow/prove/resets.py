"""Show that a netlist resets as its source does.

Both start from any state, and go through the same few scenarios of resets. In each clock an output of the source may
be left alone by the reset, hold its value, or have a value that owes nothing to the first state. So must the netlist's.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.graph import FALSE, TRUE, Graph
from bw_flow.netlist.sat import Solver, UndecidedError
from bw_flow.prove.obligations import edges_in_words

CLAIM = "Where a reset sets an output of the source, holds it or leaves it alone, it does the same here."

_CONFLICTS = 200_000
_DEEPEST = 16
_SPARE_CLOCKS = 2
_REQUESTS = ("in_valid", "start", "load")

Inputs = dict[tuple[str, int], int]
"""The literal of each input in one clock, by its name and its bit."""


class _Scenario(NamedTuple):
    name: str
    before: list[Inputs]
    """The clocks that lead up to the reset."""
    during: list[Inputs]
    after: list[Inputs]


def difference(netlist: Circuit, source: Circuit, latency: int, budget: Budget) -> str:
    """Say how the resets of the two differ. It is empty if `CLAIM` is proven."""
    ours, theirs = netlist.with_reset_as_input(), source.with_reset_as_input()
    graph = Graph()
    clocks = min(latency, _DEEPEST) + _SPARE_CLOCKS
    for scenario in _scenarios(theirs, graph, clocks):
        with Solver(graph, budget) as solver:
            for output, edges, differs in _faults(scenario, ours, theirs, graph, budget):
                when = f"{edges_in_words(edges)} into" if edges else "at the start of"
                try:
                    if differs != FALSE and solver.find([differs], _CONFLICTS) is not None:
                        return f"{when} {scenario.name}, {output} differs"
                except UndecidedError:
                    return f"{when} {scenario.name}, {output} could not be shown to be the same"
    return ""


def _scenarios(circuit: Circuit, graph: Graph, clocks: int) -> Iterator[_Scenario]:
    """In a reset, the inputs are any. After it no operation comes, and the operands are 0."""
    quiet: Inputs = defaultdict(lambda: FALSE, {("enable", 0): TRUE})
    busy = quiet | {(role, 0): TRUE for role in _REQUESTS}
    for name in ("a", "b"):
        busy |= {(name, bit): TRUE for bit in range(len(circuit.operands[name])) if bit % 3 != 1}
    any_inputs: Inputs = defaultdict(graph.input)
    any_inputs |= {key: graph.input() for key in _input_bits(circuit)}

    after = [quiet] * clocks
    for enable in (TRUE, FALSE) if "enable" in circuit.controls else (TRUE,):
        stall = "" if enable else " in a stall"
        during = any_inputs | {("enable", 0): enable}
        yield _Scenario(f"a reset of one clock{stall}", [], [during], after)
        yield _Scenario(f"a long reset{stall}", [], [during] * clocks, after)
    # What a short reset does may depend on the state. Here that is known, as the design has just been at work.
    at_work = [quiet | {("reset", 0): TRUE}] * clocks + [busy] * clocks
    yield _Scenario("a reset of one clock among operations", at_work, [busy], after)


def _faults(
    scenario: _Scenario, ours: Circuit, theirs: Circuit, graph: Graph, budget: Budget
) -> Iterator[tuple[str, int, int]]:
    """Give an output, a number of edges from the reset, and a literal that is true where that output then differs."""

    def run(circuit: Circuit, state: dict[int, int], reset: int) -> list[dict[str, int]]:
        during = [inputs | {("reset", 0): reset} for inputs in scenario.during]
        history = _outputs(circuit, state, [*scenario.before, *during, *scenario.after], graph, budget)
        return history[len(scenario.before) :]

    our_state = {node: graph.input() for node in ours.registers}
    their_state = {node: graph.input() for node in theirs.registers}
    got, got_unreset = run(ours, our_state, TRUE), run(ours, our_state, FALSE)
    wanted, wanted_unreset = run(theirs, their_state, TRUE), run(theirs, their_state, FALSE)
    from_the_state = _depending_on(graph, {literal >> 1 for literal in their_state.values()})

    for edges, output in product(range(len(wanted)), [name for name in wanted[0] if name in got[0]]):
        literal, own = wanted[edges][output], got[edges][output]
        if literal > TRUE and literal == wanted_unreset[edges][output]:
            yield output, edges, graph.xor(own, got_unreset[edges][output])
        elif literal >> 1 not in from_the_state:
            yield output, edges, graph.xor(own, literal)
        elif edges > 0 and literal == wanted[edges - 1][output]:
            yield output, edges, graph.xor(own, got[edges - 1][output])


def _outputs(
    circuit: Circuit, state: dict[int, int], clocks: list[Inputs], graph: Graph, budget: Budget
) -> list[dict[str, int]]:
    """Copy the circuit into `graph` for each clock, and give its outputs there, by their names for people."""
    outputs = {f"bit {bit} of p": literal for bit, literal in enumerate(circuit.p)}
    outputs |= {role: circuit.controls[role] for role in circuit.output_roles}
    history = []
    for inputs in clocks:
        budget.check()
        given = state | {node: inputs[key] for key, node in _input_bits(circuit).items()}
        values = graph.substitute([*outputs.values(), *circuit.registers.values()], given, of=circuit.graph)
        history.append(dict(zip(outputs, values, strict=False)))
        state = dict(zip(circuit.registers, values[len(outputs) :], strict=True))
    return history


def _input_bits(circuit: Circuit) -> dict[tuple[str, int], int]:
    """The node of each bit of the operands and the controls."""
    words = dict(circuit.operands)
    words |= {role: [literal] for role, literal in circuit.controls.items() if role not in circuit.output_roles}
    return {(name, bit): literal >> 1 for name, literals in words.items() for bit, literal in enumerate(literals)}


def _depending_on(graph: Graph, nodes: set[int]) -> set[int]:
    """These nodes, and all that are wired to them."""
    found = set(nodes)
    for node, gate in enumerate(graph.gates):
        if gate and (gate[1] >> 1 in found or gate[2] >> 1 in found):
            found.add(node)
    return found
