"""One operation a clock, at a fixed latency."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, combinations, permutations, product

import numpy as np

from bw_bench import Pipeline
from bw_flow.design.notes import NoEffect, NoStall, OtherLatency
from bw_flow.errors import AmbiguousError
from bw_flow.ports import names
from bw_flow.ports.handshakes import Handshake, window
from bw_flow.ports.ports import Ports
from bw_flow.ports.stream_ports import stream_ports
from bw_flow.ports.trial import UNKNOWN, Prober, Reading, Trial

_SHORT_WINDOW = 8
_MOST_UNNAMED = 4


class PipelineKind(Handshake[Pipeline]):
    protocol = Pipeline
    tails = ({"in_valid": False}, {"in_valid": True, "reset": True})

    def readings(self, ports: Ports, has_state: bool) -> Iterator[Reading]:
        """With state, operations cannot be held, and stream."""
        if not ports.clock or ports.named("start") or ports.named("load") or stream_ports(ports):
            return
        # An enable for each register follows no one rule: such inputs are held, and reported as held.
        controls = ports.controls("reset", "in_valid", *["enable"] * (len(ports.named("enable")) == 1))
        # Whether a clear acts in a stall, or beside an operation, is the designer's choice.
        is_clear = names.says_clear(controls.get("reset", "")) and "reset" not in ports.stated.controls
        fields = {"held": not has_state, "reset_wins": not is_clear, "clear_delay": ports.hints["clear_delay"] or 0}
        reading = Reading(
            ports, Pipeline(window(ports), **ports.bind(controls | {"out_valid": ports.marker}, **fields))
        )
        if not has_state:
            yield reading.using(latency=_SHORT_WINDOW)
        yield replace(reading, doubt=0 if has_state else 2)

    def fits(self, trial: Trial) -> bool:
        ports = trial.reading.ports
        is_marked = (
            not ports.marker or (trial.flags[ports.marker] == ports.active_level(ports.marker)).any(axis=1).all()
        )
        return bool(is_marked and (ports.hints["held"] or not _is_iterative(trial)))

    def settle(self, prober: Prober, trial: Trial) -> Reading:
        trial = _with_a_flag_raised(prober, trial)
        ports, protocol, hints = trial.reading.ports, trial.reading.protocol, trial.reading.ports.hints
        if trial.recognisable and _is_iterative(trial) and not (hints["held"] or protocol.in_valid):
            reason = f"{ports.design.top} has no start, and begins anew after each result. To hold its operands"
            raise AmbiguousError(reason, [["--held", *["--port", f"reset={protocol.reset}"] * bool(protocol.reset)]])
        latency = _latency(trial)
        reading = trial.reading.using(latency=1 if latency is None else latency, held=bool(hints["held"]))
        if latency and not hints["held"]:
            reading = _enable_or_valid(prober, trial, _with_unnamed_roles(prober, trial, reading))
        has_no_effect = latency and trial.tails and (trial.tails[1].values[:, -1] == trial.results[:4]).all()
        if has_no_effect and protocol.reset and not (reading.protocol.out_valid or "reset" in ports.stated.controls):
            reading = reading.using(NoEffect(protocol.reset))
        if hints["latency"] in (None, latency):
            return reading
        is_known = latency is not None and trial.recognisable
        return reading.using(*[OtherLatency(latency or 0, hints["latency"])] * is_known, latency=hints["latency"])


def _is_iterative(trial: Trial) -> bool:
    """Under constant inputs a pipeline's flags come to rest, and its results take equally long."""
    busy = [port for port, levels in trial.flags.items() if all(len(set(row[len(row) // 2 :])) > 1 for row in levels)]
    is_held = trial.reading.protocol.held
    return is_held and (any(map(names.says_ready, busy)) or (bool(busy) and np.ptp(trial.settling) > 2))


def _latency(trial: Trial) -> int | None:
    """An output that never comes to rest tells nothing of it, and the run will fail whichever is used."""
    protocol, clocks = trial.reading.protocol, trial.values.shape[1]
    if not protocol.held:
        return int(max(clocks - 1 + min(protocol.clear_delay, 0), 0))
    resting = [each for each in trial.settling if each < clocks - 2]
    return max([each for each in resting if resting.count(each) > 2] or resting, default=None)  # not a rare glitch


def _steady_level(trial: Trial, flag: str) -> int | None:
    levels = set(trial.flags[flag][1:, -1]) - {UNKNOWN}
    return int(levels.pop()) if len(levels) == 1 else None


def _with_a_flag_raised(prober: Prober, trial: Trial) -> Trial:
    """An unnamed valid or reset may act on an unnamed flag alone. The levels that raise it are those at work."""
    reading, ports = trial.reading, trial.reading.ports
    pins = [port for port in ports.unnamed_bits if port in reading.levels]
    if ports.marker or not ports.flags or not 0 < len(pins) <= _MOST_UNNAMED:
        return trial
    settings = (reading.levels | dict(zip(pins, levels, strict=True)) for levels in product((0, 1), repeat=len(pins)))
    for other in chain([trial], (prober.again(trial, replace(reading, levels=levels)) for levels in settings)):
        if np.array_equal(other.results, trial.results) and any(_steady_level(other, flag) for flag in ports.flags):
            return other
    return trial


def _with_unnamed_roles(prober: Prober, trial: Trial, reading: Reading) -> Reading:
    """An input that stops the results, or drops a flag, is a control if the design then keeps that control's rules."""
    ports = reading.ports
    pins = [port for port in ports.unnamed_bits if port in reading.levels]
    flipped = {pin: prober.again(trial, trial.reading.holding(pin, 1 - reading.levels[pin])) for pin in pins}
    steady = {flag: level for flag in ports.flags if (level := _steady_level(trial, flag)) is not None}
    acting = [pin for pin, other in flipped.items() if _stops(other) or _drops(trial, other, steady)]
    marked = [reading]
    for flag, level in steady.items() if not (ports.marker or ports.is_marker_stated) else ():
        candidate = reading.with_control("out_valid", flag, level)
        follows = reading.protocol.in_valid and trial.tails and trial.tails[0].flags[flag][-1, -1] == 1 - level
        # A copy of in_valid counts even if it comes a clock early or late.
        latencies = [reading.protocol.latency + step for step in (0, -1, 1)] if follows else []
        if any(prober.holds(trial, candidate.using(latency=each), results=False) for each in latencies):
            marked = [candidate]
            break
        marked[:0] = [candidate] if any(_drops(trial, flipped[pin], {flag: level}) for pin in acting) else []
    free = [
        role for role in ("enable", "in_valid", "reset") if not ports.named(role) and role not in ports.stated.controls
    ]
    free = [role for role in free if not getattr(reading.protocol, role)]
    for count in range(len(acting), 0, -1) if len(acting) <= _MOST_UNNAMED else ():
        for other, roles, chosen in product(marked, combinations(free, count), permutations(acting, count)):
            for role, pin in zip(roles, chosen, strict=True):
                other = other.with_control(role, pin, reading.levels[pin] ^ (role == "reset"))
            if prober.holds(trial, other, resets="reset" in roles):
                return other
    return marked[-1]


def _stops(trial: Trial) -> bool:
    return len(set(trial.values[1:, -1])) == 1


def _drops(trial: Trial, other: Trial, steady: dict[str, int]) -> bool:
    has_changed = any(_steady_level(other, flag) != level for flag, level in steady.items())
    return has_changed and (_stops(other) or np.array_equal(other.results, trial.results))


def _enable_or_valid(prober: Prober, trial: Trial, reading: Reading) -> Reading:
    """By itself, the name of an enable may only mark valid operands."""
    port, ports = reading.protocol.enable, reading.ports
    if reading.protocol.in_valid or port not in ports.named("enable") or "enable" in ports.stated.controls:
        return reading
    level = int(port not in reading.protocol.active_low)
    other = reading.without("enable").with_control("in_valid", port, level)
    if prober.holds(trial, reading) or not prober.holds(trial, other):
        return reading
    off = prober.again(trial, trial.reading.with_control("enable", port, 1 - level))
    has_effect = _stops(off) or bool(reading.protocol.out_valid)
    is_plain = has_effect and (reading.protocol.latency == 1 or trial.contract.stateful)
    return other if is_plain else other.using(NoStall(port))


KIND = PipelineKind()
