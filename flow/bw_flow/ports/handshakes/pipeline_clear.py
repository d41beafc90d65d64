"""Finds an accumulator's clear that must wait until the last term has been added, as a reset must."""

from collections.abc import Iterator

from bw_flow.design.notes import EarlyClear
from bw_flow.ports.mapping import PortMapping
from bw_flow.ports.probe.result import UNKNOWN, Prober, ProbeResult
from bw_model import Accumulator
from bw_model.words import ones, to_int


def with_lone_clears(mapping: PortMapping) -> Iterator[PortMapping]:
    """Yield the mapping with each place that such a clear may have. They count only if every sum is then right."""
    ports = mapping.ports
    if "clear" not in ports.operands.inputs or ports.hints["clear_delay"] is not None or ports.hints["held"]:
        return
    if mapping.protocol.enable:
        yield mapping.with_protocol(lone_clear="stall").costlier(1, is_guess=True)
    yield mapping.with_protocol(lone_clear="term").costlier(1, is_guess=True)
    yield mapping.with_protocol(lone_clear="bubble").costlier(1, is_guess=True)


def borne_out_contract(probe: ProbeResult) -> Accumulator | None:
    """Return the contract under which all sums are right, and each begins with the term that clears."""
    for prediction in probe.matching:
        if isinstance(prediction.contract, Accumulator) and prediction.contract.clear == "product":
            return prediction.contract
    return None


def unless_it_hides_a_fault(prober: Prober, probe: ProbeResult, mapping: PortMapping) -> PortMapping:
    """Look at what the clear does among terms that come back to back, which the idle clocks before it would hide.

    A clear that loads a value there is meant to come there, so the run gives it so, and shows the fault.
    One that gives zero some operations early may lack registers, or may be meant to wait. That is a condition.
    """
    contract = borne_out_contract(probe)
    among_terms = probe.mapping.with_protocol(lone_clear=None)
    if contract is None or _loads_a_value(prober.again(probe, among_terms), contract):
        return mapping.with_protocol(lone_clear=None)
    if mapping.protocol.lone_clear == "stall" and mapping.protocol.enable:
        return mapping  # It acts while the terms stand still, so no delay can be meant.
    for delay in range(1, mapping.protocol.latency):
        if prober.again(probe, among_terms.with_protocol(clear_delay=delay)).matching:
            return mapping.with_note(EarlyClear(delay))
    return mapping


def _loads_a_value(probe: ProbeResult, contract: Accumulator) -> bool:
    """Tell whether any clock does something other than to add its term, to keep the sum, or to give 0."""
    terms = contract.exact(probe.operations["a"], probe.operations["b"])
    before = UNKNOWN if probe.results[0] == UNKNOWN else 0
    for term, result in zip(terms, probe.results, strict=True):
        harmless = [0, before]
        if before != UNKNOWN:
            total = to_int(int(before), contract.p_width, contract.p_signed) + term
            harmless.append(contract.fitted(total) & ones(contract.p_width))
        if result not in harmless:
            return True
        before = result
    return False
