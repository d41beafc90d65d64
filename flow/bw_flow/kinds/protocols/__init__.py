"""What the flow may ask of a kind of handshake."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar, Generic, TypeVar

import click

from bw_bench import Protocol
from bw_bench.controls import DEFAULT_TIMEOUT
from bw_bench.tally import Mismatch
from bw_flow.design.interface import width_of
from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.causes.timing import Timing, context
from bw_flow.diagnosis.finding import Finding
from bw_flow.errors import AmbiguousError
from bw_flow.kinds.hints import Flag, Role
from bw_flow.kinds.likeness import RECOGNISABLE
from bw_flow.kinds.ports import Ports
from bw_flow.kinds.trial import ALL_BUT_RIGHT, Prober, Reading, Trial

P = TypeVar("P", bound=Protocol)

CLOCKED = {
    "clock": Role(r"[a-z]?(clk|clock)\w*|ck"),
    "reset": Role(r"[ans]{0,2}(rst|reset|clr|clear)[nb]?|res"),
}
IN_VALID = Role(r"[is]?t?(valid|vld|val)(in|i)?|in(valid|vld)|dv|vin|stb|nd|[ab]t?valid", works_active=True)
OUTPUT = Role(is_output=True)
CLOCKED_FLAGS = {
    "latency": click.option("--latency", type=click.IntRange(0, 100_000), help="Clock edges from operands to product."),
    "held": click.option("--held", is_flag=True, help="Never stream: your design needs its operands held."),
}

_MOST_CLOCKS = 70_000
_MOST_COUNTED_BITS = 16


class ProtocolKind(Generic[P]):
    protocol: type[P]
    roles: ClassVar[dict[str, Role]]
    """In the order in which a report lists them."""
    flags: ClassVar[dict[str, Flag]] = CLOCKED_FLAGS
    is_known_by: ClassVar[str]
    """For a message, after "a design with"."""
    is_pipeline: ClassVar[bool] = False
    """It takes an operation at each clock, or has no clock."""
    is_provable: ClassVar[bool] = False
    tails: ClassVar[tuple[dict[str, bool], ...]] = ()
    """After a trial, its first operations are put on the inputs again with the controls held as in each of these."""

    def clocks_apart(self, protocol: P) -> int:
        """From one operation to the next, at full speed."""
        return 1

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

    def root_cause(self, protocol: P, case: Case) -> Finding | None:
        """A fault from which all that went wrong follows."""
        return None

    def restated_rule(self, protocol: P, case: Case) -> Finding | None:
        """One rule that takes the place of those that were broken."""
        return None

    def why_it_hangs(self, protocol: P, case: Case) -> list[Finding]:
        return []

    def when_hurried(self, protocol: P, case: Case, first: Mismatch) -> list[Finding] | None:
        """For a design that is right when it has all the time that it could want."""
        return None

    def history(self, protocol: P, case: Case, first: Mismatch) -> list[Finding] | None:
        """How results depend on the operations around them, or None if they do not."""
        run, probe = case.run, case.runs[0]
        if (
            not probe.failed
            and protocol != case.held
            and (found := self.when_hurried(protocol, case, first)) is not None
        ):
            return found
        # Beside bits that are always x or z, only the known ones can tell.
        wrong = {name: int(run.kept[name][0]) for name in case.contract.inputs} if run.wrong else None
        if case.alone(first.inputs).failures and not (run.bits("unknown") and wrong and not case.alone(wrong).wrong):
            return None
        combinational = "an input missing from a sensitivity list (use always @*), or a latch"
        message = (
            f"an operation that is wrong in the run{context(first)} is right by itself, so it depends on earlier "
            f"operations. Look for {'a register or counter that is not cleared' if protocol.clock else combinational}."
        )
        return [] if run.violations else [Timing.at(case, first, "leftover", message)]

    # Reports, from the facts that a result stores.

    def found(self, facts: dict[str, Any], edge: str) -> list[str]:
        levels = {
            role: "low" if facts[role] in facts["active_low"] else "high" for role in self.roles if facts.get(role)
        }
        return [
            f"{role} = {facts[role]} ({f'{edge} edge' if role == 'clock' else f'active {level}'})"
            for role, level in levels.items()
        ]

    def configuration(self, facts: dict[str, Any]) -> list[Any]:
        """What the parts of one run must share. A busy changes only when operations are given."""
        roles = [role for role in self.roles if role != "busy"]
        return [
            facts.get("held") or None,
            *((facts.get(role), facts.get(role) in facts["active_low"]) for role in roles),
        ]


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
