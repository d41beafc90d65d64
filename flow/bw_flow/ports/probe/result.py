"""What a probe showed of one output, and the measures that the search takes of it."""

import typing
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np

from bw_flow.design.interface import Signal, width_of
from bw_flow.ports import names
from bw_flow.ports.mapping import PortMapping
from bw_flow.ports.open_ports import OpenPorts
from bw_flow.ports.similarity import LIKE_A_PRODUCT, NEARLY_RIGHT, similarity, similarity_to_any_product
from bw_model import Contract
from bw_model.words import Block, Words

UNKNOWN = -1
"""It stands for a value that holds an x or a z."""
FOLLOW_UP_OPERATIONS = 4
"""Each follow-up repeats this many of the probe's first operations."""

_ENOUGH_VARIETY = 4
"""This many different results show that a design reacts to its operands."""
_ENOUGH_OPERATIONS = 12
_FEWEST_OPERATIONS = 3
_SUMS_LENIENCY = 1.5
"""One wrong term spoils all later sums, so two right sums in three count as full similarity."""


class OutputTrace(NamedTuple):
    """The outputs under some operations. Each array has a row for each operation, and a column for each clock."""

    values: Words
    status: dict[str, Words]


class Prediction(NamedTuple):
    """The results that a probe would give under one contract."""

    asked: Contract
    """A contract that the flags allow."""
    contract: Any
    """The contract that gives `words`: the same, or the same in another sign mode."""
    words: Words

    @property
    def is_asked(self) -> bool:
        return bool(self.contract == self.asked)


