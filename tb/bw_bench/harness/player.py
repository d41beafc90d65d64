"""cocotb's side of the harness."""

import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from cocotb.triggers import Timer

from bw_bench.design.interface import Control
from bw_bench.harness.layout import MAX_BLOCK, Layout
from bw_bench.harness.steps import Response, Sample, Steps
from bw_bench.words import Bytes, from_bytes, to_bytes

_BATCH_SECONDS = 0.25
_ADDRESS_COMMENT = re.compile(rb"//.*\n")


class Player:
    """Plays steps in batches that take a fraction of a second, so a slow design can be told from a hung one."""

    def __init__(self, harness: Any, layout: Layout, worker: int, heartbeat: Callable[[], None]) -> None:
        self.design = layout.design
        self._harness, self._layout, self._worker, self._heartbeat = harness, layout, worker, heartbeat
        self._batch = layout.lanes
        self._go = 0
        self._playing: tuple[Steps, int] | None = None

    async def start(self) -> None:
        found = len(self._harness.inputs), len(self._harness.outputs)
        wanted = tuple(8 * self._layout.lanes * size for size in (self._layout.in_bytes, self._layout.out_bytes))
        assert found == wanted, f"the harness was built with buses of {found} bits, not {wanted}"
        self._harness.worker.value = self._worker
        self._harness.steps.value = 0
        self._harness.go.value = self._go
        await Timer(1, "step")

    def current_inputs(self) -> dict[str, int]:
        """What the design was given last, if the simulation ended in the middle of a batch."""
        if not self._playing or self._layout.lanes > 1:
            return {}
        steps, start = self._playing
        step = min(start + int(self._harness.step.value), steps.count - 1)
        return {name: int(values[step]) for name, values in steps.ports.items()}

    async def play(self, steps: Steps, clock: str | None = None, watch: Control | None = None) -> Response:
        layout, harness = self._layout, self._harness
        harness.clock_bit.value = layout.bit(clock) if clock else -1
        harness.watch_bit.value = layout.bit(watch.port) if watch else 0
        harness.watch_for.value = watch.active if watch else 0

        # $fread takes the most significant byte first. Spare lanes of the last step repeat the last vector.
        rows = np.empty((-(-steps.count // layout.lanes) * layout.lanes, layout.in_bytes), np.uint8)
        for name, values in steps.ports.items():
            span = layout.spans[name]
            for k, column in enumerate(to_bytes(values, span.stop - span.start).T):
                rows[: steps.count, -1 - span.start - k] = column
        rows[steps.count :] = rows[steps.count - 1]
        clocks = (steps.clocks | steps.waits.astype(np.uint32) << 31).astype(">u4") if clock else np.empty(0)

        batches, taken, start = [], [], 0
        while start < len(rows):
            stop = min(start + self._batch, len(rows))
            self._playing = steps, start
            await self._run(rows[start:stop].tobytes() + clocks[start:stop].tobytes(), stop - start)
            batches.append(self._outputs(stop - start))
            if clock:
                taken.append(np.frombuffer(bytes.fromhex(self._text("clocks").decode()), ">u4"))
            start = stop
        self._playing = None

        value, unknown = (np.concatenate(side)[: steps.count] for side in zip(*batches, strict=True))
        spans = {port.name: layout.spans[port.name] for port in self.design.outputs}
        ports = {name: Sample(from_bytes(value[:, span]), from_bytes(unknown[:, span])) for name, span in spans.items()}
        return Response(ports, np.concatenate(taken) if clock else steps.clocks)

    async def _run(self, stimulus: bytes, count: int) -> None:
        began = time.monotonic()
        self._file("stimulus").write_bytes(stimulus)
        self._go ^= 1
        self._harness.steps.value = count // self._layout.lanes
        self._harness.go.value = self._go
        await self._harness.finished.value_change
        self._file("stimulus").unlink()  # truncating a file makes ext4 flush it; a new file does not
        self._heartbeat()
        seconds = time.monotonic() - began
        if seconds > 2 * _BATCH_SECONDS:
            self._batch = max(self._batch // 2, self._layout.lanes)
        elif seconds < _BATCH_SECONDS / 4 and count == self._batch:
            self._batch = min(self._batch * 4, MAX_BLOCK)

    def _file(self, kind: str) -> Path:
        return Path(f"{kind}_{self._worker}")

    def _take(self, kind: str) -> bytes:
        """Read a file of the harness and remove it, so that a stale one can never be taken for the next."""
        data = self._file(kind).read_bytes()
        self._file(kind).unlink()
        return data

    def _text(self, kind: str) -> bytes:
        return _ADDRESS_COMMENT.sub(b"", self._take(kind)).replace(b"\n", b"")

    def _outputs(self, count: int) -> tuple[Bytes, Bytes]:
        """The value and the unknown bits of the output bus, for each vector."""
        size, lanes = self._layout.out_bytes, self._layout.lanes
        if self._file("response").stat().st_size == count * size:  # binary, with the first vector in the top lane
            words = np.frombuffer(self._take("response"), f"V{size}").reshape(-1, lanes)[:, ::-1]
            value = np.ascontiguousarray(words).view(np.uint8).reshape(count, size)
            return value, np.zeros_like(value)
        text = np.frombuffer(self._text("response"), np.uint8)
        x, z = text == ord("x"), text == ord("z")
        value, unknown = (np.packbits(bits).reshape(count, size)[:, ::-1] for bits in ((text == ord("1")) | x, x | z))
        return value, unknown
