"""Decides whether the best mapping is certain enough to judge the design by.

A design may fail only if no guess of ours could be the reason. Where one could, this raises AmbiguousError,
which gives the user the likely mappings as commands.
"""

from dataclasses import dataclass, replace

import numpy as np

from bw_flow.design.interface import Signal, width_of
from bw_flow.design.signs import sign_flags
from bw_flow.errors import AmbiguousError
from bw_flow.ports import names
from bw_flow.ports.candidates import PortCandidates
from bw_flow.ports.conclude import polarities_against_names
from bw_flow.ports.mapping import PortMapping
from bw_flow.ports.numbered import counts_down
from bw_flow.ports.open_ports import MOST_MODE_BITS
from bw_flow.ports.probe.prober import SimulatingProber
from bw_flow.ports.probe.result import ProbeResult
from bw_flow.ports.stating import data_signals, guessed_ties, port_flags, tie_flags
from bw_model.words import Words, ones

_MOST_CHOICES = 4
_LEAST_TELLING_BITS = 6
"""A product of fewer bits can be mostly right by chance."""


@dataclass(frozen=True)
class SearchResult:
    best: ProbeResult
    probes: list[ProbeResult]
    """All probes that counted, in the order in which they ran."""
    is_complete: bool
    """No mapping was left untried for lack of time."""


def require_certainty(prober: SimulatingProber, found: SearchResult, mapping: PortMapping) -> None:
    """Return only if the design can be judged under `mapping`, which is the refined form of the best probe's."""
    candidates = prober.candidates
    best = found.best
    is_stated = candidates.is_stated("a", "b", "p")
    may_be_no_multiplier = not is_stated and _may_be_something_else(candidates, best, mapping)

    if best.looks_like_product and not may_be_no_multiplier:
        _refuse_one_mode_of_several(candidates, best, mapping)
        if not best.matching:
            _refuse_guessed_bit_order(candidates, found, mapping)
            _refuse_guessed_ties(prober, found, mapping)
        return

    # The results say nothing, so the mapping must be certain without them.
    is_evident = not may_be_no_multiplier and _is_the_only_mapping(candidates, best, mapping)
    if guessed_ties(mapping) or not (is_stated or is_evident):
        raise _does_not_multiply(candidates, found, mapping)


def _full_width(candidates: PortCandidates, probe: ProbeResult) -> int:
    return candidates.arithmetic.needed_width(probe.contract)


def _is_narrow(candidates: PortCandidates, probe: ProbeResult) -> bool:
    """An output that lacks just one bit is a common fault, and so does not count as narrow."""
    return probe.width < _full_width(candidates, probe) - 1 and not candidates.hints["modulo"]


def _stating(candidates: PortCandidates, probe: ProbeResult, mapping: PortMapping) -> list[str]:
    return port_flags(candidates, probe) + tie_flags(guessed_ties(mapping))


def _may_be_something_else(candidates: PortCandidates, best: ProbeResult, mapping: PortMapping) -> bool:
    """Tell whether the design may be another circuit, whose results only look like products."""
    if best.ports.operands.is_cut and _cut_may_be_chance(candidates, best):
        return True
    if not mapping.protocol.clock:
        return False
    full_width = _full_width(candidates, best)
    is_wide = best.width > full_width
    if _has_a_one_bit_word(best) and full_width > 2:  # A serial design takes or gives one bit at a time.
        return _is_narrow(candidates, best) or is_wide or not best.matching

    has_guard_bits = is_wide and "c" not in mapping.ports.operands.inputs
    may_be_a_filter = has_guard_bits or names.says_filter(candidates.design.top)
    return may_be_a_filter and not _multiplies(best) and candidates.is_plain_product


def _multiplies(probe: ProbeResult) -> bool:
    return bool(probe.matching) or probe.is_mostly_right


def _cut_may_be_chance(candidates: PortCandidates, probe: ProbeResult) -> bool:
    """Operands that we cut from a port need a product of the right width, or results that are right."""
    full_width = _full_width(candidates, probe)
    if _is_narrow(candidates, probe):
        return True
    if full_width < _LEAST_TELLING_BITS and not probe.matching:
        return True
    return probe.width > full_width and not _multiplies(probe)


def _has_a_one_bit_word(probe: ProbeResult) -> bool:
    signals = data_signals(probe)
    return any(width_of(signals[role]) == 1 for role in "abp")


def _refuse_one_mode_of_several(candidates: PortCandidates, best: ProbeResult, mapping: PortMapping) -> None:
    """A narrow output beside a tied input suggests a unit whose mode selects a part of the product."""
    ties = guessed_ties(mapping)
    if not ties or not _is_narrow(candidates, best):
        return
    flags = _stating(candidates, best, mapping)
    if best.matching:
        flags.append("--modulo")
    tied = ", ".join(f"{name} = {value}" for name, value in ties.items())
    raise AmbiguousError(
        f"with {tied} it gives {best.width} of the {_full_width(candidates, best)} bits of a product. "
        "Check just that, or give a model of all its modes",
        [flags, ["--model", "FILE.py:NAME"]],
    )


def _refuse_guessed_bit_order(candidates: PortCandidates, found: SearchResult, mapping: PortMapping) -> None:
    if not _has_guessed_bit_order(candidates, found.best):
        return
    choices = [_stating(candidates, found.best, mapping)]
    for probe in found.probes:
        right_order = _flags_of_a_right_order(candidates, probe)
        if right_order:
            choices.insert(0, right_order)
            break
    raise AmbiguousError(
        f"{candidates.design.top} gives nearly right products in the order of its ports, which is only a guess. "
        "State it, as in",
        choices,
    )


