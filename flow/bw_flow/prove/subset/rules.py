"""The rules on what no netlist can show: how processes start, wake, wait and race. Each yields what breaks it."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations

from bw_flow.prove.subset.network import Network
from bw_flow.prove.subset.places import Places, union
from bw_flow.prove.subset.process import Access, Process, Remark

_BLOCKS = ("always", "always_comb", "clocked")


def broken_rules(network: Network) -> Iterator[Remark]:
    rules = (_initial_values, _counters, _sensitivity, _feedback, _late_writes, _pauses, _clocks, _races, _checks)
    for rule in rules:
        yield from rule(network)


def _initial_values(network: Network) -> Iterator[Remark]:
    given = Places()
    for process in network.acting("initial"):
        for place in process.inputs:
            yield place.node, f"an initial value reads {place.symbol.name} only once; write assign, or use a constant"
        for timing in process.delays:
            yield timing, "an initial block waits; give its values at once"
        for place in process.writes & given:
            yield place.node, f"{place.symbol.name} has two initial values; give it one"
        given = union([given, process.writes])


def _counters(network: Network) -> Iterator[Remark]:
    """Processes may share the counter of a loop, as long as it means nothing outside its loops."""
    counters = {counter for process in network.processes for _, counter in process.counted_loops}
    for place in network.reads:
        if place.symbol in counters:
            yield place.node, f"{place.symbol.name} counts a loop, and is read outside it; use another variable"


def _sensitivity(network: Network) -> Iterator[Remark]:
    for process in network.acting("always"):
        if process.events is not None:
            for place in process.inputs - process.events:
                yield place.node, f"the sensitivity list lacks {place.symbol.name}; write always @*"
    for process in network.acting("always_comb"):
        for place in process.inputs & process.writes:
            yield place.node, f"always_comb does not wake when it changes {place.symbol.name}; write it with ="


def _feedback(network: Network) -> Iterator[Remark]:
    """Blocks may feed each other, or themselves, where no bit depends on itself."""
    blocks = [process for process in network.looping() if process.kind in _BLOCKS]
    for block in blocks:
        yield from _missed_changes(network, block)

    glitches = {block: _written_twice(block) for block in blocks}
    woken = {block: network.after(glitches[block], lambda each: each.is_combinational) for block in blocks}
    for block, other in permutations(blocks, 2):
        if other in woken[block] and block in woken[other]:
            place = next(iter(glitches[block] & network.reads))
            yield place.node, f"{place.symbol.name} is written twice, and can wake blocks without end; write it once"


def _missed_changes(network: Network, block: Process) -> Iterator[Remark]:
    """A block is not woken by a change that comes while it runs, so it must not have read the old value by then."""
    for write in block.write_accesses:
        if write.delay is None:
            followers = network.after([write.place], lambda each: each.is_instant)
            echoes = union(follower.writes for follower in followers if follower.is_instant)
            for read in block.read_accesses:
                if echoes.overlaps(read.place) and read.position.may_precede(write.position):
                    names = f"{read.place.symbol.name} comes from {write.place.symbol.name}"
                    yield read.place.node, f"{names}, which is written later; split the block"


def _written_twice(block: Process) -> Places:
    """The bits that one run may write more than once, which makes a glitch."""
    in_loops = [write.place for write in block.write_accesses if write.position.loop is not None]
    again = [second.place for first, second in _rival_writes(block) if first.position.may_precede(second.position)]
    return Places([*in_loops, *again])


def _rival_writes(block: Process) -> Iterator[tuple[Access, Access]]:
    """Each ordered pair of writes that have a bit in common."""
    by_symbol = defaultdict(list)
    for write in block.write_accesses:
        by_symbol[write.place.symbol].append(write)
    for writes in by_symbol.values():
        yield from (pair for pair in permutations(writes, 2) if pair[0].place.overlaps(pair[1].place))


def _late_writes(network: Network) -> Iterator[Remark]:
    """In a netlist the last assignment in the text wins, and in a simulator the last to land."""
    for block in network.acting(*_BLOCKS):
        if len({write.delay for write in block.write_accesses}) < 2:
            continue
        for first, second in _rival_writes(block):
            lands_later = first.delay is not None and (second.delay is None or first.delay > second.delay)
            # A glitch runs a combinational block twice at one time, so there the order of the text does not help.
            if lands_later and (block.is_combinational or first.position.may_precede(second.position)):
                name = second.place.symbol.name
                yield second.place.node, f"{name} is written in two ways; write all its assignments alike"


def _pauses(network: Network) -> Iterator[Remark]:
    """A combinational block may pause only before it reads, and a clocked one only after."""
    for block in network.acting(*_BLOCKS):
        if not block.pauses or network.reads_only_inputs(block):
            continue
        reads = [read.position for read in block.read_accesses]
        for timing, pause in block.pauses:
            if any(read.may_precede(pause) if block.is_combinational else pause.may_precede(read) for read in reads):
                yield timing, "what the process reads can change during this delay; write x <= #1 y"


def _clocks(network: Network) -> Iterator[Remark]:
    """An edge must arrive before any register changes, and without a glitch."""
    edges = union(process.events or () for process in network.acting("clocked"))
    for source in network.before(edges):
        is_late = source.delays or any(write.delay is not None for write in source.write_accesses)
        can_glitch = source.kind in _BLOCKS and len(source.write_accesses) > 1
        if is_late or can_glitch or source.kind == "clocked":
            yield source.node, "this makes another clock or reset; pass the input on with assign, and without a delay"


def _races(network: Network) -> Iterator[Remark]:
    """What a clocked block writes with `=` must reach no other clocked block, nor that block through logic."""
    for block in network.acting("clocked"):
        for place in block.blocking_writes & network.reads:
            readers = network.after([place], lambda each: each.is_combinational)
            computed = union(reader.writes for reader in readers if reader.is_combinational)
            clocked = [each for each in readers if each.kind == "clocked" and (each.writes or each.checks)]
            if block.reads & computed or any(reader is not block for reader in clocked):
                yield place.node, f"{place.symbol.name} is written with = and read at the same edge, a race; write <="


def _checks(network: Network) -> Iterator[Remark]:
    """The netlist can show that a check is quiet, but only for values that have settled."""
    for process in network.acting("assign", "always", "always_comb"):
        for check in process.checks:
            if not (getattr(check, "isDeferred", False) or network.reads_only_inputs(process)):
                yield check, "this check could fire on a glitch; move it to a clocked block"
