"""Say where an x in a netlist comes from. It only serves messages."""

from bw_flow.design.sources import Design
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.graph import FALSE, wave_of
from bw_flow.netlist.sat import Solver
from bw_flow.prove.lines import source_of
from bw_flow.prove.subset.old_values import OLD_VALUE


def explain_x(circuit: Circuit, design: Design, budget: Budget) -> str:
    """Give the sort of source that the x has, and the first named net that it reaches, with its line."""
    path = _path_of_an_x(circuit, budget)
    netlist = circuit.netlist
    old_values = {net for name, nets in netlist.wires.nets.items() if name.endswith(OLD_VALUE) for net in nets}
    cause = "a variable that is read before it is written" if path[0] in old_values else circuit.logic.cause(path[0])
    reason = f"an output can be x because of {cause}"
    for net in path:
        names = [name for name in netlist.wires.paths(net) if not name.endswith(OLD_VALUE)]
        if names:
            name, place = source_of(design, names)
            return f"{reason}; {place}: {name} is the first net that it reaches"
    return reason


def _path_of_an_x(circuit: Circuit, budget: Budget) -> list[int]:
    """Nets that are all x for one input, from a source of x to an output or a register."""
    graph, unknown, drivers = circuit.graph, circuit.logic.unknown, circuit.netlist.drivers
    with Solver(graph, budget) as solver:
        vector = solver.find([circuit.unknown]) or {}
    nodes = range(len(graph.gates))
    waves = graph.simulate(nodes, dict.fromkeys(graph.inputs(nodes), 0) | vector, 1)

    def is_x(net: int) -> bool:
        return bool(wave_of(unknown.get(net, FALSE), waves, 1))

    path = [next(filter(is_x, circuit.observed))]
    while path[-1] in drivers:
        kind, sources = drivers[path[-1]]
        if kind == "mux" and not is_x(sources[0]):
            path.append(sources[1 + wave_of(circuit.logic.values[sources[0]], waves, 1)])
        else:
            path.append(next(filter(is_x, sources)))
    return path[::-1]
