"""One experiment on a design: hold a few operations in turn under one setting of its controls, and watch."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import numpy as np

from bw_bench.design.interface import Signal, whole, width_of
from bw_bench.discovery.search import Reading, Search
from bw_bench.drivers.handshake import patience
from bw_bench.harness.player import Player
from bw_bench.harness.steps import Response, Steps
from bw_bench.shape import ones
from bw_bench.stimulus.draw import Draw
from bw_model import golden
from bw_model.golden import Words

OPERATIONS = 12
UNKNOWN = -1
_LIVELY = 4
"""This many different results show that a design reacts to its operands."""


@dataclass(frozen=True)
class Setting:
    reading: Reading
    clock: str | None
    levels: dict[str, int]
    """Every other open input, as it is held."""
    pulsed: str | None = None
    """An input that leaves its level for the first clock of each operation."""


@dataclass(frozen=True)
class Span:
    """For `clocks` clocks, one operation is on the inputs and some controls are inverted."""

    operation: int
    clocks: int
    inverted: Sequence[str] = ()


class Score(NamedTuple):
    """Coarse on purpose. Between settings of a wrong design that both work, names decide, and not chance."""

    multiplies: int = -1
    """2 if every product is right, 1 if in another sign mode, else 0."""
    results: int = 0
    """How many different values the output comes to rest at, up to a few."""
    glimpses: int = 0
    """How many it takes at any time, likewise."""


class Rig:
    def __init__(self, player: Player, search: Search) -> None:
        self.player, self.search = player, search

    def operands(self, reading: Reading) -> list[Words]:
        """Random and not zero, in every pair of signs. The last are all ones, which is slowest for most designs."""
        draw = Draw([2], OPERATIONS, object)
        sides = []
        for side, width in enumerate(map(width_of, (reading.a, reading.b))):
            signs = np.array([k >> side & 1 for k in range(OPERATIONS)], dtype=object)
            words = draw.bits(width) & ones(width - 1) | signs << (width - 1)
            words[words == 0] = int(width > 1)
            words[-1] = ones(width)
            sides.append(words)
        return sides

    def steps(self, setting: Setting, spans: list[Span]) -> Steps:
        """One step a clock."""
        clocks = [span.clocks for span in spans]
        operation = np.repeat([span.operation for span in spans], clocks)
        steps = Steps(self.search.design, len(operation))
        reading, given = setting.reading, self.search.given
        for signal, words in zip((reading.a, reading.b), self.operands(reading), strict=True):
            steps.drive(signal, words[operation])
        for role in given.data.keys() & {"a_signed", "b_signed"}:
            steps.drive(given.data[role], 1)
        for tie in given.ties:
            steps.drive(tie.signal, tie.value)
        for port, level in setting.levels.items():
            inverted = np.repeat([port in span.inverted for span in spans], clocks)
            steps.drive(whole(self.search.design, port), (inverted ^ level).astype(np.uint64))
        return steps

    async def play(self, setting: Setting, spans: list[Span]) -> Response:
        return await self.player.play(self.steps(setting, spans), setting.clock)

    async def trial(self, setting: Setting) -> list["Trial"]:
        """One trial for each output that could be the product."""
        reading, search = setting.reading, self.search
        window = 1
        spans = []
        if setting.clock:
            window = max(64, 2 * width_of(reading.a + reading.b) + 24, (search.hints.latency or 0) + 8)
            if setting.pulsed and search.role(setting.pulsed) == "start":
                window = max(window, patience(0))
            # One of the controls may be a reset, so each is inverted for a while before the operations begin.
            spans = [Span(0, 3, [port]) for port in setting.levels if port != setting.pulsed] + [Span(0, window)]
        starts = []
        for k in range(OPERATIONS):
            starts.append(sum(span.clocks for span in spans))
            # Windows grow, so that a design with a cycle of its own is met at every point of it.
            spans += [Span(k, 1, [setting.pulsed or ""]), Span(k, window - 1 + k * bool(setting.clock))]
        response = await self.play(setting, spans)
        windows = np.add.outer(starts, np.arange(window))
        flags = {port: known(response, whole(search.design, port))[windows] for port in search.open_ports((), False)}
        return [self._judge(setting, p, known(response, p)[windows], flags) for p in reading.products]

    def _judge(self, setting: Setting, p: Signal, values: Words, flags: dict[str, Words]) -> "Trial":
        reading = setting.reading
        a, b = self.operands(reading)
        widths = width_of(reading.a), width_of(reading.b), width_of(p)
        # A design with a start input may show its product for one clock only.
        shown = values if setting.pulsed else values[:, -1:]
        expected, hits = {}, {}
        for mode in product((True, False), repeat=2):
            expected[mode] = golden.products(a, b, *widths, a_signed=mode[0], b_signed=mode[1]).astype(object)
            hits[mode] = int((shown == expected[mode][:, None]).any(axis=1).sum())
        best = max(hits, key=lambda mode: hits[mode])
        flags = {port: levels for port, levels in flags.items() if all(part.port != port for part in p)}
        results = expected[best] if hits[best] == OPERATIONS else values[:, -1]
        return Trial(setting, p, values, results, hits[self.search.signs], hits[best], flags)


@dataclass(frozen=True)
class Trial:
    setting: Setting
    p: Signal
    values: Words
    """The output, by operation and by clock."""
    results: Words
    """What the design makes of each operation, right or wrong."""
    right: int
    right_in_some_mode: int
    flags: dict[str, Words] = field(default_factory=dict)
    """The one-bit outputs, like `values`."""

    @property
    def perfect(self) -> bool:
        return self.right == OPERATIONS

    @property
    def score(self) -> Score:
        if self.perfect:
            return Score(2, _LIVELY, _LIVELY)
        results, glimpses = (min(len(set(v.ravel()) - {UNKNOWN}), _LIVELY) for v in (self.values[:, -1], self.values))
        return Score(int(self.right_in_some_mode == OPERATIONS), results, glimpses)

    @property
    def alive(self) -> bool:
        """Whether the output follows the operands at all."""
        return bool(self.score.multiplies) or self.score.results == _LIVELY

    @property
    def distinct_operations(self) -> list[int]:
        """Three operations whose results differ from each other and from zero, as far as there are any."""
        firsts = {result: k for k, result in reversed(list(enumerate(self.results))) if result > 0}
        return [*sorted(firsts.values()), 0, 1, 2][:3]

    @property
    def settling(self) -> list[int]:
        """For each operation that changed the output, the clocks that it took to come to rest."""
        moving = self.values != self.values[:, -1:]
        clocks = (moving * np.arange(1, moving.shape[1] + 1)).max(axis=1)
        changed = self.values[1:, -1] != self.values[:-1, -1]
        return [int(count) for count in clocks[1:][changed | (clocks[1:] > 0)]] or [0]


def known(response: Response, signal: Signal) -> Words:
    """Values as integers. A bit that is always x or z reads as 0; one that is so only at times spoils its word."""
    sample = response.read(signal, object)
    always = int(np.bitwise_and.reduce(sample.unknown))
    if always == ones(width_of(signal)):
        return np.full(len(sample.value), UNKNOWN, dtype=object)
    return np.where(sample.unknown == always, sample.value & ~always, UNKNOWN)
