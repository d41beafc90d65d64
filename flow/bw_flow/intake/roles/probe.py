"""Runs inside the simulator: try the readings and settings that are open, and keep the one that multiplies."""

from dataclasses import dataclass, field
from typing import Any, Literal

import cocotb

from bw_flow.design.interface import Signal, signal_name, width_of
from bw_flow.errors import AmbiguousError, BenchError
from bw_flow.intake.roles import names
from bw_flow.intake.roles.extras import further_inputs
from bw_flow.intake.roles.handshake import allow_for_slowness, handshake_timing
from bw_flow.intake.roles.pipeline import pipeline_timing
from bw_flow.intake.roles.recorder import UNKNOWN, Recorder
from bw_flow.intake.roles.search import Search
from bw_flow.intake.roles.settings import best_setting, top
from bw_flow.intake.roles.timing import Timing, clock_edge
from bw_flow.intake.roles.trial import Prober, Setting, Trial
from bw_flow.sim.mailbox import Mailbox, Progress


@dataclass
class Answer:
    setting: Setting
    ports: dict[str, Signal]
    timing: Timing = field(default_factory=Timing)
    edge: Literal["rising", "falling"] = "rising"


@cocotb.test()
async def the_roles_are_found(dut: Any) -> None:
    mailbox = Mailbox.of_this_process()
    search: Search = mailbox.get("task")
    recorder = Recorder(dut, search.design)
    with mailbox.reporting(lambda: Progress(recorder.steps)):
        try:
            mailbox.put("answer", await _investigate(Prober(recorder, search)))
        except BenchError as error:
            mailbox.put("answer", error)


async def _investigate(prober: Prober) -> Answer:
    search = prober.search
    trials: list[Trial] = []
    for operands in search.candidates:
        if (
            operands.is_cut
            and trials
            and (top(trials).modes or (top(trials).recognisable and not top(trials).setting.operands.is_cut))
        ):
            break
        trials += await best_setting(prober, operands)
    best = top(trials)
    if rivals := [trial for trial in trials if _is_rival(search, trial, best)]:
        dead = [signal_name(search.design, trial.p) for trial in rivals if not trial.alive]
        reason = (
            f"the output {dead[0]} does not follow the operands, though it could hold the product"
            if dead
            else "more than one reading of the ports fits"
        )
        raise AmbiguousError(f"{reason}. Choose one", [_flags(search, trial) for trial in (best, *rivals)])

    answer = Answer(best.setting, {})
    if best.setting.pulsed:
        best = await allow_for_slowness(prober, best, answer.timing)
    _require_certainty(search, best, trials)
    if best.setting.clock:
        await (handshake_timing if best.setting.pulsed else pipeline_timing)(prober, best, answer.timing)
        answer.edge = await clock_edge(prober, best)
    controls = {control.port for control in answer.timing.controls.values()}
    held = [port for port in best.setting.levels if port not in controls and not search.role(port)]
    answer.ports = await further_inputs(prober, best, held) | {"p": best.p}
    return answer


def _is_rival(search: Search, trial: Trial, best: Trial) -> bool:
    """Other operands that multiply too; or another output that may be the real one, and wrong."""
    operands = trial.setting.operands
    if width_of(trial.p) < width_of(best.p) or operands.is_reversed != best.setting.operands.is_reversed:
        return False
    if operands != best.setting.operands:
        return trial.perfect and operands.signal != best.setting.operands.signal
    if not {part.port for part in trial.p}.isdisjoint(part.port for part in best.p):
        return False
    return trial.alive or (best.alive and ((trial.values == UNKNOWN).all() or names.says_product(trial.p[0].port)))


def _guessed(search: Search, trial: Trial) -> list[str]:
    """The inputs that are held, and whose names say nothing."""
    return [
        port
        for port in trial.setting.levels
        if not (search.role(port) or names.says_ready(port) or names.says_signed(port))
    ]


def _flags(search: Search, trial: Trial, ties: bool = False) -> list[str]:
    """What states the trial's reading, as far as it is not stated yet."""
    ports = trial.setting.operands.inputs | {"p": trial.p}
    pairs = [
        ("--port", f"{role}={signal_name(search.design, signal)}")
        for role, signal in ports.items()
        if role not in search.stated.data
    ]
    if ties:
        pairs += [
            ("--tie", f"{port}={trial.setting.levels[port]}")
            for port in _guessed(search, trial)
            if port != trial.setting.pulsed
        ]
    return [word for pair in pairs for word in pair]


def _require_certainty(search: Search, best: Trial, trials: list[Trial]) -> None:
    """A design may be failed only if it is recognisably a multiplier, or if its ports leave no doubt."""
    contract, guessed = best.contract, _guessed(search, best)
    full = contract.a_width + contract.b_width
    modes = [port for port in guessed if search.design.port(port).width <= 6 and not best.setting.clock]
    if best.recognisable and modes and contract.p_width < full - 1 and not contract.modulo:
        reason = (
            f"with {modes[0]} = {best.setting.levels[modes[0]]} it gives only {contract.p_width} bits of the product"
        )
        flags = _flags(search, best, ties=True)
        raise AmbiguousError(f"{reason}. If those are the low bits, and all that you want", [[*flags, "--modulo"]])
    if best.recognisable:
        return
    stated = search.stated.data.keys() >= {"a", "b", "p"}
    whole_ports = [
        trial for trial in trials if not (trial.setting.operands.is_cut or trial.setting.operands.is_reversed)
    ]
    fits = (
        contract.p_width in (full - 1, full) or not best.alive or (not best.setting.clock and contract.p_width > full)
    )
    named = names.says_product(best.p[0].port) and not best.setting.clock
    if not guessed and (stated or (len(whole_ports) == 1 and best is whole_ports[0] and (fits or named))):
        return
    trials = [
        t for t in trials if not t.setting.operands.is_cut or t.contract.p_width == width_of(t.setting.operands.signal)
    ] or trials
    likely = sorted(trials, key=lambda trial: (trial.setting.operands.is_cut, not trial.alive))
    raise AmbiguousError(
        f"{search.design.top} does not multiply under any reading of its ports that was tried. "
        "To have it judged all the same, state the roles, as in",
        [list(flags) for flags in dict.fromkeys(tuple(_flags(search, trial, ties=True)) for trial in likely)][:4],
    )
