"""What goes into the design's ports in a run of steps, and what came out."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bw_bench.design.interface import Control, Signal, Slice
from bw_bench.design.model import Design
from bw_bench.shape import ones
from bw_bench.words import Flags, dtype_for
from bw_model.golden import Words


@dataclass(frozen=True)
class Sample:
    """Four-state words. Where `unknown` has a one, `value` tells x (1) from z (0)."""

    value: Words
    unknown: Words

    def __getitem__(self, index: Any) -> "Sample":
        return Sample(self.value[index], self.unknown[index])

    def difference(self, other: "Sample") -> Words:
        return np.asarray(self.value ^ other.value | self.unknown ^ other.unknown)

    def replaced(self, where: Any, other: "Sample") -> "Sample":
        value, unknown = self.value.copy(), self.unknown.copy()
        value[where], unknown[where] = other.value, other.unknown
        return Sample(value, unknown)


class Steps:
    """Input values, step by step. What is not driven is 0."""

    def __init__(self, design: Design, count: int) -> None:
        self.count = count
        self.ports: dict[str, Words] = {port.name: np.zeros(count, dtype_for(port.width)) for port in design.inputs}
        self.clocks: Words = np.ones(count, np.uint32)
        """With a clock: how many clocks each step lasts. Outputs are sampled before the last of them."""
        self.waits: Flags = np.zeros(count, bool)
        """The steps that end as soon as the watched output is active."""

    def drive(self, signal: Signal, values: Words | int) -> None:
        words = np.array([values], dtype=object) if isinstance(values, int) else values
        for part in reversed(signal):
            port = self.ports[part.port]
            port |= (words & ones(part.width)).astype(port.dtype, copy=False) << part.low
            words = words >> part.width

    def activate(self, control: Control | None, active: Flags | bool) -> None:
        if control:
            level = np.atleast_1d(np.asarray(active) == bool(control.active))
            self.drive((Slice(control.port, 0, 1),), level.astype(np.uint64))


@dataclass(frozen=True)
class Response:
    ports: dict[str, Sample]
    clocks: Words
    """How many clocks each step took."""

    def read(self, signal: Signal, dtype: type) -> Sample:
        def gather(field: str) -> Words:
            words: Any = 0
            for part in signal:
                bits = getattr(self.ports[part.port], field) >> part.low & ones(part.width)
                words = words << part.width | bits.astype(dtype, copy=False)
            return np.asarray(words)

        return Sample(gather("value"), gather("unknown"))

    def shows(self, control: Control, active: bool = True) -> Flags:
        """Where the output is at its active (or inactive) level. An x or z is neither."""
        sample = self.ports[control.port]
        return np.asarray((sample.unknown == 0) & (sample.value == (control.active if active else 1 - control.active)))