@dataclass(frozen=True, kw_only=True)
class ProbeResult:
    mapping: PortMapping
    p: Signal
    """The output that is taken for the result."""
    operations: Block
    predictions: list[Prediction]
    values: Words
    """The values of `p`, with a row for each operation and a column for each clock. A row's last value pads it."""
    status: dict[str, Words]
    """The same for each status output."""
    clocks: Words
    """The number of clocks that each operation took."""
    follow_ups: list[OutputTrace]
    """A trace for each of the handshake's `follow_ups`, or none if they did not run."""
    hung: bool
    broke_rules: bool
    edge: Literal["rising", "falling"]
    """The edge of the clock on which `p` changes."""

    @property
    def ports(self) -> OpenPorts:
        return self.mapping.ports

    @property
    def protocol(self) -> Any:
        return self.mapping.protocol

    @property
    def width(self) -> int:
        return width_of(self.p)

    @property
    def data(self) -> dict[str, Signal]:
        """The bits of each input of the contract, and of the result."""
        return self.ports.operands.inputs | {"p": self.p}

    @property
    def final_values(self) -> Words:
        """The value of `p` at the end of each operation."""
        return self.values[:, -1]

    @property
    def _has_start(self) -> bool:
        return "start" in self.protocol.controls

    @cached_property
    def matching(self) -> list[Prediction]:
        """The predictions that give every result."""
        needed = _ENOUGH_OPERATIONS if self.hung else _FEWEST_OPERATIONS
        if len(self.values) < needed:
            return []
        # After a start, a result may show for one clock only. Otherwise it must stay.
        shown = self.values if self._has_start else self.values[:, -1:]
        return [each for each in self.predictions if (shown == each.words[:, None]).any(axis=1).all()]

    @property
    def is_right(self) -> bool:
        """Every result is right, in the sign mode that is asked for."""
        return any(prediction.is_asked for prediction in self.matching)

    @cached_property
    def results(self) -> Words:
        """What the design makes of each operation: where `p` comes to rest, or what a status output marks."""
        if self.matching:
            return self.matching[0].words
        options = [self.final_values]
        if self._has_start:
            options += [self.values_at(self.first_active(port, names.active_level(port))) for port in self.status]
        return max(options, key=self.similarity_of)

    def _count_right(self, prediction: Prediction) -> int:
        return int((prediction.words == self.results).sum())

    @property
    def nearest(self) -> Prediction:
        return max(self.predictions, key=self._count_right)

    @property
    def contract(self) -> Contract:
        """Of the contracts that the flags allow, the one that suits the results best."""
        return self.nearest.asked

    @property
    def is_mostly_right(self) -> bool:
        right = max(self._count_right(prediction) for prediction in self.predictions if prediction.is_asked)
        return 2 * right > max(len(self.results), _ENOUGH_OPERATIONS)

    @property
    def is_mostly_right_in_some_mode(self) -> bool:
        right = self._count_right(self.nearest)
        return bool(self.matching) or 2 * right > max(len(self.results), _ENOUGH_OPERATIONS)

    def first_active(self, port: str, active: int, lag: int = 0) -> Words:
        """Return, for each operation, the first clock after `lag` at which a status output is active, or else 0."""
        is_late_enough = np.arange(self.values.shape[1]) > lag
        is_active = self.status[port] == active
        return np.asarray((is_active & is_late_enough).argmax(axis=1))

    def values_at(self, clocks: Words) -> Words:
        """Return the value of `p` at one clock of each operation."""
        last_clock = self.values.shape[1] - 1
        return np.asarray(self.values[np.arange(len(clocks)), np.minimum(clocks, last_clock)])

    def similarity_of(self, results: Words) -> float:
        if len(results) < _ENOUGH_OPERATIONS or len(set(results)) < 2:
            return 0
        best = max(similarity(results, each.words, self.width, self.width) for each in self.predictions)
        contract = self.predictions[0].asked
        if contract.stateful:
            share_right = max(float((each.words == results).mean()) for each in self.predictions)
            return max(best, min(_SUMS_LENIENCY * share_right, 1))
        if best > NEARLY_RIGHT or not contract.factors:
            return best
        widths = contract.inputs
        return max(best, similarity_to_any_product(results, self.operations, widths["a"], widths["b"], self.width))

    @cached_property
    def similarity(self) -> float:
        return 1 if self.matching else self.similarity_of(self.results)

    @property
    def looks_like_product(self) -> bool:
        return self.similarity >= LIKE_A_PRODUCT

    @cached_property
    def variety(self) -> tuple[int, int]:
        """The number of values at which `p` comes to rest, and the number that it takes at all, each up to a few."""
        if self.looks_like_product:
            return _ENOUGH_VARIETY, _ENOUGH_VARIETY
        return _count_values(self.final_values), _count_values(self.values)

    @property
    def is_still(self) -> bool:
        """Several operations came to an end, and `p` kept one value after the first."""
        return len(self.values) > FOLLOW_UP_OPERATIONS and len(set(self.values[1:].ravel())) == 1

    @property
    def follows_operands(self) -> bool:
        resting_values, _ = self.variety
        return resting_values == _ENOUGH_VARIETY

    @property
    def settling_times(self) -> list[int]:
        """For each operation that moves `p`, the clocks until `p` comes to rest. The first operation is left out."""
        times = []
        for previous_values, values in pairwise(self.values):
            unsettled = np.flatnonzero(values != values[-1])
            if len(unsettled) > 0:
                times.append(int(unsettled[-1]) + 1)
            elif values[-1] != previous_values[-1]:  # It had its new value at once.
                times.append(0)
        return times or [0]  # An output that never moves counts as one that settles at once.


def _count_values(values: Words) -> int:
    """An output that is always x counts as a constant one does."""
    known = set(values.ravel()) - {UNKNOWN}
    return min(max(len(known), 1), _ENOUGH_VARIETY)


class Prober(typing.Protocol):
    """Runs further probes, each on a design that has just been powered up."""

    def again(self, probe: ProbeResult, mapping: PortMapping) -> ProbeResult:
        """Probe the same output under another mapping."""

    def keeps_the_rules(
        self, probe: ProbeResult, mapping: PortMapping, *, with_resets: bool = False, same_results: bool = True
    ) -> bool:
        """Run the probe's operations again with gaps between them, and tell whether no rule of the handshake broke.

        With `same_results`, the design must also give the results that it gave in the probe, be they right or wrong.
        """
