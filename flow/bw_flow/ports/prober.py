"""Inside the simulator, which waits at time zero: run each reading in a fork, so that none meets another's state."""

import mmap
import os
import pickle
import time
from dataclasses import replace
from itertools import groupby
from typing import Any, NoReturn, cast

import numpy as np

from bw_flow.design.interface import whole, width_of
from bw_flow.errors import BenchError
from bw_flow.ports.readings import PortCandidates
from bw_flow.ports.recording import TAIL_OPERATIONS, Job, Recording, record
from bw_flow.ports.tables import handshake_of
from bw_flow.ports.trial import UNKNOWN, Answer, Reading, Seen, Trial
from bw_model import Contract, Function
from bw_model.function import ModelError
from bw_model.words import Block, Words, ones

_LEAST_SECONDS = 3
"""For a trial that begins when the search's time has all but run out."""
_ROUNDS = 3


class InFork(BaseException):
    """It carries a fork from the search, which is plain Python, out to where the simulator can run."""

    def __init__(self, job: Job, pipe: int) -> None:
        self.job, self.pipe = job, pipe


class SimulatingProber:
    def __init__(self, candidates: PortCandidates, seconds: float) -> None:
        self.candidates, self.deadline = candidates, time.monotonic() + seconds
        self.beats = np.frombuffer(mmap.mmap(-1, 8), np.uint64)
        """It grows for as long as simulated time moves in a fork."""

    def run(self, reading: Reading) -> list[Trial]:
        """One trial for each output that could be the product."""
        candidates, operands, flags = self.candidates, reading.ports.operands, reading.ports.flags
        contract = candidates.contracts(operands, operands.products[0])[0]
        rows = candidates.kind.operations(contract, reading.small).rows()
        rows = [next(same) for _, same in groupby(rows, lambda row: row | contract.quiet)]
        watched = [*operands.products, *(whole(candidates.design, flag) for flag in flags)]
        data = candidates.data(operands, operands.products[0])
        tails = () if contract.stateful else handshake_of(reading.protocol).tails
        recording = self._in_fork(Job(reading, contract, data, contract.block(rows), self._limit, watched, tails))
        index, clocks = _rows_by_operation(recording, reading, contract)
        ends = [
            np.array(recording.tails[k : k + TAIL_OPERATIONS]) for k in range(0, len(recording.tails), TAIL_OPERATIONS)
        ]
        texts = np.array(recording.rows or [("x",) * len(watched)], dtype=object)
        columns = [_numbers(texts[:, k], index) for k in range(len(watched))]
        levels = dict(zip(flags, columns[len(operands.products) :], strict=True))
        trials = []
        for p, words in zip(operands.products, columns, strict=False):
            operations, answers = self._answers(candidates.contracts(operands, p), rows[: len(index)], width_of(p))
            cut = _aligned(index, words, answers) if _is_streamed(reading, contract) else index
            seen = [Seen(words[at], {flag: each[at] for flag, each in levels.items()}) for at in (cut, *ends)]
            outcome = recording.hung, recording.broke_rules
            tails_seen = seen[1:] if len(recording.tails) == TAIL_OPERATIONS * len(tails) else []
            falls = not recording.rises and len(set(words[index].ravel())) > 1 and reading.protocol.clock
            edge: Any = "falling" if falls else "rising"
            trials.append(Trial(reading, p, operations, answers, *seen[0], clocks, tails_seen, *outcome, edge))
        return trials

    def again(self, trial: Trial, reading: Reading) -> Trial:
        return next(each for each in self.run(reading) if each.p == trial.p)

    def holds(self, trial: Trial, reading: Reading, resets: bool = False, results: bool = True) -> bool:
        contract, output = trial.nearest.contract, self.candidates.output
        data, rows = self.candidates.data(reading.ports.operands, trial.p), trial.operations.rows()
        if not contract.stateful:  # the design's own results stand in for the model
            table = {
                tuple(row.values()): None if p == UNKNOWN else p for row, p in zip(rows, trial.results, strict=True)
            }
            inputs = trial.contract.inputs
            contract = Function(lambda **row: table.get(tuple(row.values())), inputs, {output: trial.width})
        data = {name: data[name] for name in contract.inputs | contract.outputs}
        job = Job(reading, contract, data, contract.block(rows * _ROUNDS), self._limit, insert_gaps=True)
        recording = self._in_fork(replace(job, long_checks=resets))
        return not (recording.hung or recording.broke_rules or (results and recording.wrong))

    @property
    def _limit(self) -> float:
        return max(self.deadline, time.monotonic() + _LEAST_SECONDS)

    def _answers(self, contracts: list[Contract], rows: list[dict[str, int]], width: int) -> tuple[Block, list[Answer]]:
        operations, output = contracts[0].block(rows), self.candidates.output
        return operations, [
            Answer(asked, other, other.expected(operations)[output].astype(object) & ones(width))
            for asked in contracts
            for other in self.candidates.kind.look_alikes(asked)
        ]

    def _in_fork(self, job: Job) -> Recording:
        ours, theirs = os.pipe()
        if not (child := os.fork()):
            raise InFork(job, theirs)
        os.close(theirs)
        with os.fdopen(ours, "rb") as pipe:
            sent = pipe.read()
        os.waitpid(child, 0)
        self._beat()
        outcome = pickle.loads(sent) if sent else Recording()
        if isinstance(outcome, Recording):
            return outcome
        raise outcome

    async def serve(self, top: Any, fork: InFork) -> NoReturn:
        """In the fork. If the design ends the simulation, what was recorded until then is the answer."""
        outcome: Recording | Exception = Recording()
        try:
            await record(top, fork.job, cast(Recording, outcome), self._beat)
        except (ValueError, ModelError) as error:
            outcome = BenchError(str(error))
        except Exception as error:
            outcome = error
        finally:
            with os.fdopen(fork.pipe, "wb") as pipe:
                pickle.dump(outcome, pipe)
            os._exit(0)

    def _beat(self) -> None:
        self.beats[0] += 1


