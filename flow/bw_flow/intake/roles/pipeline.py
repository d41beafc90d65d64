"""Given a setting in which a pipeline works, find its latency and what each control does."""

from dataclasses import dataclass

import numpy as np

from bw_flow.design.interface import whole
from bw_flow.intake.roles import names
from bw_flow.intake.roles.search import Search
from bw_flow.intake.roles.timing import Control, Timing, may_guess_flag
from bw_flow.intake.roles.trial import Prober, Span, Trial
from bw_flow.notes import NoEffect, NoStall, OtherLatency


@dataclass(frozen=True)
class _Effect:
    """What inverting one input does."""

    output: str
    """For long: the product "follows" the operands, "freezes", "clears", or does something "else"."""
    drains: bool
    """An operation in flight still arrives."""
    dips: dict[str, list[int]]
    """For one clock: after how many clocks each one-bit output leaves its level."""


async def pipeline_timing(prober: Prober, trial: Trial, timing: Timing) -> None:
    search, levels = prober.search, trial.setting.levels
    # An output that never comes to rest tells nothing of the latency, and the run will fail whichever is used.
    resting = [clocks for clocks in trial.settling if clocks < trial.values.shape[1] - 8]
    latency = max([clocks for clocks in resting if resting.count(clocks) > 2] or resting or [1])  # not a rare glitch
    timing.latency = latency if search.hints.latency is None else search.hints.latency
    if latency != timing.latency and trial.recognisable and resting:
        timing.notes.append(OtherLatency(latency, timing.latency))

    # Back-pressure, and an enable for each register, follow no one rule: such inputs are held, and reported as held.
    enables = [port for port in levels if search.role(port) == "enable"]
    ports = [
        port
        for port in sorted(levels, key=lambda port: search.role(port) is None)
        if search.design.port(port).width == 1
        and (search.role(port) or not (names.says_ready(port) or names.says_signed(port)))
        and not (port in enables and len(enables) > 1)
    ]
    effects = {port: await _effect(prober, trial, port, latency) for port in ports}
    flag = _out_valid(search, trial, effects, latency)
    timing.controls |= {"out_valid": flag} if flag else {}

    for port, effect in effects.items():
        role = search.role(port)
        seen = _role(effect, effect.dips[flag.port] if flag else [], latency)
        if (
            role == "enable"
            and port not in search.stated.controls.values()
            and "in_valid" not in map(search.role, ports)
        ):
            # By itself, such a name may only mark valid operands, or do nothing.
            role = ("in_valid" if latency == 1 else None) if seen == "reset" else seen
            if role == "in_valid" and latency > 1:
                timing.notes.append(NoStall(port))
        elif role is None and seen not in search.stated.controls:
            role = seen
        is_idle = effect.output == "follows" and not flag
        if role == "reset" and is_idle and "reset" not in search.stated.controls:
            timing.notes.append(NoEffect(port))
        if role in ("reset", "enable", "in_valid"):
            timing.controls.setdefault(role, Control(port, levels[port] ^ (role == "reset")))


async def _effect(prober: Prober, trial: Trial, port: str, latency: int) -> _Effect:
    one, two, three = trial.distinct_operations
    long = latency + 6
    spans = [Span(one, long), Span(two, long, [port])]
    spans += [Span(one, long - 1), Span(three, 1), Span(two, long, [port])]
    spans += [Span(one, long), Span(one, 1, [port]), Span(one, long - 1)]
    recording = await prober.play(trial.setting, spans)
    values = recording.read(trial.p).reshape(6, long)
    flags = {flag: recording.read(whole(prober.search.design, flag)).reshape(6, long) for flag in trial.flags}

    outputs = {trial.results[one]: "freezes", trial.results[two]: "follows"}
    output = outputs.get(values[1, -1], "clears" if values[1, -1] == values[3, -1] <= 0 else "else")
    dips = {flag: np.flatnonzero(level[5] != level[4, -1]).tolist() for flag, level in flags.items()}
    return _Effect(output, latency > 1 and trial.results[three] in values[3], dips)


def _out_valid(search: Search, trial: Trial, effects: dict[str, _Effect], latency: int) -> Control | None:
    """By name, or as a delayed copy of an input. A copy of in_valid counts even if its delay is wrong."""
    if port := search.named_flag:
        return Control(port, search.active_level(port))
    for port, effect in effects.items() if may_guess_flag(search) else ():
        for flag, dip in effect.dips.items():
            copies = dip == [latency] and latency > 1
            if copies or (len(dip) == 1 and dip[0] > 0 and search.role(port) == "in_valid"):
                return Control(flag, int(trial.flags[flag][-1, -1] != 0))
    return None


def _role(effect: _Effect, dip: list[int], latency: int) -> str | None:
    """`dip` is the effect on out_valid."""
    marks_operands = effect.drains or dip == [latency]
    if effect.output == "follows":
        return None if not dip else "in_valid" if dip == [latency] else "reset"
    if effect.output == "freezes" and latency:
        return "in_valid" if marks_operands else "enable"
    if effect.output == "clears" and latency:
        return "in_valid" if effect.drains else "reset"
    return None


def stream_timing(search: Search, trial: Trial, timing: Timing) -> None:
    """A ready/valid stream has no timing to find, and its controls go by their names."""
    for port, level in trial.setting.levels.items():
        if (role := search.role(port)) in ("reset", "in_valid"):
            timing.controls.setdefault(role, Control(port, level ^ (role == "reset")))
    ports = search.stream() | ({"out_valid": search.named_flag} if search.named_flag else {})
    timing.controls |= {role: Control(port, search.active_level(port)) for role, port in ports.items()}
