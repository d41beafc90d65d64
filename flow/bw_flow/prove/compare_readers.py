"""Compare the netlist that Yosys's own reader makes of a design with the one that slang makes.

Inputs are matched by their order, and registers by their names. Yosys's logic is then copied into slang's graph, where
equal gates fall together. The readers nearly always give the same gates, except for the few that choose what a register
takes, so SAT has little left to prove.
"""

from contextlib import suppress
from itertools import chain
from typing import NamedTuple

from bw_flow.netlist.budget import Budget
from bw_flow.netlist.graph import FALSE
from bw_flow.netlist.sat import Solver, UndecidedError
from bw_flow.netlist.wires import namesakes
from bw_flow.prove.equivalence import is_same
from bw_flow.prove.snapshot import Snapshot

_WINDOW_GATES = 100
_CONFLICTS = 2000
_MOST_SAT_CALLS = 2000


class _BitPair(NamedTuple):
    """One bit of a named net in both netlists. Such pairs sort from the inputs towards the outputs."""

    depth: int
    path: str
    bit: int
    in_slang: tuple[int, int]
    """The literal of the bit's value, and one that is true when the bit is x."""
    in_yosys: tuple[int, int]


def are_equal(of_slang: Snapshot, of_yosys: Snapshot, budget: Budget) -> bool:
    """Return whether the outputs and the registers are the same functions in both. False only means "not proven"."""
    partners = _partners(of_slang, of_yosys)
    registers = {node: partners[node] >> 1 for node in of_yosys.observed if node in partners}
    is_one_to_one = len(set(registers.values())) == len(of_yosys.observed)
    if not is_one_to_one or len(of_slang.inputs) != len(of_yosys.inputs):
        return False
    if not _start_alike(of_slang, of_yosys, registers):
        return False

    pairs = _literals_to_compare(of_slang, of_yosys, registers)
    graph = of_slang.graph
    copies = graph.substitute([in_yosys for _, in_yosys in pairs], partners, of=of_yosys.graph)
    for (in_slang, _), copy in zip(pairs, copies, strict=True):
        if in_slang != copy and not is_same(graph, in_slang, copy, _WINDOW_GATES, _CONFLICTS, budget):
            return False
    return True


def _start_alike(of_slang: Snapshot, of_yosys: Snapshot, registers: dict[int, int]) -> bool:
    """Return whether each register has its partner's value at power-up, and in an asynchronous reset."""
    if (of_slang.in_reset is None) != (of_yosys.in_reset is None):
        return False
    reset_in_slang = of_slang.in_reset or {}
    reset_in_yosys = of_yosys.in_reset or {}
    for node, partner in registers.items():
        if of_yosys.at_power_up.get(node) != of_slang.at_power_up.get(partner):
            return False
        if reset_in_yosys.get(node) != reset_in_slang.get(partner):
            return False
    return True


def _literals_to_compare(of_slang: Snapshot, of_yosys: Snapshot, registers: dict[int, int]) -> list[tuple[int, int]]:
    """Return the pairs of a literal of slang's and one of Yosys's that must be equal."""
    pairs = list(zip(of_slang.outputs, of_yosys.outputs, strict=True))
    has_x = of_yosys.unknown != FALSE  # if Yosys's netlist has no x at all, it can only be the better for it
    if has_x:
        pairs.append((of_slang.unknown, of_yosys.unknown))
    for node, partner in registers.items():
        pairs.append((of_slang.registers[partner], of_yosys.registers[node]))
        if has_x:
            pairs.append((of_slang.takes_x[partner], of_yosys.takes_x[node]))
    return pairs


def first_difference(of_slang: Snapshot, of_yosys: Snapshot, budget: Budget) -> list[str]:
    """Return the paths of the net nearest the inputs that can differ, or none if SAT does not soon find one.

    This only serves a message, and no verdict rests on it.
    """
    pairs = []
    for path, yosys_path in namesakes(of_slang.nets, of_yosys.nets).items():
        if len(of_slang.nets[path].values) != len(of_yosys.nets[yosys_path].values):
            return [path]
        pairs += _bit_pairs(of_slang, path, of_yosys, yosys_path)
    pairs.sort()

    graph = of_slang.graph
    literals = list(chain.from_iterable(pair.in_yosys for pair in pairs))
    copies = graph.substitute(literals, _partners(of_slang, of_yosys), of=of_yosys.graph)
    copy_of = dict(zip(literals, copies, strict=True))

    asked: set[int] = set()
    with Solver(graph, budget) as solver:
        for pair in pairs:
            value, is_x = pair.in_slang
            yosys_value, yosys_is_x = (copy_of[literal] for literal in pair.in_yosys)
            # Where slang's bit is x, Yosys's may be anything.
            differs = graph.and_(is_x ^ 1, graph.or_(yosys_is_x, graph.xor(value, yosys_value)))
            if differs in asked or len(asked) >= _MOST_SAT_CALLS:
                continue
            asked.add(differs)
            with suppress(UndecidedError):
                if solver.find([differs], _CONFLICTS) is not None:
                    return of_slang.names_of(pair.path, pair.bit)
    return []


def _bit_pairs(of_slang: Snapshot, path: str, of_yosys: Snapshot, yosys_path: str) -> list[_BitPair]:
    """Pair the bits of one net. For a register, whose value is its partner's by definition, pair what it takes."""
    slang_net = of_slang.nets[path]
    yosys_net = of_yosys.nets[yosys_path]
    pairs = []
    for bit, depth in enumerate(slang_net.depths):
        slang_node = slang_net.values[bit] >> 1
        yosys_node = yosys_net.values[bit] >> 1
        if slang_node in of_slang.registers and yosys_node in of_yosys.registers:
            in_slang = (of_slang.registers[slang_node], of_slang.takes_x[slang_node])
            in_yosys = (of_yosys.registers[yosys_node], of_yosys.takes_x[yosys_node])
        else:
            in_slang = (slang_net.values[bit], slang_net.unknown[bit])
            in_yosys = (yosys_net.values[bit], yosys_net.unknown[bit])
        pairs.append(_BitPair(depth=depth, path=path, bit=bit, in_slang=in_slang, in_yosys=in_yosys))
    return pairs


def _partners(of_slang: Snapshot, of_yosys: Snapshot) -> dict[int, int]:
    """Return, for the node of each input and register of Yosys's, the literal of the same one of slang's."""
    partners = {node: 2 * partner for node, partner in zip(of_yosys.inputs, of_slang.inputs, strict=False)}
    slang_registers = {(path, bit): node for node, path, bit in of_slang.bits_of_registers()}
    slang_paths = namesakes(of_yosys.nets, of_slang.nets)
    for node, yosys_path, bit in of_yosys.bits_of_registers():
        name = (slang_paths.get(yosys_path, ""), bit)
        if name in slang_registers:
            partners.setdefault(node, 2 * slang_registers[name])
    return partners
