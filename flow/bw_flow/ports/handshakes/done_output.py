"""Finds the done and the busy of a design with a start."""

from typing import NamedTuple

from bw_bench.monitors.start_done import IDLE_CLOCKS
from bw_flow.design.notes import Lag, MayStream, StaleDone
from bw_flow.ports import names
from bw_flow.ports.mapping import PortMapping
from bw_flow.ports.open_ports import OpenPorts
from bw_flow.ports.probe.result import FOLLOW_UP_OPERATIONS, Prober, ProbeResult

_LAGS = range(6)


class Done(NamedTuple):
    port: str
    active: int
    lag: int = 0
    """After a start, the done of the last operation stays active for this many clocks."""


def named_outputs(ports: OpenPorts) -> dict[str, str | None]:
    """Return the done and the busy that flags and names suggest, or nothing if they suggest no done.

    A design may have no done but a busy or a ready, whose end then marks the result.
    """
    done = ports.marker
    if not done and not ports.is_marker_stated and _busy_or_ready_outputs(ports):
        done = _busy_or_ready_outputs(ports)[0]
    if not done:
        return {}
    busies = _possible_busies(ports, done)
    return {"done": done, "busy": busies[0] if busies else None}


def _busy_or_ready_outputs(ports: OpenPorts) -> list[str]:
    if "busy" not in ports.stated.controls:
        return ports.ready_outputs
    stated = ports.stated.controls["busy"]
    return [stated] if stated else []


def _possible_busies(ports: OpenPorts, done: str) -> list[str]:
    return [port for port in _busy_or_ready_outputs(ports) if port != done and not names.has(port, "ack")]


def moving_outputs(probe: ProbeResult) -> list[str]:
    """Return the status outputs that change during every operation."""
    return [port for port, levels in probe.status.items() if (levels.min(axis=1) != levels.max(axis=1)).all()]


def marks_results(probe: ProbeResult, done: Done) -> bool:
    """Tell whether each result is on the output when this done first comes."""
    clocks = probe.first_active(done.port, done.active, done.lag)
    if not clocks.all() or not (probe.values_at(clocks) == probe.results).all():
        return False
    is_active = probe.status[done.port] == done.active
    if done.lag == 0:
        return not is_active.all()
    # Clock 0 is that of the start. The first operation has no earlier done that could linger.
    lingers = is_active[1:, 1 : 1 + done.lag].all()
    then_drops = not is_active[:, 1 + done.lag].any()
    return bool(lingers and then_drops)


def find_working(probe: ProbeResult) -> Done | None:
    """Return the output that marks each result, if one does."""
    ports = probe.ports
    if ports.marker:
        candidates = [ports.marker]
    elif ports.is_marker_stated:
        candidates = []
    else:
        candidates = moving_outputs(probe)
    for port in candidates:
        likely_level = ports.active_level(port)
        # Only the likely polarity may lag. In the other, the wait for a done that comes early would pass for a lag.
        options = [Done(port, likely_level, lag) for lag in _LAGS]
        if port not in ports.stated.active:
            options.append(Done(port, 1 - likely_level))
        for done in options:
            if marks_results(probe, done):
                return done
    return None


def find_faulty(probe: ProbeResult) -> Done | None:
    """Return an output that by its name ought to mark each result. That it does not is a bug for the run to show."""
    ports = probe.ports
    if ports.marker:
        return Done(ports.marker, ports.active_level(ports.marker))
    if ports.is_marker_stated:
        return None
    for port in _busy_or_ready_outputs(ports):
        active = ports.active_level(port)
        never_comes = (probe.status[port][:, 1:] != active).all()
        if never_comes or port in moving_outputs(probe):
            return Done(port, active)
    return None


def with_done(probe: ProbeResult, mapping: PortMapping, done: Done) -> PortMapping:
    done_clocks = probe.first_active(done.port, done.active, done.lag)
    ends_active = bool((probe.status[done.port][:, -1] == done.active).all())
    mapping = mapping.with_control("done", done.port, done.active).with_protocol(
        latency=max(int(done_clocks.max()), 1),
        lag=done.lag,
        stays=mapping.protocol.stays or _clocks_from_done_to_result(probe, done),
        done_is_idle=ends_active and not names.says_done(done.port),
    )
    if done.lag:
        old_result_stays = (probe.values[1:, 1 : 1 + done.lag] == probe.results[:-1, None]).all()
        if old_result_stays or probe.ports.stated.late_done:
            mapping = mapping.with_note(Lag(done.port, done.lag))
        else:
            mapping = mapping.with_note(StaleDone(done.port, done.lag))
    if _may_stream(probe, done):
        mapping = mapping.with_note(MayStream(probe.protocol.start))
    return mapping


def _clocks_from_done_to_result(probe: ProbeResult, done: Done) -> int:
    """A result that shows only briefly should do so at done. If it comes later, the run watches until then."""
    done_clocks = probe.first_active(done.port, done.active, done.lag)
    for delay in range(IDLE_CLOCKS + 1):
        if (probe.values_at(done_clocks + delay) == probe.results).all():
            return delay
    return 0


def _may_stream(probe: ProbeResult, done: Done) -> bool:
    """Tell whether start and done behave as the in_valid and out_valid of a pipeline do."""
    if not probe.follow_ups or probe.protocol.hold_start or "start" in probe.ports.stated.controls:
        return False
    without_start, with_start = probe.follow_ups
    gives_results = (with_start.values[:, -1] == probe.results[:FOLLOW_UP_OPERATIONS]).all()
    done_stays_active = (with_start.status[done.port][2:] == done.active).all()
    done_ends_without_start = without_start.status[done.port][-1, -1] != done.active
    return bool(gives_results and done_stays_active and done_ends_without_start)


def with_busy(prober: Prober, probe: ProbeResult, mapping: PortMapping) -> PortMapping:
    """An output that is only named as a busy is left unchecked, unless it also behaves as one."""
    ports = mapping.ports
    done = mapping.protocol.done
    was_probed = probe.protocol.busy not in (None, done)
    if was_probed and not probe.hung and not probe.broke_rules:
        return mapping
    if mapping.protocol.busy == done:
        mapping = mapping.with_protocol(busy=None)  # The port keeps its polarity, which is now that of the done.
    else:
        mapping = mapping.without_control("busy")
    for port in _possible_busies(ports, done):
        other = mapping.with_control("busy", port, ports.active_level(port, "busy"))
        if "busy" in ports.stated.controls or prober.keeps_the_rules(probe, other, same_results=False):
            return other
    return mapping
