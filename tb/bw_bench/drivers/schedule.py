"""A pipeline's traffic, clock by clock, and what must show at its output when."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bw_bench.design.interface import Interface
from bw_bench.stimulus.draw import Draw
from bw_bench.words import Flags
from bw_model.golden import Words


@dataclass(frozen=True)
class Schedule:
    latency: int
    operation: Words
    """Which of the block's operations is on the inputs. In a bubble or a stall it is a decoy."""
    valid: Flags
    enable: Flags
    reset: Flags

    @classmethod
    def draw(cls, interface: Interface, count: int, key: list[int], resets: bool) -> "Schedule":
        """Half of the operations back to back, half among bubbles and stalls, then resets with a full pipeline."""
        has, latency = interface.controls, interface.latency
        draw = Draw(key, count, np.uint64)
        gaps = np.maximum(draw.below(8) - 4, 0) * (np.arange(count) >= count // 2)
        gaps *= "enable" in has or "in_valid" in has
        real = np.cumsum(gaps + 1) - 1

        drain = [(False, True, False)] * latency
        fill = [(True, True, False)] * (latency + 1)
        tail = list(drain)  # rows of valid, enable, reset
        if resets and "enable" in has:
            tail += [*fill, (True, False, False), (False, False, False), *drain]
        if resets and "reset" in has and interface.strict:
            for moving in (True, False):
                tail += [*fill, (True, moving, True), *drain, *fill, (True, moving, True), *fill]
        elif resets and "reset" in has:
            tail += [*fill, (False, True, True), (False, True, False), *drain, *fill]
        ending = np.array([*tail, *drain, (False, True, False)])

        draw.count = int(real[-1]) + 1
        enable = draw.below(2) == 0 if "enable" in has and "in_valid" in has else np.full(draw.count, "in_valid" in has)
        valid = ~enable & (draw.below(2) == 0)
        enable[real] = valid[real] = True
        draw.count += len(ending)
        operation = draw.below(count)
        operation[real] = np.arange(count)
        columns = (np.concatenate(pair) for pair in zip((valid, enable, np.zeros_like(valid)), ending.T, strict=True))
        return cls(latency, operation, *columns)

    def source(self, shift: int = 0) -> Words:
        """For each clock, the clock whose operands are now at the output, or -1. `shift` looks at a later one."""
        taken = np.flatnonzero(self.enable)
        position = np.cumsum(self.enable) - self.enable - self.latency + shift
        return np.where((position >= 0) & (position < len(taken)), taken[position % len(taken)], -1)

    @cached_property
    def last_reset(self) -> Words:
        """For each clock, the latest earlier clock with reset, or -1."""
        marks = np.where(self.reset, np.arange(len(self.reset)), -1)
        return np.concatenate([[-1], np.maximum.accumulate(marks)[:-1]])

    @cached_property
    def due(self) -> Flags:
        """The clocks at which a result must show."""
        source = self.source()
        return np.asarray((source > self.last_reset) & self.valid[source])

    @property
    def undisturbed(self) -> Flags:
        """The clocks before the first bubble, stall or reset."""
        return np.asarray(np.logical_and.accumulate(self.valid & self.enable & ~self.reset))

    @cached_property
    def events(self) -> dict[str, Flags]:
        taken = self.valid & self.enable & ~self.reset
        stall = ~self.enable & ~self.reset
        return {
            "back to back": taken[1:] & taken[:-1],
            "bubble": taken[:-1] & ~self.valid[1:] & self.enable[1:],
            "stall with operands waiting": stall & self.valid,
            "stall with a result showing": stall & self.due,
            "reset in flight": self.reset & self.enable & self.due,
            "reset during a stall": self.reset & ~self.enable & self.due,
        }
