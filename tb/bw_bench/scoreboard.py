"""Compares results with the golden model."""

import operator
from collections import deque
from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any

import cocotb
import numpy as np
from cocotb.simtime import convert, get_sim_time
from cocotb.types import Logic, LogicArray

from bw_bench.coverage import Coverage
from bw_bench.tally import ErrorSums, Mismatch, Tally, Violation, at, fingerprint
from bw_model import Contract
from bw_model.contract import Answers
from bw_model.words import Block, Flags, any_bits, ones

FAILURES_KEPT = 8
_WRONG_KEPT = 1 << 17
_BATCH = 4096
"""Results are compared this many at a time, which costs far less than one by one."""

# As a value and as unknown bits. Where a bit is unknown, the value tells x (1) from z (0).
_VALUE, _UNKNOWN = (str.maketrans("01LHZXUW-", bits) for bits in ("010101111", "000011111"))

Operation = Mapping[str, int]
Seen = tuple[int | None, str]
"""The simulator's time step at which a result came, and the monitor's note on it."""

UNMARKED = "no valid or done"
"""A result with this note is a mismatch whatever its value."""


class Decoy(dict[str, int]):
    """An operation that only disturbs the design. Its result is not judged."""


class Repeat(dict[str, int]):
    """A planned operation, given again to test the handshake. Its result is judged, but not counted."""


