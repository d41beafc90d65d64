"""Writes what a scoreboard has seen into a new file, for `bwmult merge`."""

import json
import os
import re
import sys
import time
import uuid
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from bw_bench import origin
from bw_bench.comparison import Judged
from bw_bench.coverage import Counts
from bw_bench.recording import Batch, Recording
from bw_bench.save_format import NOT_COMPARED, Save, SavedTest, checksum, packed
from bw_bench.tally import Tally
from bw_model import Contract
from bw_model.words import Block, set_bits

_LATE_WRONG_RESULTS = 4096
"""If the recording is full, a save also gets this many of the wrong results, which may have come later."""
_ORDERLY_ENDS = ("StopSimulation", "TestSuccess", "EndTest", "GeneratorExit")
"""The exceptions by which MyHDL and cocotb end a test in which nothing has gone wrong."""
_LONGEST_NAME = 80


class Saver:
    """The saves of one scoreboard. A bench fills in what it knows of the design."""

    def __init__(self, contract: Contract, max_error: int | None, tally: Tally, recording: Recording) -> None:
        self.dut: Any = None
        self.ports: Mapping[str, Any] = {}
        self.protocol = ""
        self.is_in_a_check = False
        self._contract = contract
        self._max_error = max_error
        self._tally = tally
        self._recording = recording
        self._began = time.monotonic()
        self._names: dict[int, str] = {}
        self._count = 0
        self._raised = ""
        self._stopped_by = ""

    def save(self, folder: Path, *, design: str | None, coverage: Counts, failure: str, pending: int) -> Path:
        """`failure` is the message with which the scoreboard's check would fail now, if any."""
        tally = self._tally
        outputs = self._contract.outputs
        compared = self._recording.compared_inputs()
        self._count += 1
        save = Save(
            scoreboard=self._names.setdefault(os.getpid(), uuid.uuid4().hex),  # a forked copy is another scoreboard
            number=self._count,
            design=origin.design_of(self.dut, self.ports, design),
            test=self._test(failure),
            contract=origin.facts_of(self._contract),
            protocol=self.protocol,
            max_error=str(self._max_error) if self._max_error else None,
            vectors=tally.vectors,
            mismatches=tally.mismatches,
            rejected=tally.rejected,
            left_open=tally.free,
            never_modelled=[name for name in outputs if name not in tally.judged],
            pending=pending,
            gave_up=tally.gave_up,
            broken_rules={rule: violation.count for rule, violation in tally.violations.items()},
            wrong_bits={name: set_bits(tally.bits[name, "wrong"]) for name in outputs},
            unknown_bits={name: set_bits(tally.bits[name, "unknown"]) for name in outputs},
            failures=tally.failures,
            errors=tally.errors,
            coverage=coverage,
            input_bits=self._contract.input_bits,
            compared_inputs=None if compared is None else packed(compared),
            is_complete=self._recording.is_complete,
            sequences=[self._as_text(batches) for batches in self._sequences()],
        )
        return _write(save, folder)

    def _test(self, failure: str) -> SavedTest:
        self._note_exception()
        if self.is_in_a_check:
            failure = f"a check did not come to its end\n{failure}".strip()
        if self._raised and not self._raised.startswith("AssertionError"):
            failure = f"{self._raised}\n{failure}".strip()  # It may be the reason for the scoreboard's faults.
        test = origin.running_test()
        seconds = round(time.monotonic() - self._began, 2)
        return SavedTest(test.name, test.seed, test.simulator, seconds, failure or self._raised, self._stopped_by)

    def _note_exception(self) -> None:
        """In a `finally`, the test may be failing for a reason of its own. Later saves must say so too."""
        error = origin.error_that_ends_the_test() or sys.exception()
        name = type(error).__name__
        if error is None or name in _ORDERLY_ENDS:
            return
        if isinstance(error, Exception) or name == "Failed":  # pytest.fail raises no Exception
            self._raised = f"{name}: {error}"
        else:
            self._stopped_by = name

    def _sequences(self) -> list[list[Batch]]:
        sequences = [batches for batches in self._recording.sequences if batches]
        if self._tally.kept and not self._recording.is_complete and not self._contract.stateful:
            wrong = Block.join(self._tally.kept)[-_LATE_WRONG_RESULTS:]
            sequences.append([Batch(wrong, slice(None), Judged(wrong, np.zeros(len(wrong), bool)))])
        return sequences

    def _as_text(self, batches: list[Batch]) -> dict[str, str]:
        words: dict[str, list[str]] = {name: [] for name in self._contract.inputs | self._contract.outputs}
        for batch in batches:
            for name in self._contract.inputs:
                words[name] += [f"{value:x}" for value in batch.operations[name].tolist()]
            for name in self._contract.outputs:
                column = np.full(len(batch.operations), NOT_COMPARED, object)
                if batch.judged:
                    results = batch.judged.got[name][~batch.judged.is_unmarked]
                    column[batch.is_compared] = [f"{value:x}" for value in results.tolist()]
                words[name] += column.tolist()
        return {name: " ".join(column) for name, column in words.items()}


def _write(save: Save, folder: Path) -> Path:
    """Write the file under a name that no other save has. A kill cannot leave it half written."""
    content = asdict(save)
    text = json.dumps(content | {"checksum": checksum(content)})
    stem = re.sub(r"\W+", "-", f"{save.design.name}-{save.test.name}", flags=re.ASCII).strip("-")[:_LONGEST_NAME]
    path = folder / f"{stem}-{save.scoreboard}-{save.number}.json"
    partial = path.with_suffix(".partial")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        partial.write_text(text + "\n")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return path
