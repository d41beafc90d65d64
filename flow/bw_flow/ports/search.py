"""Probes the mappings in turn, and keeps the one under which the design multiplies best."""

from collections.abc import Hashable
from enum import IntEnum
from itertools import chain
from typing import NamedTuple

from msgspec.structs import replace

from bw_flow.design.interface import Guesses, Interface
from bw_flow.errors import AmbiguousError
from bw_flow.ports.conclude import interface_of, polarities_against_names
from bw_flow.ports.contracts import CONTRACTS
from bw_flow.ports.extra_inputs import with_extra_inputs
from bw_flow.ports.handshakes import handshake_of
from bw_flow.ports.mapping import PortMapping
from bw_flow.ports.origins import Origins
from bw_flow.ports.probe.prober import SimulatingProber
from bw_flow.ports.probe.result import ProbeResult
from bw_flow.ports.refusals import SearchResult, refuse_doubtful_mapping
from bw_flow.ports.rivals import refuse_rivals
from bw_flow.ports.similarity import NEARLY_RIGHT


class _Grade(IntEnum):
    NO_PRODUCTS = 0
    LIKE_PRODUCTS = 1
    RIGHT_IN_ANOTHER_SIGN_MODE = 2
    RIGHT = 3


class _Score(NamedTuple):
    """Scores are compared field by field.

    They are coarse on purpose. If a wrong design works under two mappings, the cheaper must win, and not the luckier.
    """

    grade: _Grade
    variety: tuple[int, int]
    fits_handshake: bool
    similarity: float


def search_interface(prober: SimulatingProber) -> Interface:
    """Find the design's interface. Raise AmbiguousError, with the likely flags, if it stays in doubt."""
    candidates = prober.candidates
    found = _probe_mappings(prober)
    best = found.best
    refuse_rivals(prober, best, found.probes)
    mapping = handshake_of(best.protocol).refine(prober, best)
    mapping = with_extra_inputs(prober, best, mapping)
    refuse_doubtful_mapping(prober, found, mapping)

    contract = best.contract
    if mapping.ports.operands != best.ports.operands:
        contract = candidates.contracts(mapping.ports.operands, best.p)[0]
    has_registers = mapping.protocol.depth or mapping.protocol.marker
    interface = interface_of(candidates, mapping, best.p, contract, edge=best.edge if has_registers else "rising")

    origins = Origins(candidates, best, mapping)
    if not origins.guesses:
        return interface
    guesses = Guesses(
        roles=tuple(origins.guesses),
        flags=tuple(origins.stating_flags),
        most_results_are_right=best.is_mostly_right_in_some_mode,
        may_hide_a_control=origins.may_hide_a_control,
        controls=tuple(origins.guessed_controls),
    )
    return replace(interface, guesses=guesses)


def _probe_mappings(prober: SimulatingProber) -> SearchResult:
    probes: list[ProbeResult] = []
    best: ProbeResult | None = None
    best_score: _Score | None = None
    still_ways = set()
    for mapping in prober.candidates.mappings():
        if _way_of_driving(mapping) in still_ways:
            continue
        if best and best_score:
            if _is_needless(mapping, best, best_score):
                continue
            if prober.is_out_of_time:
                return SearchResult(best, probes, is_complete=False)
        # Under most wrong mappings a design does nothing. Such a probe can only count if it is the first.
        must_move = best is not None or mapping.is_guess
        results = prober.run(mapping, stops_if_still=must_move)
        if must_move and all(probe.is_still for probe in results):
            still_ways.add(_way_of_driving(mapping))
        for probe in results:
            _refuse_other_arithmetic(prober, probe)
            score = _score(prober, probe)
            if score is None:
                continue
            probes.append(probe)
            if best_score is None or score > best_score:
                best, best_score = probe, score
        if best_score and best_score.grade == _Grade.RIGHT and best_score.fits_handshake:
            break
    if best is None:
        question = "a design with state needs a clock, and none was found. Name it"
        raise AmbiguousError(question, [["--port", "clock=NAME"]])
    return SearchResult(best, probes, is_complete=True)


def _way_of_driving(mapping: PortMapping) -> Hashable:
    """Return what mappings share if they differ only in how they cut or order the same bits."""
    operands = mapping.ports.operands
    inputs = frozenset(part.port for part in operands.input_bits)
    outputs = frozenset(part.port for part in chain.from_iterable(operands.products))
    return mapping.protocol, tuple(mapping.ties.items()), mapping.small_operands, inputs, outputs


def _is_needless(mapping: PortMapping, best: ProbeResult, best_score: _Score) -> bool:
    """Tell whether the best probe so far is good enough to skip this mapping."""
    operands = mapping.ports.operands
    if operands.is_cut and best.ports.operands == operands.swapped() and best.protocol == mapping.protocol:
        return False  # With mixed signs, the best probe may just have a and b the wrong way round.
    if operands.is_cut and best.ports.operands not in (operands, operands.swapped()):
        whole_ports_multiply = best.looks_like_product and not best.ports.operands.is_cut
        if best.matching or whole_ports_multiply:
            return True
    return best_score.fits_handshake and best.similarity >= mapping.only_below


def _score(prober: SimulatingProber, probe: ProbeResult) -> _Score | None:
    """Return None for a guess that the design does not bear out."""
    handshake = handshake_of(probe.protocol)
    fits = probe.looks_like_product and handshake.fits(probe)
    if probe.mapping.is_guess and not fits:
        return None
    if probe.mapping.is_far_fetched and not probe.matching:
        return None
    is_nearly_right = probe.similarity >= NEARLY_RIGHT or probe.is_mostly_right_in_some_mode
    if _inverts_a_handshake(probe.mapping) and not is_nearly_right:
        return None
    if probe.ports.operands.is_tentative and not _passes_all_checks(prober, probe):
        return None
    similarity = round(probe.similarity, 1) if probe.looks_like_product else 0
    return _Score(_grade(probe), probe.variety, fits, similarity)


def _inverts_a_handshake(mapping: PortMapping) -> bool:
    """Tell whether a control other than the reset has the opposite polarity to its name, which is rarely meant."""
    return any(polarity.role != "reset" for polarity in polarities_against_names(mapping))


def _passes_all_checks(prober: SimulatingProber, probe: ProbeResult) -> bool:
    if not probe.matching:
        return False
    refined = handshake_of(probe.protocol).refine(prober, probe)
    return prober.keeps_the_rules(probe, refined, with_resets=True)


def _grade(probe: ProbeResult) -> _Grade:
    if probe.is_right:
        return _Grade.RIGHT
    if probe.matching:
        return _Grade.RIGHT_IN_ANOTHER_SIGN_MODE
    if probe.looks_like_product:
        return _Grade.LIKE_PRODUCTS
    return _Grade.NO_PRODUCTS


def _refuse_other_arithmetic(prober: SimulatingProber, probe: ProbeResult) -> None:
    """A right accumulator or dot product must not fail as a wrong multiplier. Its user is given the flags."""
    if prober.candidates.is_plain_product:
        for contract in CONTRACTS:
            contract.refuse_if_unasked(probe)
