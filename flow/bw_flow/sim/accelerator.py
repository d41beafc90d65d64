"""Speed up a long run of a combinational design, by letting Python sleep while a Verilog harness drives it.

This runs inside the simulator. The vectors of a block are packed into rows of bytes, and written to a file, a batch at
a time. bw_harness.v plays the file, and writes the outputs to another. The usual scoreboard then compares the block.
"""

import math
import re
import time
from pathlib import Path
from typing import Any

import numpy as np

from bw_bench import Scoreboard
from bw_bench.stimulus import MAX_BLOCK
from bw_flow.sim.harness import HARNESS_INSTANCE, Bus
from bw_flow.sim.watched import WatchedPins
from bw_model import Contract
from bw_model.words import Block, Words, from_bytes, to_bytes

_BATCH_SECONDS = 0.25
"""A batch should take about this long. Progress shows only between batches, and a slow design must not look hung."""


class Accelerator:
    def __init__(self, top: Any, contract: Contract, pins: WatchedPins, *, lanes: int, worker: int) -> None:
        self._contract = contract
        self._pins = pins
        self._lanes = lanes
        self._inputs = Bus.of_inputs(contract)
        self._outputs = Bus.of_outputs(contract)
        self._stimulus_file = Path(f"stimulus_{worker}")
        self._response_file = Path(f"response_{worker}")
        self._batch_size = lanes
        self._go = 0
        self._harness = getattr(top, HARNESS_INSTANCE)
        self._harness.worker.value = worker

    async def apply(self, block: Block, scoreboard: Scoreboard) -> None:
        """Play a block and compare its results. If the run is told to stop, compare what has been played."""
        rows = self._pack(block)
        value_batches = []
        unknown_batches = []
        done = 0
        while done < len(rows) and not self._pins.stop:
            batch = rows[done : done + self._batch_size]
            try:
                values, unknown = await self._play(batch)
            except BaseException:  # the simulation has ended
                self._note_last_inputs(block, done)
                raise
            value_batches.append(values)
            unknown_batches.append(unknown)
            done += len(batch)
        if done:
            played = block[:done]  # This drops the rows that only filled the lanes of the last step.
            scoreboard.compare(
                played, self._unpack(value_batches, len(played)), self._unpack(unknown_batches, len(played))
            )

    def _pack(self, block: Block) -> Words:
        """Return the input bus for each vector, as a row of bytes. Spare lanes of the last step take zeros."""
        steps = math.ceil(len(block) / self._lanes)
        rows = np.zeros((steps * self._lanes, self._inputs.size), np.uint8)
        for name, span in self._inputs.fields.items():
            field = to_bytes(block[name], span.stop - span.start)
            for offset, column in enumerate(field.T):
                rows[: len(block), -1 - span.start - offset] = column  # $fread takes the most significant byte first
        return rows

    def _unpack(self, batches: list[Words], count: int) -> Block:
        """Return the outputs in the first `count` rows of the output bus."""
        rows = np.concatenate(batches)[:count]
        columns = {name: from_bytes(rows[:, span]) for name, span in self._outputs.fields.items()}
        return Block.of(columns, self._contract.dtype)

    def _note_last_inputs(self, block: Block, batch_start: int) -> None:
        """Leave the vector at which the harness stopped for the error message. With several lanes, it is not known."""
        index = min(batch_start + int(self._harness.step.value), len(block) - 1)
        self._pins.operation = block[[index]].rows()[0] if self._lanes == 1 else {}

    async def _play(self, rows: Words) -> tuple[Words, Words]:
        """Return the values and the unknown bits of the output bus, with a row of bytes for each row of inputs."""
        began = time.monotonic()
        self._stimulus_file.write_bytes(rows.tobytes())
        self._pins.operation = {}
        self._harness.steps.value = len(rows) // self._lanes
        self._go ^= 1
        self._harness.go.value = self._go
        await self._harness.finished.value_change
        response = self._response_file.read_bytes()
        # Once removed, neither file can be taken for the next batch's. Also, ext4 flushes a file that is overwritten.
        self._stimulus_file.unlink()
        self._response_file.unlink()

        self._pins.ticks += 1
        if self._pins.after_tick:
            self._pins.after_tick()
        self._adapt_batch_size(len(rows), time.monotonic() - began)
        if len(response) == len(rows) * self._outputs.size:
            return self._parse_binary(response)
        return self._parse_text(response, len(rows))

    def _adapt_batch_size(self, played: int, seconds: float) -> None:
        if seconds > 2 * _BATCH_SECONDS:
            self._batch_size = max(self._batch_size // 2, self._lanes)
        elif seconds < _BATCH_SECONDS / 4 and played == self._batch_size:
            self._batch_size = min(self._batch_size * 4, MAX_BLOCK)

    def _parse_binary(self, response: bytes) -> tuple[Words, Words]:
        """Read Verilator's response, which has no unknown bits. The first vector of each step is in its top lane."""
        size = self._outputs.size
        words_by_step = np.frombuffer(response, f"V{size}").reshape(-1, self._lanes)
        in_order = np.ascontiguousarray(np.flip(words_by_step, axis=1))
        values = in_order.view(np.uint8).reshape(-1, size)
        return values, np.zeros_like(values)

    def _parse_text(self, response: bytes, count: int) -> tuple[Words, Words]:
        """Read what $writememb wrote. Among the unknown bits, an x gets the value 1, and a z gets 0."""
        without_comments = re.sub(rb"//.*\n", b"", response)
        digits = np.frombuffer(without_comments.replace(b"\n", b""), np.uint8)
        is_one = digits == ord("1")
        is_x = digits == ord("x")
        is_z = digits == ord("z")

        def rows_of(bits: Words) -> Words:
            highest_byte_first = np.packbits(bits).reshape(count, self._outputs.size)
            return np.flip(highest_byte_first, axis=1)

        return rows_of(is_one | is_x), rows_of(is_x | is_z)
