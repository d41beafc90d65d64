"""How many clocks to wait for a design's result."""

from collections.abc import Iterator

from bw_bench.controls import DEFAULT_TIMEOUT
from bw_flow.design.interface import width_of
from bw_flow.errors import AmbiguousError
from bw_flow.ports.mapping import PortMapping
from bw_flow.ports.open_ports import OpenPorts
from bw_flow.ports.probe.result import ProbeResult
from bw_flow.ports.similarity import LIKE_A_PRODUCT, NEARLY_RIGHT
from bw_flow.sim.late_answer import LONGEST_WAIT

LATENCIES_PER_TIMEOUT = 4

_MOST_COUNTED_BITS = 16
"""A design that takes a clock for each unit of an operand is waited for up to this width."""
_STEADY_DEVIATION = 4
"""A latency whose standard deviation is above this many clocks depends on the operands."""


def fixed_wait(ports: OpenPorts) -> int:
    """Return the clocks in which any usual multiplier of this size is done, for a design that does not say when.

    The number is odd, so that an output which toggles at each clock does not seem to be at rest.
    """
    serial_latency = 2 * width_of(ports.operands.input_bits) + 24
    stated_latency = ports.hints["latency"] or 0
    return max(64, serial_latency, stated_latency + 8) | 1


def first_timeout(ports: OpenPorts) -> int:
    """Return the clocks after which a design that should say when it is done counts as hung."""
    return max(DEFAULT_TIMEOUT, LATENCIES_PER_TIMEOUT * (ports.hints["latency"] or 0))


def for_a_slow_design(mapping: PortMapping) -> Iterator[PortMapping]:
    """Yield the mapping with small operands, and then with a far longer timeout as well."""
    yield mapping.costlier(3, small_operands=True, only_below=NEARLY_RIGHT)
    patient = mapping.with_protocol(timeout=max(LONGEST_WAIT, mapping.protocol.timeout))
    yield patient.costlier(7, small_operands=True, only_below=LIKE_A_PRODUCT, is_guess=True)


def timeout_for_the_run(probe: ProbeResult) -> int:
    """Return a timeout that leaves time for the largest operands, if the latency grows with them."""
    grows = probe.mapping.small_operands and probe.looks_like_product and probe.clocks.std() > _STEADY_DEVIATION
    if not grows:
        return first_timeout(probe.ports)
    width = max(width for name, width in probe.contract.inputs.items() if name != "c")
    if width > _MOST_COUNTED_BITS and probe.ports.hints["latency"] is None:
        question = "its latency grows with the operands, past any wait. Give --latency, and operands that fit in it"
        raise AmbiguousError(question, [["--latency", "1000", "--pair=3,5"]])
    # The probe's operands went up to 31. Dividing by 8 leaves a margin of about four times.
    clocks_per_unit = int(probe.clocks.max()) // 8
    return first_timeout(probe.ports) + (clocks_per_unit << min(width, _MOST_COUNTED_BITS))
