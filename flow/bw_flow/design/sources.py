"""A design as the tools get it: clean copies of its sources under safe names, its top module and its ports."""

import hashlib
import re
from pathlib import Path

from msgspec import Struct

WRAPPER = "bw_wrapper_7c1e"
"""The module that we put around a design. The suffix keeps its name apart from those of a user's modules."""
INSTANCE = "bw_dut"
"""What a wrapper calls the design."""


class Source(Struct, frozen=True):
    name: str
    """What tools call the file: letters, digits, `_` and `.` only."""
    origin: str
    """What the user calls it."""
    text: str
    included: bool = False
    """Another source reads it, so it is not named to the compiler."""
    base: str = "."
    """The folder in which `origin` starts."""


class Port(Struct, frozen=True):
    name: str
    is_input: bool
    left: int
    right: int
    elements: tuple[int, int] | None = None
    """The lowest and highest index of an unpacked array. It counts as one vector, the lowest in the low bits."""
    descending: bool = False
    signed_elements: bool = False
    integer: tuple[int, int] | None = None
    """The least and the greatest value of a VHDL integer. It counts as the bits that hold those."""

    @property
    def element_width(self) -> int:
        return self.width // (self.elements[1] - self.elements[0] + 1) if self.elements else self.width

    @property
    def width(self) -> int:
        return abs(self.left - self.right) + 1

    def declaration(self, name: str | None = None) -> str:
        """The port in the header of a wrapper. Pass a safe `name` for a port that the user named."""
        return f"{'input' if self.is_input else 'output'} wire [{self.width - 1}:0] {name or self.name}"

    def index(self, offset: int) -> int:
        """The declared index of the bit that lies `offset` above the least significant one."""
        return self.right + offset if self.left >= self.right else self.right - offset


class Design(Struct, frozen=True):
    top: str
    sources: tuple[Source, ...]
    ports: tuple[Port, ...]
    """In the order of declaration."""
    parameters: dict[str, str] = {}
    """Overrides, as Verilog literals."""
    clocked: bool = False
    """Some process waits for an edge."""
    delay_unit: str | None = None
    """The largest time unit of a design that has `#` delays, such as "1ns"."""
    source_errors: str = ""
    """Errors by the letter of the standard. They are held against the design only if the simulator refuses it too."""
    cells: tuple[str, ...] = ()
    """Of a gate netlist, the cells that were supplied."""

    vhdl: str | None = None
    """For VHDL, the standard as GHDL names it."""
    configuration: str | None = None
    """The VHDL configuration of the top, if one was chosen."""

    @property
    def inputs(self) -> list[Port]:
        return [port for port in self.ports if port.is_input]

    @property
    def outputs(self) -> list[Port]:
        return [port for port in self.ports if not port.is_input]

    def port(self, name: str) -> Port:
        return next(port for port in self.ports if port.name == name)

    def find(self, name: str) -> Port | None:
        """The port that a user means by `name`."""
        return next(
            (port for port in self.ports if port.name == name or (self.vhdl and port.name.lower() == name.lower())),
            None,
        )

    @property
    def digest(self) -> str:
        """Tells this RTL from any other, wherever its files lie."""
        return hashlib.sha256("\0".join(source.text for source in self.sources).encode()).hexdigest()

    def stage(self, folder: Path) -> list[str]:
        """Write the sources into `folder`, and name those to compile, in order. Run tools in that folder."""
        for source in self.sources:
            (folder / source.name).write_text(source.text)
        return [source.name for source in self.sources if not source.included]

    def instance(self, name: str, connections: list[str]) -> str:
        """Verilog that instantiates the top, with one expression per port.

        Ports connect by position and other names are escaped, so no name of the user's becomes code.
        """
        overrides = ", ".join(f".\\{key} ({value})" for key, value in self.parameters.items())
        lines, wired = [], []
        for number, (port, connection) in enumerate(zip(self.ports, connections, strict=True)):
            wired.append(f"{name}_array{number}" if port.elements else connection)
            if port.elements:
                (low, high), width = port.elements, port.element_width
                indices = f"{high}:{low}" if port.descending else f"{low}:{high}"
                lines.append(f"wire {'signed ' * port.signed_elements}[{width - 1}:0] {wired[-1]} [{indices}];")
                for index in range(low, high + 1):
                    ends = f"{wired[-1]}[{index}]", f"{connection}[{(index - low) * width}+:{width}]"
                    lines.append("assign {} = {};".format(*ends[:: 1 if port.is_input else -1]))
        return "\n".join(
            [*lines, f"\\{self.top} {f'#({overrides}) ' if overrides else ''}{name} ({', '.join(wired)});"]
        )

    def wrapper(self, module: str, names: list[str], more: str = "") -> str:
        """A module of ours around the top, with its ports under `names`, and `more` Verilog beside it."""
        ports = ", ".join(port.declaration(name) for port, name in zip(self.ports, names, strict=True))
        return f"module {module} ({ports});\n  {self.instance(INSTANCE, names)}\n  {more}\nendmodule\n"

    @property
    def step_ns(self) -> float:
        """A time in which the design's own delays pass."""
        if not self.delay_unit:
            return 5
        number, unit = re.findall(r"\d+|\D+", self.delay_unit)
        return 100_000 * int(number) * int(1000 ** ["ns", "us", "ms", "s"].index(unit))

    def locate(self, message: str) -> str:
        """A tool's message, with the user's names for the files."""
        return restore_names(message, self.sources)


def restore_names(message: str, sources: tuple[Source, ...]) -> str:
    origins = {source.name: source.origin for source in sources}
    return re.sub(r"(?:[\w./-]*/)?([\w.]+\.\w+)", lambda match: origins.get(match[1], match[0]), message)
