"""The Verilog that joins a design to bw_harness.v, through which the accelerator plays its vectors."""

import math
from dataclasses import dataclass
from pathlib import Path

from bw_bench.stimulus import MAX_BLOCK
from bw_flow.design.interface import Dut, Signal, summands, whole, width_of
from bw_model import Contract

HARNESS_MODULE = "bw_harness_7c1e"
HARNESS_INSTANCE = "harness_7c1e"
_HARNESS_FILE = Path(__file__).with_name("bw_harness.v")

# The time that the harness allows for each vector, in the time unit of the wrapper.
_SETTLE_TIME = 5
_SETTLE_TIME_WITH_DELAYS = 100_000


@dataclass(frozen=True)
class Bus:
    """Several fields in one word, the first in its lowest bytes. Each starts on a byte, so NumPy packs by copying."""

    fields: dict[str, slice]
    """The bytes of each field."""
    size: int
    """In bytes."""

    @classmethod
    def of_inputs(cls, contract: Contract) -> "Bus":
        return cls._of(contract.inputs, word_bytes=1)

    @classmethod
    def of_outputs(cls, contract: Contract) -> "Bus":
        return cls._of(contract.outputs, word_bytes=4)  # Verilog's %u writes whole 32-bit words

    @classmethod
    def _of(cls, widths: dict[str, int], word_bytes: int) -> "Bus":
        fields = {}
        end = 0
        for name, width in widths.items():
            start = end
            end += math.ceil(width / 8)
            fields[name] = slice(start, end)
        return cls(fields, size=math.ceil(end / word_bytes) * word_bytes)

    @property
    def bits(self) -> int:
        return 8 * self.size


@dataclass(frozen=True)
class Harness:
    """Verilog for the wrapper's file."""

    instance: str
    """It goes inside the wrapper."""
    modules: str
    """They go after the wrapper."""


def harness_for(dut: Dut, lanes: int) -> Harness:
    """Return a harness that holds `lanes` copies of the design."""
    inputs = Bus.of_inputs(dut.interface.contract)
    outputs = Bus.of_outputs(dut.interface.contract)
    parameters = {
        "IN_BITS": inputs.bits,
        "OUT_BITS": outputs.bits,
        "LANES": lanes,
        "DEPTH": MAX_BLOCK // lanes,
        "SETTLE": _SETTLE_TIME_WITH_DELAYS if dut.design.delay_unit else _SETTLE_TIME,
    }
    overrides = ", ".join(f".{name}({value})" for name, value in parameters.items())
    return Harness(
        instance=f"{HARNESS_MODULE} #({overrides}) {HARNESS_INSTANCE} ();",
        modules=_lane_module(dut, inputs, outputs) + _HARNESS_FILE.read_text(),
    )


def _lane_module(dut: Dut, inputs: Bus, outputs: Bus) -> str:
    """Return the module that wires one copy of the design to the two buses."""
    design = dut.design
    interface = dut.interface
    wires = {port.name: f"port{number}" for number, port in enumerate(design.ports)}

    def expression(signal: Signal) -> str:
        if signal == whole(design, signal[0].port):  # each select would cost Icarus time
            return wires[signal[0].port]
        words = []
        for word in summands(signal):
            selects = [f"{wires[part.port]}[{part.low}+:{part.width}]" for part in word]
            words.append(_braces(", ".join(selects)))
        return _braces(" + ".join(words))

    lines = [
        f"module bw_lane_7c1e (input wire [{inputs.bits - 1}:0] inputs, output wire [{outputs.bits - 1}:0] outputs);"
    ]
    for port in design.ports:
        lines.append(f"wire [{port.width - 1}:0] {wires[port.name]};")
    for name, span in inputs.fields.items():
        signal = interface.ports[name]
        inversion = "~" if signal[0].inverted else ""
        lines.append(f"assign {expression(signal)} = {inversion}inputs[{8 * span.start}+:{width_of(signal)}];")
    for tie in interface.ties:
        lines.append(f"assign {expression(tie.signal)} = {width_of(tie.signal)}'h{tie.value:x};")
    lines.append(design.instance("dut", list(wires.values())))

    lowest_first = []
    for name, width in interface.contract.outputs.items():
        lowest_first.append(expression(interface.ports[name]))
        padding = -width % 8
        if padding:
            lowest_first.append(f"{padding}'b0")
    lines.append(f"assign outputs = {_braces(', '.join(reversed(lowest_first)))};")
    lines.append("endmodule\n")
    return "\n".join(lines)


def _braces(text: str) -> str:
    return "{" + text + "}"