def _has_guessed_bit_order(candidates: PortCandidates, probe: ProbeResult) -> bool:
    """Tell whether some word is made of one-bit ports whose names do not number its bits."""
    for role, word in data_signals(probe).items():
        is_made_of_bits = len(word) > 1 and all(probe.ports.is_bit(part.port) for part in word)
        if candidates.is_stated(role) or not is_made_of_bits:
            continue
        is_numbered = counts_down(word) or counts_down(tuple(reversed(word)))
        if names.says_net(word[0].port) or not is_numbered:
            return True
    return False


def _flags_of_a_right_order(candidates: PortCandidates, probe: ProbeResult) -> list[str] | None:
    """Return the flags for an order of the output's one-bit ports in which every result is right, if there is one."""
    if len(probe.p) != probe.width:
        return None
    for prediction in probe.predictions:
        order = _order_that_gives(probe, prediction.words)
        if order:
            flags = _stating(candidates, replace(probe, p=order), probe.mapping)
            if not prediction.is_asked:
                flags += sign_flags(prediction.contract.a_signed, prediction.contract.b_signed)
            return flags
    return None


def _order_that_gives(probe: ProbeResult, expected: Words) -> Signal | None:
    """For each bit of the expected results, find an output that shows the same bit in every operation."""
    unplaced = {part: probe.results >> bit & 1 for bit, part in enumerate(reversed(probe.p))}
    order: Signal = ()
    for bit in range(probe.width):
        same = [part for part, levels in unplaced.items() if np.array_equal(levels, expected >> bit & 1)]
        if not same:
            return None
        order = (same[0], *order)
        del unplaced[same[0]]
    return order


def _refuse_guessed_ties(prober: SimulatingProber, found: SearchResult, mapping: PortMapping) -> None:
    """Most results are wrong. That may be our fault, if an input that matters could have been used in another way."""
    best = found.best
    if best.is_mostly_right:
        return
    for name, value in guessed_ties(mapping).items():
        if not found.is_complete or _has_untried_uses(prober, best, name, value):
            question = f"the results are wrong, and {name} was tied at a guess. State its value, as in"
            raise AmbiguousError(question, [_stating(prober.candidates, best, mapping)])


def _has_untried_uses(prober: SimulatingProber, best: ProbeResult, name: str, tied_value: int) -> bool:
    """The search tries each value of a narrow input. It does not try each value of a wide one, or pulse a bit."""
    width = width_of(best.ports.inputs[name])
    may_be_pulsed = width == 1 and best.protocol.clock
    if width <= MOST_MODE_BITS and not may_be_pulsed:
        return False
    # One, all ones, two repeating patterns, and the tied value with its lowest bit inverted.
    values = {1, ones(width), ones(width) // 3, ones(width) // 7, tied_value ^ 1} - {tied_value}
    for value in values:
        other = prober.again(best, best.mapping.with_tie(name, value))
        if not np.array_equal(other.results, best.results):
            return True
    return False


def _is_the_only_mapping(candidates: PortCandidates, best: ProbeResult, mapping: PortMapping) -> bool:
    """Tell whether the ports leave no choice: two whole operands, one output, and controls used as they are named."""
    operands = best.ports.operands
    whole_choices = [choice for choice in candidates.operands if choice.is_whole]
    if not operands.is_whole or len(whole_choices) != 1:
        return False
    if len(operands.products) != 1 or operands.products != whole_choices[0].products:
        return False
    if _has_guessed_bit_order(candidates, best) or polarities_against_names(mapping):
        return False
    return _is_meant_as_a_product(candidates, best, mapping)


def _is_meant_as_a_product(candidates: PortCandidates, best: ProbeResult, mapping: PortMapping) -> bool:
    """An output is meant as the product if it has a product's width, or if it is dead.

    Without a clock, an output that is wider or that is named as a product counts too.
    """
    full_width = _full_width(candidates, best)
    if best.width in (full_width - 1, full_width) or not best.follows_operands or best.contract.stateful:
        return True
    if mapping.protocol.clock:
        return False
    return best.width > full_width or names.says_product(best.p[0].port)


def _does_not_multiply(candidates: PortCandidates, found: SearchResult, mapping: PortMapping) -> AmbiguousError:
    best = found.best
    choices = [_stating(candidates, probe, probe.mapping) for probe in _likely_probes(candidates, found)]
    if mapping.protocol.clock and best.width >= _full_width(candidates, best) and candidates.is_plain_product:
        choices.append(["--accumulate"])

    verb = "follow the model" if candidates.stated.contract else "multiply"
    if found.is_complete:
        which = "that was tried"
    else:
        left_open = ", ".join(guessed_ties(best.mapping)) or "some"
        which = f"that there was time for, with {left_open} left open"
    return AmbiguousError(
        f"{candidates.design.top} does not {verb} under any port mapping {which}. "
        "To have it judged all the same, say what it is, as in",
        choices,
    )


def _likely_probes(candidates: PortCandidates, found: SearchResult) -> list[ProbeResult]:
    """Return the first probe of each choice of data ports. Cut operands count only beside an output of their width."""
    full_width = _full_width(candidates, found.best)
    by_data_ports: dict[tuple[str, ...], ProbeResult] = {}
    for probe in [found.best, *found.probes]:
        if not probe.ports.operands.is_cut or probe.width == full_width:
            by_data_ports.setdefault(tuple(port_flags(candidates, probe)), probe)
    return list(by_data_ports.values())[:_MOST_CHOICES] or [found.best]
