"""Inside the simulator: read what the design prints as it runs, and keep its errors with what caused them.

The simulator's standard output is a file. After each tick, the monitor reads what is new in it, so it knows which
operation a message belongs to. An error counts against the design only if it comes during an operation that is judged.
"""

import ctypes
import os
import re
from dataclasses import dataclass, field

from cocotb.simtime import get_sim_time

from bw_bench import Bench
from bw_bench.operations import Filler, Operation
from bw_flow.design.interface import Dut
from bw_flow.design.notes import METAVALUES
from bw_flow.design.sources import Design
from bw_model.words import ones

# Each simulator has its own form of an error. Each form has two groups: the file and line, and the message.
_ERROR = re.compile(
    r"^.*?(?:ERROR|FATAL): (?P<icarus>\S+\.s?v:\d+): ?(?P<icarus_says>.*)\n(?:.*\n)*? +Time: "
    r"|%Error: (?P<verilator>\S+\.s?v:\d+): Assertion failed in \S+ ?(?P<verilator_says>.*)"
    r"|^(?P<ghdl>\S+:\d+):\d+:@\S+:\([a-z ]+ (?:error|failure)\): (?P<ghdl_says>.*)",
    re.MULTILINE,
)
_METAVALUE_WARNING = re.compile(r":\(\w+ warning\): (.*(?:metavalue|'U'\|'X'|[Nn]on logical value).*)")
_VERILOG_CHECK = re.compile(r"\$error|\$fatal|\b(assert|assume|unique|priority)\b")

_START_UP_RESULTS = 16
"""Until this many results have come, registers that no operation has reached yet may hold U."""
_MOST_PLACES = 4
_MOST_MESSAGE_CHARACTERS = 200
_MOST_LOG_BYTES = 8 << 20
_STDOUT = 1
_fflush = ctypes.CDLL(None).fflush


@dataclass
class DesignError:
    """An $error or $fatal, a failed assertion, or a VHDL report of severity error or failure.

    All fields but `count` describe the first time that it came.
    """

    said: str
    block: int
    time_ns: float
    """The time since the block began."""
    inputs: dict[str, int]
    """The operation that caused it. This is empty for a clocked design, where it may have been an earlier one."""
    count: int = 0


@dataclass
class LogMessages:
    """What a design printed in one simulator that bears on the verdict. The key of an error is its FILE:LINE."""

    errors: dict[str, DesignError] = field(default_factory=dict)
    """The errors during operations that are judged."""
    early: dict[str, DesignError] = field(default_factory=dict)
    """The errors during start-up or a reset."""
    metavalue: str | None = None
    """The first warning after start-up that a VHDL function was given a value such as U or X."""


def may_report_errors(design: Design) -> bool:
    """Return whether the log is worth reading. VHDL always is, as its libraries have checks of their own."""
    return bool(design.vhdl) or any(_VERILOG_CHECK.search(source.text) for source in design.sources)


class LogMonitor:
    """Fills `log` during a run of `planned` operations."""

    def __init__(self, bench: Bench, dut: Dut, planned: int) -> None:
        self.log = LogMessages()
        self.judging = False
        """The test sets this once the reset at the start of a block is over."""
        self._bench = bench
        self._design = dut.design
        self._ignored = dut.interface.ignored_messages
        self._is_clocked = bool(bench.protocol.clock)
        self._start_up_results = max(min(_START_UP_RESULTS, planned // 2), 1)
        self._bytes_read = 0
        self._was_in_reset = False
        self._block = 0
        self._block_began_ns = 0.0

    def begin(self, block: int) -> None:
        self._block = block
        self._block_began_ns = get_sim_time("ns")
        self.judging = False

    def poll(self) -> None:
        """Read what the design has printed since the last call. Call it after each tick."""
        pins = self._bench.pins
        is_in_reset = bool(pins.active("reset"))
        follows_reset = self._was_in_reset  # what a clock edge prints is read one tick later
        self._was_in_reset = is_in_reset
        text = self._new_text()
        if not text:
            return
        if not self._is_clocked and self._is_unjudged(pins.operation):
            return

        is_judged = self.judging and not is_in_reset and not follows_reset and pins.ticks > 1
        self._count_errors(text, self.log.errors if is_judged else self.log.early)
        if is_judged:
            self._note_metavalue(text)

    def ended_with_error(self) -> bool:
        """Return whether a design that has ended the simulation did so with an error in an operation that is judged."""
        before = self._error_count()
        self.poll()
        return self._error_count() > before

    async def repeat_first_operation(self, first: Operation) -> None:
        """Apply the first operation once more, after its complement.

        Without a clock, start-up falls into the first operation. Only this tells which of the two caused an error.
        """
        pins = self._bench.pins
        complement = {name: value ^ ones(pins.widths[name]) for name, value in first.items()}
        await pins.tick(Filler(complement))
        await pins.tick(first)

    def _error_count(self) -> int:
        return sum(error.count for error in self.log.errors.values())

    def _count_errors(self, text: str, errors: dict[str, DesignError]) -> None:
        for match in _ERROR.finditer(text):
            staged_place, message = [group for group in match.groups() if group is not None]
            place = self._design.locate(staged_place)
            if place in self._ignored:
                continue
            if place in errors:
                errors[place].count += 1
            elif len(errors) < _MOST_PLACES:
                errors[place] = DesignError(
                    said=message.strip()[:_MOST_MESSAGE_CHARACTERS],
                    block=self._block,
                    time_ns=get_sim_time("ns") - self._block_began_ns,
                    inputs={} if self._is_clocked else dict(self._bench.pins.operation),
                    count=1,
                )

    def _note_metavalue(self, text: str) -> None:
        is_starting_up = self._bench.scoreboard.observed < self._start_up_results
        if is_starting_up or METAVALUES in self._ignored or self.log.metavalue:
            return
        warning = _METAVALUE_WARNING.search(text)
        if warning:
            self.log.metavalue = warning[1]

    def _is_unjudged(self, operation: Operation) -> bool:
        """Return whether the operation is only a filler, or one for which the model takes any result."""
        if isinstance(operation, Filler):
            return True
        contract = self._bench.contract
        if not operation or contract.stateful:
            return False
        free = contract.model()(contract.block([operation])).free
        if not free:
            return False
        return all(flags[0] for flags in free.columns.values())

    def _new_text(self) -> str:
        """Return what was printed since the last call. The flow has opened standard output for reading too."""
        _fflush(None)
        start = self._bytes_read
        end = os.lseek(_STDOUT, 0, os.SEEK_CUR)
        if start == end:
            return ""
        text = os.pread(_STDOUT, end - start, start).decode(errors="replace")
        self._bytes_read = end
        if end > _MOST_LOG_BYTES:  # empty the file, or a message at each operation of a long run would be a flood
            os.lseek(_STDOUT, 0, os.SEEK_SET)
            os.ftruncate(_STDOUT, 0)
            self._bytes_read = 0
        return text
