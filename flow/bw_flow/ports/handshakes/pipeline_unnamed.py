"""Finds a pipeline's enable, valid and reset by what they do, where their names say nothing.

An input that stops the results, or drops a status output, is a control if the design then keeps that control's rules.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, permutations, product

import numpy as np

from bw_flow.ports.mapping import PortMapping
from bw_flow.ports.probe.result import UNKNOWN, Prober, ProbeResult

_MOST_UNNAMED = 4


def with_a_status_raised(prober: Prober, probe: ProbeResult) -> ProbeResult:
    """Return a probe with the same results, whose ties make a status output stay high, if there is such a one.

    An unnamed valid or reset may act on an unnamed out_valid alone. So the search may have tied it the wrong way.
    """
    ports = probe.ports
    pins = probe.mapping.tied_unnamed_bits
    if ports.marker or not ports.status_outputs or not 0 < len(pins) <= _MOST_UNNAMED:
        return probe
    if 1 in _steady_levels(probe).values():
        return probe
    for levels in product((0, 1), repeat=len(pins)):
        ties = probe.mapping.ties | dict(zip(pins, levels, strict=True))
        other = prober.again(probe, replace(probe.mapping, ties=ties))
        if np.array_equal(other.results, probe.results) and 1 in _steady_levels(other).values():
            return other
    return probe


def with_unnamed_controls(prober: Prober, probe: ProbeResult, mapping: PortMapping) -> PortMapping:
    """Return the mapping with as many of its unnamed pins as possible in the roles of controls."""
    steady = _steady_levels(probe)
    acting = {}
    for pin in mapping.tied_unnamed_bits:
        inverted = prober.again(probe, probe.mapping.with_tie(pin, 1 - mapping.ties[pin]))
        if is_stopped(inverted) or _drops_a_status(probe, inverted, steady):
            acting[pin] = inverted

    options = _out_valid_options(prober, probe, mapping, list(acting.values()))
    if len(acting) <= _MOST_UNNAMED:
        for other in _assignments(options, list(acting)):
            has_a_new_reset = other.protocol.reset != mapping.protocol.reset
            if has_a_new_reset and not _shows_its_reset(prober, probe, other):
                continue
            if prober.keeps_the_rules(probe, other, with_resets=has_a_new_reset):
                return other
    return options[-1]


def _shows_its_reset(prober: Prober, probe: ProbeResult, mapping: PortMapping) -> bool:
    """With no out_valid and no sum to clear, the rules of a reset ask nothing, and a faulty enable would keep them."""
    if mapping.protocol.out_valid or probe.contract.stateful:
        return True
    pin = mapping.protocol.reset
    active = int(pin not in mapping.protocol.active_low)
    follow_ups = prober.again(probe, probe.mapping.with_control("reset", pin, active)).follow_ups
    if not follow_ups:
        return False
    _, during_reset = follow_ups
    return bool((during_reset.values[:, -1] == 0).all())


def is_stopped(probe: ProbeResult) -> bool:
    """Tell whether the output keeps one value after the first operation."""
    return len(set(probe.final_values[1:])) == 1


def _steady_levels(probe: ProbeResult) -> dict[str, int]:
    """Return the status outputs that end each operation but the first at one level, with that level."""
    steady = {}
    for port, levels in probe.status.items():
        final_levels = set(levels[1:, -1]) - {UNKNOWN}
        if len(final_levels) == 1:
            steady[port] = int(final_levels.pop())
    return steady


def _drops_a_status(probe: ProbeResult, inverted: ProbeResult, steady: dict[str, int]) -> bool:
    """Tell whether inverting a pin changed one of these outputs, and either stopped the results or left them alone."""
    now_steady = _steady_levels(inverted)
    has_changed = any(now_steady.get(port) != level for port, level in steady.items())
    return has_changed and (is_stopped(inverted) or np.array_equal(inverted.results, probe.results))


def _out_valid_options(
    prober: Prober, probe: ProbeResult, mapping: PortMapping, inverted: list[ProbeResult]
) -> list[PortMapping]:
    """Return the mapping with each status output that may be out_valid. The last option needs no further control."""
    options = [mapping]
    if mapping.ports.marker or mapping.ports.is_marker_stated:
        return options
    for port, level in _steady_levels(probe).items():
        option = mapping.with_control("out_valid", port, level)
        if _copies_in_valid(prober, probe, option, level):
            return [option]
        if any(_drops_a_status(probe, other, {port: level}) for other in inverted):
            options.insert(0, option)
    return options


def _copies_in_valid(prober: Prober, probe: ProbeResult, mapping: PortMapping, active: int) -> bool:
    """A copy of in_valid is out_valid even if it comes a clock early or late. That is a fault for the run to show."""
    if not mapping.protocol.in_valid or not probe.follow_ups:
        return False
    without_valid, _ = probe.follow_ups
    if without_valid.status[mapping.protocol.out_valid][-1, -1] != 1 - active:
        return False
    latency = mapping.protocol.latency
    return any(
        prober.keeps_the_rules(probe, mapping.with_protocol(latency=tried), same_results=False)
        for tried in (latency, latency - 1, latency + 1)
    )


def _assignments(options: list[PortMapping], pins: list[str]) -> Iterator[PortMapping]:
    """Yield each way to give some of these pins the roles that are still free, those with the most pins first."""
    plain = options[-1]
    free_roles = [role for role in ("enable", "in_valid", "reset") if _is_free(plain, role)]
    for count in range(len(pins), 0, -1):
        for mapping, roles, chosen in product(options, combinations(free_roles, count), permutations(pins, count)):
            for role, pin in zip(roles, chosen, strict=True):
                # The design works at the tied level. A reset is inactive at that, and the others are active.
                working_level = plain.ties[pin]
                mapping = mapping.with_control(role, pin, 1 - working_level if role == "reset" else working_level)
            yield mapping


def _is_free(mapping: PortMapping, role: str) -> bool:
    ports = mapping.ports
    return not (ports.with_role(role) or role in ports.stated.controls or getattr(mapping.protocol, role))
