"""Refuses a mapping under which neither a pass nor a cause could be believed, before any run.

Each refusal raises AmbiguousError, which gives the user the likely mappings as commands.
Whether a design may fail under a mapping that is not refused is decided by `check.certainty`.
"""

from dataclasses import dataclass, replace

import numpy as np

from bw_flow.design.interface import Signal, width_of
from bw_flow.design.signs import sign_flags
from bw_flow.errors import AmbiguousError, BenchError, NoMultiplierError
from bw_flow.ports import names
from bw_flow.ports.candidates import PortCandidates
from bw_flow.ports.mapping import PortMapping
from bw_flow.ports.numbered import counts_down
from bw_flow.ports.open_ports import MOST_MODE_BITS
from bw_flow.ports.origins import Origins
from bw_flow.ports.probe.prober import SimulatingProber
from bw_flow.ports.probe.result import ProbeResult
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


def refuse_doubtful_mapping(prober: SimulatingProber, found: SearchResult, mapping: PortMapping) -> None:
    """`mapping` is the refined form of the best probe's."""
    candidates = prober.candidates
    best = found.best
    _refuse_serial(candidates, best)
    is_stated = candidates.is_stated("a", "b", "p")
    if not is_stated and _may_be_something_else(candidates, best, mapping):
        raise _does_not_multiply(candidates, found, mapping)
    if not best.looks_like_product:
        if Origins(candidates, best, mapping).guesses:  # Such results cannot bear a guess out.
            raise _does_not_multiply(candidates, found, mapping)
        return
    _refuse_one_mode_of_several(candidates, best, mapping)
    if not best.matching:
        _refuse_guessed_bit_order(candidates, found, mapping)
        _refuse_guessed_ties(prober, found, mapping)


def _refuse_serial(candidates: PortCandidates, best: ProbeResult) -> None:
    """No flag can state a serial operand, so any command that we offered would fail a right design."""
    if not best.protocol.clock or not candidates.is_plain_product or not _has_a_one_bit_word(best):
        return
    full_width = _full_width(candidates, best)
    is_too_wide = best.width > full_width and not _ends_at_every_product(best)
    if full_width > 2 and (_is_narrow(candidates, best) or is_too_wide):
        raise BenchError(
            f"{candidates.design.top} seems to take or give a number one bit at each clock, and serial operands are "
            "not supported. Wrap it in a module with shift registers, so that its ports are whole words."
        )


def _ends_at_every_product(probe: ProbeResult) -> bool:
    """Nothing less tells a one-bit operand from a serial one.

    Half of the products are 0, and a serial design's sum passes through the product with the first bit.
    """
    return bool(probe.matching) and np.array_equal(probe.final_values, probe.results)


def _full_width(candidates: PortCandidates, probe: ProbeResult) -> int:
    return candidates.arithmetic.needed_width(probe.contract)


def _is_narrow(candidates: PortCandidates, probe: ProbeResult) -> bool:
    """An output that lacks just one bit is a common fault, and so does not count as narrow."""
    return probe.width < _full_width(candidates, probe) - 1 and not candidates.hints["modulo"]


def _stating(candidates: PortCandidates, probe: ProbeResult, mapping: PortMapping) -> list[str]:
    return Origins(candidates, probe, mapping).stating_flags


def _guessed_ties(mapping: PortMapping) -> dict[str, int]:
    """Return the ties of those inputs whose names say nothing."""
    return {name: value for name, value in mapping.ties.items() if mapping.ports.is_unnamed(name)}


def _may_be_something_else(candidates: PortCandidates, best: ProbeResult, mapping: PortMapping) -> bool:
    """Tell whether the design may be another circuit, whose results only look like products."""
    if best.ports.operands.is_cut and _cut_may_be_chance(candidates, best):
        return True
    if not mapping.protocol.clock:
        return False
    full_width = _full_width(candidates, best)
    is_wide = best.width > full_width
    if _has_a_one_bit_word(best) and full_width > 2:  # It may be serial, although its widths are a product's.
        return not _ends_at_every_product(best)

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
    return any(width_of(probe.data[role]) == 1 for role in "abp")


def _refuse_one_mode_of_several(candidates: PortCandidates, best: ProbeResult, mapping: PortMapping) -> None:
    """A narrow output beside a tied input suggests a unit whose mode selects a part of the product."""
    ties = _guessed_ties(mapping)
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
    for role, word in probe.data.items():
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
    for name, value in _guessed_ties(mapping).items():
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


def _does_not_multiply(candidates: PortCandidates, found: SearchResult, mapping: PortMapping) -> AmbiguousError:
    best = found.best
    choices = [_stating(candidates, probe, probe.mapping) for probe in _likely_probes(candidates, found)]
    if not choices:
        choices.append(["--port", "a=BITS", "--port", "b=BITS", "--port", "p=BITS"])
    if mapping.protocol.clock and best.width >= _full_width(candidates, best) and candidates.is_plain_product:
        choices.append(["--accumulate"])

    verb = "follow the model" if candidates.stated.contract else "multiply"
    if found.is_complete:
        which = "that was tried"
    else:
        left_open = ", ".join(_guessed_ties(best.mapping)) or "some"
        which = f"that there was time for, with {left_open} left open"
    return NoMultiplierError(
        f"{candidates.design.top} does not {verb} under any port mapping {which}. "
        "To have it judged all the same, say what it is, as in",
        choices,
    )


def _likely_probes(candidates: PortCandidates, found: SearchResult) -> list[ProbeResult]:
    """Return the first probe of each choice of data ports that is worth offering."""
    by_data_ports: dict[tuple[Signal, ...], ProbeResult] = {}
    for probe in [found.best, *found.probes]:
        if _is_worth_offering(candidates, probe):
            by_data_ports.setdefault(tuple(probe.data.values()), probe)
    return list(by_data_ports.values())[:_MOST_CHOICES]


def _is_worth_offering(candidates: PortCandidates, probe: ProbeResult) -> bool:
    """Operands of our own making need results that speak for them. Stated wrongly, they fail a right design."""
    is_our_making = probe.ports.operands.is_cut or _has_guessed_bit_order(candidates, probe)
    if _has_a_one_bit_word(probe) and len(candidates.operands) > 1:
        is_our_making = True
    is_telling = _full_width(candidates, probe) >= _LEAST_TELLING_BITS or _multiplies(probe)
    return (probe.looks_like_product and is_telling) or not is_our_making
