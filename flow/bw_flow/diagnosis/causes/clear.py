"""An accumulator's clear that does nothing, or acts on another operation than its own."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from bw_bench import Pipeline, Stimulus
from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.finding import Cause, Finding
from bw_flow.text import wording
from bw_model import Accumulator
from bw_model.words import Block, Words

_FARTHEST = 4


class Clear(Finding, frozen=True, tag="clear"):
    early: int | None


def causes(contract: Accumulator, case: Case) -> Iterator[Cause]:
    places = [None, *(sign * k for k in range(1, _FARTHEST + 1) for sign in (1, -1))] if contract.clear else []
    for early, gives in product(places, ("zero", "product")):

        def model(block: Block, early: int | None = early, gives: str = gives) -> Words:
            clears = np.pad(block["clear"], _FARTHEST)[_FARTHEST + (early or 0) :][: len(block)] * bool(early)
            return case.as_if(replace(contract, clear=gives))(block | Block({"clear": clears}))

        yield Cause([_finding(early, case)], model)


def acts_late(protocol: Pipeline, case: Case) -> Clear | None:
    """Without a reset it spoils the first sum of a block, which no model predicts. So the clear is given sooner."""
    contract: Any = case.contract
    for late in () if protocol.reset else (1, 2):
        run = case.rerun(replace(protocol, clear_delay=protocol.clear_delay - late), Stimulus.random(contract, 512))
        if any(run.predicted_by(case.as_if(replace(contract, clear=gives))) for gives in ("zero", "product")):
            return _finding(-late, case)
    return None


def _finding(early: int | None, case: Case) -> Clear:
    return Clear(f"the sums are right, but the clear {_fault(early, case)}", early)


def _fault(early: int | None, case: Case) -> str:
    if not early:
        return "does nothing."
    fault = f"acts {wording.count(abs(early), 'operation')} {'early' if early > 0 else 'late'}."
    if (delay := getattr(case.dut.interface.protocol, "clear_delay", None)) is None:
        return fault
    return (
        f"{fault} Give it as many registers as the operands. If the skew is meant, pass --clear-delay {delay + early}"
    )
