"""Finds an accumulator's clear that comes alone, between two terms, as a reset does."""

from collections.abc import Iterator

from bw_flow.design.notes import EarlyClear
from bw_flow.ports.mapping import PortMapping
from bw_flow.ports.probe.result import Prober, ProbeResult


def with_lone_clears(mapping: PortMapping) -> Iterator[PortMapping]:
    """Yield the mapping with its clear in a bubble, and in a stall. They count only if every sum is then right."""
    ports = mapping.ports
    if "clear" not in ports.operands.inputs or ports.hints["clear_delay"] is not None or ports.hints["held"]:
        return
    yield mapping.with_protocol(lone_clear="bubble").costlier(1, is_guess=True)
    if mapping.protocol.enable:
        yield mapping.with_protocol(lone_clear="stall").costlier(1, is_guess=True)


def starts_each_sum(probe: ProbeResult) -> bool:
    """Tell whether all sums are right, and each begins with the product of the operation that clears."""
    return any(prediction.contract.facts["clear"] == "product" for prediction in probe.matching)


def unless_skewed(prober: Prober, probe: ProbeResult, mapping: PortMapping) -> PortMapping:
    """Tell a lone clear from one that has too few or too many registers, which idle clocks around it would hide.

    A clear that loads a product is meant to come with a term, so it gets one, and the run shows the skew.
    One that gives zero may be meant either way, which is a condition.
    """
    for delay in (-1, *range(1, mapping.protocol.latency)):
        skewed = prober.again(probe, probe.mapping.with_protocol(lone_clear=None, clear_delay=delay))
        if starts_each_sum(skewed):
            return mapping.with_protocol(lone_clear=None)
        if skewed.matching:
            return mapping.with_note(EarlyClear(delay))
    return mapping