def _is_streamed(reading: Reading, contract: Contract) -> bool:
    return contract.stateful and getattr(reading.protocol, "held", True) is False


def _rows_by_operation(recording: Recording, reading: Reading, contract: Contract) -> tuple[Words, Words]:
    """For each operation that came to its end, the numbers of its rows, and how many they are."""
    last = max(len(recording.rows) - 1, 0)
    ends = np.array(recording.begins[1:] or [min(last, 64) + 1])
    starts = np.array([*recording.starts, 0][: len(ends)])
    ends = np.minimum(starts + reading.protocol.depth + 1, last + 1) if _is_streamed(reading, contract) else ends
    clocks = np.maximum(ends - starts, 1)
    return np.minimum(np.add.outer(starts, np.arange(clocks.max())), (starts + clocks - 1)[:, None]), clocks


def _numbers(texts: Words, index: Words) -> Words:
    """A bit that is x or z in all those rows reads as 0. Any other spoils its word."""
    used = set(texts[np.unique(index)])
    driven = [bool({"0", "1"} & set(bits)) for bits in zip(*used, strict=True)]

    def number(text: str) -> int:
        word = "".join(bit if known else "0" for bit, known in zip(text, driven, strict=True))
        return UNKNOWN if word.strip("01") or not any(driven) else int(word, 2)

    numbers = {text: number(text) for text in set(texts)}
    return np.array([numbers[text] for text in texts], dtype=object)


def _aligned(index: Words, words: Words, answers: list[Answer]) -> Words:
    """Up to the latency at which most results are right. If hardly any is, that is when the output first moves."""
    values = words[index]
    right = np.max([(values == each.words[:, None]).sum(axis=0) for each in answers], axis=0)
    moves = np.flatnonzero(values[0] != values[0, 0])
    return index[:, : 1 + (right.argmax() if right.max() > TAIL_OPERATIONS else moves[0] if len(moves) else 1)]
