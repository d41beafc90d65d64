"""Compares many results at once with the golden model's answers, and adds what it finds to a tally and the coverage."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bw_bench.coverage import Coverage
from bw_bench.operations import Operation
from bw_bench.tally import FAILURES_KEPT, UNMARKED, ErrorSums, Mismatch, Tally, fingerprint
from bw_model import Contract
from bw_model.contract import Answers
from bw_model.words import Block, Flags, Words, any_bits, ones

_WRONG_KEPT = 1 << 17
_LARGEST_FLOAT = 1 << 900

# A level is kept as one bit of a value and one of a mask. Under the mask, the value tells x (1) from z (0).
_LEVELS = "01LHZXUW-"
_AS_VALUE = str.maketrans(_LEVELS, "010101111")
_AS_UNKNOWN = str.maketrans(_LEVELS, "000011111")

Transaction = tuple[Operation, Any, int | None, str]
"""An operation, its result, the simulator's time step at which that came, and the monitor's note on it."""


class _Outputs(NamedTuple):
    """What the design gave for some operations, beside what it should have given."""

    values: Block
    unknown: Block
    """It has a one for each bit that is x or z, and that matters."""
    got: Block
    """The values, extended to the width in which they are compared."""
    expected: Block


class Judged(NamedTuple):
    """What the design gave for the operations of one comparison."""

    got: Block
    is_unmarked: Flags
    """No valid or done came for these, so what was on the outputs is no result."""


class Comparison:
    def __init__(self, contract: Contract, max_error: int, nanoseconds: Callable[[int | None], float | None]) -> None:
        """`nanoseconds` gives the time to report for a time step."""
        self.tally = Tally()
        self.coverage = Coverage(contract)
        self._contract = contract
        self._max_error = max_error
        self._nanoseconds = nanoseconds

    def judge_rows(
        self, rows: list[int], transactions: Sequence[Transaction], block: Block, answers: Answers, number: int
    ) -> Judged:
        """Judge only some of the transactions."""
        expected, other, free = answers
        chosen = Answers(expected[rows], other and other[rows], free and free[rows])
        return self.judge_transactions([transactions[row] for row in rows], block[rows], chosen, number)

    def judge_transactions(
        self, transactions: Sequence[Transaction], block: Block, answers: Answers, number: int
    ) -> Judged:
        """`block` has the operations of the transactions, and `number` is that of the stimulus's block."""
        values, unknown = self._patterns([result for _, result, _, _ in transactions])
        return self.judge(block, answers, values, unknown, number, transactions)

    def judge(
        self,
        block: Block,
        answers: Answers,
        values: Block,
        unknown: Block,
        number: int,
        transactions: Sequence[Transaction] = (),
    ) -> Judged:
        outputs = self._beside_answers(values, unknown, answers)
        self._count_free_results(answers)
        is_wrong = np.zeros(len(block), bool)
        is_unmarked = np.zeros(len(block), bool)
        if transactions:
            is_unmarked |= [note == UNMARKED for _, _, _, note in transactions]
        is_rejected = is_unmarked.copy()
        rejected_by_output = {}
        for name in self._contract.outputs:
            differs, rejected_by_output[name] = self._judge_output(name, block, outputs)
            is_wrong |= differs
            is_rejected |= rejected_by_output[name]

        if is_wrong.any():
            self._keep_wrong_results(block, outputs, is_wrong)
        room = FAILURES_KEPT - len(self.tally.failures)
        for row in np.flatnonzero(is_rejected)[:room].tolist():
            name = max(rejected_by_output, key=lambda name: rejected_by_output[name][row])
            _, _, step, note = transactions[row] if transactions else (None, None, None, "")
            self.tally.failures.append(self._mismatch(name, row, block, outputs, note, number, step))
        self.tally.vectors += len(block)
        self.tally.mismatches += int(np.count_nonzero(is_wrong | is_rejected))
        self.tally.rejected += int(np.count_nonzero(is_rejected))
        self.coverage.sample_block(block, outputs.expected, is_wrong | is_rejected)
        return Judged(outputs.got, is_unmarked)

    def _beside_answers(self, values: Block, unknown: Block, answers: Answers) -> _Outputs:
        """Where more than one result is right, expect the one that was given."""
        contract = self._contract
        got = Block({name: contract.extend(name, values[name]) for name in contract.outputs})
        expected = dict(answers.expected.columns)
        if answers.other:
            is_the_other = np.all([answers.other[name] == got[name] for name in expected], axis=0)
            for name in expected:
                expected[name] = np.where(is_the_other, answers.other[name], expected[name])
        if answers.free:
            for name in expected:
                expected[name] = np.where(answers.free[name], got[name], expected[name])
            unknown = Block({name: unknown[name] * ~answers.free[name] for name in expected})
        return _Outputs(values, unknown, got, Block(expected))

    def _count_free_results(self, answers: Answers) -> None:
        """A model may take any result for some operations, and those check nothing."""
        free = answers.free
        for name in self._contract.outputs:
            if not free or not free[name].all():
                self.tally.judged.add(name)
        if free:
            self.tally.free += int(np.all(list(free.columns.values()), axis=0).sum())

    def _judge_output(self, name: str, block: Block, outputs: _Outputs) -> tuple[Flags, Flags]:
        """Return the operations in which a known bit of this output is wrong, and those for which it is rejected."""
        contract = self._contract
        unknown = outputs.unknown[name]
        wrong_bits = (outputs.got[name] ^ outputs.expected[name]) & ~contract.extend(name, unknown)

        port = ones(contract.outputs[name])
        self.tally.bits[name, "wrong"] |= any_bits(wrong_bits) & ones(contract.compared_width(name))
        self.tally.bits[name, "unknown"] |= any_bits(unknown) & port
        self.tally.bits[name, "high"] |= any_bits(outputs.values[name]) & port
        self.tally.bits[name, "low"] |= any_bits(~outputs.values[name]) & port

        differs = wrong_bits != 0
        is_unknown = unknown != 0
        return differs, is_unknown | self._too_far(name, block, outputs, differs & ~is_unknown)

    def _too_far(self, name: str, block: Block, outputs: _Outputs, differs: Flags) -> Flags:
        """Add to the sums of errors, and return the operations whose error is too large."""
        self.tally.errors += ErrorSums(nonzero=int(np.count_nonzero(outputs.expected[name])))
        if not differs.any():
            return differs
        exact = self._contract.numbers(outputs.expected[differs], block[differs])[name]
        actual = self._contract.numbers(outputs.got[differs], block[differs])[name]
        errors = np.abs(actual - exact)
        absolute = _as_floats(errors)
        relative = absolute[exact != 0] / _as_floats(np.abs(exact))[exact != 0]
        self.tally.errors += ErrorSums(float(absolute.sum()), float(relative.sum()), worst=str(errors.max()))

        too_far = differs.copy()
        too_far[differs] = errors > min(self._max_error, errors.max())  # A larger bound might not fit in the array.
        return too_far

    def _keep_wrong_results(self, block: Block, outputs: _Outputs, is_wrong: Flags) -> None:
        tally = self.tally
        if tally.wrong < _WRONG_KEPT:
            tally.kept.append((block | outputs.got)[is_wrong])
        tally.wrong += int(np.count_nonzero(is_wrong))
        main = next(iter(self._contract.outputs))
        with_main_output = block | Block({main: outputs.got[main]})
        tally.fingerprint += fingerprint(with_main_output[outputs.got[main] != outputs.expected[main]])

    def _mismatch(
        self, name: str, row: int, block: Block, outputs: _Outputs, note: str, number: int, step: int | None
    ) -> Mismatch:
        contract = self._contract
        operation = block[[row]]
        unknown = int(outputs.unknown[name][row])

        def as_numbers(patterns: Block) -> dict[str, int]:
            return contract.numbers(patterns[[row]], operation).rows()[0]

        return Mismatch(
            inputs=as_numbers(block),
            output=name,
            expected=as_numbers(outputs.expected)[name],
            expected_bits=f"{outputs.expected[name][row]:0{contract.compared_width(name)}b}",
            got=None if unknown else as_numbers(outputs.got)[name],
            got_bits=_levels(int(outputs.values[name][row]), unknown, contract.outputs[name]),
            note=note,
            block=number,
            time_ns=self._nanoseconds(step),
            hexadecimal=contract.hexadecimal,
        )

    def _patterns(self, results: Sequence[Any]) -> tuple[Block, Block]:
        """Return the values of some results, and their unknown bits."""
        contract = self._contract
        values = {}
        unknown = {}
        for name, width in contract.outputs.items():
            column = [result[name] for result in results] if isinstance(results[0], dict) else results
            values[name], unknown[name] = zip(*[_pattern(name, width, result) for result in column], strict=True)
        return Block.of(values, contract.dtype), Block.of(unknown, contract.dtype)

    def describe(self, operation: Operation, result: Any) -> str:
        """Return a result for the log, with each output as a number, or as its bits if some are unknown."""
        contract = self._contract
        values, unknown = self._patterns([result])
        got = Block({name: contract.extend(name, values[name]) for name in contract.outputs})
        shown: dict[str, int | str] = {**contract.numbers(got, contract.block([operation])).rows()[0]}
        for name, width in contract.outputs.items():
            if unknown[name][0]:
                shown[name] = _levels(int(values[name][0]), int(unknown[name][0]), width)
        return self.spell(shown)

    def spell(self, values: Mapping[str, int | str]) -> str:
        words = []
        for name, value in values.items():
            is_a_pattern = self._contract.hexadecimal and isinstance(value, int)
            words.append(f"{name} = {value:#x}" if is_a_pattern else f"{name} = {value}")
        return ", ".join(words)


def _pattern(name: str, width: int, result: int | str) -> tuple[int, int]:
    """Return the value of a result, and its unknown bits."""
    if isinstance(result, str):
        if len(result) == width and not result.strip("01"):
            return int(result, 2), 0
        if len(result) == width:
            return int(result.upper().translate(_AS_VALUE), 2), int(result.upper().translate(_AS_UNKNOWN), 2)
    elif -(1 << (width - 1)) <= result <= ones(width):
        return result & ones(width), 0
    raise ValueError(f"the result {name} = {result} does not fit the contract's {width} bit(s)")


def _levels(value: int, unknown: int, width: int) -> str:
    """Return a result as a string of 0, 1, x and z."""
    levels = ""
    for bit in reversed(range(width)):
        choices = "zx" if unknown >> bit & 1 else "01"
        levels += choices[value >> bit & 1]
    return levels


def _as_floats(numbers: Words) -> Words:
    if numbers.dtype == object:
        numbers = np.minimum(numbers, _LARGEST_FLOAT)
    return numbers.astype(float)
