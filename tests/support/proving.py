"""Designs and checks that the tests of the netlist, the prover and fault coverage share."""

import re

from msgspec.structs import replace

from bw_bench import Combinational
from bw_flow.design.interface import Dut, Interface, whole
from bw_flow.design.sources import Design, Port, Source
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.prove import references, search
from bw_flow.prove.goal import Goal
from bw_model import Product
from tests.support.paths import ROOT, TESTS

ONLY_SLANG = "function automatic int low(bit [1:0] v); foreach (v[k]) if (v[k]) return k; return 0; endfunction\n"
"""A module that holds this is beyond Yosys's own reader, so it goes to slang."""

ALGEBRA = "algebraic rewriting"

_OUTPUT_ROLES = ("done", "ready", "busy", "out_valid")


def plain_dut(text, shape=None, top="mult", parameters=None):
    """Return a combinational design whose ports are a, b and p, in that order."""
    shape = shape or Product(4, 4, p_width=8)
    widths = {"a": shape.a_width, "b": shape.b_width, "p": shape.p_width}
    ports = tuple(Port(name, name != "p", width - 1, 0) for name, width in widths.items())
    design = Design(top, (Source("design.v", "design.v", text),), ports, parameters or {})
    interface = Interface(shape, Combinational(), {name: whole(design, name) for name in widths})
    return Dut(design, interface, top, ("design.v",))


def dut_with_roles(text, contract, protocol=None, parameters=None, **port_names):
    """Return the last module of `text` with its roles stated, which spares the simulations that would find them.

    `port_names` has those of the contract's ports that the module names otherwise, such as p="acc".
    """
    protocol = protocol or Combinational()
    names = {name: port_names.get(name, name) for name in [*contract.inputs, *contract.outputs]}
    ports = []
    if protocol.clock:
        ports.append(Port(protocol.clock, True, 0, 0))
    ports += [Port(name, role not in _OUTPUT_ROLES, 0, 0) for role, name in protocol.controls.items()]
    ports += [Port(names[name], True, width - 1, 0) for name, width in contract.inputs.items()]
    ports += [Port(names[name], False, width - 1, 0) for name, width in contract.outputs.items()]

    top, header = re.findall(r"\bmodule (\w+)([^;]*);", text)[-1]
    words = re.findall(r"\w+", header)
    ports.sort(key=lambda port: words.index(port.name))  # the wrapper connects them by position
    sources = (Source("design.v", "design.v", text),)
    design = Design(top, sources, tuple(ports), parameters or {}, clocked=bool(protocol.clock))
    interface = Interface(contract, protocol, {name: whole(design, port) for name, port in names.items()})
    return Dut(design, interface, top, ("design.v",))


def styled(top, width):
    """Return one of the modules of multipliers.v."""
    text = (TESTS / "multipliers.v").read_text()
    return plain_dut(text, Product(width, width, p_width=2 * width), top, {"N": str(width)})


def clocked_module(top, edits=None):
    """Return the text of one module of benchmarks/clocked.v. `edits` has the new text for pieces of the old."""
    text = (ROOT / "benchmarks" / "clocked.v").read_text()
    module = re.search(rf"module {top} .*?endmodule", text, re.DOTALL)[0]
    for old, new in (edits or {}).items():
        module = replaced(module, old, new)
    return module


def replaced(text, old, new):
    """Return `text` with the first `old` replaced, which must be there."""
    assert old in text
    return text.replace(old, new, 1)


def edited(dut, file, old, new):
    """Return `dut` with one piece of text in one source replaced."""
    (source,) = (source for source in dut.design.sources if source.name == file)
    return with_source(dut, replace(source, text=replaced(source.text, old, new)))


def with_source(dut, changed):
    sources = tuple(changed if source.name == changed.name else source for source in dut.design.sources)
    return replace(dut, design=replace(dut.design, sources=sources))


def goal_of(dut, commands=()):
    return Goal.of(Circuit(dut, Budget(120), commands), dut.interface.protocol.depth)


def limit_polynomials(monkeypatch):
    """Make rewriting give up on a small design where it would on a wide one.

    With the usual limit, it gets through a small design even if it misses the adders, and takes seconds to give up on
    a faulty one.
    """
    monkeypatch.setattr(search, "_SPARE_TERMS", 1000)


def use_no_references(monkeypatch):
    """Leave out the proof by equivalence with a usual multiplier, which takes long to give up on a faulty design."""
    monkeypatch.setattr(references, "_candidates", lambda *_: ())


def outputs_for(goal, block):
    """Return what the graph gives for each operation, worked out one gate and one vector at a time."""
    results = []
    for row in range(len(block)):
        values = {0: 0}
        for name, literals in goal.operands.items():
            word = int(block[name][row])
            values |= {literal >> 1: word >> k & 1 for k, literal in enumerate(literals)}
        results.append(evaluate(goal.graph, goal.p, values))
    return results


def evaluate(graph, outputs, values, fault=None):
    """Return the word `outputs` for one value of each input node, perhaps with a stuck-at fault."""

    def value_of(literal):
        return values[literal >> 1] ^ (literal & 1)

    def at_pin(node, pin, literal):
        if fault and (fault.node, fault.pin) == (node, pin):
            return fault.value
        return value_of(literal)

    for node in graph.cone(outputs):
        if graph.gates[node]:
            is_xor, x, y = graph.gates[node]
            left = at_pin(node, 1, x)
            right = at_pin(node, 2, y)
            values[node] = left ^ right if is_xor else left & right
        values[node] = at_pin(node, 0, 2 * node)
    return sum(value_of(output) << k for k, output in enumerate(outputs))
