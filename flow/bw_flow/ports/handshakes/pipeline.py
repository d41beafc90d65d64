"""Finds the ports and the latency of a pipeline, which takes one operation at each clock.

A probe keeps each operation on the inputs until the output has come to rest, and that time is the latency.
"""

from collections.abc import Iterator

import numpy as np

from bw_bench import Pipeline
from bw_flow.design.notes import NoEffect, NoStall, OtherLatency
from bw_flow.errors import AmbiguousError
from bw_flow.ports import names
from bw_flow.ports.handshakes.base import Handshake
from bw_flow.ports.handshakes.pipeline_clear import (
    borne_out_contract,
    unless_it_hides_a_fault,
    with_a_guessed_clear_noted,
    with_lone_clears,
)
from bw_flow.ports.handshakes.pipeline_unnamed import is_stopped, with_a_status_raised, with_unnamed_controls
from bw_flow.ports.handshakes.stream_roles import stream_roles
from bw_flow.ports.handshakes.waiting import fixed_wait
from bw_flow.ports.mapping import PortMapping
from bw_flow.ports.open_ports import OpenPorts
from bw_flow.ports.probe.result import FOLLOW_UP_OPERATIONS, Prober, ProbeResult

_SHORT_WAIT = 8
"""Most pipelines are shorter than this, so the first probe waits no longer."""


class PipelineHandshake(Handshake[Pipeline]):
    protocol = Pipeline
    follow_ups = ({"in_valid": False}, {"in_valid": True, "reset": True})

    def mappings(self, ports: OpenPorts, has_state: bool) -> Iterator[PortMapping]:
        if not ports.clock or _needs_a_start(ports) or stream_roles(ports):
            return
        controls: dict[str, str | None] = {**ports.controls("reset", "in_valid")}
        # An enable for each register follows no one rule. Such inputs are tied, which is a condition.
        if len(ports.with_role("enable")) == 1:
            controls |= ports.controls("enable")
        controls["out_valid"] = ports.marker
        # Whether a clear acts in a stall, or beside an operation, is the designer's choice.
        reset_is_a_clear = names.says_clear(controls.get("reset") or "") and "reset" not in ports.stated.controls
        protocol = Pipeline(
            latency=fixed_wait(ports),
            held=not has_state,  # An accumulator would add an operation again at each clock for which it stays.
            reset_wins=not reset_is_a_clear,
            clear_delay=ports.hints["clear_delay"] or 0,
            **ports.protocol_arguments(controls),
        )
        mapping = PortMapping(ports, protocol)
        if has_state:
            yield mapping
            yield from with_lone_clears(mapping)
        else:
            yield mapping.with_protocol(latency=_SHORT_WAIT)
            yield mapping.costlier(2)

    def fits(self, probe: ProbeResult) -> bool:
        if probe.protocol.lone_clear and not borne_out_contract(probe):
            return False
        marker = probe.ports.marker
        if marker:
            is_active = probe.status[marker] == probe.ports.active_level(marker)
            if not is_active.any(axis=1).all():
                return False
        if probe.ports.hints["held"]:
            return True
        # A design whose start stays active begins one operation after another, and its done keeps coming.
        is_unmarked = probe.protocol.in_valid and not marker
        may_have_a_start = probe.ports.unnamed_bits or probe.protocol.enable or is_unmarked
        return not _is_iterative(probe) and not (may_have_a_start and _restless_outputs(probe))

    def refine(self, prober: Prober, probe: ProbeResult) -> PortMapping:
        probe = with_a_status_raised(prober, probe)
        _refuse_free_running(probe)
        one_at_a_time = bool(probe.ports.hints["held"])
        latency = _measured_latency(probe)
        mapping = probe.mapping.with_protocol(latency=1 if latency is None else latency, held=one_at_a_time)
        if latency and not one_at_a_time:
            mapping = with_unnamed_controls(prober, probe, mapping)
            mapping = _enable_or_valid(prober, probe, mapping)
        if mapping.protocol.lone_clear:
            mapping = unless_it_hides_a_fault(prober, probe, mapping)
        mapping = with_a_guessed_clear_noted(mapping)
        if latency and _reset_has_no_effect(probe, mapping):
            mapping = mapping.with_note(NoEffect(probe.protocol.reset))

        stated_latency = probe.ports.hints["latency"]
        if stated_latency is None or stated_latency == latency:
            return mapping
        if latency is not None and probe.looks_like_product:
            mapping = mapping.with_note(OtherLatency(latency, stated_latency))
        return mapping.with_protocol(latency=stated_latency)


