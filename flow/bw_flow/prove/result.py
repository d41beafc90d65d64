"""The outcome of a proof, as it is printed and stored."""

from typing import Literal

from msgspec import Struct

from bw_bench.result import Failure


class Proof(Struct, kw_only=True):
    format: int = 1
    label: str
    verdict: Literal["proven", "fail", "unknown"]
    claim: str
    """What exactly is proven, or would have been."""
    found: list[str] = []
    """The ports, if they had to be worked out."""
    notes: list[str] = []
    reason: str = ""
    """Why the verdict is "fail" or "unknown"."""
    method: str = ""
    """What decided it."""
    gates: int = 0
    """Two-input gates between the inputs and p."""
    seconds: float
    failures: list[Failure] = []
    """Counterexamples, as Icarus saw them."""
    replay: str
    """A command that shows the counterexample if there is one, and otherwise repeats the proof."""