class Scoreboard:
    """Tell it each operation that the design takes, and each result that it gives, in order. Then call `check`.

    With `max_error`, a result may be off by that much.
    """

    def __init__(self, contract: Contract, max_error: int | None = None) -> None:
        self.contract, self.tally = contract, Tally()
        self._coverage, self._max_error = Coverage(contract), max_error or 0
        self._owed: deque[Operation] = deque()
        self._waiting: list[tuple[Operation, Any, Seen]] = []
        self._block = self._epoch = self._uncounted = self._faults_before = 0
        self._repeats: Scoreboard | None = None
        self._model = contract.model()

    def expect(self, operation: Operation) -> None:
        """The design has taken an operation, such as `{"a": -3, "b": 5}`."""
        self._owed.append(operation if isinstance(operation, Decoy | Repeat) else dict(operation))

    def observe(self, result: Any, note: str = "") -> None:
        """The design has given its next result: an integer or a pin's value, or a dict of them for several outputs."""
        if not self._owed:
            self.report("a result came that no operation asked for")
        elif not isinstance(operation := self._owed.popleft(), Decoy):
            self._waiting.append((operation, _snapshot(result), (_now(), note)))
            self._uncounted += isinstance(operation, Repeat)
            if len(self._waiting) >= _BATCH:
                self.flush()
        elif self.contract.stateful:  # it is not judged, but the results after it depend on it
            self._waiting.append((operation, None, (None, "")))
            self._uncounted += 1

    def reset(self) -> None:
        """The design was reset, so it owes nothing, and a contract with state starts again."""
        self._owed.clear()
        if self.contract.stateful:
            self.flush()
            self._model = self.contract.model()

    def give_up(self, operation: Operation | None, result: Any) -> None:
        """The design has stopped answering, with `result` on its outputs. `operation` is one that it still owes."""
        self._owed.clear()
        if operation is not None:
            self.expect(dict(operation))
            self.observe(result, UNMARKED)
        self.tally.gave_up = True

    def report(self, rule: str) -> None:
        """The design broke a rule of its protocol."""
        self.tally.violations.setdefault(rule, Violation(self._block, self._nanoseconds(_now()))).count += 1

    def check(self) -> None:
        """Raise AssertionError if a result was wrong or is still owed, if a rule was broken, or if nothing came."""
        __tracebackhide__ = True
        self.flush()
        tally = self.tally
        lines = [f"{rule}{at(seen.time_ns)} ({seen.count:,} in all)" for rule, seen in tally.violations.items()]
        if tally.rejected:
            lines += [f"{tally.rejected:,} of {tally.vectors:,} results are wrong", *(f"  {f}" for f in tally.failures)]
        if owed := [operation for operation in self._owed if not isinstance(operation, Decoy)]:
            lines.append(f"{len(owed):,} result(s) still owed{at(self._nanoseconds(_now()))}, first for {owed[0]}")
        if lines or tally.vectors == tally.free:
            raise AssertionError("\n".join(lines) or "no result was compared")

    @property
    def coverage(self) -> Coverage:
        """The bins that the compared operations have hit."""
        self.flush()
        return self._coverage

    @property
    def observed(self) -> int:
        return self.tally.vectors + len(self._waiting) - self._uncounted

    @property
    def owed(self) -> int:
        return len(self._owed)

    def hit(self, event: str) -> None:
        """Count a bin of the protocol."""
        self._coverage.events[event] += 1

    def begin(self, block: int, restart_time: bool = False) -> None:
        """What follows belongs to this block of a stimulus. With `restart_time`, times count from now."""
        self.coverage.previous, self._block = None, block
        if restart_time:
            self._epoch = _now() or 0

    def end(self) -> None:
        """The block is over. If nothing but its repeats went wrong, the fault is in the handshake."""
        self.flush()
        repeats, self._repeats = self._repeats, None
        if repeats and repeats.tally.rejected and self.tally.faults == self._faults_before:
            first = repeats.tally.failures[0]
            rule = (
                f"operations that were right go wrong later, beginning with {first.note or 'one after a rest or a jam'}"
            )
            self.tally.violations.setdefault(
                rule, Violation(self._block, first.time_ns)
            ).count += repeats.tally.rejected
        self._faults_before = self.tally.faults

    def flush(self) -> None:
        if not self._waiting:
            return
        operations, results, seen = zip(*self._waiting, strict=True)
        block = self.contract.block(operations)
        answers, self._waiting, self._uncounted = self._model(block), [], 0
        repeated = np.array([isinstance(operation, Repeat) for operation in operations])
        planned = np.array([result is not None for result in results]) & ~repeated
        if planned.any():
            self._judge_some(planned, block, answers, results, seen)
        if repeated.any():
            self._repeats = self._repeats or Scoreboard(self.contract, self._max_error)
            self._repeats._epoch = self._epoch
            self._repeats._judge_some(repeated, block, answers, results, seen)

    def _judge_some(
        self, chosen: Flags, block: Block, answers: Answers, results: Sequence[Any], seen: Sequence[Seen]
    ) -> None:
        if not chosen.all():
            block, answers = block[chosen], Answers(*(side and side[chosen] for side in answers))  # type: ignore[arg-type]
            results, seen = tuple(compress(results, chosen)), tuple(compress(seen, chosen))
        values, unknown = {}, {}
        for name, width in self.contract.outputs.items():
            column = [result[name] for result in results] if isinstance(results[0], dict) else results
            values[name], unknown[name] = _patterns(name, width, column)
        dtype = self.contract.dtype
        self._judge(block, answers, Block.of(values, dtype), Block.of(unknown, dtype), seen)

    def compare(self, block: Block, values: Block, unknown: Block) -> None:
        """Judge many results at once. `unknown` has a one for each bit that is x or z."""
        self._judge(block, self._model(block), values, unknown, ())

    def _judge(self, block: Block, answers: Answers, values: Block, unknown: Block, seen: Sequence[Seen]) -> None:
        contract, tally = self.contract, self.tally
        got = Block({name: contract.extend(name, values[name]) for name in contract.outputs})
        expected, unknown = _nearest(answers, got, unknown)
        tally.judged |= {name for name in contract.outputs if not (answers.free and answers.free[name].all())}
        if answers.free:
            tally.free += int(np.all(list(answers.free.columns.values()), axis=0).sum())
        unmarked = np.array([note == UNMARKED for _, note in seen]) if seen else np.zeros(len(block), bool)
        wrong, rejected, by_output = np.zeros(len(block), bool), unmarked.copy(), {}
        for name, width in contract.outputs.items():
            difference = (got[name] ^ expected[name]) & ~contract.extend(name, unknown[name])
            differs, undefined = difference != 0, unknown[name] != 0
            masks = {"wrong": difference, "unknown": unknown[name], "high": values[name], "low": ~values[name]}
            for kind, words in masks.items():
                tally.bits[name, kind] |= any_bits(words) & ones(
                    contract.compared_width(name) if kind == "wrong" else width
                )
            by_output[name] = undefined | self._too_far(name, block, got, expected, differs & ~undefined)
            wrong |= differs
            rejected |= by_output[name]

        if wrong.any():
            faulty = (block | got)[wrong]
            if tally.wrong < _WRONG_KEPT:
                tally.kept.append(faulty)
            tally.wrong += len(faulty)
            main = next(iter(contract.outputs))
            tally.fingerprint += fingerprint((block | Block({main: got[main]}))[got[main] != expected[main]])
        for k in np.flatnonzero(rejected)[: FAILURES_KEPT - len(tally.failures)].tolist():
            name = max(by_output, key=lambda name: by_output[name][k])
            pins = int(values[name][k]), int(unknown[name][k])
            tally.failures.append(
                self._describe(name, block[[k]], expected[[k]], got[[k]], pins, seen[k] if seen else (None, ""))
            )
        tally.vectors += len(block)
        tally.mismatches += int(np.count_nonzero(wrong | rejected))
        tally.rejected += int(np.count_nonzero(rejected))
        self._coverage.sample_block(block, expected, wrong | rejected)

    def _too_far(self, name: str, block: Block, got: Block, expected: Block, differs: Flags) -> Flags:
        """Add to the error sums, and say which errors are too large."""
        self.tally.errors += ErrorSums(nonzero=int(np.count_nonzero(expected[name])))
        if differs.any():
            exact, actual = (self.contract.numbers(side[differs], block[differs])[name] for side in (expected, got))
            size = np.abs(actual - exact)
            floats = [
                np.minimum(side, 1 << 900).astype(float) if side.dtype == object else side.astype(float)
                for side in (size, np.abs(exact))
            ]
            relative = floats[0][exact != 0] / floats[1][exact != 0]
            self.tally.errors += ErrorSums(float(floats[0].sum()), float(relative.sum()), 0, str(size.max()))
            differs[differs] = size > min(self._max_error, size.max())
        return differs

    def _describe(
        self, name: str, block: Block, expected: Block, got: Block, pins: tuple[int, int], seen: Seen
    ) -> Mismatch:
        contract, (value, unknown) = self.contract, pins
        inputs, right, actual = (contract.numbers(side, block).rows()[0] for side in (block, expected, got))
        bits = "".join(
            "01zx"[(value >> k & 1) + 2 * (unknown >> k & 1)] for k in reversed(range(contract.outputs[name]))
        )
        right_bits = f"{expected[name][0]:0{contract.compared_width(name)}b}"
        where = seen[1], self._block, self._nanoseconds(seen[0])
        result = right[name], right_bits, None if unknown else actual[name], bits
        return Mismatch(inputs, name, *result, *where, contract.hexadecimal)

    def _nanoseconds(self, step: int | None) -> float | None:
        return None if step is None else float(convert(step - self._epoch, "step", to="ns"))


