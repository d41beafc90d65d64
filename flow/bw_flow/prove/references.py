"""Find a reference for a gate netlist: a multiplier that it may have been made from, and that is easier to prove.

Synthesis keeps most of the adders' sum bits, so a netlist and its source have many nodes with the same function.
The candidates are the user's source, or else the usual multipliers. This is a heuristic, and no proof rests on it.
"""

import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from bw_bench import Combinational
from bw_flow.design.interface import Dut, Interface, whole
from bw_flow.design.sources import Design, Source
from bw_flow.errors import BenchError, TimeLimitError
from bw_flow.kinds.cores import MAX_WIDTH, Core, ports_of
from bw_flow.netlist import unroll
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.graph import Waves
from bw_flow.netlist.peers import Peer, peer_of
from bw_flow.netlist.vectors import up_to_inversion, waves_of
from bw_flow.prove.goal import Goal
from bw_flow.tools.yosys import TOP, MemoryLimitError
from bw_model import Contract
from bw_model.words import Block, ones

ReadGoal = Callable[[Dut, Sequence[str]], Goal]
"""A function that returns the goal of a design, after some commands of Yosys have run on it."""

# Yosys rebuilds a `*` as it synthesises, and in more than one way.
_AS_WRITTEN: tuple[str, ...] = ()
_SYNTHESISED = (f"synth -flatten -top {TOP} -run :fine",)
_SYNTHESISED_WITH_BOOTH = (f"synth -flatten -booth -top {TOP} -run :fine", "aigmap t:$_NOR_")

_CORNER_VECTORS = 1024
_RANDOM_VECTORS = 3072
_LEAST_SHARED = 0.25
"""The netlist must have nodes that simulate like at least this share of a reference's XOR gates."""


class Reference(NamedTuple):
    """A reference: a multiplier that has much in common with a netlist."""

    name: str
    goal: Goal
    """Its goal, in the netlist's graph and on the netlist's operands."""
    waves: Waves
    """A simulation of both designs."""
    mask: int


class _Candidate(NamedTuple):
    name: str
    dut: Dut
    commands: Sequence[str]


def references_for(goal: Goal, reference: Dut | None, read: ReadGoal, budget: Budget) -> Iterator[Reference]:
    """Yield the references for `goal`. Each costs a run of Yosys, so it is made only when it is asked for.

    `reference` is the source of the netlist, if the user has named it.
    """
    graph = goal.graph
    contract = goal.contract
    rng = random.Random(0)
    operations = Block.join([contract.directed()[:_CORNER_VECTORS], contract.random([0], _RANDOM_VECTORS)])
    operand_waves = waves_of(goal.operands, operations)
    mask = ones(len(operations))
    for candidate in _candidates(contract, reference):
        try:
            source = read(candidate.dut, candidate.commands)
        except (TimeLimitError, MemoryLimitError):
            raise
        except BenchError:
            continue
        for copy in _copies(source, goal):
            budget.check()
            cone = graph.cone([*goal.p, *copy.p])
            random_waves = {node: rng.getrandbits(len(operations)) for node in graph.inputs(cone)}
            waves = graph.simulate(cone, random_waves | operand_waves, mask)
            if _shares_sum_bits(goal, copy, waves, mask):
                yield Reference(candidate.name, copy, waves, mask)


def _shares_sum_bits(netlist: Goal, reference: Goal, waves: Waves, mask: int) -> bool:
    """Return whether enough of the reference's XOR gates simulate like some node of the netlist."""
    graph = netlist.graph
    in_netlist = {up_to_inversion(waves[node], mask) for node in graph.cone(netlist.p)}
    sum_bits = {up_to_inversion(waves[node], mask) for node in graph.cone(reference.p) if graph.is_xor(node)}
    return len(sum_bits & in_netlist) >= _LEAST_SHARED * len(sum_bits)


def _candidates(contract: Contract, source: Dut | None) -> Iterator[_Candidate]:
    """Yield the designs that a netlist may have been made from, each with the commands that may have made it."""
    if source:
        for commands in (_AS_WRITTEN, _SYNTHESISED, _SYNTHESISED_WITH_BOOTH):
            yield _Candidate("its source", source, commands)
        return

    peer = peer_of(contract)
    if peer is None or contract.stateful:
        return
    dut = _peer_as_design(peer, contract)
    if dut:
        yield _Candidate(peer.name, dut, _SYNTHESISED)
        yield _Candidate(f"{peer.name} with Booth recoding", dut, _SYNTHESISED_WITH_BOOTH)

    a_width = contract.facts["a_width"]
    b_width = contract.facts["b_width"]
    if max(a_width, b_width) <= MAX_WIDTH:
        core = Core("bw_mult", a_width, b_width)
        if core.contract == contract:
            yield _Candidate("bw_mult TREE", core.dut(), _AS_WRITTEN)


def _peer_as_design(peer: Peer, contract: Contract) -> Dut | None:
    """Return a module with the plain Verilog of a contract, or None if no such module can be stated."""
    try:
        ports = ports_of(contract, [], [])
        declarations = ", ".join(port.declaration() for port in ports)
        outputs = ", ".join(reversed(contract.outputs))
        text = f"module bw_peer ({declarations}); {peer.wires} assign {{{outputs}}} = {peer.result}; endmodule\n"
        design = Design("bw_peer", (Source("bw_peer.v", "bw_peer.v", text),), ports)
        interface = Interface(contract, Combinational(), {port.name: whole(design, port.name) for port in ports})
        return Dut(design, interface, peer.name, ())
    except (KeyError, ValueError):
        return None


def _copies(source: Goal, netlist: Goal) -> Iterator[Goal]:
    """Copy `source` into the graph of `netlist`: first on the same operands, and then with a and b exchanged."""
    if len(source.p) != len(netlist.p):
        return
    for renaming in ({}, {"a": "b", "b": "a"}):
        inputs = _matching_inputs(source, netlist, renaming)
        if inputs is not None:
            translate = partial(netlist.graph.substitute, replacements=inputs, of=source.graph)
            yield replace(netlist, p=translate(source.p), wires=partial(_translated_wires, source, translate))


def _matching_inputs(source: Goal, netlist: Goal, renaming: dict[str, str]) -> dict[int, int] | None:
    """Return the netlist's literal for the node of each operand bit of `source`, or None if the widths differ."""
    inputs = {}
    for name, source_bits in source.operands.items():
        netlist_bits = netlist.operands.get(renaming.get(name, name), [])
        if len(netlist_bits) != len(source_bits):
            return None
        for source_bit, netlist_bit in zip(source_bits, netlist_bits, strict=True):
            inputs[source_bit >> 1] = netlist_bit
    return inputs


def _translated_wires(source: Goal, translate: unroll.Translation) -> list[list[int]]:
    return unroll.translate_words(source.wires(), translate)
