"""One operation at a time, from a start to a done."""

from collections.abc import Iterator
from dataclasses import replace

from bw_bench import StartDone
from bw_bench.protocols.start_done import IDLE_CLOCKS
from bw_flow.design.interface import width_of
from bw_flow.design.notes import Lag, MayStream, OtherLatency, StaleDone, UsedAsStart
from bw_flow.errors import AmbiguousError, BenchError
from bw_flow.ports import names
from bw_flow.ports.handshakes import (
    Handshake,
    patience,
    slow_readings,
    timeout_after,
    window,
)
from bw_flow.ports.ports import Ports
from bw_flow.ports.similarity import RECOGNISABLE
from bw_flow.ports.stream_ports import stream_ports
from bw_flow.ports.trial import ALL_BUT_RIGHT, Prober, Reading, Trial

_MOST_LAG = 6
_DOUBT_AS_START = {"start": 0, "load": 0, "in_valid": 2, None: 3, "enable": 6, "reset": 6}


class StartDoneKind(Handshake[StartDone]):
    protocol = StartDone
    tails = ({"start": False}, {"start": True})

    def readings(self, ports: Ports, has_state: bool) -> Iterator[Reading]:
        if not ports.clock or stream_ports(ports).keys() & {"out_ready", "a_valid"}:
            return
        for start in _starts(ports, has_state):
            for reading in _ways_to_ask(ports, start):
                doubt = reading.doubt + _DOUBT_AS_START[ports.role(start)]
                if _is_named(ports, start):
                    yield reading
                    continue
                yield (guess := replace(reading, doubt=doubt, only_below=RECOGNISABLE, is_guess=True))
                if ports.is_unnamed(start) and not reading.protocol.hold_start:
                    yield replace(guess.with_control("start", start, 0), doubt=doubt + 1)

    def fits(self, trial: Trial) -> bool:
        protocol, ports, clocks = trial.reading.protocol, trial.reading.ports, trial.values.shape[1]
        if trial.hung or (trial.reading.is_guess and not _waits_for_start(trial)):
            return False
        if protocol.done:
            return _marks(trial, protocol.done, ports.active_level(protocol.done), 0)
        # With its start the wrong way up, a design runs on.
        return bool(_marking(trial)) or bool((trial.values[:, clocks // 2 :] == trial.values[:, -1:]).all())

    def settle(self, prober: Prober, trial: Trial) -> Reading:
        ports, hints, start = trial.reading.ports, trial.reading.ports.hints, trial.reading.protocol.start
        stays = bool((trial.values[:, -1] == trial.results).all()) and len(set(trial.results)) > 1
        latency = max(trial.settling) if stays else int((trial.values == trial.results[:, None]).argmax(axis=1).max())
        reading = trial.reading.using(
            *[UsedAsStart(start)] * bool(ports.role(start) and not _is_named(ports, start)),
            latency=max(latency, 1),
            stays=IDLE_CLOCKS if stays else 0,
            timeout=timeout_after(trial),
            held=bool(hints["held"]),
            reset_each=bool(hints["reset_each"]),
        )
        if found := _marking(trial) or _faulty_done(trial):
            reading = _with_busy(prober, trial, _with_done(trial, reading, *found))
            _require_one_way_to_ask(prober, trial, *found[:2])
        if reading.protocol.hold_start:
            reading = reading.using(stays=0)
        if (stated := hints["latency"]) is not None:
            measured = reading.protocol.latency
            notes = [OtherLatency(measured, stated)] * (trial.recognisable and stated < measured)
            reading = reading.using(*notes, latency=max(stated, measured if found else 1))
        return _with_unnamed_reset(prober, trial, reading) if found else reading


def _is_named(ports: Ports, start: str) -> bool:
    return ports.role(start) in ("start", "load")


def _starts(ports: Ports, has_state: bool) -> list[str]:
    """A load with no start beside it is the start. With neither, any input may be it."""
    if named := ports.named("start") or ports.named("load"):
        return named[:1]
    if "start" in ports.stated.controls or ports.stated.controls.get("in_valid"):
        return []
    others = [port for role in ("in_valid", *([] if has_state else ["enable", "reset"])) for port in ports.named(role)]
    return [port for port in (*others, *ports.unnamed_bits) if port not in ports.stated.controls.values()]


def _ways_to_ask(ports: Ports, start: str) -> Iterator[Reading]:
    """First wait for the done that is named. Then wait a fixed time, which shows what each output does."""
    request, waiting = ports.stated.request, _waiting_outputs(ports)
    done = ports.marker or (None if ports.is_marker_stated else next(iter(waiting), None))
    controls = {role: port for role, port in ports.controls("reset", "load").items() if port != start}
    controls["start"] = start
    if ports.hints["reset_each"] and "reset" not in controls:
        raise BenchError("--reset-each needs a reset beside the start: give --port reset=NAME")
    fields = {"held": True, "hold_start": request == "held", "reset_each": bool(ports.hints["reset_each"])}
    timed = Reading(ports, StartDone(**ports.bind(controls, done=None, latency=window(ports), **fields)), doubt=1)
    first = [timed]
    if done:
        busy = next((port for port in waiting if port != done and not names.has(port, "ack")), None)
        outputs = {"done": done, "busy": busy}
        first.insert(0, Reading(ports, StartDone(**ports.bind(controls | outputs, timeout=patience(ports), **fields))))
    yield from first
    if not request and ports.role(start) not in ("reset", "enable"):
        yield from (replace(each.using(hold_start=True), doubt=each.doubt + 1, is_guess=True) for each in first)
    if _is_named(ports, start):
        if "reset" in controls and not fields["reset_each"]:
            yield replace(timed.using(reset_each=True), doubt=4, only_below=ALL_BUT_RIGHT)
        yield from slow_readings(first[0]) if done else ()
        yield replace(timed.using(latency=patience(ports)), doubt=6, only_below=ALL_BUT_RIGHT)


def _waiting_outputs(ports: Ports) -> list[str]:
    """Those that say whether a start must wait, or by their names could."""
    if "busy" in ports.stated.controls:
        return list(filter(None, [ports.stated.controls["busy"]]))
    return [port for port in ports.unstated_flags if names.says_ready(port) and port != ports.marker]


def _moving_flags(trial: Trial) -> list[str]:
    return [port for port, levels in trial.flags.items() if (levels.min(axis=1) != levels.max(axis=1)).all()]


def _waits_for_start(trial: Trial) -> bool:
    """Whether new operands without a start leave the output alone, or at least bring no flag."""
    if not trial.tails:
        return True
    idle, is_reset = trial.tails[0], trial.reading.ports.role(trial.reading.protocol.start) == "reset"
    if any(len(set(idle.flags[port][1:].ravel())) == 1 for port in _moving_flags(trial)):
        return True
    return len(set(idle.values[:, -1])) == 1 and (max(trial.settling) > 1 or not is_reset)


def _marks(trial: Trial, port: str, active: int, lag: int) -> bool:
    at, levels = trial.first(port, active, lag), trial.flags[port]
    if not (at.all() and (trial.at(at) == trial.results).all()):
        return False
    if not lag:
        return bool((levels != active).any())
    return bool((levels[1:, 1 : 1 + lag] == active).all() and (levels[:, 1 + lag] != active).all())


def _marking(trial: Trial) -> tuple[str, int, int] | None:
    """The output that marks each result, with its active level and its lag."""
    ports = trial.reading.ports
    candidates = [ports.marker] if ports.marker else [] if ports.is_marker_stated else _moving_flags(trial)
    for port in candidates:
        level = ports.active_level(port)
        # Only the likely polarity may lag. In the other, the wait for a done that is early would pass for a lag.
        ways = [(level, lag) for lag in range(_MOST_LAG)] + [(1 - level, 0)] * (port not in ports.stated.active)
        if way := next((way for way in ways if _marks(trial, port, *way)), None):
            return port, *way
    return None


def _faulty_done(trial: Trial) -> tuple[str, int, int] | None:
    """An output that by its name ought to mark the result, and does not. That is a bug."""
    ports = trial.reading.ports
    stuck = [port for port, levels in trial.flags.items() if (levels[:, 1:] != ports.active_level(port)).all()]
    suspects = (
        [] if ports.is_marker_stated else [p for p in _waiting_outputs(ports) if p in _moving_flags(trial) + stuck]
    )
    port = ports.marker or next(iter(suspects), None)
    return (port, ports.active_level(port), 0) if port else None


def _with_done(trial: Trial, reading: Reading, done: str, active: int, lag: int) -> Reading:
    ports, protocol, at = reading.ports, reading.protocol, trial.first(done, active, lag)
    # A product that shows only briefly should do so at done. If it comes later, the run is to say so.
    shown = next((k for k in range(IDLE_CLOCKS + 1) if (trial.at(at + k) == trial.results).all()), 0)
    is_idle = bool((trial.flags[done][:, -1] == active).all()) and not names.says_done(done)
    reading = reading.with_control("done", done, active)
    reading = reading.using(latency=max(int(at.max()), 1), lag=lag, stays=protocol.stays or shown, done_is_idle=is_idle)
    if lag:
        result_stays = (trial.values[1:, 1 : 1 + lag] == trial.results[:-1, None]).all()
        reading = reading.using((Lag if result_stays or ports.stated.late_done else StaleDone)(done, lag))
    if trial.tails and not (protocol.hold_start or "start" in ports.stated.controls):
        idle, held = trial.tails
        follows = (held.values[:, -1] == trial.results[:4]).all() and (held.flags[done][2:] == active).all()
        if follows and idle.flags[done][-1, -1] != active:
            reading = reading.using(MayStream(protocol.start))
    return reading


def _with_busy(prober: Prober, trial: Trial, reading: Reading) -> Reading:
    """One that is only named is left unchecked, unless it behaves as a busy does."""
    ports, done = reading.ports, reading.protocol.done
    if trial.reading.protocol.busy not in (None, done) and not (trial.hung or trial.broke_rules):
        return reading
    reading = reading.without("busy") if reading.protocol.busy != done else reading.using(busy=None)
    for port in (port for port in _waiting_outputs(ports) if port != done and not names.has(port, "ack")):
        other = reading.with_control("busy", port, ports.active_level(port, "busy"))
        if "busy" in ports.stated.controls or prober.holds(trial, other, results=False):
            return other
    return reading


def _with_unnamed_reset(prober: Prober, trial: Trial, reading: Reading) -> Reading:
    ports = reading.ports
    for pin in () if reading.protocol.reset or "reset" in ports.stated.controls else ports.unnamed_bits:
        if (level := reading.levels.get(pin)) is not None:
            other = reading.with_control("reset", pin, 1 - level)
            if prober.holds(trial, other, resets=True):
                return other
    return reading


def _require_one_way_to_ask(prober: Prober, trial: Trial, done: str, active: int) -> None:
    """If a pulse and a request that is held give different parts of the product, only the user knows which is meant."""
    reading, ports, start = trial.reading, trial.reading.ports, trial.reading.protocol.start
    if ports.stated.request or not _is_named(ports, start) or trial.width >= width_of(ports.operands.signal):
        return
    other = prober.again(trial, reading.using(hold_start=not reading.protocol.hold_start))
    mine, theirs = (each.at(each.first(done, active)) for each in (trial, other))
    if len(mine) != len(theirs) or not other.first(done, active).all():
        return
    if (mine != theirs).mean() > 0.5 and min(map(trial.likeness_of, (mine, theirs))) >= RECOGNISABLE:
        choices = [["--port", f"start={start}:{how}"] for how in ("pulsed", "held")]
        raise AmbiguousError(f"pulsing {start} and holding it until {done} give different results. Choose one", choices)


KIND = StartDoneKind()
