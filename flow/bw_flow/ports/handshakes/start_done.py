"""Finds the ports of a design that works on one operation at a time, from a start to a done."""

from collections.abc import Iterator

from bw_bench import StartDone
from bw_bench.monitors.start_done import IDLE_CLOCKS
from bw_flow.design.interface import width_of
from bw_flow.design.notes import OtherLatency, UsedAsStart
from bw_flow.errors import AmbiguousError, BenchError
from bw_flow.ports.handshakes import done_output
from bw_flow.ports.handshakes.base import Handshake
from bw_flow.ports.handshakes.done_output import Done
from bw_flow.ports.handshakes.stream_roles import stream_roles
from bw_flow.ports.handshakes.waiting import first_timeout, fixed_wait, for_a_slow_design, timeout_for_the_run
from bw_flow.ports.mapping import PortMapping
from bw_flow.ports.open_ports import OpenPorts
from bw_flow.ports.probe.result import Prober, ProbeResult
from bw_flow.ports.similarity import LIKE_A_PRODUCT, NEARLY_RIGHT

_COST_AS_START = {"in_valid": 2, None: 3, "enable": 6, "reset": 6}
"""What it costs to use an input as the start, by the role that its name suggests."""


class StartDoneHandshake(Handshake[StartDone]):
    protocol = StartDone
    follow_ups = ({"start": False}, {"start": True})

    def mappings(self, ports: OpenPorts, has_state: bool) -> Iterator[PortMapping]:
        if not ports.clock:
            return
        stream = stream_roles(ports)
        if "out_ready" in stream or "a_valid" in stream:
            return
        named = ports.with_role("start") or ports.with_role("load")  # A load with no start beside it is the start.
        if named:
            yield from _with_a_named_start(ports, named[0])
        else:
            for start in _possible_starts(ports, has_state):
                yield from _with_a_guessed_start(ports, start)

    def fits(self, probe: ProbeResult) -> bool:
        if probe.hung or (probe.mapping.is_guess and not _waits_for_start(probe)):
            return False
        done = probe.protocol.done
        if done:
            return done_output.marks_results(probe, Done(done, probe.ports.active_level(done)))
        if done_output.find_working(probe):
            return True
        # Without a done, the result must come to rest. With its start the wrong way up, a design runs on.
        second_halves = probe.values[:, probe.values.shape[1] // 2 :]
        return bool((second_halves == probe.values[:, -1:]).all())

    def refine(self, prober: Prober, probe: ProbeResult) -> PortMapping:
        mapping = _with_measured_timing(probe)
        start = probe.protocol.start
        if probe.ports.role(start) and not _is_named(probe.ports, start):
            mapping = mapping.with_note(UsedAsStart(start))

        done = done_output.find_working(probe) or done_output.find_faulty(probe)
        if done:
            mapping = done_output.with_done(probe, mapping, done)
            mapping = done_output.with_busy(prober, probe, mapping)
            _require_one_way_to_start(prober, probe, done)
        if mapping.protocol.hold_start:
            mapping = mapping.with_protocol(stays=0)  # Withdrawing the request may clear the result.
        mapping = _with_stated_latency(probe, mapping, has_done=done is not None)
        return _with_unnamed_reset(prober, probe, mapping) if done else mapping


def _is_named(ports: OpenPorts, start: str) -> bool:
    return ports.role(start) in ("start", "load")


def _possible_starts(ports: OpenPorts, has_state: bool) -> list[str]:
    """If no input is named as a start, any other input of one bit may serve as that."""
    stated = ports.stated.controls
    if "start" in stated or stated.get("in_valid"):
        return []
    starts = ports.with_role("in_valid")
    if not has_state:
        starts += ports.with_role("enable") + ports.with_role("reset")
    starts += ports.unnamed_bits
    return [port for port in starts if port not in stated.values()]


def _basic_mappings(ports: OpenPorts, start: str) -> list[PortMapping]:
    """The first mapping waits for the output that is named as done, if there is one.

    The last waits for a fixed time, which shows what each output does.
    """
    controls = {role: port for role, port in ports.controls("reset", "load").items() if port != start}
    controls["start"] = start
    reset_each = bool(ports.hints["reset_each"])
    if reset_each and "reset" not in controls:
        raise BenchError("--reset-each needs a reset beside the start: give --port reset=NAME")
    hold_start = ports.stated.request == "held"

    timed = StartDone(
        done=None,
        latency=fixed_wait(ports),
        held=True,
        early_starts=False,  # `check.acceptance` tries them apart from the run, and a lost one is a condition.
        hold_start=hold_start,
        reset_each=reset_each,
        **ports.protocol_arguments(controls),
    )
    mappings = [PortMapping(ports, timed, cost=1)]
    outputs = done_output.named_outputs(ports)
    if outputs:
        awaited = StartDone(
            timeout=first_timeout(ports),
            held=True,
            early_starts=False,
            hold_start=hold_start,
            reset_each=reset_each,
            **ports.protocol_arguments(controls | outputs),
        )
        mappings.insert(0, PortMapping(ports, awaited))
    return mappings


def _with_start_held(ports: OpenPorts, start: str, mappings: list[PortMapping]) -> list[PortMapping]:
    """Some designs want their request to stay active until they are done."""
    if ports.stated.request or ports.role(start) in ("reset", "enable"):
        return []
    return [mapping.with_protocol(hold_start=True).costlier(1, is_guess=True) for mapping in mappings]


def _with_a_named_start(ports: OpenPorts, start: str) -> Iterator[PortMapping]:
    basic = _basic_mappings(ports, start)
    yield from basic
    yield from _with_start_held(ports, start, basic)
    timed = basic[-1]
    if timed.protocol.reset and not timed.protocol.reset_each:
        yield timed.with_protocol(reset_each=True).costlier(3, only_below=NEARLY_RIGHT)
    if basic[0].protocol.done:
        yield from for_a_slow_design(basic[0])
    yield timed.with_protocol(latency=first_timeout(ports)).costlier(5, only_below=NEARLY_RIGHT)


def _with_a_guessed_start(ports: OpenPorts, start: str) -> Iterator[PortMapping]:
    basic = _basic_mappings(ports, start)
    for mapping in basic + _with_start_held(ports, start, basic):
        guess = mapping.costlier(_COST_AS_START[ports.role(start)], only_below=LIKE_A_PRODUCT, is_guess=True)
        yield guess
        if ports.is_unnamed(start) and not mapping.protocol.hold_start:
            yield guess.with_control("start", start, active=0).costlier(1)


def _waits_for_start(probe: ProbeResult) -> bool:
    """Tell whether new operands without a start leave the output alone, or at least bring no done."""
    if not probe.follow_ups:
        return True
    without_start, _ = probe.follow_ups
    for port in done_output.moving_outputs(probe):
        if len(set(without_start.status[port][1:].ravel())) == 1:
            return True
    if len(set(without_start.values[:, -1])) > 1:
        return False
    # One register with an inverted reset would pass for a design that its reset starts.
    start_is_a_reset = probe.ports.role(probe.protocol.start) == "reset"
    return max(probe.settling_times) > 1 or not start_is_a_reset


def _with_measured_timing(probe: ProbeResult) -> PortMapping:
    """Set the latency, and for how long a result must stay, from the output alone. A done may correct both."""
    result_stays = bool((probe.final_values == probe.results).all()) and len(set(probe.results)) > 1
    if result_stays:
        latency = max(probe.settling_times)
    else:
        first_showings = (probe.values == probe.results[:, None]).argmax(axis=1)
        latency = int(first_showings.max())
    return probe.mapping.with_protocol(
        latency=max(latency, 1),
        stays=IDLE_CLOCKS if result_stays else 0,
        timeout=timeout_for_the_run(probe),
        held=bool(probe.ports.hints["held"]),
        reset_each=bool(probe.ports.hints["reset_each"]),
    )


def _with_stated_latency(probe: ProbeResult, mapping: PortMapping, has_done: bool) -> PortMapping:
    """Without a done, the result is read at the stated latency. With one, a longer latency is only a condition."""
    stated = probe.ports.hints["latency"]
    if stated is None:
        return mapping
    measured = mapping.protocol.latency
    if probe.looks_like_product and stated < measured:
        mapping = mapping.with_note(OtherLatency(measured, stated))
    least = measured if has_done else 1
    return mapping.with_protocol(latency=max(stated, least))


def _with_unnamed_reset(prober: Prober, probe: ProbeResult, mapping: PortMapping) -> PortMapping:
    """A tied input is the reset if the design keeps the rules of a reset with it."""
    if mapping.protocol.reset or "reset" in mapping.ports.stated.controls:
        return mapping
    for pin in mapping.tied_unnamed_bits:
        with_reset = mapping.with_control("reset", pin, active=1 - mapping.ties[pin])
        if prober.keeps_the_rules(probe, with_reset, with_resets=True):
            return with_reset
    return mapping


def _require_one_way_to_start(prober: Prober, probe: ProbeResult, done: Done) -> None:
    """If a pulse and a held request give different parts of the product, only the user knows which is meant."""
    ports = probe.ports
    start = probe.protocol.start
    holds_the_whole_product = probe.width >= width_of(ports.operands.input_bits)
    if ports.stated.request or not _is_named(ports, start) or holds_the_whole_product:
        return
    other = prober.again(probe, probe.mapping.with_protocol(hold_start=not probe.protocol.hold_start))
    other_done_clocks = other.first_active(done.port, done.active)
    results = probe.values_at(probe.first_active(done.port, done.active))
    other_results = other.values_at(other_done_clocks)
    if len(results) != len(other_results) or not other_done_clocks.all():
        return
    mostly_differ = (results != other_results).mean() > 0.5
    if mostly_differ and min(probe.similarity_of(results), probe.similarity_of(other_results)) >= LIKE_A_PRODUCT:
        raise AmbiguousError(
            f"pulsing {start} and holding it until {done.port} give different results. Choose one",
            [["--port", f"start={start}:pulsed"], ["--port", f"start={start}:held"]],
        )
