"""What a run observed, and the test that every cause must pass: it predicts all of it."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import or_

import numpy as np

from bw_bench.scoreboard import Tally, fingerprint
from bw_bench.shape import Operations
from bw_bench.stimulus.plan import Plan
from bw_model.golden import Words

Model = Callable[[Operations], Words]
"""What a faulty design would give, in the width at which results are compared."""


@dataclass
class Evidence:
    plan: Plan
    tallies: list[Tally]

    @property
    def wrong(self) -> int:
        return sum(tally.wrong for tally in self.tallies)

    @property
    def gave_up(self) -> bool:
        return any(tally.gave_up for tally in self.tallies)

    @property
    def complete(self) -> bool:
        return sum(tally.vectors for tally in self.tallies) == self.plan.total

    @property
    def faults(self) -> Counter[str]:
        return sum((tally.faults for tally in self.tallies), Counter())

    def bits(self, field: str) -> int:
        """The union of one of the tallies' bit masks."""
        return reduce(or_, (getattr(tally, field) for tally in self.tallies), 0)

    def skew(self, shift: int) -> int:
        return reduce(or_, (tally.skew[shift] for tally in self.tallies), 0)

    @cached_property
    def kept(self) -> tuple[Operations, Words]:
        """Wrong operations and their outputs: all of them, unless there were very many."""
        nothing = self.plan.shape.operations([], [])
        pieces = [(nothing, nothing.a), *(piece for tally in self.tallies for piece in tally.kept)]
        return Operations.join([block for block, _ in pieces]), np.concatenate([got for _, got in pieces])

    @property
    def first_wrong(self) -> Operations:
        earliest = min((t for t in self.tallies if t.kept), key=lambda t: t.failures[0][0] if t.failures else ())
        block, _ = earliest.kept[0]
        return block[:1]

    def predicted_by(self, model: Model) -> bool:
        """Whether `model` gives every output of the run, the right ones too."""
        block, got = self.kept
        if (model(block[:256]) != got[:256]).any():
            return False
        for tally in self.tallies:
            count = total = 0
            for number in tally.blocks:
                block = self.plan.block(number)
                got = model(block)
                wrong = got != self.plan.shape.expected(block)
                count += int(wrong.sum())
                total += fingerprint(block[wrong], got[wrong])
                if count > tally.wrong:
                    return False
            if (count, total) != (tally.wrong, tally.fingerprint):
                return False
        return True
