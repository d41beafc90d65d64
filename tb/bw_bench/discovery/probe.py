"""Runs inside the simulator: try the readings and settings that are open, and keep the one that multiplies."""

from dataclasses import dataclass, field
from itertools import product
from typing import Literal

from bw_bench.design.interface import Signal, width_of
from bw_bench.discovery import names
from bw_bench.discovery.handshake import handshake_timing
from bw_bench.discovery.pipeline import pipeline_timing
from bw_bench.discovery.search import Reading, Search
from bw_bench.discovery.timing import Timing, clock_edge
from bw_bench.discovery.trial import Rig, Score, Setting, Trial
from bw_bench.harness.player import Player


@dataclass
class Answer:
    setting: Setting
    p: Signal
    timing: Timing = field(default_factory=Timing)
    edge: Literal["rising", "falling"] = "rising"
    rivals: list[tuple[Reading, Signal]] = field(default_factory=list)
    """Other readings that could be meant."""


async def investigate(player: Player, search: Search) -> Answer:
    rig = Rig(player, search)
    trials = [trial for reading in search.readings for trial in await _best_setting(rig, reading)]
    best = _top(trials)
    answer = Answer(best.setting, best.p, rivals=[(t.setting.reading, t.p) for t in trials if _is_rival(t, best)])
    if best.setting.clock:
        answer.timing = await (handshake_timing if best.setting.pulsed else pipeline_timing)(rig, best)
        answer.edge = await clock_edge(rig, best)
    return answer


def _is_rival(trial: Trial, best: Trial) -> bool:
    """Other operands that multiply too, or another output that follows them: it may be the real one, and wrong."""
    reading = trial.setting.reading
    if width_of(trial.p) < width_of(best.p) or reading.is_reversed != best.setting.reading.is_reversed:
        return False
    if reading != best.setting.reading:
        return trial.perfect
    return trial.alive and {part.port for part in trial.p}.isdisjoint(part.port for part in best.p)


def _clocks(search: Search, ports: list[str]) -> list[str | None]:
    """What to try as the clock, the likeliest first. None is no clock at all."""
    if "clock" in search.given.controls:
        return [search.given.controls["clock"]]
    single = [port for port in ports if search.design.port(port).width == 1]
    named: list[str | None] = [port for port in single if search.role(port) == "clock"]
    if not search.design.clocked:
        return [None, *named]
    single.sort(key=lambda port: search.role(port) is not None)
    return [*(named or single), None]


async def _best_setting(rig: Rig, reading: Reading) -> list[Trial]:
    search = rig.search
    ports = search.open_ports(reading.a + reading.b, True)
    by_clock = []
    for clock in _clocks(search, ports):
        others = [port for port in ports if port != clock]
        start = next((port for port in others if clock and search.role(port) == "start"), None)
        by_clock.append(await _best_levels(rig, reading, clock, others, start))
        if _top(by_clock[-1]).perfect:
            break
    # Once a clock has made the output follow the operands, it is the clock: pulsing it would only imitate one.
    best = max(by_clock, key=_score)
    for steady in [best] if _top(best).alive else by_clock:
        setting = _top(steady).setting
        if setting.clock and not setting.pulsed and "start" not in search.given.controls:
            trials = await _try_pulses(rig, steady, list(setting.levels))
            best = trials if steady is best or _score(trials) > _score(best) else best
    return best


def _top(trials: list[Trial]) -> Trial:
    return max(trials, key=lambda trial: (trial.score, trial.right))


def _score(trials: list[Trial]) -> Score:
    return _top(trials).score if trials else Score()


async def _best_levels(
    rig: Rig, reading: Reading, clock: str | None, ports: list[str], pulsed: str | None
) -> list[Trial]:
    """The levels at which the inputs must be held. A reset or valid may act on a one-bit output alone."""
    search = rig.search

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
        trials = await rig.trial(Setting(reading, clock, dict(zip(ports, levels, strict=True)), pulsed))
        if not best or (_score(trials), awake(trials)) > (_score(best), awake(best)):
            best = trials
        if _top(best).perfect and (not clock or awake(best) == len(_top(best).flags)):
            break
    return best


async def _try_pulses(rig: Rig, steady: list[Trial], ports: list[str]) -> list[Trial]:
    """No input is named start, but one may be it. A pipeline, even a faulty one, must not be taken for a handshake."""
    search, held = rig.search, _top(steady)
    irregular = max(held.settling) - min(held.settling) > 2
    throttles = any(names.says_ready(port) and len(set(levels.ravel())) > 1 for port, levels in held.flags.items())
    iterative = irregular or throttles
    if search.given.controls.get("in_valid") or (held.score.multiplies and not iterative):
        return steady
    best: list[Trial] = []
    candidates = [
        port for port in ports if search.design.port(port).width == 1 and port not in search.given.controls.values()
    ]
    for port in sorted(candidates, key=lambda port: (search.role(port) == "reset", search.role(port) != "in_valid")):
        best = max(best, await _best_levels(rig, held.setting.reading, held.setting.clock, ports, port), key=_score)
        if _top(best).perfect:
            break
    return best if _score(best) > held.score or (iterative and _score(best) == held.score) else steady
