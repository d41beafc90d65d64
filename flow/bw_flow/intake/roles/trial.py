"""One experiment on a design: hold a few operations in turn under one setting of its controls, and watch."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from bw_flow.design.interface import Signal, whole, width_of
from bw_flow.intake.roles import names
from bw_flow.intake.roles.likeness import RECOGNISABLE, likeness
from bw_flow.intake.roles.recorder import UNKNOWN, Recorder, Recording, Step
from bw_flow.intake.roles.search import Operands, Search
from bw_model import Contract, Fixed, Product
from bw_model.draw import Draw
from bw_model.on_product import OnProduct
from bw_model.product import Mode
from bw_model.words import Block, Words, ones

OPERATIONS = 24
_STREAM_WINDOW = 600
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
    load: str | None = None
    """One that does so for the clock before."""
    held: bool = False
    """`pulsed` stays active for the whole operation, after some idle clocks."""

    def with_level(self, port: str, level: int) -> "Setting":
        return replace(self, levels=self.levels | {port: level})


@dataclass(frozen=True)
class Span:
    """For `clocks` clocks, one operation is on the inputs and some controls are inverted."""

    operation: int
    clocks: int
    inverted: Sequence[str | None] = ()


class Score(NamedTuple):
    """Coarse on purpose. Between settings of a wrong design that both work, names decide, and not chance."""

    multiplies: int = -1
    """3 if every product is right, 2 if in another sign mode, 1 if the results look like products, else 0."""
    results: int = 0
    """How many different values the output comes to rest at, up to a few."""
    values_seen: int = 0
    """How many it takes at any time, likewise."""


@dataclass(frozen=True)
class Trial:
    setting: Setting
    p: Signal
    output: str
    """What the contract calls it."""
    contract: Contract
    operations: Block
    values: Words
    """The output, by operation and by clock."""
    flags: dict[str, Words] = field(default_factory=dict)
    """The one-bit outputs, like `values`."""

    @cached_property
    def products(self) -> dict[Mode | None, Words]:
        """What each sign mode would give on the output. The one that is asked for comes first."""
        contract = self.contract
        others: dict[Mode | None, Contract] = {None: contract}
        if isinstance(contract, Product | OnProduct):
            same: dict[str, Any] = {"same_signs": False} if isinstance(contract, Product) else {}
            modes = [
                (contract.a_signed is not False, contract.b_signed is not False),
                *product((True, False), repeat=2),
            ]
            others = {(a, b): replace(contract, a_signed=a, b_signed=b, **same) for a, b in modes}
        return {
            mode: other.expected(self.operations)[self.output].astype(object) & ones(self.width)
            for mode, other in others.items()
        }

    @property
    def width(self) -> int:
        return width_of(self.p)

    @cached_property
    def modes(self) -> list[Mode | None]:
        """The sign modes in which every result is right. With a start, it may show for one clock only."""
        shown = self.values if self.setting.pulsed else self.values[:, -1:]
        return [mode for mode, right in self.products.items() if (shown == right[:, None]).any(axis=1).all()]

    @property
    def perfect(self) -> bool:
        return next(iter(self.products)) in self.modes

    @property
    def accumulates(self) -> bool:
        """Each clock, or each start, adds a product to the output."""
        if not (self.setting.clock and isinstance(contract := self.contract, Product)):
            return False
        has_guard_bits = self.width > contract.a_width + contract.b_width
        if self.setting.pulsed and not (has_guard_bits or names.says_sum(self.p[0].port)):
            return False  # a multiplier that forgets to clear its sum
        ends = self.values[:, -1]
        steps = (ends - (np.roll(ends, 1) if self.setting.pulsed else self.values[:, -2])) & ones(self.width)
        return any(steps[1:].any() and (steps == right)[1:].all() for right in self.products.values())

    @cached_property
    def results(self) -> Words:
        """What the design makes of each operation, right or wrong."""
        return self.products[self.modes[0]] if self.modes else max(self._guesses(), key=self.likeness_of)

    def _guesses(self) -> list[Words]:
        """The values at which the output rests; and with a start, those that each flag marks first."""
        marks = (
            (levels[:, 1:] == names.active_level(port)).argmax(axis=1) + 1
            for port, levels in self.flags.items()
            if self.setting.pulsed
        )
        return [self.values[:, -1], *(self.values[np.arange(OPERATIONS), at] for at in marks)]

    def likeness_of(self, results: Words) -> float:
        if len(set(results)) < 2:
            return 0
        best = max(likeness(results, right, self.width, self.width) for right in self.products.values())
        if best > 0.95 or not isinstance(contract := self.contract, Product | Fixed):
            return best
        m, n = contract.a_width, contract.b_width
        for a_signed, b_signed in product((True, False), repeat=2):
            saturating = Fixed(m, n, a_signed=a_signed, b_signed=b_signed, p_width=self.width)
            exact = saturating.exact(self.operations["a"], self.operations["b"])
            best = max(best, likeness(results, exact, self.width, m + n))
            for shift in range(m + n - self.width):
                clipped = np.clip(exact >> shift, *saturating.p_range)
                best = max(best, float(((results - clipped) & ones(self.width) <= 1).mean()) if self.width > 3 else 0)
        return best

    @cached_property
    def likeness(self) -> float:
        return 1 if self.modes else self.likeness_of(self.results)

    @property
    def recognisable(self) -> bool:
        return self.likeness >= RECOGNISABLE

    @cached_property
    def score(self) -> Score:
        if self.recognisable:
            return Score(3 if self.perfect else 2 if self.modes else 1, _LIVELY, _LIVELY)
        # A constant, as a design gives in reset, is no better than x.
        counts = (len(set(values.ravel()) - {UNKNOWN}) for values in (self.values[:, -1], self.values))
        return Score(0, *(min(max(count, 1), _LIVELY) for count in counts))

    @property
    def alive(self) -> bool:
        """Whether the output follows the operands at all."""
        return self.score.results == _LIVELY

    @property
    def rests(self) -> bool:
        """Whether the output comes to rest after each operation. With its start the wrong way up, a design runs on."""
        return bool((self.values[:, -self.values.shape[1] // 2 :] == self.values[:, -1:]).all())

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


class Prober:
    def __init__(self, recorder: Recorder, search: Search) -> None:
        self.recorder, self.search = recorder, search
        self.start_window = 1100
        """The clocks that an operation gets after an input that is named start."""
        self.small = False
        """Use operands below 32, for a design that takes a clock for each unit."""

    def operations(self, operands: Operands) -> Block:
        """Random and not zero, in every pair of signs. The last are all ones, which is slowest for most designs."""
        if model := self.search.model:  # operations for which the model has an answer, and if possible not zero
            draw = Draw([2], 40 * OPERATIONS, object)
            block = Block.of({name: draw.bits(width) for name, width in model.inputs.items()}, model.dtype)
            expected, _, free = model.model()(block)
            assert free
            order = np.lexsort((expected[self.search.output] == 0, free[self.search.output]))
            return block[order[:OPERATIONS]]
        draw, columns = Draw([2], OPERATIONS, object), {}
        for side, (name, signal) in enumerate(operands.inputs.items()):
            width = width_of(signal)
            signs = np.array([k >> side & 1 for k in range(OPERATIONS)], dtype=object)
            words = draw.bits(width) & ones(width - 1) | signs << (width - 1)
            words[-1] = ones(width)
            words &= ones(min(5, width - 1) if self.small else width)
            words[words == 0] = int(width > 1)
            columns[name] = words if name in ("a", "b") else int(name != "c")
        return Block.of(columns, object)

    def steps(self, setting: Setting, spans: list[Span]) -> list[Step]:
        design, inputs = self.search.design, setting.operands.inputs
        rows = self.operations(setting.operands).rows()
        ties = {tie.signal: tie.value for tie in self.search.stated.ties}
        return [
            (
                ties
                | {signal: rows[span.operation][name] for name, signal in inputs.items()}
                | {whole(design, port): level ^ (port in span.inverted) for port, level in setting.levels.items()},
                span.clocks,
            )
            for span in spans
            if span.clocks
        ]

    async def play(self, setting: Setting, spans: list[Span]) -> Recording:
        return await self.recorder.play(self.steps(setting, spans), setting.clock)

    def begin(self, setting: Setting, operation: int) -> list[Span]:
        """The clocks that hand an operation over. The last is the one that starts it."""
        before = [Span(operation, 64 if setting.held else 0), Span(operation, 1 if setting.load else 0, [setting.load])]
        return [*before, Span(operation, 1, [setting.pulsed])]

    def run(self, setting: Setting, operation: int, clocks: int) -> list[Span]:
        """An operation, and some clocks after its start."""
        return [*self.begin(setting, operation), Span(operation, clocks, [setting.pulsed] if setting.held else [])]

    def wake(self, setting: Setting) -> list[Span]:
        """One of the controls may be a reset, so each is inverted for a while."""
        return [Span(0, 3, [port]) for port in setting.levels if port != setting.pulsed]

    async def trial(self, setting: Setting) -> list[Trial]:
        """One trial for each output that could be the product."""
        operands, search = setting.operands, self.search
        window, spans = 1, []
        if setting.clock:
            window = max(64, 2 * width_of(operands.signal) + 24, (search.hints.latency or 0) + 8)
            if setting.pulsed and search.role(setting.pulsed) == "start":
                window = max(window, self.start_window)
            window = max(window, _STREAM_WINDOW) if search.stream() else window
            spans = [*self.wake(setting), Span(0, window)]
        starts = []
        for k in range(OPERATIONS):
            # Windows grow, so that a design with a cycle of its own is met at every point of it.
            spans += self.run(setting, k, window - 1 + k if setting.clock else 0)
            starts.append(sum(span.clocks for span in spans[:-1]) - 1)
        recording = await self.play(setting, spans)
        windows = np.add.outer(starts, np.arange(window))
        flags = {port: recording.read(whole(search.design, port), windows) for port in search.open_ports((), False)}
        trials = []
        for p in operands.products:
            contract = search.contract(operands.inputs | {"p": p})
            operations = Block.of(self.operations(operands).columns, contract.dtype)
            own = {port: levels for port, levels in flags.items() if all(part.port != port for part in p)}
            values = recording.read(p, windows)
            if search.stream() and setting.clock and (valid := search.named_flag):  # only what it marks is a result
                marked = np.maximum.accumulate((flags[valid] == search.active_level(valid)) * np.arange(window), axis=1)
                values = np.where(marked > 0, np.take_along_axis(values, marked, axis=1), UNKNOWN)
            trials.append(Trial(setting, p, search.output, contract, operations, values, own))
        return trials

    async def again(self, trial: Trial, setting: Setting) -> Trial:
        """The same output under another setting."""
        return (await self.trial(replace(setting, operands=replace(setting.operands, products=(trial.p,)))))[0]
