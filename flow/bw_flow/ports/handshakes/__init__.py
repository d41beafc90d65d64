"""What the flow may ask of a kind of handshake."""

from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar, Generic, TypeVar

from bw_bench import Protocol
from bw_bench.controls import DEFAULT_TIMEOUT
from bw_flow.design.interface import width_of
from bw_flow.errors import AmbiguousError
from bw_flow.ports.ports import Ports
from bw_flow.ports.similarity import RECOGNISABLE
from bw_flow.ports.trial import ALL_BUT_RIGHT, Prober, Reading, Trial

P = TypeVar("P", bound=Protocol)


_MOST_CLOCKS = 70_000
_MOST_COUNTED_BITS = 16


class Handshake(Generic[P]):
    protocol: type[P]
    tails: ClassVar[tuple[dict[str, bool], ...]] = ()
    """After a trial, its first operations are put on the inputs again with the controls held as in each of these."""

    # Finding the roles.

    def readings(self, ports: Ports, has_state: bool) -> Iterator[Reading]:
        """The ways to drive these ports in a trial, which gives the design all the time that it could want."""
        raise NotImplementedError

    def fits(self, trial: Trial) -> bool:
        """Whether the design behaved as one of this kind does, whatever its arithmetic."""
        return not trial.hung

    def settle(self, prober: Prober, trial: Trial) -> Reading:
        """From the best trial to the reading for the run."""
        return trial.reading

    # The diagnosis. Each fault of timing is found by running the design again in another way.

    # Reports, from the facts that a result stores.


def window(ports: Ports) -> int:
    """Clocks in which any usual multiplier of this size is done."""
    return max(64, 2 * width_of(ports.operands.signal) + 24, (ports.hints["latency"] or 0) + 8) | 1


def patience(ports: Ports) -> int:
    return max(DEFAULT_TIMEOUT, 4 * (ports.hints["latency"] or 0))


def slow_readings(reading: Reading) -> Iterator[Reading]:
    """For a design that says when it is done, and may take long."""
    yield replace(reading, doubt=reading.doubt + 3, small=True, only_below=ALL_BUT_RIGHT)
    patient = reading.using(timeout=max(_MOST_CLOCKS, reading.protocol.timeout))
    yield replace(patient, doubt=reading.doubt + 7, small=True, only_below=RECOGNISABLE, is_guess=True)


def timeout_after(trial: Trial) -> int:
    """Time for the largest operands, if the latency grows with them."""
    ports, longest = trial.reading.ports, int(trial.clocks.max())
    if not (trial.reading.small and trial.recognisable and trial.clocks.std() > 4):
        return patience(ports)
    width = max(width for name, width in trial.contract.inputs.items() if name != "c")
    if width > _MOST_COUNTED_BITS and ports.hints["latency"] is None:
        reason = "its latency grows with the operands, past any wait. Give --latency, and operands that fit in it"
        raise AmbiguousError(reason, [["--latency", "1000", "--pair=3,5"]])
    return patience(ports) + (longest // 8 << min(width, _MOST_COUNTED_BITS))
