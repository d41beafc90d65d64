"""The timing faults of each handshake, in one file for each."""

from typing import Any

from bw_bench import Pipeline, Protocol, ReadyValid, StartDone
from bw_flow.diagnosis.timing.base import TimingCauses
from bw_flow.diagnosis.timing.pipeline import PipelineCauses
from bw_flow.diagnosis.timing.ready_valid import ReadyValidCauses
from bw_flow.diagnosis.timing.start_done import StartDoneCauses

_CAUSES: dict[type[Protocol], TimingCauses[Any]] = {
    Pipeline: PipelineCauses(),
    ReadyValid: ReadyValidCauses(),
    StartDone: StartDoneCauses(),
}


def timing_causes(protocol: Protocol) -> TimingCauses[Any]:
    """A handshake without a file of its own gets the causes that any design can have."""
    return _CAUSES.get(type(protocol), TimingCauses())
