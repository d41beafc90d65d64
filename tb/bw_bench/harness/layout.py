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
        """One process sets all inputs. Set one by one, they would make an event simulator evaluate the design twice."""
        names = {port.name: f"port{number}" for number, port in enumerate(self.design.ports)}
        inputs, outputs = self.design.inputs, self.design.outputs
        packed = [f"{8 * self.out_bytes - self.bit(outputs[-1].name) - outputs[-1].width}'b0", names[outputs[-1].name]]
        packed += [word for port in outputs[-2::-1] for word in (f"{-port.width % 8}'b0", names[port.name])]
        lines = [
            f"module bw_adapter (input wire [{8 * self.in_bytes - 1}:0] inputs,",
            f"                   output wire [{8 * self.out_bytes - 1}:0] outputs);",
            *(f"  {'reg ' if p.is_input else 'wire'} [{p.width - 1}:0] {names[p.name]};" for p in self.design.ports),
            "  always @* begin",
            *(f"    {names[port.name]} = inputs[{self.bit(port.name)}+:{port.width}];" for port in inputs),
            "  end",
            f"  {self.design.instance('dut', list(names.values()))}",
            f"  assign outputs = {{{', '.join(word for word in packed if not word.startswith('0'))}}};",
            "endmodule",
        ]
        return "\n".join(lines) + "\n"
