"""Compare the netlist that Yosys's own reader makes of a design with the one that slang makes."""

from contextlib import suppress

from bw_flow.netlist.budget import Budget
from bw_flow.netlist.graph import FALSE
from bw_flow.netlist.sat import Solver, UndecidedError
from bw_flow.netlist.wires import namesakes
from bw_flow.prove.equivalence import is_same
from bw_flow.prove.snapshot import Snapshot

_WINDOW = 100
_CONFLICTS = 2000
_MOST_QUESTIONS = 2000


def are_equal(standard: Snapshot, other: Snapshot, budget: Budget) -> bool:
    """Whether the outputs and the registers of the two are the same functions. False says only that no proof was found.

    The readers nearly always give the same gates, but for the few that choose what a register takes.
    """
    partners = _partners(standard, other)
    registers = [partners[node] >> 1 for node in other.observed if node in partners]
    if len(set(registers)) < len(other.observed) or len(standard.inputs) != len(other.inputs):
        return False
    if (standard.in_reset is None) != (other.in_reset is None):
        return False

    theirs, ours = list(other.outputs), list(standard.outputs)
    if other.unknown != FALSE:  # a netlist with no x at all can only be the better for it
        theirs.append(other.unknown)
        ours.append(standard.unknown)
    for node, partner in zip(other.observed, registers, strict=True):
        theirs.append(other.registers[node])
        ours.append(standard.registers[partner])
        if other.unknown != FALSE:
            theirs.append(other.takes_x[node])
            ours.append(standard.takes_x[partner])
        if other.at_power_up.get(node) != standard.at_power_up.get(partner):
            return False
        if (other.in_reset or {}).get(node) != (standard.in_reset or {}).get(partner):
            return False
    graph = standard.graph
    pairs = zip(ours, graph.substitute(theirs, partners, of=other.graph), strict=True)
    return all(left == right or is_same(graph, left, right, _WINDOW, _CONFLICTS, budget) for left, right in pairs)


def first_difference(standard: Snapshot, other: Snapshot, budget: Budget) -> list[str]:
    """The names of the net nearest the inputs that can differ, or none if SAT finds none soon. It serves a message."""
    graph, partners = standard.graph, _partners(standard, other)
    suspects = []  # each has a depth, a path, a bit, and the value and the x of that bit in both netlists
    for path, other_path in namesakes(standard.nets, other.nets).items():
        ours, theirs = standard.nets[path], other.nets[other_path]
        if len(ours.values) != len(theirs.values):
            return [path]
        for bit, depth in enumerate(ours.depths):
            literals = [ours.values[bit], ours.unknown[bit], theirs.values[bit], theirs.unknown[bit]]
            node, partner = ours.values[bit] >> 1, theirs.values[bit] >> 1
            if node in standard.registers and partner in other.registers:  # compare what they take
                literals = [
                    standard.registers[node],
                    standard.takes_x[node],
                    other.registers[partner],
                    other.takes_x[partner],
                ]
            suspects.append((depth, path, bit, literals))
    suspects.sort()

    copied = graph.substitute([each for *_, literals in suspects for each in literals[2:]], partners, of=other.graph)
    asked: set[int] = set()
    with Solver(graph, budget) as solver:
        for number, (_, path, bit, (value, is_x, _, _)) in enumerate(suspects):
            other_value, other_is_x = copied[2 * number : 2 * number + 2]
            differs = graph.and_(is_x ^ 1, graph.or_(other_is_x, graph.xor(value, other_value)))
            if differs not in asked and len(asked) < _MOST_QUESTIONS:
                asked.add(differs)
                with suppress(UndecidedError):
                    if solver.find([differs], _CONFLICTS) is not None:
                        return standard.names_of(path, bit)
    return []


def _partners(standard: Snapshot, other: Snapshot) -> dict[int, int]:
    """For each input and register of `other`, the literal of the one in `standard` that has the same name."""
    partners = {node: 2 * partner for node, partner in zip(other.inputs, standard.inputs, strict=False)}
    by_name = {(path, bit): node for node, path, bit in standard.bits_of_registers()}
    our_paths = namesakes(other.nets, standard.nets)
    for node, other_path, bit in other.bits_of_registers():
        path = our_paths.get(other_path, "")
        if (path, bit) in by_name:
            partners.setdefault(node, 2 * by_name[path, bit])
    return partners
