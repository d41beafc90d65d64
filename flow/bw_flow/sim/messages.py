"""Inside the simulator: read what the design prints as it runs, and keep its errors with what caused them."""

import ctypes
import os
import re
from dataclasses import dataclass, field

from cocotb.simtime import get_sim_time

from bw_bench import Bench
from bw_bench.scoreboard import Decoy, Operation
from bw_flow.design.interface import Dut
from bw_flow.design.notes import METAVALUES
from bw_flow.design.sources import Design
from bw_model.words import ones

_ERROR = re.compile(
    r"^.*?(?:ERROR|FATAL): (?P<icarus>\S+\.s?v:\d+): ?(?P<icarus_says>.*)\n(?:.*\n)*? +Time: "
    r"|%Error: (?P<verilator>\S+\.s?v:\d+): Assertion failed in \S+ ?(?P<verilator_says>.*)"
    r"|^(?P<ghdl>\S+:\d+):\d+:@\S+:\([a-z ]+ (?:error|failure)\): (?P<ghdl_says>.*)",
    re.MULTILINE,
)
_METAVALUE = re.compile(r":\(\w+ warning\): (.*(?:metavalue|'U'\|'X'|[Nn]on logical value).*)")
_CHECKS = re.compile(r"\$error|\$fatal|\b(assert|assume|unique|priority)\b")
_START_UP_RESULTS = 16
"""Until this many results have come, registers that no operation has reached yet may hold U."""
_MOST_PLACES = 4
_MOST_BYTES = 8 << 20
_FLUSH = ctypes.CDLL(None).fflush
_OUTPUT = 1


@dataclass
class Complaint:
    """An $error or $fatal, a failed assertion or a report of severity error or failure, as it came first."""

    said: str
    block: int
    time_ns: float
    inputs: dict[str, int]
    """The operation that caused it, where no other can have."""
    count: int = 0


@dataclass
class Heard:
    errors: dict[str, Complaint] = field(default_factory=dict)
    """During judged operations, by file and line."""
    early: dict[str, Complaint] = field(default_factory=dict)
    """In start-up or reset."""
    metavalue: str | None = None
    """The first such warning after start-up."""


def can_complain(design: Design) -> bool:
    return bool(design.vhdl) or any(_CHECKS.search(source.text) for source in design.sources)


class Listener:
    def __init__(self, bench: Bench, dut: Dut, planned: int) -> None:
        self.heard = Heard()
        self._bench, self._design, self._ignored = bench, dut.design, dut.interface.ignored_messages
        self._start_up = max(min(_START_UP_RESULTS, planned // 2), 1)
        self._read, self._was_reset, self._block, self._began = 0, False, 0, 0.0
        self.judging = False

    def begin(self, block: int) -> None:
        self._block, self._began, self.judging = block, get_sim_time("ns"), False

    def listen(self) -> None:
        """Call it after each tick. What a clock edge prints is heard one tick later."""
        pins, clocked = self._bench.pins, bool(self._bench.protocol.clock)
        reset = bool(pins.active("reset"))
        in_reset, self._was_reset = reset or self._was_reset, reset
        if not (text := self._new_text()) or (not clocked and self._is_unjudged(pins.operation)):
            return
        judged = self.judging and not in_reset and pins.ticks > 1
        kept = self.heard.errors if judged else self.heard.early
        for match in _ERROR.finditer(text):
            place, said = (part for part in match.groups() if part is not None)
            place = self._design.locate(place)
            if place not in self._ignored and (place in kept or len(kept) < _MOST_PLACES):
                inputs = {} if clocked else dict(pins.operation)
                first = Complaint(said.strip()[:200], self._block, get_sim_time("ns") - self._began, inputs)
                kept.setdefault(place, first).count += 1
        counts = judged and self._bench.scoreboard.observed >= self._start_up and METAVALUES not in self._ignored
        if counts and (warning := _METAVALUE.search(text)):
            self.heard.metavalue = self.heard.metavalue or warning[1]

    def heard_last_words(self) -> bool:
        """The design has ended the simulation. Whether it did so with a complaint in a judged operation."""
        before = sum(error.count for error in self.heard.errors.values())
        self.listen()
        return sum(error.count for error in self.heard.errors.values()) > before

    async def hear_again(self, first: Operation) -> None:
        """Without a clock, start-up falls into the first operation. So that one is given once more, after another."""
        pins = self._bench.pins
        await pins.tick(Decoy({name: value ^ ones(pins.widths[name]) for name, value in first.items()}))
        await pins.tick(first)

    def _is_unjudged(self, operation: Operation) -> bool:
        contract = self._bench.contract
        if isinstance(operation, Decoy) or not operation or contract.stateful:
            return isinstance(operation, Decoy)
        free = contract.model()(contract.block([operation])).free
        return bool(free and all(flags[0] for flags in free.columns.values()))

    def _new_text(self) -> str:
        """Standard output is a file, which the flow has opened for reading too."""
        _FLUSH(None)
        start, self._read = self._read, os.lseek(_OUTPUT, 0, os.SEEK_CUR)
        if start == self._read:
            return ""
        text = os.pread(_OUTPUT, self._read - start, start).decode(errors="replace")
        if self._read > _MOST_BYTES:  # a message at each operation is no flood
            self._read = os.lseek(_OUTPUT, 0, os.SEEK_SET)
            os.ftruncate(_OUTPUT, 0)
        return text
