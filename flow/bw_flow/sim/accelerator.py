"""For long runs of a combinational design: whole blocks go through a Verilog harness, so Python sleeps meanwhile."""

import re
import time
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from bw_bench import Scoreboard
from bw_bench.pins import Pins
from bw_bench.stimulus import MAX_BLOCK
from bw_flow.design.interface import Dut, Signal, summands, whole, width_of
from bw_model.words import Block, Words, from_bytes, to_bytes

HARNESS = Path(__file__).with_name("bw_harness.v")
_BATCH_SECONDS = 0.25


def _layout(widths: dict[str, int], multiple: int = 1) -> tuple[dict[str, slice], int]:
    """The bytes of each field of a bus, and of the bus. Fields start on bytes, so NumPy packs them by copying."""
    ends = [0, *accumulate(-(-width // 8) for width in widths.values())]
    return dict(zip(widths, map(slice, ends, ends[1:]), strict=True)), -(-ends[-1] // multiple) * multiple


def verilog(dut: Dut, lanes: int) -> tuple[str, str]:
    """The instance of the harness, and the module `bw_lane_7c1e` that wires the design to its two buses."""
    design, interface = dut.design, dut.interface
    (ins, in_bytes), (_, out_bytes) = _layout(interface.contract.inputs), _layout(interface.contract.outputs, 4)
    wires = {port.name: f"port{number}" for number, port in enumerate(design.ports)}

    def bits(signal: Signal) -> str:
        if signal == whole(design, signal[0].port):  # each select would cost Icarus time
            return wires[signal[0].port]
        words = (
            ", ".join(f"{wires[part.port]}[{part.low}+:{part.width}]" for part in word) for word in summands(signal)
        )
        return "{{" + "} + {".join(words) + "}}"

    packed = []
    for name, width in interface.contract.outputs.items():
        packed += [bits(interface.ports[name]), *([f"{-width % 8}'b0"] if width % 8 else [])]

    lines = [
        f"module bw_lane_7c1e (input wire [{8 * in_bytes - 1}:0] inputs, output wire [{8 * out_bytes - 1}:0] outputs);",
        *(f"wire [{port.width - 1}:0] {wires[port.name]};" for port in design.ports),
    ]
    for name, span in ins.items():
        signal = interface.ports[name]
        field = f"inputs[{8 * span.start}+:{width_of(signal)}]"
        lines.append(f"assign {bits(signal)} = {'~' if signal[0].inverted else ''}{field};")
    lines += [
        *(f"assign {bits(tie.signal)} = {width_of(tie.signal)}'h{tie.value:x};" for tie in interface.ties),
        design.instance("dut", list(wires.values())),
        f"assign outputs = {{{', '.join(reversed(packed))}}};",
        "endmodule\n",
    ]
    settle = 100_000 if design.delay_unit else 5
    return (
        f"bw_harness_7c1e #({8 * in_bytes}, {8 * out_bytes}, {lanes}, {MAX_BLOCK // lanes}, {settle}) harness_7c1e ();",
        "\n".join(lines),
    )


class Accelerator:
    """Plays batches that take a fraction of a second, so that a slow design can be told from a hung one."""

    def __init__(self, top: Any, dut: Dut, lanes: int, worker: int, pins: Pins) -> None:
        self._harness, self._contract, self._pins = top.harness_7c1e, dut.interface.contract, pins
        self._lanes, self._worker, self._batch, self._go = lanes, worker, lanes, 0
        self._ins, self._in_bytes = _layout(self._contract.inputs)
        self._outs, self._out_bytes = _layout(self._contract.outputs, 4)  # %u writes whole 32-bit words
        self._harness.worker.value = worker

    async def apply(self, block: Block, scoreboard: Scoreboard) -> None:
        # $fread takes the most significant byte first. Spare lanes of the last step take zeros.
        rows = np.zeros((-(-len(block) // self._lanes) * self._lanes, self._in_bytes), np.uint8)
        for name, span in self._ins.items():
            for k, column in enumerate(to_bytes(block[name], span.stop - span.start).T):
                rows[: len(block), -1 - span.start - k] = column
        batches, done = [], 0
        while done < len(rows) and not self._pins.stop:
            try:
                batches.append(await self._play(rows[done : done + self._batch]))
            except BaseException:  # the simulation has ended: say at which inputs
                step = min(done + int(self._harness.step.value), len(block) - 1)
                self._pins.operation = block[[step]].rows()[0] if self._lanes == 1 else {}
                raise
            done += len(batches[-1][0])
        if batches:
            sides = [np.concatenate(side)[: len(block)] for side in zip(*batches, strict=True)]
            fields = ({name: from_bytes(side[:, span]) for name, span in self._outs.items()} for side in sides)
            values, unknown = (Block.of(side, self._contract.dtype) for side in fields)
            scoreboard.compare(block[:done], values, unknown)

    async def _play(self, rows: Words) -> tuple[Words, Words]:
        """The value and the unknown bits of the output bus, for each row."""
        began, count, size = time.monotonic(), len(rows), self._out_bytes
        stimulus, response = Path(f"stimulus_{self._worker}"), Path(f"response_{self._worker}")
        stimulus.write_bytes(rows.tobytes())
        self._pins.operation = {}
        self._harness.steps.value = count // self._lanes
        self._harness.go.value = self._go = self._go ^ 1
        await self._harness.finished.value_change
        data = response.read_bytes()
        for file in (
            stimulus,
            response,
        ):  # so none can be taken for the next; and ext4 flushes a file that is truncated
            file.unlink()
        self._pins.ticks += 1
        if self._pins.after_tick:
            self._pins.after_tick()
        seconds = time.monotonic() - began
        if seconds > 2 * _BATCH_SECONDS:
            self._batch = max(self._batch // 2, self._lanes)
        elif seconds < _BATCH_SECONDS / 4 and count == self._batch:
            self._batch = min(self._batch * 4, MAX_BLOCK)

        if len(data) == count * size:  # binary, with the first vector in the top lane
            words = np.frombuffer(data, f"V{size}").reshape(-1, self._lanes)[:, ::-1]
            value = np.ascontiguousarray(words).view(np.uint8).reshape(count, size)
            return value, np.zeros_like(value)
        text = np.frombuffer(re.sub(rb"//.*\n", b"", data).replace(b"\n", b""), np.uint8)
        x, z = text == ord("x"), text == ord("z")
        value, unknown = (np.packbits(bits).reshape(count, size)[:, ::-1] for bits in ((text == ord("1")) | x, x | z))
        return value, unknown
