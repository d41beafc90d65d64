"""A stream with back-pressure, or with a busy."""

from collections.abc import Iterator
from typing import ClassVar

from bw_bench import ReadyValid
from bw_bench.tally import Mismatch
from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.causes.timing import Lost, Timing, in_bits
from bw_flow.diagnosis.finding import Finding
from bw_flow.errors import BenchError
from bw_flow.kinds.hints import Role
from bw_flow.kinds.ports import Ports
from bw_flow.kinds.protocols import (
    CLOCKED,
    IN_VALID,
    OUTPUT,
    ProtocolKind,
    patience,
    slow_readings,
    timeout_after,
)
from bw_flow.kinds.stream_ports import stream_ports
from bw_flow.kinds.trial import Prober, Reading, Trial


class ReadyValidKind(ProtocolKind[ReadyValid]):
    protocol = ReadyValid
    roles: ClassVar = CLOCKED | {
        "in_valid": IN_VALID,
        "in_ready": OUTPUT,
        "a_valid": Role(works_active=True),
        "a_ready": OUTPUT,
        "b_valid": Role(works_active=True),
        "b_ready": OUTPUT,
        "busy": OUTPUT,
        "out_valid": OUTPUT,
        "out_ready": Role(works_active=True),
    }
    is_known_by = "a ready"

    def readings(self, ports: Ports, has_state: bool) -> Iterator[Reading]:
        if not (ports.clock and (roles := stream_ports(ports))):
            return
        channels = (
            ("a_valid", "b_valid") if roles.keys() & {"a_valid", "b_valid", "a_ready", "b_ready"} else ("in_valid",)
        )
        for role in {*channels, "out_valid"} - roles.keys():
            raise BenchError(f"a ready needs a valid on each side: give --port {role}=NAME")
        controls = {"in_ready": None, "out_ready": None, **ports.controls("reset"), **roles}
        reading = Reading(ports, ReadyValid(**ports.bind(controls, held=True, timeout=patience(ports))))
        yield reading
        yield from slow_readings(reading)

    def fits(self, trial: Trial) -> bool:
        """Without a sink that can wait, an out_valid that stays active is the done of a start."""
        return not trial.hung and bool(trial.reading.protocol.out_ready or not trial.broke_rules)

    def settle(self, prober: Prober, trial: Trial) -> Reading:
        timeout = max(timeout_after(trial), 0 if trial.hung else 4 * int(trial.clocks.max()))
        return trial.reading.using(held=bool(trial.reading.ports.hints["held"]), timeout=timeout)

    def why_it_hangs(self, protocol: ReadyValid, case: Case) -> list[Finding]:
        message = "it is right for one operation at a time. Look for one that is lost, or stuck, under back-pressure."
        return [] if protocol.held or case.sample(case.held).failed else [Lost(message)]

    def when_hurried(self, protocol: ReadyValid, case: Case, first: Mismatch) -> list[Finding]:
        if case.sample(protocol).failures:
            message = (
                f"it is right for one operation at a time, and wrong {in_bits(case)} when the next one follows. "
                "It may read its inputs after it has taken them. If it is meant to, pass --held."
            )
            return [Timing.at(case, first, "overlap", message)]
        message = (
            "it is right until a gap, a reset or back-pressure. "
            "Look for a result that is lost or repeated, or a register that moves in a stall."
        )
        return [] if case.run.violations else [Timing.at(case, first, "back-pressure", message)]


KIND = ReadyValidKind()
