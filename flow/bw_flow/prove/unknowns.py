"""Say where an x in a netlist comes from. This only serves messages.

SAT finds an input at which an output is x. The netlist is simulated there, and the x is followed back to its source.
"""

from bw_flow.design.sources import Design
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.graph import FALSE, Waves, wave_of
from bw_flow.netlist.sat import Solver
from bw_flow.prove.lines import source_of
from bw_flow.prove.subset.old_values import OLD_VALUE


def explain_x(circuit: Circuit, design: Design, budget: Budget) -> str:
    """Return a message with the sort of source that an x has, and the first named net that it reaches."""
    trail = _trail_of_an_x(circuit, budget)
    reason = f"an output can be x because of {_cause(circuit, trail[0])}"
    for net in trail:
        paths = [path for path in circuit.netlist.wires.paths(net) if not path.endswith(OLD_VALUE)]
        if paths:
            name, place = source_of(design, paths)
            return f"{reason}; {place}: {name} is the first net that it reaches"
    return reason


def _cause(circuit: Circuit, source: int) -> str:
    """Say in words why a net that no gate drives is x."""
    for name, nets in circuit.netlist.wires.nets.items():
        if name.endswith(OLD_VALUE) and source in nets:
            return "a variable that is read before it is written"
    return circuit.logic.cause(source)


def _trail_of_an_x(circuit: Circuit, budget: Budget) -> list[int]:
    """Return nets that are all x for one input, in order from a source of x to an output or a register."""
    waves = _simulate_an_x(circuit, budget)

    def is_x(net: int) -> bool:
        return bool(wave_of(circuit.logic.unknown.get(net, FALSE), waves, 1))

    drivers = circuit.netlist.drivers
    net = next(filter(is_x, circuit.observed))
    trail = [net]
    while net in drivers:
        kind, inputs = drivers[net]
        if kind == "mux" and not is_x(inputs[0]):  # the x came through the side that is selected
            select, if_low, if_high = inputs
            net = if_high if wave_of(circuit.logic.values[select], waves, 1) else if_low
        else:
            net = next(filter(is_x, inputs))
        trail.append(net)
    trail.reverse()
    return trail


def _simulate_an_x(circuit: Circuit, budget: Budget) -> Waves:
    """Return the value of every node, for one input at which an x reaches an output or a register."""
    graph = circuit.graph
    with Solver(graph, budget) as solver:
        vector = solver.find([circuit.unknown]) or {}
    nodes = range(len(graph.gates))
    all_zero = dict.fromkeys(graph.inputs(nodes), 0)
    return graph.simulate(nodes, all_zero | vector, 1)
