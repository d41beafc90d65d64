"""A sum that saturates where it should wrap, or the reverse."""

from collections.abc import Iterator
from dataclasses import replace

from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.finding import Cause, Finding
from bw_model import Accumulator


class Accumulation(Finding, frozen=True, tag="accumulation"):
    saturate: bool


def causes(contract: Accumulator, case: Case) -> Iterator[Cause]:
    other = replace(contract, saturate=not contract.saturate)
    wraps, saturates = "wraps, and does not saturate.", "saturates. If that is meant, pass --saturate."
    yield Cause([Accumulation(f"the sum {saturates if other.saturate else wraps}", other.saturate)], case.as_if(other))
