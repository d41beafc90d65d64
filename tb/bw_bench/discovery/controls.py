"""Given a setting in which a clocked design works, find what each control does and how long a result takes."""

from dataclasses import dataclass, field
from itertools import product
from typing import Literal

import numpy as np

from bw_bench.design.interface import Control, whole
from bw_bench.discovery import names
from bw_bench.discovery.trial import Rig, Span, Trial, known


@dataclass
class Timing:
    controls: dict[str, Control] = field(default_factory=dict)
    latency: int = 0
    done_lag: int = 0
    product_stays: bool = False
    notes: list[str] = field(default_factory=list)


def _distinct_operations(trial: Trial) -> list[int]:
    """Three operations whose results differ from each other and from zero, as far as there are any."""
    firsts = {result: k for k, result in reversed(list(enumerate(trial.results))) if result > 0}
    return [*sorted(firsts.values()), 0, 1, 2][:3]


def _named_flag(rig: Rig, trial: Trial, roles: tuple[str, ...]) -> list[str]:
    """The output that the user, or else its name, says marks a result."""
    given = [rig.search.given.controls[role] for role in roles if role in rig.search.given.controls]
    return list(filter(None, given)) if given else [port for port in trial.flags if names.says_done(port)][:1]


def _may_guess_flag(rig: Rig) -> bool:
    return not rig.search.given.controls.keys() & {"out_valid", "done"}


async def clock_edge(rig: Rig, trial: Trial) -> Literal["rising", "falling"]:
    """Move the clock by hand, and see on which edge the output changes."""
    setting = trial.setting
    first, second, _ = _distinct_operations(trial)
    pulse = [setting.pulsed or ""]
    rest = 3 * trial.values.shape[1]
    spans = [Span(first, 3, pulse), Span(first, rest), Span(second, 3, pulse), Span(second, rest)]
    steps = rig.steps(setting, spans)
    phase = np.arange(steps.count) % 3  # new inputs, rising edge, falling edge
    steps.ports[setting.clock or ""][:] = phase == 1
    values = known(await rig.player.play(steps), trial.p)
    changes = np.flatnonzero(values[1:] != values[:-1]) + 1
    return "falling" if len(changes) and phase[changes[-1]] == 2 else "rising"


async def pipeline_timing(rig: Rig, trial: Trial) -> Timing:
    search, levels = rig.search, trial.setting.levels
    # An output that never comes to rest tells nothing of the latency, and the run will fail whichever is used.
    resting = [clocks for clocks in trial.settling if clocks < trial.values.shape[1] - 8]
    timing = Timing(latency=max(resting, default=1) if search.hints.latency is None else search.hints.latency)
    for port in _named_flag(rig, trial, ("out_valid",)):
        timing.controls["out_valid"] = Control(port, search.active_level(port))
    named = {search.role(port) for port in levels}
    # Twice over: a reset that clears only the valid bits shows once out_valid is known.
    for port in 2 * sorted(levels, key=lambda port: search.role(port) is None):
        if any(control.port == port for control in timing.controls.values()):
            continue
        role = search.role(port)
        # An enable by name may only mark valid operands, or do nothing: unless flags say so, ask the design.
        doubtful = role == "enable" and "in_valid" not in named and port not in search.given.controls.values()
        if role not in ("reset", "enable", "in_valid") or doubtful:
            role = await _effect(rig, trial, port, timing) if search.design.port(port).width == 1 else None
            if doubtful and role == "reset":
                role = "in_valid" if timing.latency == 1 else None
            if role in search.given.controls:
                continue
        elif role == "in_valid" and "out_valid" not in timing.controls:
            await _effect(rig, trial, port, timing)  # which may find an unnamed out_valid
        if role and role not in timing.controls:
            timing.controls[role] = Control(port, levels[port] ^ (role == "reset"))
            if doubtful and role == "in_valid" and timing.latency > 1:
                timing.notes.append(f"{port} does not stall the pipeline; if it should, pass --port enable={port}.")
    return timing


