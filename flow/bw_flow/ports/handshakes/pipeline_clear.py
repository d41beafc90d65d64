"""Finds an accumulator's clear that must wait until the last term has been added, as a reset must."""

from collections.abc import Iterator
from dataclasses import replace

from bw_flow.design.notes import CLEAR_AMONG_TERMS, ClearAfterPause, EarlyClear, UsedAsClear
from bw_flow.ports import names
from bw_flow.ports.mapping import PortMapping
from bw_flow.ports.probe.result import UNKNOWN, Prober, ProbeResult
from bw_model import Accumulator
from bw_model.words import Block, ones, to_int


def with_lone_clears(mapping: PortMapping) -> Iterator[PortMapping]:
    """Yield the mapping with each place that such a clear may have. They count only if every sum is then right."""
    ports = mapping.ports
    if "clear" not in ports.operands.inputs or ports.hints["clear_delay"] is not None or ports.hints["held"]:
        return
    if mapping.protocol.enable:
        yield mapping.with_protocol(lone_clear="stall").costlier(1, is_guess=True)
    yield mapping.with_protocol(lone_clear="bubble").costlier(1, is_guess=True)
    yield mapping.with_protocol(lone_clear="term").costlier(1, is_guess=True)


def with_a_guessed_clear_noted(mapping: PortMapping) -> PortMapping:
    """An input that clears the sum against its name may do so by mistake."""
    ports = mapping.ports
    if "clear" not in ports.operands.inputs or "clear" in ports.stated.data:
        return mapping
    clear = ports.operands.inputs["clear"][0]
    if names.says_clear(clear.port) or ports.role(clear.port) == "load":
        return mapping
    return mapping.with_note(UsedAsClear(clear.port, "low" if clear.inverted else "high"))


def borne_out_contract(probe: ProbeResult) -> Accumulator | None:
    """Return the contract under which all sums are right, and each begins with the term that clears."""
    for prediction in probe.matching:
        if isinstance(prediction.contract, Accumulator) and prediction.contract.clear == "product":
            return prediction.contract
    return None


def unless_it_hides_a_fault(prober: Prober, probe: ProbeResult, mapping: PortMapping) -> PortMapping:
    """Look at what the clear does among terms that come back to back, which the idle clocks before it would hide.

    A clear that loads a value there is meant to come there, so the run gives it so, and shows the fault.
    So is one that needs a term beside it, and is lost there.
    One that gives zero some operations early may lack registers, or may be meant to wait. That is a condition.
    """
    contract = borne_out_contract(probe)
    without_pauses = mapping.with_protocol(lone_clear=None)
    among_terms = prober.again(probe, probe.mapping.with_protocol(lone_clear=None))
    if contract is None or _loads_a_value(among_terms, contract):
        return without_pauses
    needs_a_term = mapping.protocol.lone_clear == "term"
    if needs_a_term and _is_never_cleared(among_terms, contract):
        return without_pauses
    if CLEAR_AMONG_TERMS in mapping.ports.hints.ignored:
        return mapping

    may_be_meant_among_terms = needs_a_term or names.has(mapping.ports.operands.inputs["clear"][0].port, "first")
    if mapping.protocol.lone_clear == "stall" and mapping.protocol.enable and not may_be_meant_among_terms:
        return mapping  # It acts while the terms stand still, so no delay can be meant.
    for delay in range(1, mapping.protocol.latency):
        delayed = prober.again(probe, among_terms.mapping.with_protocol(clear_delay=delay))
        if delayed.matching:
            is_right = _clears_among_gaps(prober, delayed, without_pauses.with_protocol(clear_delay=delay))
            return mapping.with_note(EarlyClear(delay) if is_right else ClearAfterPause())
    return mapping.with_note(ClearAfterPause()) if may_be_meant_among_terms else mapping


def _with_clears(probe: ProbeResult, clears: list[int]) -> Block:
    return Block.of(probe.operations.columns | {"clear": clears}, probe.contract.dtype)


def _is_never_cleared(probe: ProbeResult, contract: Accumulator) -> bool:
    sums = contract.expected(_with_clears(probe, [0] * len(probe.results)))["p"]
    return bool((sums.astype(object) & ones(contract.p_width) == probe.results).all())


def _clears_among_gaps(prober: Prober, probe: ProbeResult, mapping: PortMapping) -> bool:
    """Every other operation clears, so that some of the clears fall into bubbles and stalls."""
    operations = _with_clears(probe, [number % 2 for number in range(len(probe.results))])
    return prober.keeps_the_rules(replace(probe, operations=operations), mapping)


def _loads_a_value(probe: ProbeResult, contract: Accumulator) -> bool:
    """Tell whether any clock does something other than to add a term, to keep the sum, or to give 0.

    The term is its own, or the one before it if the clear has stalled the pipeline.
    """
    terms = contract.exact(probe.operations["a"], probe.operations["b"])
    before = UNKNOWN if probe.results[0] == UNKNOWN else 0
    earlier_term = 0
    for term, result in zip(terms, probe.results, strict=True):
        harmless = [0, before]
        if before != UNKNOWN:
            total = to_int(int(before), contract.p_width, contract.p_signed)
            harmless += [contract.fitted(total + added) & ones(contract.p_width) for added in (term, earlier_term)]
        if result not in harmless:
            return True
        before = result
        earlier_term = term
    return False
