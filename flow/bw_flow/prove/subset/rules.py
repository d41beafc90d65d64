"""The rules on what no netlist can show: how processes start, wake, wait and race.

Each rule is a function that yields its violations. Only the first violation is shown, so their order matters.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations

from bw_flow.design.sources import Design
from bw_flow.prove.subset.bits import BitSet, SignalBits, union
from bw_flow.prove.subset.network import Network
from bw_flow.prove.subset.outside import SubsetViolation
from bw_flow.prove.subset.process import Access, VerilogProcess

_BLOCKS = ("always", "always_comb", "clocked")

# These three count in the design's largest time unit.
_BENCH_STEP = 100_000
"""How long the bench waits for a result of a design that has delays."""
_SHORT_DELAY = 100
"""A delay up to this is not counted."""
_MOST_TOTAL_DELAY = 20_000


def broken_rules(network: Network) -> Iterator[SubsetViolation]:
    yield from _initial_values(network)
    yield from _counters(network)
    yield from _sensitivity(network)
    yield from _feedback(network)
    yield from _late_writes(network)
    yield from _pauses(network)
    yield from _clocks(network)
    yield from _races(network)
    yield from _checks(network)


def long_delays(processes: list[VerilogProcess], design: Design) -> Iterator[SubsetViolation]:
    """All the longer delays together must end well before the bench reads a result."""
    unit_ns = design.step_ns / _BENCH_STEP if design.delay_unit else 1
    total = 0.0
    for process in processes:
        for timing, delay in process.delays.items():
            units = _in_nanoseconds(delay, process) / unit_ns
            if units > _SHORT_DELAY:
                total += units
            if total > _MOST_TOTAL_DELAY:
                yield SubsetViolation(
                    timing, "the delays are so long that a result may come after it is read; shorten them"
                )


def _in_nanoseconds(delay: float, process: VerilogProcess) -> float:
    scale = process.node.parentScope.timeScale.base
    ns_per_unit = 1000.0 ** (3 - scale.unit.value)  # slang numbers s, ms, us, ns, ps and fs from 0
    return float(delay * scale.magnitude.value * ns_per_unit)


def x_sources(network: Network) -> Iterator[SubsetViolation]:
    """A design that only slang can read must have no source of x.

    slang's reader folds some uses of an x into constants, such as a comparison that any 0 or 1 would pass.
    """
    for bits in network.reads - network.writes:
        yield SubsetViolation(bits.node, f"nothing drives {bits.name}; make it 0 or 1")
    for process in network.processes:
        for source in process.x_sources:
            yield SubsetViolation(source.node, f"{source.message}; make it 0 or 1")


def _initial_values(network: Network) -> Iterator[SubsetViolation]:
    """An initial value must be a constant that is given once, and without a delay."""
    given = BitSet()
    for process in network.with_effect("initial"):
        for bits in process.inputs:
            yield SubsetViolation(
                bits.node, f"an initial value reads {bits.name} only once; write assign, or use a constant"
            )
        for timing in process.delays:
            yield SubsetViolation(timing, "an initial block waits; give its values at once")
        for bits in process.writes & given:
            yield SubsetViolation(bits.node, f"{bits.name} has two initial values; give it one")
        given = union([given, process.writes])


def _counters(network: Network) -> Iterator[SubsetViolation]:
    """Processes may share the counter of a loop, as long as it means nothing outside its loops."""
    for bits in network.reads:
        if bits.symbol in network.counters:
            yield SubsetViolation(bits.node, f"{bits.name} counts a loop, and is read outside it; use another variable")


def _sensitivity(network: Network) -> Iterator[SubsetViolation]:
    """A combinational block must wake whenever one of its inputs changes."""
    for process in network.with_effect("always"):
        if process.events is not None:
            for bits in process.inputs - process.events:
                yield SubsetViolation(bits.node, f"the sensitivity list lacks {bits.name}; write always @*")
    for process in network.with_effect("always_comb"):
        for bits in process.inputs & process.writes:
            yield SubsetViolation(bits.node, f"always_comb does not wake when it changes {bits.name}; write it with =")


def _feedback(network: Network) -> Iterator[SubsetViolation]:
    """Blocks may feed each other, or themselves, if they miss no change and come to rest.

    A bit that depends on itself needs no rule here, as the netlist shows that loop.
    """
    blocks = [process for process in network.on_or_after_a_cycle() if process.kind in _BLOCKS]
    for block in blocks:
        yield from _missed_changes(network, block)
    yield from _endless_wakes(network, blocks)


def _missed_changes(network: Network, block: VerilogProcess) -> Iterator[SubsetViolation]:
    """A block must not read a net, and later change that net by way of an `assign`.

    The change would come while the block runs, and so would not wake it again.
    """
    for write in block.write_accesses:
        if not write.is_blocking:
            continue
        followers = network.fanout([write.bits], through=lambda process: process.is_instant)
        changed_at_once = union(follower.writes for follower in followers if follower.is_instant)
        for read in block.read_accesses:
            if changed_at_once.overlaps(read.bits) and read.position.may_precede(write.position):
                message = f"{read.bits.name} comes from {write.bits.name}, which is written later; split the block"
                yield SubsetViolation(read.bits.node, message)


def _endless_wakes(network: Network, blocks: list[VerilogProcess]) -> Iterator[SubsetViolation]:
    """Two blocks must not wake each other with glitches, or the simulation may never settle."""
    glitches = {block: _written_twice(block) for block in blocks}
    woken = {block: _logic_fanout(network, glitches[block]) for block in blocks}
    for block, other in permutations(blocks, 2):
        if other in woken[block] and block in woken[other]:
            # Name a signal that is read. There is none if only an event list has the glitching one.
            for bits in (glitches[block] & network.reads) or glitches[block]:
                message = f"{bits.name} is written twice, and can wake blocks without end; write it once"
                yield SubsetViolation(bits.node, message)


def _logic_fanout(network: Network, start: BitSet | list[SignalBits]) -> list[VerilogProcess]:
    """Return the processes that read these bits, directly or through combinational logic."""
    return network.fanout(start, through=lambda process: process.is_combinational)


def _written_twice(block: VerilogProcess) -> BitSet:
    """Return the bits that one run of a block may write more than once, which makes a glitch."""
    found = [write.bits for write in block.write_accesses if write.position.loop is not None]
    for first, second in _overlapping_writes(block):
        if first.position.may_precede(second.position):
            found.append(second.bits)
    return BitSet(found)


def _overlapping_writes(block: VerilogProcess) -> Iterator[tuple[Access, Access]]:
    """Yield each pair of writes that have a bit in common, in both orders."""
    by_symbol = defaultdict(list)
    for write in block.write_accesses:
        by_symbol[write.bits.symbol].append(write)
    for writes in by_symbol.values():
        for first, second in permutations(writes, 2):
            if first.bits.overlaps(second.bits):
                yield first, second


def _late_writes(network: Network) -> Iterator[SubsetViolation]:
    """Writes to one bit must land in the order of the text.

    In a netlist the last assignment in the text wins, and in a simulator the last one to land.
    """
    for block in network.with_effect(*_BLOCKS):
        delays = {write.delay for write in block.write_accesses}
        if len(delays) < 2:
            continue
        for first, second in _overlapping_writes(block):
            # A glitch runs a combinational block twice at one time, so there any write may precede any other.
            may_run_first = block.is_combinational or first.position.may_precede(second.position)
            if may_run_first and _lands_later(first, second):
                message = f"{second.bits.name} is written in two ways; write all its assignments alike"
                yield SubsetViolation(second.bits.node, message)


def _lands_later(write: Access, other: Access) -> bool:
    """Return whether `write` takes effect after `other`, if both run at the same time."""
    if write.delay is None:
        return False
    return other.delay is None or write.delay > other.delay


def _pauses(network: Network) -> Iterator[SubsetViolation]:
    """A combinational block may pause only before it reads, and a clocked one only after."""
    for block in network.with_effect(*_BLOCKS):
        if not block.pauses or network.reads_only_inputs(block):
            continue
        reads = [read.position for read in block.read_accesses]
        for timing, pause in block.pauses:
            if block.is_combinational:
                is_misplaced = any(read.may_precede(pause) for read in reads)
            else:
                is_misplaced = any(pause.may_precede(read) for read in reads)
            if is_misplaced:
                yield SubsetViolation(timing, "what the process reads can change during this delay; write x <= #1 y")


def _clocks(network: Network) -> Iterator[SubsetViolation]:
    """An edge of a clock or a reset must arrive before any register changes, and without a glitch."""
    edges = union(process.events or () for process in network.with_effect("clocked"))
    for source in network.fanin(edges):
        is_late = source.delays or not all(write.is_blocking for write in source.write_accesses)
        can_glitch = source.kind in _BLOCKS and len(source.write_accesses) > 1
        if is_late or can_glitch or source.kind == "clocked":
            message = "this makes another clock or reset; pass the input on with assign, and without a delay"
            yield SubsetViolation(source.node, message)


def _races(network: Network) -> Iterator[SubsetViolation]:
    """What a clocked block writes with `=` must reach no other clocked block, nor the same block through logic."""
    for block in network.with_effect("clocked"):
        for bits in block.blocking_writes & network.reads:
            if _is_read_at_the_same_edge(network, bits, writer=block):
                message = f"{bits.name} is written with = and read at the same edge, a race; write <="
                yield SubsetViolation(bits.node, message)


def _is_read_at_the_same_edge(network: Network, bits: SignalBits, writer: VerilogProcess) -> bool:
    readers = _logic_fanout(network, [bits])
    computed = union(reader.writes for reader in readers if reader.is_combinational)
    if writer.reads & computed:
        return True
    return any(reader.kind == "clocked" and reader.has_effect and reader is not writer for reader in readers)


def _checks(network: Network) -> Iterator[SubsetViolation]:
    """A check must see no glitch, as the netlist can show that it is quiet only for values that have settled."""
    for process in network.with_effect("assign", "always", "always_comb"):
        for check in process.checks:
            is_deferred = getattr(check, "isDeferred", False)  # a call such as $error has no such attribute
            if not (is_deferred or network.reads_only_inputs(process)):
                yield SubsetViolation(check, "this check could fire on a glitch; move it to a clocked block")
