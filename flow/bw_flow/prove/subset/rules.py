"""The rules on how processes wake, wait and share signals. Each yields the places that break it."""

from collections.abc import Iterable, Iterator
from itertools import combinations

from pyslang import ast

from bw_flow.prove.subset import kinds
from bw_flow.prove.subset.network import Network
from bw_flow.prove.subset.places import Places, union
from bw_flow.prove.subset.process import Process, Remark


def broken_rules(network: Network) -> Iterator[Remark]:
    for rule in (_initial_values, _drivers, _sensitivity, _waking, _feedback, _timing, _clocks, _races, _checks):
        yield from rule(network)


def _acting(network: Network, *process_kinds: str) -> Iterable[Process]:
    """Those of some kinds that do more than print."""
    return (each for each in network.processes if each.kind in process_kinds and (each.writes or each.checks))


def _initial_values(network: Network) -> Iterator[Remark]:
    for process in _acting(network, "initial"):
        for place in process.reads:
            yield place.node, f"an initial value reads {place.symbol.name} only once; write assign, or use a constant"
        for timing in process.delays:
            yield timing, "an initial block waits; give its values at once"


def _drivers(network: Network) -> Iterator[Remark]:
    """Processes may share a variable that each writes before it reads it, such as a loop counter."""
    used = union(network.reads, *(process.writes for process in network.processes if process.pauses))
    for process in network.processes:
        for place in process.scratch & used:
            yield place.node, f"a function writes {place.symbol.name}, which is read outside it; return the value"
    running = Places()
    for process in _acting(network, "assign", "always", "always_comb", "clocked"):
        for place in process.writes & running & used:
            if place.symbol.kind != ast.SymbolKind.Net or place.symbol.netType.netKind not in kinds.RESOLVING_NETS:
                yield place.node, f"{place.symbol.name} has more than one driver; write it in one place"
        running.update(process.writes)
    starting = Places()
    for process in _acting(network, "initial"):
        for place in (process.writes & starting & used) - running:
            yield place.node, f"{place.symbol.name} has two initial values; give it one"
        starting.update(process.writes)


def _sensitivity(network: Network) -> Iterator[Remark]:
    for process in _acting(network, "always"):
        if process.events is not None:
            for place in process.reads - process.events:
                yield place.node, f"the sensitivity list lacks {place.symbol.name}; write always @*"
    for process in _acting(network, "always_comb"):
        for delay, written in process.timings.items():
            for place in process.reads & written if delay is not None else ():
                yield place.node, f"always_comb does not wake when it changes {place.symbol.name}; write it with ="


def _waking(network: Network) -> Iterator[Remark]:
    """An `always` first runs at a change. One that no input reaches has only the start, when constants arrive."""
    moving = set(network.after(network.inputs))
    initial = union(*(process.writes for process in _acting(network, "initial")))
    for process in _acting(network, "always", "always_comb"):
        if process in moving or not process.writes & network.reads:
            continue
        for place in process.writes & initial:
            yield place.node, f"{place.symbol.name} is constant, and races with its initial value; leave that out"
        senses = (process.reads if process.events is None else process.events) - process.writes - initial
        sources = network.before(senses)
        if process.kind == "always" and (not sources or any(source.x_sources for source in sources)):
            yield process.node, "nothing wakes this always block; write assign, or always_comb"


def _feedback(network: Network) -> Iterator[Remark]:
    """Blocks may feed each other, or themselves, where no bit depends on itself."""
    for block in network.looping():
        if block.read_first and block in network.after(block.writes, _is_instant):
            for written in block.writes:  # a block misses a change that comes while it runs
                echoes = union(*(each.writes for each in network.after([written], _is_instant) if _is_instant(each)))
                for place in block.read_first.get(written.symbol, Places()) & echoes:
                    late = written.symbol.name
                    yield place.node, f"{place.symbol.name} comes from {late}, which is written later; split the block"
        for place in block.rewritten & network.reads:  # glitches may wake the blocks in turn for ever
            woken = network.onward([place], _glitches)
            if block in network.onward(union(*(each.rewritten for each in woken if each is not block)), _glitches):
                yield (
                    place.node,
                    f"{place.symbol.name} is written twice, and can wake blocks without end; write it once",
                )


def _glitches(process: Process) -> Places:
    return process.writes if _is_instant(process) else process.rewritten


def _is_instant(process: Process) -> bool:
    """A simulator may run it in the middle of the block that wakes it."""
    return process.kind in ("port", "assign") and not process.delays


def _timing(network: Network) -> Iterator[Remark]:
    for process in _acting(network, "assign", "always", "always_comb", "clocked"):
        if network.reads_only_inputs(process):
            continue
        if process.risky_pause is not None:
            yield process.risky_pause, "what the process reads can change during this delay; write x <= #1 y"
        if process.is_combinational:  # after a glitch, a late write of the first run lands on top of the second
            for first, second in combinations(process.timings.values(), 2):
                for place in second & first:
                    yield place.node, f"{place.symbol.name} is written in two ways; write all its assignments alike"


def _clocks(network: Network) -> Iterator[Remark]:
    """An edge must arrive before any register changes, and without a glitch."""
    edges = union(*(process.events or Places() for process in _acting(network, "clocked")))
    for source in network.before(edges):
        is_late = source.delays or any(delay is not None for delay in source.timings)
        if is_late or source.kind == "clocked" or source.assignments > 1:
            yield source.node, "this makes another clock or reset; pass the input on with assign, and without a delay"


def _races(network: Network) -> Iterator[Remark]:
    for process in _acting(network, "clocked"):
        for place in process.timings.get(None, Places()) & network.reads:
            readers = network.after([place], lambda each: each.is_combinational)
            between = union(*(reader.writes for reader in readers if reader.is_combinational))
            others = (each for each in readers if each is not process and (each.writes or each.checks))
            if process.reads & between or any(reader.kind == "clocked" for reader in others):
                yield place.node, f"{place.symbol.name} is written with = and read at the same edge, a race; write <="


def _checks(network: Network) -> Iterator[Remark]:
    """The netlist can show that a check is quiet, but only for values that have settled."""
    for process in network.processes:
        for check in process.checks_on_x if process.checks_on_x and any(network.x_sources()) else ():
            yield check, "this check fires on an x, and the design can make one; leave out one of them"
        for check in process.checks:
            is_settled = process.kind == "clocked" or getattr(check, "isDeferred", False)
            if process.kind == "initial":
                yield check, "an initial block reaches this check; choose other parameters, or leave it out"
            elif not (is_settled or network.reads_only_inputs(process)):
                yield check, "this check could fire on a glitch; move it to a clocked block"


def tests_of_x(network: Network) -> Iterator[Remark]:
    """A rule only for the designs that Yosys reads with slang, which folds some tests of an x into constants."""
    floating = network.reads - network.writes
    makers = [process for process in network.processes if process.x_sources]
    makers += network.after(union(floating, *(process.writes for process in makers)))
    may_be_x = union(floating, *(process.writes for process in makers))
    for process in makers:
        for node, words in process.tested_x:
            yield node, f"{words}, which Yosys may fold away here; make it 0 or 1"
        for place in process.tested:
            if place.mask & may_be_x.mask(place.symbol) or not network.writes.mask(place.symbol):
                yield place.node, f"{place.symbol.name} may be x, and is tested or inverted; make it 0 or 1"
