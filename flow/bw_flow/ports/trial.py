"""A reading of a design's ports, and what a few operations show of it."""

import math
import typing
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bw_bench import Protocol
from bw_flow.design.interface import Signal, width_of
from bw_flow.design.notes import Note
from bw_flow.ports import names
from bw_flow.ports.ports import Ports
from bw_flow.ports.similarity import RECOGNISABLE, likeness, likeness_to_products
from bw_model import Contract
from bw_model.words import Block, Words

UNKNOWN = -1
ALL_BUT_RIGHT = 0.95
"""The likeness of a multiplier with a small fault."""
_LIVELY = 4
"""This many different results show that a design reacts to its operands."""
_ENOUGH_OPERATIONS = 12


@dataclass(frozen=True)
class Reading:
    ports: Ports
    protocol: Any
    doubt: int = 0
    """Readings are tried in the order of this. That of the names has none."""
    only_below: float = math.inf
    """It is tried only while no reading that fits has reached this likeness."""
    is_guess: bool = False
    """No name speaks for it, so it counts only if it fits and gives products."""
    small: bool = False
    """The operands stay below 32, for a design that takes a clock for each unit."""
    levels: dict[str, int] = field(default_factory=dict)
    """The inputs that are held."""
    notes: tuple[Note, ...] = ()

    @property
    def is_far_fetched(self) -> bool:
        """It counts only if every result is right: tiny operands can look like those of a product by chance."""
        return self.is_guess and self.ports.operands.is_cut

    def using(self, *notes: Note, **fields: Any) -> "Reading":
        """With other arguments of the protocol."""
        return replace(self, protocol=replace(self.protocol, **fields), notes=(*self.notes, *notes))

    def with_control(self, role: str, port: str, active: int) -> "Reading":
        low = {*self.protocol.active_low} - {port} | ({port} if not active else set())
        levels = {name: level for name, level in self.levels.items() if name != port}
        return replace(self.using(active_low=low, **{role: port}), levels=levels)

    def without(self, role: str) -> "Reading":
        return self.using(active_low={*self.protocol.active_low} - {getattr(self.protocol, role)}, **{role: None})

    def holding(self, port: str, level: int) -> "Reading":
        return replace(self, levels=self.levels | {port: level})


class Seen(NamedTuple):
    """Outputs by operation and by clock. The last value of a short operation fills its row."""

    values: Words
    flags: dict[str, Words]


class Answer(NamedTuple):
    """What the output would give under a contract that the flags allow, or under the same in another sign mode."""

    asked: Contract
    contract: Any
    words: Words


@dataclass(frozen=True)
class Trial:
    reading: Reading
    p: Signal
    operations: Block
    answers: list[Answer]
    values: Words
    flags: dict[str, Words]
    clocks: Words
    """How long each operation took."""
    tails: list[Seen]
    """What the outputs did under the first operations again, for each of the protocol kind's `tails`."""
    hung: bool
    broke_rules: bool
    edge: typing.Literal["rising", "falling"]

    @property
    def protocol(self) -> Protocol:
        return typing.cast(Protocol, self.reading.protocol)

    @property
    def width(self) -> int:
        return width_of(self.p)

    @property
    def is_pulsed(self) -> bool:
        """With a start, a result may show for one clock only."""
        return "start" in self.protocol.controls

    @cached_property
    def exact(self) -> list[Answer]:
        """Those that give every result."""
        shown = self.values if self.is_pulsed else self.values[:, -1:]
        enough = len(shown) >= (_ENOUGH_OPERATIONS if self.hung else _LIVELY - 1)
        return [each for each in self.answers if enough and (shown == each.words[:, None]).any(axis=1).all()]

    @property
    def perfect(self) -> bool:
        return any(each.contract == each.asked for each in self.exact)

    @cached_property
    def results(self) -> Words:
        """What the design makes of each operation: where the output rests, or with a start what a flag marks."""
        marked = (self.at(self.first(port, names.active_level(port))) for port in self.flags if self.is_pulsed)
        return self.exact[0].words if self.exact else max([self.values[:, -1], *marked], key=self.likeness_of)

    @property
    def nearest(self) -> Answer:
        return max(self.answers, key=lambda each: (each.words == self.results).sum())

    @property
    def contract(self) -> Contract:
        return self.nearest.asked

    @property
    def mostly_right(self) -> bool:
        right = [(each.words == self.results).sum() for each in self.answers if each.contract == each.asked]
        return bool(2 * max(right) > max(len(self.results), _ENOUGH_OPERATIONS))

    def first(self, flag: str, active: int, lag: int = 0) -> Words:
        """For each operation, the first clock after `lag` at which a flag is active, or 0."""
        shows = (self.flags[flag] == active) & (np.arange(self.values.shape[1]) > lag)
        return np.asarray(shows.argmax(axis=1))

    def at(self, clocks: Words) -> Words:
        return np.asarray(self.values[np.arange(len(clocks)), np.minimum(clocks, self.values.shape[1] - 1)])

    def likeness_of(self, results: Words) -> float:
        if len(results) < _ENOUGH_OPERATIONS or len(set(results)) < 2:
            return 0
        best = max(likeness(results, each.words, self.width, self.width) for each in self.answers)
        contract = self.answers[0].asked
        if contract.stateful:
            return max(best, *(min(1.5 * (each.words == results).mean(), 1) for each in self.answers))
        if best > ALL_BUT_RIGHT or not contract.factors:
            return best
        return max(
            best, likeness_to_products(results, self.operations, contract.inputs["a"], contract.inputs["b"], self.width)
        )

    @cached_property
    def likeness(self) -> float:
        return 1 if self.exact else self.likeness_of(self.results)

    @property
    def recognisable(self) -> bool:
        return self.likeness >= RECOGNISABLE

    @cached_property
    def liveliness(self) -> tuple[int, ...]:
        """How many values the output rests at, and how many it takes at all, up to a few. A constant is as bad as x."""
        counts = (len(set(values.ravel()) - {UNKNOWN}) for values in (self.values[:, -1], self.values))
        return tuple(_LIVELY if self.recognisable else min(max(count, 1), _LIVELY) for count in counts)

    @property
    def alive(self) -> bool:
        """Whether the output follows the operands at all."""
        return self.liveliness[0] == _LIVELY

    @property
    def settling(self) -> list[int]:
        """For each operation that changed the output, the clocks that it took to come to rest."""
        moving = self.values != self.values[:, -1:]
        clocks = (moving * np.arange(1, moving.shape[1] + 1)).max(axis=1)
        changed = self.values[1:, -1] != self.values[:-1, -1]
        return [int(count) for count in clocks[1:][changed | (clocks[1:] > 0)]] or [0]


class Prober(typing.Protocol):
    """Runs readings, each on a design that has just been powered up."""

    def again(self, trial: Trial, reading: Reading) -> Trial:
        """The same output under another reading."""

    def holds(self, trial: Trial, reading: Reading, resets: bool = False, results: bool = True) -> bool:
        """Whether the trial's operations, among gaps, break no rule and give the same results, right or wrong."""
