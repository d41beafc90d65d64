"""An accumulator's clear that does nothing, or acts on another operation than its own."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from bw_bench import Pipeline, Stimulus
from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.finding import Cause, Finding, Model
from bw_flow.diagnosis.observations import Observations
from bw_flow.text import wording
from bw_model import Accumulator
from bw_model.words import Block, Words

_SKEWS = (1, -1, 2, -2, 3, -3, 4, -4)
_WHAT_A_CLEAR_GIVES = ("zero", "product")


class Clear(Finding, frozen=True, tag="clear"):
    early: int | None
    """The clear acts this many operations before its own. None means that it does nothing."""


def causes(contract: Accumulator, case: Observations) -> Iterator[Cause]:
    if not contract.clear:
        return
    for early, gives in product([None, *_SKEWS], _WHAT_A_CLEAR_GIVES):
        sums = case.as_if(replace(contract, clear=gives))
        yield Cause([_finding(early, case)], partial(_with_moved_clears, sums, early))


def _with_moved_clears(sums: Model, early: int | None, block: Block) -> Words:
    if early is None:
        clears = np.zeros_like(block["clear"])
    else:
        margin = abs(early)
        padded = np.pad(block["clear"], margin)
        clears = padded[margin + early :][: len(block)]
    return sums(block | Block({"clear": clears}))


def acts_late(protocol: Pipeline, case: Case) -> Clear | None:
    """Look for a late clear in a design without a reset, by giving the clear sooner.

    No model can find it: the first sum of each block starts from whatever the block before it left.
    """
    if protocol.reset or protocol.lone_clear:
        return None
    contract: Any = case.contract
    for late in (1, 2):
        sooner = replace(protocol, clear_delay=protocol.clear_delay - late)
        run = case.rerun(sooner, Stimulus.random(contract, 512))
        if any(run.predicted_by(case.as_if(replace(contract, clear=gives))) for gives in _WHAT_A_CLEAR_GIVES):
            return _finding(-late, case)
    return None


def _finding(early: int | None, case: Observations) -> Clear:
    if early is None:
        return Clear("the sums are right, but the clear does nothing.", early)
    distance = wording.count(abs(early), "operation")
    message = f"the sums are right, but the clear acts {distance} {'early' if early > 0 else 'late'}."
    if isinstance(case.protocol, Pipeline):
        delay = case.protocol.clear_delay + early
        message += f" Give it as many registers as the operands. If the skew is meant, pass --clear-delay {delay}"
    return Clear(message, early)
