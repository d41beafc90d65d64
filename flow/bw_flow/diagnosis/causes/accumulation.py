"""A sum that saturates where it should wrap, or the reverse."""

from collections.abc import Iterator
from dataclasses import replace

from bw_flow.diagnosis.finding import Cause, Finding
from bw_flow.diagnosis.observations import Observations
from bw_model import Accumulator


class Accumulation(Finding, frozen=True, tag="accumulation"):
    saturate: bool


def causes(contract: Accumulator, case: Observations) -> Iterator[Cause]:
    other = replace(contract, saturate=not contract.saturate)
    if other.saturate:
        message = "the sum saturates. If that is meant, pass --saturate."
    else:
        message = "the sum wraps, and does not saturate."
    yield Cause([Accumulation(message, other.saturate)], case.as_if(other))
