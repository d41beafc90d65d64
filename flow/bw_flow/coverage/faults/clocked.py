"""Measure the fault coverage of a design with a clock, with its registers and its control."""

from collections.abc import Iterator
from itertools import chain, islice

from bw_bench import Stimulus
from bw_flow.coverage.faults import on_the_bench
from bw_flow.coverage.faults.harmless import Prover
from bw_flow.coverage.faults.model import FaultCoverage, FaultModel
from bw_flow.coverage.faults.replay import Replay
from bw_flow.coverage.faults.stuck import Fault
from bw_flow.errors import BenchError
from bw_flow.netlist.budget import Budget
from bw_flow.sim.pin_log import Clock
from bw_flow.text.progress import stage

PROOF_SECONDS = 60
# The survivors are packed anew after each stretch of clocks. Most faults fall early, so the first stretches are short.
_SHORTEST_STRETCH = 128
_LONGEST_STRETCH = 16384
_CLOCKS_FROM_ONES = 1024


def measure(
    model: FaultModel, stimulus: Stimulus, clocks: Iterator[Clock], jobs: int = 1, proof_seconds: float = PROOF_SECONDS
) -> FaultCoverage:
    """Return the fault coverage of a run of `stimulus`, whose pins were recorded as `clocks`."""
    first_clocks = list(islice(clocks, _CLOCKS_FROM_ONES))
    clocks = chain(first_clocks, clocks)
    replay = Replay(model, model.faults)
    _replay(replay, clocks, until_quiet=True)
    for fault in _detected_from_ones(model, list(replay.survivors), first_clocks):
        del replay.survivors[fault]
    # A replay ends early only if no fault is left, so the harmless ones are taken out before the rest of it.
    verdicts = _judge(model, list(replay.survivors), proof_seconds)
    for fault, is_harmless in verdicts.items():
        if is_harmless:
            del replay.survivors[fault]
    _replay(replay, clocks, until_quiet=False)

    missed = {}
    for fault in replay.survivors:
        missed[fault] = "other inputs would change an output" if fault in verdicts else "undecided"
    is_noticed = _on_the_bench(model, stimulus, replay, jobs)
    unnoticed = [fault for fault in replay.disturbances if not is_noticed.get(fault)]
    # Such a fault may have changed the handshake only before the first reset.
    verdicts |= _judge(model, unnoticed, proof_seconds)
    for fault in unnoticed:
        if not verdicts.get(fault):
            port = model.dut.interface.protocol.controls[replay.disturbances[fault].role]
            outcome = "the bench accepts that" if fault in is_noticed else "was not tried"
            missed[fault] = f"it changes {port}, and {outcome}"
    return model.coverage(missed, harmless=[fault for fault, is_harmless in verdicts.items() if is_harmless])


def _replay(replay: Replay, clocks: Iterator[Clock], until_quiet: bool) -> None:
    """Replay the clocks that are left. With `until_quiet`, stop after a long stretch in which no fault falls."""
    length = _SHORTEST_STRETCH if until_quiet else _LONGEST_STRETCH
    with stage("Replaying the run with faults") as shown:
        while replay.survivors:
            before = len(replay.survivors)
            shown.detail = f": {before:,} left"
            stretch = list(islice(clocks, length))
            if not stretch:
                return
            replay.run(stretch)
            if until_quiet and length == _LONGEST_STRETCH and len(replay.survivors) == before:
                return
            length = min(2 * length, _LONGEST_STRETCH)


def _detected_from_ones(model: FaultModel, faults: list[Fault], clocks: list[Clock]) -> list[Fault]:
    """Return the faults that give a wrong result if the registers power up at 1, where Verilator has 0.

    Such a fault keeps a register from ever taking its first value. On Icarus, the bench would see an x.
    """
    replay = Replay(model, faults, unknown_starts_at=1)
    try:
        replay.run(clocks)
    except BenchError:  # the design itself needs its registers to start at 0
        return []
    return [fault for fault in faults if fault not in replay.survivors and fault not in replay.disturbances]


def _judge(model: FaultModel, faults: list[Fault], seconds: float) -> dict[Fault, bool]:
    with stage("Proving faults harmless"):
        return Prover(model, Budget(seconds)).judge(faults)


def _on_the_bench(model: FaultModel, stimulus: Stimulus, replay: Replay, jobs: int) -> dict[Fault, bool]:
    """Return whether the bench fails each fault that changes the handshake, for as many as there is time."""
    if not replay.disturbances:
        return {}
    first_blocks = {fault: disturbance.block for fault, disturbance in replay.disturbances.items()}
    with stage(f"Running the bench on {len(first_blocks):,} faults of the handshake"):
        return on_the_bench.noticed(model, stimulus, first_blocks, jobs)
