"""What a scoreboard keeps in case it is saved: its first results, and which inputs it has compared."""

from typing import NamedTuple

import numpy as np

from bw_bench.comparison import Judged
from bw_model import Contract
from bw_model.words import Block, Flags

RESULTS_KEPT = 1 << 17
MOST_MAPPED_BITS = 24
"""For a contract with more input bits, a flag for each possible input would take too much memory."""
_LEAST_BATCH = 16
"""A smaller batch takes about as much memory as one of this size, and so it counts as that."""


class Batch(NamedTuple):
    """Operations in the order in which the design took them."""

    operations: Block
    rows: slice | list[int]
    """The operations that were judged. The others only change the state of the design."""
    judged: Judged | None

    @property
    def is_compared(self) -> Flags:
        """The operations that got a result of their own."""
        flags = np.zeros(len(self.operations), bool)
        if self.judged:
            flags[self.rows] = ~self.judged.is_unmarked
        return flags


class Recording:
    """It only holds on to arrays that the scoreboard has made anyway, so it costs a run next to nothing."""

    def __init__(self, contract: Contract) -> None:
        self.sequences: list[list[Batch]] = [[]]
        """With state, each sequence begins at a reset. Without state, there is only one."""
        self.is_complete = True
        self._contract = contract
        self._room = RESULTS_KEPT
        self._compared: Flags | None = None
        self._has_map = not contract.stateful and contract.input_bits <= MOST_MAPPED_BITS

    def add(self, batch: Batch) -> None:
        if self._room > 0:
            self.sequences[-1].append(batch)
            self._room -= max(len(batch.operations), _LEAST_BATCH)
        else:
            self.is_complete = False
            self._mark(batch)

    def reset(self) -> None:
        """Note that the state of the design starts again."""
        if self.sequences[-1]:
            self.sequences.append([])

    def compared_inputs(self) -> Flags | None:
        """Return a flag for each possible input, which is set if it was compared. Return None if there is no map."""
        for batch in self.sequences[0]:
            self._mark(batch)
        return self._compared

    def _mark(self, batch: Batch) -> None:
        if not self._has_map:
            return
        if self._compared is None:
            self._compared = np.zeros(1 << self._contract.input_bits, bool)
        places = np.zeros(len(batch.operations), np.int64)
        for name, width in sorted(self._contract.inputs.items()):
            places = places << width | batch.operations[name].astype(np.int64)
        self._compared[places[batch.is_compared]] = True