def _nearest(answers: Answers, got: Block, unknown: Block) -> tuple[Block, Block]:
    """The right results that are most like those given, and the unknown bits that matter."""
    expected, other, free = answers
    if other:
        chosen = np.all([other[name] == words for name, words in got.columns.items()], axis=0)
        expected = Block({name: np.where(chosen, other[name], words) for name, words in expected.columns.items()})
    if free:
        expected = Block({name: np.where(free[name], got[name], words) for name, words in expected.columns.items()})
        unknown = Block({name: words * ~free[name] for name, words in unknown.columns.items()})
    return expected, unknown


def _now() -> int | None:
    return get_sim_time("step") if cocotb.is_simulation else None


def _snapshot(result: Any) -> Any:
    """A result as it is now: a string of bits, an integer, or a dict of them."""
    if isinstance(result, dict):
        return {name: value if type(value) is str else _snapshot(value) for name, value in result.items()}
    return str(result) if isinstance(result, str | Logic | LogicArray) else operator.index(result)


def _patterns(name: str, width: int, results: Sequence[Any]) -> tuple[list[int], list[int]]:
    """The value and the unknown bits of each result."""
    values, unknown = [], [0] * len(results)
    for k, result in enumerate(results):
        if isinstance(result, int | np.integer):
            fits, value = -(1 << (width - 1)) <= int(result) <= ones(width), int(result) & ones(width)
        else:
            text = str(result)
            fits = len(text) == width
            if text.strip("01"):
                unknown[k], text = (int(text.upper().translate(_UNKNOWN), 2), text.upper().translate(_VALUE))
            value = int(text, 2)
        if not fits:
            raise ValueError(f"the result {name} = {result} does not fit the contract's {width} bit(s)")
        values.append(value)
    return values, unknown
