"""Where each port lies in the harness's two buses, and the adapter module that wires it there."""

from dataclasses import dataclass
from functools import cached_property

from bw_bench.design.model import Design, Port

MAX_BLOCK = 1 << 16
"""The most vectors that the harness takes at once."""


def _bytes(port: Port) -> int:
    return -(-port.width // 8)


@dataclass(frozen=True)
class Layout:
    """Ports start on byte boundaries, so NumPy packs them by copying bytes."""

    design: Design
    lanes: int = 1

    @cached_property
    def spans(self) -> dict[str, slice]:
        """The bytes of each port, counted from the least significant end of its bus."""
        spans = {}
        for ports in (self.design.inputs, self.design.outputs):
            start = 0
            for port in ports:
                spans[port.name] = slice(start, start + _bytes(port))
                start += _bytes(port)
        return spans

    @property
    def in_bytes(self) -> int:
        return sum(map(_bytes, self.design.inputs))

    @property
    def out_bytes(self) -> int:
        return -(-sum(map(_bytes, self.design.outputs)) // 4) * 4  # %u writes whole 32-bit words

    def bit(self, port: str) -> int:
        return 8 * int(self.spans[port].start)

    @property
    def parameters(self) -> dict[str, int]:
        return {
            "IN_BITS": 8 * self.in_bytes,
            "OUT_BITS": 8 * self.out_bytes,
            "LANES": self.lanes,
            "DEPTH": MAX_BLOCK // self.lanes,
            "SETTLE": 100_000 if self.design.delay_unit else 5,
        }

    def adapter(self) -> str:
        wires, connections, packed = [], [], []
        for number, port in enumerate(self.design.ports):
            low = self.bit(port.name)
            source = f" = inputs[{low + port.width - 1}:{low}]" if port.is_input else ""
            wires.append(f"  wire [{port.width - 1}:0] port{number}{source};")
            connections.append(f"port{number}")
            if not port.is_input:
                packed += [f"port{number}", *[f"{-port.width % 8}'b0"] * bool(port.width % 8)]
        spare = self.out_bytes - sum(map(_bytes, self.design.outputs))
        packed += [f"{8 * spare}'b0"] * bool(spare)
        return "\n".join(
            [
                f"module bw_adapter (input wire [{8 * self.in_bytes - 1}:0] inputs,",
                f"                   output wire [{8 * self.out_bytes - 1}:0] outputs);",
                *wires,
                f"  {self.design.instance('dut', connections)}",
                f"  assign outputs = {{{', '.join(reversed(packed))}}};",
                "endmodule\n",
            ]
        )
