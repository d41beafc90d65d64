"""The outcome of a proof, as it is printed and stored."""

from typing import Literal

from msgspec import Struct

from bw_flow.design.notes import Note, StoredNote
from bw_flow.results.run import FORMAT, Failure, FixedLine, Result, Setup


class Proof(Struct, kw_only=True):
    """What the prover found for one design. Its fields, but for the last two, are keys of the JSON."""

    format: int = FORMAT
    label: str
    verdict: Literal["proven", "fail", "unknown"]
    claim: str
    """What exactly is proven. It is empty under any other verdict."""
    setup: Setup
    remarks: list[StoredNote]
    reason: str = ""
    """Why the verdict is "fail" or "unknown"."""
    method: str = ""
    """The method that decided it, such as "simulation"."""
    gates: int = 0
    """The number of two-input gates between the inputs and p."""
    seconds: float = 0
    counterexample: Result | None = None
    """The simulation that showed a failure."""
    shows_in_sim: bool = True
    """`bwmult sim` can show the counterexample. It cannot if a netlist fails only under its source's port mapping."""

    @property
    def notes(self) -> list[Note]:
        """The notes and conditions, under the same name as those of a `Result`."""
        return self.remarks

    @property
    def fix(self) -> list[FixedLine]:
        return self.counterexample.fix if self.counterexample else []

    @property
    def failures(self) -> list[Failure]:
        return self.counterexample.failures if self.counterexample else []
