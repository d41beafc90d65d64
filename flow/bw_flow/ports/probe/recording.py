"""What a probe asks of the simulator, and the raw recording that it gets back."""

from dataclasses import dataclass, field

from bw_flow.design.interface import Signal
from bw_flow.ports.mapping import PortMapping
from bw_model import Contract
from bw_model.words import Block


@dataclass(frozen=True, kw_only=True)
class ProbeRequest:
    mapping: PortMapping
    contract: Contract
    data: dict[str, Signal]
    """The bits of each input and output of the contract."""
    operations: Block
    deadline: float
    """The probe is stopped when `time.monotonic()` passes this."""
    watched: list[Signal] = field(default_factory=list)
    follow_ups: tuple[dict[str, bool], ...] = ()
    stops_if_still: bool = False
    """The probe ends early if its first operations move no output that could be the product."""
    insert_gaps: bool = False
    long_checks: bool = False
    """The protocol's long checks run too, which include its resets."""


@dataclass
class ProbeRecording:
    rows: list[tuple[str, ...]] = field(default_factory=list)
    """One row for each clock, with the bits of each watched output."""
    begins: list[int] = field(default_factory=list)
    """For each operation, the row at which it came onto the inputs."""
    starts: list[int] = field(default_factory=list)
    """For each operation, the row at which it was started. Without a start, that is where it begins."""
    follow_ups: list[range] = field(default_factory=list)
    """The rows of each operation of each follow-up."""
    hung: bool = True
    broke_rules: bool = False
    wrong: bool = False
    changes_while_high: bool = False
    """The first watched output changed while the clock was high, so it follows the rising edge."""
