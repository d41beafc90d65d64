"""A stream with back-pressure, or with a busy."""

from collections.abc import Iterator

from bw_bench import ReadyValid
from bw_flow.errors import BenchError
from bw_flow.ports.handshakes import Handshake, patience, slow_readings, timeout_after
from bw_flow.ports.ports import Ports
from bw_flow.ports.stream_ports import stream_ports
from bw_flow.ports.trial import Prober, Reading, Trial


class ReadyValidKind(Handshake[ReadyValid]):
    protocol = ReadyValid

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


KIND = ReadyValidKind()
