"""Runs inside the simulator: try the readings in turn, and keep the one under which the design multiplies best."""

import time
from dataclasses import replace
from typing import Any, NamedTuple

import cocotb

from bw_flow.design.interface import Interface
from bw_flow.errors import AmbiguousError, BenchError
from bw_flow.ports import tables
from bw_flow.ports.certainty import refuse_rivals, require_certainty
from bw_flow.ports.conclude import interface_of
from bw_flow.ports.extras import with_further_inputs
from bw_flow.ports.prober import InFork, SimulatingProber
from bw_flow.ports.readings import with_levels
from bw_flow.ports.tables import handshake_of
from bw_flow.ports.trial import Reading, Trial
from bw_flow.sim.mailbox import Mailbox, Progress
from bw_model.function import ModelError


class _Score(NamedTuple):
    """Coarse on purpose. Between readings of a wrong design that both work, names decide, and not chance."""

    multiplies: int
    """3 if every result is right, 2 if in another sign mode, 1 if they look like products, else 0."""
    liveliness: tuple[int, ...]
    fits: bool
    likeness: float


@cocotb.test()
async def the_roles_are_found(top: Any) -> None:
    mailbox = Mailbox.of_this_process()
    prober = SimulatingProber(*mailbox.get("task"))
    with mailbox.reporting(lambda: Progress(int(prober.beats[0]))):
        try:
            mailbox.put("answer", _investigate(prober))
        except InFork as fork:
            await prober.serve(top, fork)
        except (BenchError, ModelError) as error:
            mailbox.put("answer", error if isinstance(error, BenchError) else BenchError(str(error)))


def _investigate(prober: SimulatingProber) -> Interface:
    candidates = prober.candidates
    best, trials, is_complete = _search(prober)
    beside = [trial for trial in trials if trial.reading is best.reading]
    refuse_rivals(candidates, best, beside + (_on_other_operands(prober, best) if best.perfect else []))
    reading = handshake_of(best.protocol).settle(prober, best)
    reading = with_further_inputs(prober, best, reading)
    require_certainty(prober, best, reading, trials, is_complete)
    operands = reading.ports.operands
    unchanged = operands == best.reading.ports.operands
    contract = best.contract if unchanged else candidates.contracts(operands, best.p)[0]
    has_registers = reading.protocol.depth or reading.protocol.marker
    return interface_of(candidates, reading, best.p, contract, best.edge if has_registers else "rising")


def _search(prober: SimulatingProber) -> tuple[Trial, list[Trial], bool]:
    """The best trial, all of them, and whether no reading was left untried for lack of time."""
    trials: list[Trial] = []
    best: tuple[_Score, Trial] | None = None
    for reading in prober.candidates.readings():
        if best and _is_needless(reading, *best):
            continue
        if best and time.monotonic() > prober.deadline:
            return best[1], trials, False
        for trial in prober.run(reading):
            _refuse_other_kinds(prober, trial)
            if score := _score(prober, trial):
                trials.append(trial)
                best = (score, trial) if not best or score > best[0] else best
        if best and best[1].perfect and best[0].fits:
            break
    if not best:
        raise AmbiguousError(
            "a design with state needs a clock, and none was found. Name it", [["--port", "clock=NAME"]]
        )
    return best[1], trials, True


def _is_needless(reading: Reading, score: _Score, best: Trial) -> bool:
    operands, theirs = reading.ports.operands, best.reading.ports.operands
    if operands.is_cut and operands != theirs and (best.exact or (best.recognisable and not theirs.is_cut)):
        return True
    return score.fits and best.likeness >= reading.only_below


def _score(prober: SimulatingProber, trial: Trial) -> _Score | None:
    """None for a guess that the design does not bear out."""
    kind = handshake_of(trial.protocol)
    fits = trial.recognisable and kind.fits(trial)
    if (trial.reading.is_guess and not fits) or (trial.reading.is_far_fetched and not trial.exact):
        return None
    if trial.reading.ports.operands.is_tentative and not (
        trial.exact and prober.holds(trial, kind.settle(prober, trial), resets=True)
    ):
        return None
    multiplies = 3 if trial.perfect else 2 if trial.exact else int(trial.recognisable)
    return _Score(multiplies, trial.liveliness, fits, round(trial.likeness, 1) * trial.recognisable)


def _refuse_other_kinds(prober: SimulatingProber, trial: Trial) -> None:
    for kind in () if prober.candidates.kind.is_asked(prober.candidates.hints) else tables.CONTRACTS:
        if offer := kind.offer(trial):
            raise offer


def _on_other_operands(prober: SimulatingProber, best: Trial) -> list[Trial]:
    """The same handshake on each other pair of whole operands, which may multiply too."""
    reading, found = best.reading, []
    for operands in prober.candidates.operands:
        taken = {part.port for part in operands.signal}
        is_other = not taken <= {part.port for part in reading.ports.operands.signal}
        is_free = taken.isdisjoint([reading.protocol.clock, *reading.protocol.controls.values()])
        if is_other and is_free and not (operands.is_cut or operands.is_reversed or best.contract.stateful):
            other = next(with_levels(replace(reading, ports=replace(reading.ports, operands=operands)), 0))
            found += prober.run(replace(other, levels={name: reading.levels.get(name, 0) for name in other.levels}))
    return found
