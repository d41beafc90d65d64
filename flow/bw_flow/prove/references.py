"""Multipliers that a netlist may have been made from. This is advice: no proof rests on it.

Synthesis keeps most of the adders' sum bits, so a netlist and its source have many nodes with the same function.
"""

import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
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
from bw_flow.netlist.peers import peer_of
from bw_flow.netlist.vectors import waves_of
from bw_flow.prove.goal import Goal
from bw_flow.tools.yosys import TOP, MemoryLimitError
from bw_model import Contract
from bw_model.words import Block, ones

Read = Callable[[Dut, Sequence[str]], Goal]
"""It gives a design's goal, after some commands of Yosys."""

_AS_WRITTEN: tuple[str, ...] = ()
_PLAIN = (f"synth -flatten -top {TOP} -run :fine",)
_BOOTH = (f"synth -flatten -booth -top {TOP} -run :fine", "aigmap t:$_NOR_")
_RANDOM_VECTORS = 3072
_SHARED = 0.25
"""The least share of a twin's XOR gates that the netlist must have."""


class Twin(NamedTuple):
    name: str
    goal: Goal
    """In the netlist's graph, and on its operands."""
    waves: Waves
    mask: int


def twins(goal: Goal, reference: Dut | None, read: Read, budget: Budget) -> Iterator[Twin]:
    """Those that have much in common with `goal`. Each is made only when it is asked for."""
    graph, contract, rng = goal.graph, goal.contract, random.Random(0)
    block = Block.join([contract.directed()[:1024], contract.random([0], _RANDOM_VECTORS)])
    given, mask = waves_of(goal.operands, block), ones(len(block))
    for name, dut, commands in _sources(contract, reference):
        try:
            source = read(dut, commands)
        except (TimeLimitError, MemoryLimitError):
            raise
        except BenchError:
            continue
        for copy in _copies(source, goal):
            budget.check()
            cone = graph.cone([*goal.p, *copy.p])
            free = {node: rng.getrandbits(len(block)) for node in graph.inputs(cone)}
            waves = graph.simulate(cone, free | given, mask)
            present = {min(waves[node], waves[node] ^ mask) for node in graph.cone(goal.p)}
            sums = {min(waves[k], waves[k] ^ mask) for k in graph.cone(copy.p) if (graph.gates[k] or [False])[0]}
            if len(sums & present) >= _SHARED * len(sums):
                yield Twin(name, copy, waves, mask)


def _sources(contract: Contract, reference: Dut | None) -> Iterator[tuple[str, Dut, Sequence[str]]]:
    """Yosys rebuilds a `*` as it synthesises, and in more than one way."""
    if reference:
        yield from (("its source", reference, commands) for commands in (_AS_WRITTEN, _PLAIN, _BOOTH))
    elif (peer := peer_of(contract)) and not contract.stateful:
        with suppress(KeyError, ValueError):
            ports = ports_of(contract, [], [])
            body = f"{peer.wires} assign {{{', '.join(reversed(contract.outputs))}}} = {peer.result};"
            text = f"module bw_peer ({', '.join(port.declaration() for port in ports)}); {body} endmodule\n"
            design = Design("bw_peer", (Source("bw_peer.v", "bw_peer.v", text),), ports)
            interface = Interface(contract, Combinational(), {port.name: whole(design, port.name) for port in ports})
            yield peer.name, Dut(design, interface, peer.name, ()), _PLAIN
            yield f"{peer.name} with Booth recoding", Dut(design, interface, peer.name, ()), _BOOTH
        widths = contract.facts["a_width"], contract.facts["b_width"]
        if max(widths) <= MAX_WIDTH and (core := Core("bw_mult", *widths)).contract == contract:
            yield "bw_mult TREE", core.dut(), _AS_WRITTEN


def _copies(source: Goal, goal: Goal) -> Iterator[Goal]:
    """`source` on the operands of `goal`, and on those with a and b exchanged."""
    for names in ({}, {"a": "b", "b": "a"}):
        ours = {name: goal.operands.get(names.get(name, name), []) for name in source.operands}
        if len(source.p) == len(goal.p) and all(len(ours[name]) == len(bits) for name, bits in source.operands.items()):
            inputs = {
                old >> 1: new
                for name, bits in source.operands.items()
                for old, new in zip(bits, ours[name], strict=True)
            }
            convert = partial(goal.graph.substitute, replacements=inputs, of=source.graph)
            yield replace(goal, p=convert(source.p), wires=partial(_wires, source, convert))


def _wires(source: Goal, convert: Callable[[list[int]], list[int]]) -> list[list[int]]:
    return unroll.each(source.wires(), convert)
