"""Runs inside the simulator: try the readings and settings that are open, and keep the one that multiplies."""

from typing import Any

import cocotb

from bw_flow.design.interface import SIGNS, signal_name, width_of
from bw_flow.errors import AmbiguousError, BenchError
from bw_flow.intake.roles import names, stateful
from bw_flow.intake.roles.extras import further_inputs
from bw_flow.intake.roles.handshake import allow_for_slowness, handshake_timing
from bw_flow.intake.roles.pipeline import pipeline_timing, stream_timing
from bw_flow.intake.roles.recorder import UNKNOWN, Recorder
from bw_flow.intake.roles.search import Search
from bw_flow.intake.roles.settings import best_setting, top
from bw_flow.intake.roles.timing import Answer, clock_edge
from bw_flow.intake.roles.trial import Prober, Trial
from bw_flow.sim.mailbox import Mailbox, Progress
from bw_model import Dot, Product
from bw_model.function import ModelError


@cocotb.test()
async def the_roles_are_found(dut: Any) -> None:
    mailbox = Mailbox.of_this_process()
    search: Search = mailbox.get("task")
    recorder = Recorder(dut, search.design)
    with mailbox.reporting(lambda: Progress(recorder.steps)):
        try:
            has_state = search.hints.accumulate or (search.model and search.model.stateful)
            mailbox.put("answer", await (stateful.investigate if has_state else _investigate)(Prober(recorder, search)))
        except (BenchError, ModelError) as error:
            mailbox.put("answer", error if isinstance(error, BenchError) else BenchError(str(error)))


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
    if best.setting.clock and search.stream():
        stream_timing(search, best, answer.timing)
    elif best.setting.clock:
        await (handshake_timing if best.setting.pulsed else pipeline_timing)(prober, best, answer.timing)
        answer.edge = await clock_edge(prober, best)
    controls = {control.port for control in answer.timing.controls.values()}
    held = [port for port in best.setting.levels if port not in controls and not search.role(port)]
    answer.ports = (
        await further_inputs(prober, best, held, answer.timing.notes) | {search.output: best.p} | search.further_outputs
    )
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
    held = {
        port: trial.setting.levels[port] for port in _guessed(search, trial) if ties and port != trial.setting.pulsed
    }
    return search.flags(trial.setting.operands.inputs | {"p": trial.p}, held)


def _require_certainty(search: Search, best: Trial, trials: list[Trial]) -> None:
    """A design may be failed only if it is recognisably a multiplier, or if its ports leave no doubt."""
    contract, guessed, clocked = best.contract, _guessed(search, best), bool(best.setting.clock)
    full = contract.a_width + contract.b_width if isinstance(contract, Product) else best.width
    modes = [port for port in guessed if search.design.port(port).width <= 6 and not clocked]
    if best.modes and modes and best.width < full - 1 and not search.hints.modulo:
        reason = f"with {modes[0]} = {best.setting.levels[modes[0]]} it gives the low {best.width} bits of the product"
        choices = [[*_flags(search, best, ties=True), "--modulo"], ["--model", "FILE.py:NAME"]]
        raise AmbiguousError(f"{reason}. Check just that, or give a model of all its modes", choices)
    if not best.modes:
        _refuse_dot_product(search, trials)
    # A port whose halves seem to multiply may do so by chance: if they are tiny, or need another word at some value.
    contrived = full < 6 or any(search.design.port(port).width > 6 and best.setting.levels[port] for port in guessed)
    if best.recognisable and not (contrived and best.setting.operands.is_cut and not best.modes):
        return
    stated = search.model or search.stated.data.keys() >= {"a", "b", "p"}
    uncut = [trial for trial in trials if not (trial.setting.operands.is_cut or trial.setting.operands.is_reversed)]
    # The output is the product if it has its width, or is dead. Without a clock, a wider one or its name will do too.
    is_product = best.width in (full - 1, full) or not best.alive
    is_product = is_product or (not clocked and (best.width > full or names.says_product(best.p[0].port)))
    only_reading = len(uncut) == 1 and best is uncut[0] and is_product
    if not guessed and (stated or only_reading):
        return
    likely = uncut + [
        trial
        for trial in trials
        if trial.setting.operands.is_cut and trial.width == width_of(trial.setting.operands.signal)
    ]
    choices = [
        list(flags) for flags in dict.fromkeys(tuple(_flags(search, trial, ties=True)) for trial in likely or trials)
    ][:4]
    if clocked and best.width >= full and isinstance(contract, Product):
        choices.insert(0, ["--accumulate"])
    raise AmbiguousError(
        f"{search.design.top} does not {'follow the model' if search.model else 'multiply'} "
        "under any reading of its ports that was tried. To have it judged all the same, say what it is, as in",
        choices,
    )


def _refuse_dot_product(search: Search, trials: list[Trial]) -> None:
    for trial in trials:
        if isinstance(trial.contract, Product) and len(trial.contract.inputs) == 2:
            for dot in Dot.in_place_of(trial.contract):
                if (dot.expected(trial.operations)["p"] == trial.values[:, -1]).all():
                    signs = next(name for name, mode in SIGNS.items() if mode == (dot.a_signed, dot.b_signed))
                    flags = ["--terms", str(dot.terms), *(["--signs", signs] if signs != "signed" else [])]
                    raise AmbiguousError(f"{search.design.top} is a dot product. To check that", [flags])
