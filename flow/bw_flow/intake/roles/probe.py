"""Runs inside the simulator: try the candidates and settings that are open, and keep the one that multiplies."""

from dataclasses import dataclass, field
from itertools import product
from typing import Any, Literal

import cocotb

from bw_flow.design.interface import Signal, width_of
from bw_flow.intake.roles import names
from bw_flow.intake.roles.handshake import handshake_timing
from bw_flow.intake.roles.pipeline import pipeline_timing
from bw_flow.intake.roles.recorder import Recorder
from bw_flow.intake.roles.search import Operands, Search
from bw_flow.intake.roles.timing import Timing, clock_edge
from bw_flow.intake.roles.trial import Prober, Score, Setting, Trial
from bw_flow.sim.mailbox import Mailbox, Progress


@dataclass
class Answer:
    setting: Setting
    p: Signal
    timing: Timing = field(default_factory=Timing)
    edge: Literal["rising", "falling"] = "rising"
    rivals: list[tuple[Operands, Signal]] = field(default_factory=list)
    """Other candidates that could be meant."""


@cocotb.test()
async def the_roles_are_found(top: Any) -> None:
    mailbox = Mailbox.of_this_process()
    search: Search = mailbox.get("task")
    recorder = Recorder(top, search.design)
    with mailbox.reporting(lambda: Progress(recorder.steps)):
        mailbox.put("answer", await _investigate(Prober(recorder, search)))


async def _investigate(prober: Prober) -> Answer:
    search = prober.search
    trials = [trial for operands in search.candidates for trial in await _best_setting(prober, operands)]
    best = _top(trials)
    answer = Answer(best.setting, best.p, rivals=[(t.setting.operands, t.p) for t in trials if _is_rival(t, best)])
    if best.setting.clock:
        answer.timing = await (handshake_timing if best.setting.pulsed else pipeline_timing)(prober, best)
        answer.edge = await clock_edge(prober, best)
    return answer


def _is_rival(trial: Trial, best: Trial) -> bool:
    """Other operands that multiply too, or another output that follows them: it may be the real one, and wrong."""
    operands = trial.setting.operands
    if width_of(trial.p) < width_of(best.p) or operands.is_reversed != best.setting.operands.is_reversed:
        return False
    if operands != best.setting.operands:
        return trial.perfect
    return trial.alive and {part.port for part in trial.p}.isdisjoint(part.port for part in best.p)


def _clocks(search: Search, ports: list[str]) -> list[str | None]:
    """What to try as the clock, the likeliest first. None is no clock at all."""
    if "clock" in search.stated.controls:
        return [search.stated.controls["clock"]]
    single = [port for port in ports if search.design.port(port).width == 1]
    named: list[str | None] = [port for port in single if search.role(port) == "clock"]
    if not search.design.clocked:
        return [None, *named]
    single.sort(key=lambda port: search.role(port) is not None)
    return [*(named or single), None]


async def _best_setting(prober: Prober, operands: Operands) -> list[Trial]:
    search = prober.search
    ports = search.open_ports(operands.a + operands.b, True)
    by_clock = []
    for clock in _clocks(search, ports):
        others = [port for port in ports if port != clock]
        start = next((port for port in others if clock and search.role(port) == "start"), None)
        by_clock.append(await _best_levels(prober, operands, clock, others, start))
        if _top(by_clock[-1]).perfect:
            break
    # Once a clock has made the output follow the operands, it is the clock: pulsing it would only imitate one.
    best = max(by_clock, key=_score)
    for steady in [best] if _top(best).alive else by_clock:
        setting = _top(steady).setting
        if setting.clock and not setting.pulsed and "start" not in search.stated.controls:
            trials = await _try_pulses(prober, steady, list(setting.levels))
            best = trials if steady is best or _score(trials) > _score(best) else best
    return best


def _top(trials: list[Trial]) -> Trial:
    return max(trials, key=lambda trial: (trial.score, trial.right))


def _score(trials: list[Trial]) -> Score:
    return _top(trials).score if trials else Score()


async def _best_levels(
    prober: Prober, operands: Operands, clock: str | None, ports: list[str], pulsed: str | None
) -> list[Trial]:
    """The levels at which the inputs must be held. A reset or valid may act on a one-bit output alone."""
    search = prober.search

    def awake(trials: list[Trial]) -> int:
        flags = _top(trials).flags if clock else {}
        return sum(
            bool((levels[:, 1:] == (search.active_level(port) if names.says_done(port) else 1)).any(axis=1).all())
            for port, levels in flags.items()
        )

    best: list[Trial] = []
    # A pulsed input rests at its inactive level, where a held one would be active.
    choices = [
        search.levels(port)[:: -1 if port == pulsed and search.role(port) in ("in_valid", "enable") else 1]
        for port in ports
    ]
    for levels in product(*choices):
        trials = await prober.trial(Setting(operands, clock, dict(zip(ports, levels, strict=True)), pulsed))
        if not best or (_score(trials), awake(trials)) > (_score(best), awake(best)):
            best = trials
        if _top(best).perfect and (not clock or awake(best) == len(_top(best).flags)):
            break
    return best


async def _try_pulses(prober: Prober, steady: list[Trial], ports: list[str]) -> list[Trial]:
    """No input is named start, but one may be it. A pipeline, even a faulty one, must not be taken for a handshake."""
    search, held = prober.search, _top(steady)
    irregular = max(held.settling) - min(held.settling) > 2
    throttles = any(names.says_ready(port) and len(set(levels.ravel())) > 1 for port, levels in held.flags.items())
    iterative = irregular or throttles
    if search.stated.controls.get("in_valid") or (held.score.multiplies and not iterative):
        return steady
    best: list[Trial] = []
    candidates = [
        port for port in ports if search.design.port(port).width == 1 and port not in search.stated.controls.values()
    ]
    for port in sorted(candidates, key=lambda port: (search.role(port) == "reset", search.role(port) != "in_valid")):
        best = max(best, await _best_levels(prober, held.setting.operands, held.setting.clock, ports, port), key=_score)
        if _top(best).perfect:
            break
    return best if _score(best) > held.score or (iterative and _score(best) == held.score) else steady
