"""When a design with a start takes its inputs, and whether it takes each start that it invites.

A right design may hang or report an error when it is driven in these ways. So each is tried in a short run of its own,
from power-up, after the design has passed. What these runs find is a note or a condition, and never a failure.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace

from bw_bench import Protocol, Scoreboard, StartDone, Stimulus
from bw_bench.controls import DEFAULT_TIMEOUT
from bw_bench.operations import Operation
from bw_bench.pins import Pins
from bw_bench.protocols.early_starts import EarlyStarts
from bw_flow.design.interface import Dut, signal_name
from bw_flow.design.notes import (
    InputsLive,
    InputsTaken,
    Interrupted,
    LostStart,
    NoLongChecks,
    Note,
    PartlyTaken,
    UntriedStarts,
)
from bw_flow.diagnosis.evidence import Evidence
from bw_flow.errors import BenchError
from bw_flow.ports import names
from bw_flow.ports.contracts.base import SMALL_OPERAND_BITS
from bw_flow.sim.late_answer import LONGEST_WAIT
from bw_flow.sim.runner import Simulation
from bw_model import Contract
from bw_model.words import Block, ones

_MOST_OPERATIONS = 32
_LEAST_OPERATIONS = 6
_CLOCKS_PER_RUN = 4000

Rerun = Callable[[Protocol, Stimulus], Simulation]


def invitation_of(protocol: StartDone) -> str | None:
    """Return how a design says that it would take a start, or None if it does not.

    A done that is active whenever the design is idle says so only if it is named as a ready, or is an inverted busy.
    """
    if protocol.done and not (protocol.busy or protocol.ready):
        is_a_ready = names.says_ready(protocol.done) and not names.has(protocol.done, "ack")
        if not is_a_ready and protocol.done not in protocol.active_low:
            return None
    return protocol.invitation


def notes(dut: Dut, passed: Simulation, rerun: Rerun) -> list[Note]:
    """Return what the further runs show of a design that has passed. Our cores have tests of their own for this."""
    protocol = dut.interface.protocol
    if not isinstance(protocol, StartDone) or not dut.interface.found or protocol.held or protocol.hold_start:
        return []
    trials = _Trials(dut, protocol, rerun, passed.places_of_errors)
    try:
        found = [*trials.notes_on_starts(), *trials.notes_on_inputs()]
        if found == [InputsTaken()] or trials.is_right_as_usual():
            return found
        # The trials then show nothing. A user who picked the operands has asked about no others.
        return [] if passed.stimulus.kind == "listed" else [UntriedStarts()]
    except KeyboardInterrupt:
        return [Interrupted()]


@dataclass(frozen=True, kw_only=True)
class _WithEarlyStarts(StartDone):
    """Of all the long checks, it runs only the early starts."""

    async def run(self, pins: Pins, operations: Sequence[Operation], scoreboard: Scoreboard) -> None:
        await super().run(pins, operations, scoreboard)
        await EarlyStarts(self, pins, scoreboard).run(operations)
        scoreboard.tally.long_checks = True


class _Trials:
    def __init__(self, dut: Dut, protocol: StartDone, rerun: Rerun, known_errors: set[str]) -> None:
        self._dut = dut
        self._contract = dut.interface.contract
        self._rerun = rerun
        self._known_errors = known_errors
        """The places at which the design reports errors even when it is driven as usual."""
        # Only a design whose latency grows with its operands gets more time than any design of its latency.
        # One that has answered late keeps the longest wait.
        has_answered_late = protocol.timeout == LONGEST_WAIT
        self._protocol = protocol if has_answered_late else replace(protocol, timeout=DEFAULT_TIMEOUT)
        has_growing_latency = protocol.longest_wait > self._protocol.longest_wait
        self._operations = _sample(self._contract, protocol.latency, small=has_growing_latency)

    def notes_on_starts(self) -> Iterator[Note]:
        invitation = invitation_of(self._protocol)
        if not invitation:
            return
        run = self._run_if_right(_WithEarlyStarts(**asdict(self._protocol)))
        if run is None:
            yield LostStart(invitation)
        elif not any(tally.long_checks for tally in run.tallies):
            yield NoLongChecks()

    def notes_on_inputs(self) -> Iterator[Note]:
        inputs = [name for name in self._contract.inputs if name not in self._contract.quiet]
        if self._is_right_with(taken=inputs):
            yield InputsTaken()
            return
        live = [name for name in inputs if not self._is_right_with(taken=[name])]
        taken = [name for name in inputs if name not in live and self._matters(name)]
        if live and taken:
            yield PartlyTaken(self._ports(taken), self._ports(live))
        else:
            yield InputsLive()

    def is_right_as_usual(self) -> bool:
        """Tell whether the sample is right when it is driven as the run was. Only then does a trial tell anything."""
        return self._is_right_with(taken=[])

    def _is_right_with(self, taken: list[str]) -> bool:
        return self._run_if_right(replace(self._protocol, taken=taken)) is not None

    def _run_if_right(self, protocol: StartDone) -> Evidence | None:
        """Run the sample. Return None if the design goes wrong, reports an error or ends the simulation."""
        stimulus = Stimulus(self._contract, "listed", len(self._operations), fixed=self._operations)
        try:
            simulation = self._rerun(protocol, stimulus)
        except BenchError:
            return None
        run = Evidence(simulation)
        if run.failed or run.gave_up or simulation.places_of_errors - self._known_errors:
            return None
        return run

    def _matters(self, name: str) -> bool:
        """Tell whether a result depends on this input. One that does not would pass for taken in any design."""
        contract = self._contract
        inverted = Block({name: self._operations[name] ^ ones(contract.inputs[name])})
        return contract.expected(self._operations | inverted).rows() != contract.expected(self._operations).rows()

    def _ports(self, inputs: list[str]) -> list[str]:
        return [signal_name(self._dut.design, self._dut.interface.ports[name]) for name in inputs]


def _sample(contract: Contract, latency: int, small: bool) -> Block:
    """Return some random operations. They do not depend on the seed, so that all shards of a run find the same."""
    count = min(max(_CLOCKS_PER_RUN // max(latency, 1), _LEAST_OPERATIONS), _MOST_OPERATIONS)
    operations = contract.random([0], count)
    if not small:
        return operations
    return Block({name: words & ones(SMALL_OPERAND_BITS) for name, words in operations.columns.items()})
