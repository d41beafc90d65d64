"""Designs and checks that the tests of the netlist, the prover and fault coverage share."""

from msgspec.structs import replace

from bw_bench import Combinational
from bw_flow.design.interface import Dut, Interface, whole
from bw_flow.design.sources import Design, Port, Source
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.prove.goal import Goal
from bw_model import Product
from tests.support.paths import TESTS

ONLY_SLANG = "function automatic int low(bit [1:0] v); foreach (v[k]) if (v[k]) return k; return 0; endfunction\n"
"""A module that holds this is beyond Yosys's own reader, so it goes to slang."""


def plain_dut(text, shape=None, top="mult", parameters=None):
    """A combinational design whose ports are a, b and p, in that order."""
    shape = shape or Product(4, 4, p_width=8)
    widths = {"a": shape.a_width, "b": shape.b_width, "p": shape.p_width}
    ports = tuple(Port(name, name != "p", width - 1, 0) for name, width in widths.items())
    design = Design(top, (Source("design.v", "design.v", text),), ports, parameters or {})
    return Dut(
        design, Interface(shape, Combinational(), {name: whole(design, name) for name in widths}), top, ("design.v",)
    )


def styled(top, width):
    """One of the modules of multipliers.v."""
    return plain_dut(
        (TESTS / "multipliers.v").read_text(), Product(width, width, p_width=2 * width), top, {"N": str(width)}
    )


def goal_of(dut, commands=()):
    return Goal.of(Circuit(dut, Budget(120), commands), dut.interface.protocol.depth)


def edited(dut, file, old, new):
    """`dut` with one piece of text in one source replaced."""
    (source,) = (source for source in dut.design.sources if source.name == file)
    assert old in source.text
    return with_source(dut, replace(source, text=source.text.replace(old, new, 1)))


def with_source(dut, changed):
    sources = tuple(changed if source.name == changed.name else source for source in dut.design.sources)
    return replace(dut, design=replace(dut.design, sources=sources))


def outputs_for(goal, block):
    """What the graph gives for each operation, one gate and one vector at a time."""
    results = []
    for row in range(len(block)):
        values = {0: 0}
        for name, literals in goal.operands.items():
            values |= {literal >> 1: int(block[name][row]) >> k & 1 for k, literal in enumerate(literals)}
        results.append(evaluate(goal.graph, goal.p, values))
    return results


def evaluate(graph, outputs, values, fault=None):
    def pin(node, number, literal):
        return fault.value if fault and fault[:2] == (node, number) else values[literal >> 1] ^ literal & 1

    for node in graph.cone(outputs):
        if gate := graph.gates[node]:
            left, right = pin(node, 1, gate[1]), pin(node, 2, gate[2])
            values[node] = left ^ right if gate[0] else left & right
        values[node] = pin(node, 0, 2 * node)
    return sum((values[output >> 1] ^ output & 1) << k for k, output in enumerate(outputs))