def _needs_a_start(ports: OpenPorts) -> bool:
    """Beside a clear, an accumulator's start or load may be another way to begin a sum, and is then tied."""
    starts = ports.with_role("start") + ports.with_role("load")
    if "clear" not in ports.operands.inputs or ports.marker:
        return bool(starts)
    return any(port in ports.stated.controls.values() for port in starts)


def _restless_outputs(probe: ProbeResult) -> list[str]:
    """Return the status outputs that keep changing under constant inputs."""
    if not probe.protocol.held:
        return []
    restless = []
    for port, levels in probe.status.items():
        second_halves = levels[:, levels.shape[1] // 2 :]
        if all(len(set(half)) > 1 for half in second_halves):
            restless.append(port)
    return restless


def _is_iterative(probe: ProbeResult) -> bool:
    """Under constant inputs, a pipeline's status outputs come to rest, and all its results take equally long."""
    restless = _restless_outputs(probe)
    if any(names.says_ready(port) for port in restless):
        return True
    return bool(restless) and bool(np.ptp(probe.settling_times) > 2)


def _refuse_free_running(probe: ProbeResult) -> None:
    """Streaming would fail a right design that works on one operation after another, without a start."""
    if probe.ports.hints["held"] or probe.protocol.in_valid:
        return
    if probe.looks_like_product and _is_iterative(probe):
        flags = ["--held"]
        if probe.protocol.reset:
            flags += ["--port", f"reset={probe.protocol.reset}"]
        question = f"{probe.ports.design.top} has no start, and begins anew after each result. To hold its operands"
        raise AmbiguousError(question, [flags])


def _measured_latency(probe: ProbeResult) -> int | None:
    """Return None if the output never comes to rest. The run then fails at any latency."""
    clocks = probe.values.shape[1]
    if not probe.protocol.held:
        # The prober has cut a stream's values off at the latency. A clear that comes early counts from its own clock.
        return int(max(clocks - 1 + min(probe.protocol.clear_delay, 0), 0))
    times = [time for time in probe.settling_times if time < clocks - 2]
    usual_times = [time for time in times if times.count(time) > 2]  # A rare one is a glitch.
    return max(usual_times or times, default=None)


def _reset_has_no_effect(probe: ProbeResult, mapping: PortMapping) -> bool:
    """Tell whether results still come during a reset, in a design that has no out_valid for the reset to clear."""
    if not probe.protocol.reset or "reset" in probe.ports.stated.controls:
        return False
    if mapping.protocol.out_valid or not probe.follow_ups:
        return False
    _, during_reset = probe.follow_ups
    return bool((during_reset.values[:, -1] == probe.results[:FOLLOW_UP_OPERATIONS]).all())


def _enable_or_valid(prober: Prober, probe: ProbeResult, mapping: PortMapping) -> PortMapping:
    """An input that is named as an enable may not stall the pipeline, and only mark valid operands."""
    ports = mapping.ports
    port = mapping.protocol.enable
    if mapping.protocol.in_valid or port not in ports.with_role("enable") or "enable" in ports.stated.controls:
        return mapping
    active = int(port not in mapping.protocol.active_low)
    as_valid = mapping.without_control("enable").with_control("in_valid", port, active)
    if prober.keeps_the_rules(probe, mapping) or not prober.keeps_the_rules(probe, as_valid):
        return mapping

    # In a deeper pipeline, or if the input does nothing, the designer may have meant a stall. That is a condition.
    disabled = prober.again(probe, probe.mapping.with_control("enable", port, 1 - active))
    has_an_effect = is_stopped(disabled) or mapping.protocol.out_valid
    if has_an_effect and (mapping.protocol.latency == 1 or probe.contract.stateful):
        return as_valid
    return as_valid.with_note(NoStall(port))
