"""Run the short simulations that compare a judgement of the netlist with the simulator."""

import math
from itertools import chain
from pathlib import Path

from bw_bench import Stimulus
from bw_flow.check.run import simulate
from bw_flow.design.interface import Dut, clocks_apart
from bw_flow.design.notes import LostStart, Note, OldIcarus, PartlyTaken
from bw_flow.errors import BenchError
from bw_flow.files.writing import scratch
from bw_flow.prove import inner_nets
from bw_flow.prove.judgement import Judgement
from bw_flow.prove.lines import source_of
from bw_flow.results.run import Result
from bw_flow.sim.nets import NetRecording
from bw_flow.sim.runner import Settings

_VECTORS = 512
_LEAST_VECTORS = 64
"""A design that takes many clocks for an operation gets fewer vectors, but at least these."""
_NETLIST_SECONDS = 5
"""The limit on a run of a proven gate netlist. Icarus can take a second for one vector of a large one."""
_REPEATS = 5
_PASSED_ON = (OldIcarus, LostStart, PartlyTaken)


class CrossCheck:
    """The simulations of one design. Each raises BenchError if it cannot run."""

    def __init__(self, dut: Dut, judgement: Judgement) -> None:
        self._dut = dut
        self._contract = dut.interface.contract
        self._judgement = judgement
        self.notes: list[Note] = []
        """What the runs so far have said about the simulator, and about what the design accepts."""

    def stimuli(self) -> list[Stimulus]:
        """Return replays of the judgement's operations, and then a short default run unless a limit has run out."""
        stimuli = self._replays()
        if self._judgement.verdict != "out of budget":
            clocks = clocks_apart(self._dut.interface.protocol) or 1
            vectors = max(_VECTORS // math.isqrt(clocks), _LEAST_VECTORS)
            stimuli.append(Stimulus.within(self._contract, vectors))
        return stimuli

    def joined(self, stimuli: list[Stimulus]) -> Stimulus:
        if len(stimuli) == 1:
            return stimuli[0]
        return Stimulus.listed(self._contract, chain(*stimuli))

    def first_failure(self, stimuli: list[Stimulus]) -> Result | None:
        """Run the stimuli in turn until one fails, and return its result."""
        for stimulus in stimuli:
            result = self._run(stimulus)
            if result.verdict == "fail":
                return result
        return None

    def run_and_compare_nets(self, stimulus: Stimulus) -> tuple[Result, str]:
        """Return the result of a run, and a message about the first net that differs from the netlist's, if any."""
        with scratch() as folder:
            result = self._run(stimulus, record_to=folder / "nets")
            recording = NetRecording.load(folder / "nets")
        return result, self._first_difference(recording)

    def _replays(self) -> list[Stimulus]:
        contract = self._contract
        operations = list(self._judgement.operations)
        if not operations:
            return []
        if not self._dut.interface.protocol.clock:
            return [Stimulus.listed(contract, operations)]

        # In a clocked design, a fault may need the state that an earlier operation leaves.
        if contract.stateful:
            first_term = contract.corners()[:1].rows()
            return [Stimulus.listed(contract, [*first_term, *operations * _REPEATS])]
        repeated = []
        for operation in operations:
            repeated += [operation] * _REPEATS
        if self._judgement.verdict == "proven":
            return [Stimulus.listed(contract, repeated)]
        return [Stimulus.listed(contract, operations), Stimulus.listed(contract, repeated)]

    def _run(self, stimulus: Stimulus, record_to: Path | None = None) -> Result:
        is_proven_netlist = self._judgement.verdict == "proven" and self._dut.design.cells
        seconds = _NETLIST_SECONDS if is_proven_netlist else math.inf
        result = simulate(self._dut, stimulus, Settings(seconds=seconds, nets=record_to))
        if result.interrupted:
            raise KeyboardInterrupt
        self.notes += [note for note in result.remarks if isinstance(note, _PASSED_ON) and note not in self.notes]
        return result

    def _first_difference(self, recording: NetRecording) -> str:
        snapshot = self._judgement.snapshot
        assert snapshot, "only a proven judgement has a netlist to compare with"
        comparison = inner_nets.compare(snapshot, recording, self._judgement.declarations)
        if recording.shows_inner_nets and not comparison.compared:
            raise BenchError("no net of the netlist was found")
        if not comparison.differing:
            return ""
        net = source_of(self._dut.design, comparison.differing)
        advice = "see that something wakes this line, and that its widths and signs are explicit"
        return f"{net.place}: {net.name} has another value in the simulator; {advice}"
