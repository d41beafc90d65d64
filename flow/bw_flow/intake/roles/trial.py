"""One experiment on a design: hold a few operations in turn under one setting of its controls, and watch."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import numpy as np

from bw_flow.design.interface import Signal, whole, width_of
from bw_flow.intake.roles.recorder import UNKNOWN, Recorder, Recording, Step
from bw_flow.intake.roles.search import Operands, Search
from bw_model import Product
from bw_model.draw import Draw
from bw_model.words import Words, ones

OPERATIONS = 12
_START_WINDOW = 1100
_LIVELY = 4
"""This many different results show that a design reacts to its operands."""


@dataclass(frozen=True)
class Setting:
    operands: Operands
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
    values_seen: int = 0
    """How many it takes at any time, likewise."""


class Prober:
    def __init__(self, recorder: Recorder, search: Search) -> None:
        self.recorder, self.search = recorder, search

    def values(self, operands: Operands) -> list[Words]:
        """Random and not zero, in every pair of signs. The last are all ones, which is slowest for most designs."""
        draw = Draw([2], OPERATIONS, object)
        sides = []
        for side, width in enumerate(map(width_of, (operands.a, operands.b))):
            signs = np.array([k >> side & 1 for k in range(OPERATIONS)], dtype=object)
            words = draw.bits(width) & ones(width - 1) | signs << (width - 1)
            words[words == 0] = int(width > 1)
            words[-1] = ones(width)
            sides.append(words)
        return sides

    def steps(self, setting: Setting, spans: list[Span]) -> list[Step]:
        operands, stated, design = setting.operands, self.search.stated, self.search.design
        fixed = {whole(design, port.name): 0 for port in design.inputs if port.name != setting.clock}
        fixed |= {
            signal: int(role != "c") for role, signal in stated.data.items() if role in ("c", "a_signed", "b_signed")
        }
        fixed |= {tie.signal: tie.value for tie in stated.ties}
        a, b = self.values(operands)
        return [
            (
                fixed
                | {operands.a: a[span.operation], operands.b: b[span.operation]}
                | {whole(design, port): level ^ (port in span.inverted) for port, level in setting.levels.items()},
                span.clocks,
            )
            for span in spans
            if span.clocks
        ]

    async def play(self, setting: Setting, spans: list[Span]) -> Recording:
        return await self.recorder.play(self.steps(setting, spans), setting.clock)

    async def trial(self, setting: Setting) -> list["Trial"]:
        """One trial for each output that could be the product."""
        operands, search = setting.operands, self.search
        window = 1
        spans = []
        if setting.clock:
            window = max(64, 2 * width_of(operands.a + operands.b) + 24, (search.hints.latency or 0) + 8)
            if setting.pulsed and search.role(setting.pulsed) == "start":
                window = max(window, _START_WINDOW)
            # One of the controls may be a reset, so each is inverted for a while before the operations begin.
            spans = [Span(0, 3, [port]) for port in setting.levels if port != setting.pulsed] + [Span(0, window)]
        starts = []
        for k in range(OPERATIONS):
            starts.append(sum(span.clocks for span in spans))
            # Windows grow, so that a design with a cycle of its own is met at every point of it.
            spans += [Span(k, 1, [setting.pulsed or ""]), Span(k, window - 1 + k * bool(setting.clock))]
        recording = await self.play(setting, spans)
        windows = np.add.outer(starts, np.arange(window))
        flags = {port: recording.read(whole(search.design, port))[windows] for port in search.open_ports((), False)}
        return [self._judge(setting, p, recording.read(p)[windows], flags) for p in operands.products]

    def _judge(self, setting: Setting, p: Signal, values: Words, flags: dict[str, Words]) -> "Trial":
        operands = setting.operands
        a, b = self.values(operands)
        widths = width_of(operands.a), width_of(operands.b)
        # A design with a start input may show its product for one clock only.
        shown = values if setting.pulsed else values[:, -1:]
        expected, hits = {}, {}
        for mode in product((True, False), repeat=2):
            contract = Product(*widths, a_signed=mode[0], b_signed=mode[1], p_width=width_of(p), modulo=True)
            expected[mode] = contract.expected(contract.operations(a, b))["p"].astype(object)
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
        results, values_seen = (
            min(len(set(v.ravel()) - {UNKNOWN}), _LIVELY) for v in (self.values[:, -1], self.values)
        )
        return Score(int(self.right_in_some_mode == OPERATIONS), results, values_seen)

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