async def _effect(rig: Rig, trial: Trial, port: str, timing: Timing) -> str | None:
    """The role that fits what inverting an input does, for long and for one clock."""
    one, two, three = _distinct_operations(trial)
    latency, long = timing.latency, timing.latency + 6
    spans = [Span(one, long), Span(two, long, [port])]  # frozen, cleared or carrying on?
    spans += [Span(one, long - 1), Span(three, 1), Span(two, long, [port])]  # does a result in flight arrive?
    spans += [Span(one, long), Span(one, 1, [port]), Span(one, long - 1)]  # how is a valid output disturbed?
    response = await rig.play(trial.setting, spans)
    values = known(response, trial.p).reshape(6, long)

    dips = {}
    for flag in trial.flags:
        level = known(response, whole(rig.search.design, flag)).reshape(6, long)
        dips[flag] = np.flatnonzero(level[5] != level[4, -1]).tolist()
        if dips[flag] == [latency] and latency > 1 and _may_guess_flag(rig) and level[4, -1] >= 0:
            timing.controls.setdefault("out_valid", Control(flag, int(level[4, -1])))
    dip = dips[timing.controls["out_valid"].port] if "out_valid" in timing.controls else []

    if values[1, -1] == trial.results[two]:
        return None if not dip else "in_valid" if dip == [latency] else "reset"
    arrives = latency > 1 and trial.results[three] in values[3]
    if values[1, -1] == trial.results[one] and latency:
        return "in_valid" if arrives or dip == [latency] else "enable"
    if values[1, -1] == values[3, -1] and values[1, -1] <= 0 and latency:
        return "in_valid" if arrives else "reset"
    return None


async def handshake_timing(rig: Rig, trial: Trial) -> Timing:
    search, setting = rig.search, trial.setting
    start = setting.pulsed or ""
    stays = bool((trial.values[:, -1] == trial.results).all()) and len(set(trial.results)) > 1
    timing = Timing({"start": Control(start, 1 - setting.levels[start])}, product_stays=stays)
    arrival = (trial.values == trial.results[:, None]).argmax(axis=1)
    timing.latency = max(trial.settling) if stays else int(arrival.max())

    named = _named_flag(rig, trial, ("done", "out_valid"))
    for port in named or (list(trial.flags) if _may_guess_flag(rig) else []):
        level = search.active_level(port)
        for lag, active in product(range(3), [level] if port in search.given.active else [level, 1 - level]):
            shows = trial.flags[port][:, 1 + lag :] == active
            first = shows.argmax(axis=1) + 1 + lag
            marks = (trial.values[np.arange(len(first)), first] == trial.results) & shows.any(axis=1)
            if marks.all() and (trial.flags[port] != active).any() and "done" not in timing.controls:
                timing.controls["done"] = Control(port, active)
                timing.latency, timing.done_lag = int(first.max()), lag
    if named and "done" not in timing.controls:  # it misbehaves, which the run will show
        timing.controls["done"] = Control(named[0], search.active_level(named[0]))
        timing.latency = min(timing.latency, trial.values.shape[1] // 4)
    if timing.done_lag:
        port = timing.controls["done"].port
        timing.notes.append(f"{port} still shows the last result for {timing.done_lag} clock(s) after start.")
    if search.hints.latency is not None:
        timing.latency = search.hints.latency

    for port in sorted(setting.levels.keys() - {start}, key=lambda port: (search.role(port) != "reset", port)):
        role = search.role(port)
        if "reset" not in timing.controls and (role == "reset" or (role is None and await _aborts(rig, trial, port))):
            timing.controls["reset"] = Control(port, 1 - setting.levels[port])
    return timing


async def _aborts(rig: Rig, trial: Trial, port: str) -> bool:
    """Whether inverting an input just after start keeps the result from ever coming, as a reset does."""
    one, two, _ = _distinct_operations(trial)
    start, window = [trial.setting.pulsed or ""], trial.values.shape[1]
    spans = [Span(one, 1, start), Span(one, window), Span(two, 1, start), Span(two, 1, [port]), Span(two, window)]
    values = known(await rig.play(trial.setting, spans), trial.p)[-window:]
    return "reset" not in rig.search.given.controls and len(set(values[1:])) == 1 and trial.results[two] not in values
