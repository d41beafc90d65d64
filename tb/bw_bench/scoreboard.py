"""Matches each result to its operation, and has the two compared with the golden model."""

import logging
import operator
import os
from collections import deque
from pathlib import Path
from typing import Any

import cocotb
from cocotb.simtime import convert, get_sim_time
from cocotb.types import Logic, LogicArray

from bw_bench.comparison import Comparison, Transaction
from bw_bench.coverage import Coverage
from bw_bench.operations import Filler, Operation, Repeat
from bw_bench.recording import Batch, Recording
from bw_bench.saver import Saver
from bw_bench.tally import UNMARKED, Violation, at
from bw_model import Contract
from bw_model.words import Block

_LARGEST_BATCH = 4096
"""Results are compared many at a time, which costs far less than one by one. The first batches are small."""

_log = logging.getLogger("cocotb.bw_bench")


class Scoreboard:
    """Tell it each operation that the design takes, and each result that it gives, in order. Then call `check`.

    With `max_error`, a result may be off by that much.
    """

    def __init__(self, contract: Contract, max_error: int | None = None) -> None:
        self.contract = contract
        self._max_error = max_error or 0
        self._model = contract.model()
        self._planned = Comparison(contract, self._max_error, self._nanoseconds)
        self._repeats: Comparison | None = None
        """The repeats of this block, which are kept out of the tally and the coverage."""
        self.tally = self._planned.tally
        self._recording = Recording(contract)
        self.saver = Saver(contract, max_error, self.tally, self._recording)

        self._pending: deque[Operation] = deque()
        """The operations that await their results."""
        self._batch: list[Transaction] = []
        """The operations that have their results, and await the comparison."""
        self._unplanned_in_batch = 0
        self._batch_size = 1
        self._logs_each = _log.isEnabledFor(logging.DEBUG)

        self._block = 0
        self._first_step = 0
        self._faults_before_block = 0

    def expect(self, operation: Operation) -> None:
        """Note that the design has taken an operation, such as `{"a": -3, "b": 5}`."""
        if not isinstance(operation, (Filler, Repeat)):
            operation = dict(operation)  # The caller may use its dict again.
        self._pending.append(operation)
        if self._logs_each and not isinstance(operation, Filler):
            _log.debug("operation %s", self._as_numbers(operation))

    def observe(self, result: Any, note: str = "") -> None:
        """Note the design's next result: an integer or a pin's value, or a dict of them for several outputs."""
        if not self._pending:
            self.report("a result came that no operation asked for")
            return
        operation = self._pending.popleft()
        if isinstance(operation, Filler):
            if self.contract.stateful:  # It is not judged, but the results after it depend on it.
                self._batch.append((operation, None, None, ""))
                self._unplanned_in_batch += 1
            return

        result = _snapshot(result)
        self._batch.append((operation, result, _now(), note))
        if isinstance(operation, Repeat):
            self._unplanned_in_batch += 1
        if self._logs_each:
            _log.debug("result %s for %s", self._planned.describe(operation, result), self._as_numbers(operation))
            self.flush()
        elif len(self._batch) >= self._batch_size:
            self._batch_size = min(8 * self._batch_size, _LARGEST_BATCH)
            self.flush()

    def reset(self) -> None:
        """Note that the design was reset. No result is pending then, and a contract with state starts again."""
        self._pending.clear()
        if self.contract.stateful:
            self.flush()
            self._model = self.contract.model()
            self._recording.reset()

    def report(self, rule: str) -> None:
        """Note that the design broke a rule of its protocol."""
        if rule not in self.tally.violations:
            self.tally.violations[rule] = Violation(self._block, self._nanoseconds(_now()))
            _log.error("%s", rule)
        self.tally.violations[rule].count += 1

    def give_up(self, unanswered: Operation | None, result: Any) -> None:
        """Note that the design has stopped answering, with `result` on its outputs."""
        self._pending.clear()
        if unanswered is not None:
            self.expect(dict(unanswered))
            self.observe(result, UNMARKED)
        self.tally.gave_up = True

    def hit(self, event: str) -> None:
        """Count a bin of the protocol."""
        self._planned.coverage.events[event] += 1

    def check(self) -> None:
        """Raise AssertionError if a result was wrong or is still pending, if a rule was broken, or if nothing came."""
        __tracebackhide__ = True
        faults = self.faults()
        if faults:
            raise AssertionError("\n".join(faults))

    def faults(self) -> list[str]:
        """Return the lines that say what is wrong so far."""
        self.flush()
        return self._known_faults()

    def save(self, folder: str | os.PathLike[str], *, design: str | None = None) -> Path:
        """Store the result so far, pass or fail, in a new file for `bwmult merge`, and return its path.

        `design` names the design in the report. By default, that is the name of the simulation's top.
        """
        try:
            self.flush()
        finally:  # A test is stored even if its last results cannot be compared.
            coverage = self._planned.coverage.counts()
            failure = "\n".join(self._known_faults())
            pending = len(self._awaited())
            path = self.saver.save(Path(folder), design=design, coverage=coverage, failure=failure, pending=pending)
        return path

    def _awaited(self) -> list[Operation]:
        return [operation for operation in self._pending if not isinstance(operation, Filler)]

    def _known_faults(self) -> list[str]:
        tally = self.tally
        lines = [f"{rule}{at(first.time_ns)} ({first.count:,} in all)" for rule, first in tally.violations.items()]
        if tally.rejected:
            lines.append(f"{tally.rejected:,} of {tally.vectors:,} results are wrong")
            lines += [f"  {failure}" for failure in tally.failures]
        pending = self._awaited()
        if pending:
            now = at(self._nanoseconds(_now()))
            lines.append(f"{len(pending):,} result(s) still pending{now}, first for {pending[0]}")
        if not lines and tally.vectors == tally.free:
            lines.append("no result was compared")
        return lines

    @property
    def coverage(self) -> Coverage:
        """The bins that the compared operations have hit."""
        self.flush()
        return self._planned.coverage

    @property
    def observed(self) -> int:
        """The number of planned operations that have got their results."""
        return self.tally.vectors + len(self._batch) - self._unplanned_in_batch

    @property
    def pending(self) -> int:
        """The number of operations that await their results."""
        return len(self._pending)

    def begin(self, block: int, restart_time: bool = False) -> None:
        """Note that what follows belongs to this block of a stimulus. With `restart_time`, times count from now."""
        self.coverage.previous = None
        self._block = block
        if restart_time:
            self._first_step = _now() or 0

    def end(self) -> None:
        """Note that the block is over. If nothing but its repeats went wrong, the fault is in the handshake."""
        self.flush()
        if self._repeats and self._repeats.tally.rejected and self.tally.faults == self._faults_before_block:
            first = self._repeats.tally.failures[0]
            which = first.note or "one after a long idle time or back-pressure"
            rule = f"operations that were right go wrong later, beginning with {which}"
            violation = self.tally.violations.setdefault(rule, Violation(self._block, first.time_ns))
            violation.count += self._repeats.tally.rejected
        self._repeats = None
        self._faults_before_block = self.tally.faults

    def flush(self) -> None:
        """Compare the results that have come since the last comparison."""
        batch = self._batch
        if not batch:
            return
        has_unplanned = self._unplanned_in_batch > 0
        had_failures = bool(self.tally.failures)
        self._batch = []
        self._unplanned_in_batch = 0
        try:
            self._judge(batch, has_unplanned)
        except Exception as error:  # Even if the caller goes on, the results that were lost must not pass.
            self.report(f"some results could not be compared ({type(error).__name__}: {error})")
            raise
        if self.tally.failures and not had_failures:
            _log.error("wrong result: %s", self.tally.failures[0])

    def _judge(self, batch: list[Transaction], has_unplanned: bool) -> None:
        block = self.contract.block([operation for operation, _, _, _ in batch])
        answers = self._model(block)
        if not has_unplanned:
            judged = self._planned.judge_transactions(batch, block, answers, self._block)
            self._recording.add(Batch(block, slice(None), judged))
            return

        planned = [row for row, (operation, *_) in enumerate(batch) if not isinstance(operation, (Filler, Repeat))]
        repeats = [row for row, (operation, *_) in enumerate(batch) if isinstance(operation, Repeat)]
        if planned:
            judged = self._planned.judge_rows(planned, batch, block, answers, self._block)
            self._recording.add(Batch(block, planned, judged))
        else:
            self._recording.add(Batch(block, [], None))
        if repeats:
            self._repeats = self._repeats or Comparison(self.contract, self._max_error, self._nanoseconds)
            self._repeats.judge_rows(repeats, batch, block, answers, self._block)

    def compare(self, block: Block, values: Block, unknown: Block) -> None:
        """Judge many results at once. `unknown` has a one for each bit that is x or z."""
        self._planned.judge(block, self._model(block), values, unknown, self._block)

    def _as_numbers(self, operation: Operation) -> str:
        block = self.contract.block([operation])
        (numbers,) = self.contract.numbers(block, block).rows()
        return self._planned.spell(numbers)

    def _nanoseconds(self, step: int | None) -> float | None:
        if step is None:
            return None
        return float(convert(step - self._first_step, "step", to="ns"))


def _now() -> int | None:
    return get_sim_time("step") if cocotb.is_simulation else None


def _snapshot(result: Any) -> Any:
    """Return a result as it is now: a string of bits, an integer, or a dict of them."""
    if isinstance(result, str):
        return result
    if isinstance(result, dict):
        return {name: value if isinstance(value, str) else _snapshot(value) for name, value in result.items()}
    if isinstance(result, (Logic, LogicArray)):
        return str(result)
    return operator.index(result)
