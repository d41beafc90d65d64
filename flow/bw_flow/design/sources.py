"""A design as the tools get it: clean copies of its sources under safe names, its top module and its ports."""

import hashlib
import re
from pathlib import Path

from msgspec import Struct

WRAPPER = "bw_wrapper_7c1e"
"""The module that we put around a design. The suffix keeps its name apart from those of a user's modules."""
INSTANCE = "bw_dut"
"""The name of the design's instance in a wrapper."""

_STEP_NS_WITHOUT_DELAYS = 5
_TIME_UNITS_IN_A_STEP = 100_000
_NANOSECONDS = {"ns": 1, "us": 10**3, "ms": 10**6, "s": 10**9}
_PATH_OF_A_FILE = re.compile(r"(?:[\w./-]*/)?(?P<name>[\w.]+\.\w+)")


class Source(Struct, frozen=True):
    """One file of a design."""

    name: str
    """The name that tools get for the file. It has only letters, digits, `_` and `.`."""
    origin: str
    """The path by which the user knows the file."""
    text: str
    included: bool = False
    """Whether another source reads this one, so that it is not named to the compiler."""
    base: str = "."
    """The folder to which `origin` is relative."""

    def place(self, offset: int) -> str:
        """Return the file:line of an offset in the text, under the user's name for the file."""
        line = self.text.count("\n", 0, offset) + 1
        return f"{self.origin}:{line}"


class Port(Struct, frozen=True):
    """A port of the top module, seen as the vector `[left:right]`."""

    name: str
    is_input: bool
    left: int
    right: int
    elements: tuple[int, int] | None = None
    """The lowest and highest index, if it is an unpacked array. The lowest element is in the vector's low bits."""
    descending: bool = False
    """Whether an unpacked array is declared with its highest index first."""
    signed_elements: bool = False
    integer: tuple[int, int] | None = None
    """The least and the greatest value, if it is a VHDL integer. The vector is just wide enough for those."""

    @property
    def width(self) -> int:
        return abs(self.left - self.right) + 1

    @property
    def element_width(self) -> int:
        """The width of one element of an unpacked array, or the whole width of any other port."""
        if not self.elements:
            return self.width
        low, high = self.elements
        return self.width // (high - low + 1)

    def declaration(self, name: str | None = None) -> str:
        """Return the port as a wrapper's header declares it. Pass a safe `name` for a port that the user named."""
        direction = "input" if self.is_input else "output"
        return f"{direction} wire [{self.width - 1}:0] {name or self.name}"

    def index(self, offset: int) -> int:
        """Return the declared index of the bit that lies `offset` above the least significant one."""
        return self.right + offset if self.left >= self.right else self.right - offset


class Design(Struct, frozen=True):
    """A top module with its parameters set, and all the sources that it needs."""

    top: str
    sources: tuple[Source, ...]
    ports: tuple[Port, ...]
    """The top's ports, in the order of their declaration."""
    parameters: dict[str, str] = {}
    """The values that override the top's defaults, as Verilog literals."""
    clocked: bool = False
    """Whether some process waits for an edge."""
    delay_unit: str | None = None
    """The largest time unit, such as "1ns", if the design has `#` delays."""
    source_errors: str = ""
    """Errors by the letter of the standard. They count against the design only if the simulator refuses it too."""
    cells: tuple[str, ...] = ()
    """The cells for which we supplied models, if the design is a gate netlist."""
    signed_ports: tuple[str, ...] = ()
    """The names of the ports that are declared `signed`."""

    vhdl: str | None = None
    """The standard as GHDL names it, if the design is in VHDL."""
    configuration: str | None = None
    """The VHDL configuration of the top, if one was chosen."""
    myhdl: bool = False
    """Whether MyHDL wrote the top. Its ports are then signed just if the design's signals are."""
    ranges: dict[str, tuple[int, int]] = {}
    """In a MyHDL design, the `min` and `max` of each port's signal. `max` itself is outside the range."""

    @property
    def inputs(self) -> list[Port]:
        return [port for port in self.ports if port.is_input]

    @property
    def outputs(self) -> list[Port]:
        return [port for port in self.ports if not port.is_input]

    def port(self, name: str) -> Port:
        """Return the port with exactly this name, which must exist."""
        return next(port for port in self.ports if port.name == name)

    def find(self, name: str) -> Port | None:
        """Return the port that a user means by `name`, if there is one. VHDL ignores case."""
        for port in self.ports:
            if port.name == name or (self.vhdl and port.name.lower() == name.lower()):
                return port
        return None

    @property
    def digest(self) -> str:
        """A hash that tells this RTL from any other, wherever its files lie."""
        texts = "\0".join(source.text for source in self.sources)
        return hashlib.sha256(texts.encode()).hexdigest()

    @property
    def step_ns(self) -> float:
        """A time that is long enough for the design's own delays to pass."""
        if not self.delay_unit:
            return _STEP_NS_WITHOUT_DELAYS
        number, unit = re.findall(r"\d+|\D+", self.delay_unit)
        return _TIME_UNITS_IN_A_STEP * int(number) * _NANOSECONDS[unit]

    def stage(self, folder: Path) -> list[str]:
        """Write the sources into `folder`, and return the names of those to compile, in order.

        Tools must run in that folder, since the sources name each other without a path.
        """
        for source in self.sources:
            (folder / source.name).write_text(source.text)
        return [source.name for source in self.sources if not source.included]

    def instance(self, name: str, connections: list[str]) -> str:
        """Return Verilog that instantiates the top as `name`. `connections` has one expression for each port.

        Ports connect by position and other names are escaped, so no name of the user's becomes code.
        """
        lines = []
        arguments = []
        for number, (port, connection) in enumerate(zip(self.ports, connections, strict=True)):
            if port.elements:
                array = f"{name}_array{number}"
                lines += _array_wired_to_vector(port, array, connection)
                arguments.append(array)
            else:
                arguments.append(connection)

        module = f"\\{self.top} "
        if self.parameters:
            overrides = ", ".join(f".\\{parameter} ({value})" for parameter, value in self.parameters.items())
            module += f"#({overrides}) "
        lines.append(f"{module}{name} ({', '.join(arguments)});")
        return "\n".join(lines)

    def wrapper(self, module: str, names: list[str], more: str = "") -> str:
        """Return a module around the top, whose ports are called `names`. `more` is further Verilog for its body."""
        ports = ", ".join(port.declaration(name) for port, name in zip(self.ports, names, strict=True))
        return f"module {module} ({ports});\n  {self.instance(INSTANCE, names)}\n  {more}\nendmodule\n"

    def locate(self, message: str) -> str:
        """Return a tool's message with the user's names for the files in place of ours."""
        origins = {source.name: source.origin for source in self.sources}
        return _PATH_OF_A_FILE.sub(lambda path: origins.get(path["name"], path[0]), message)


def _array_wired_to_vector(port: Port, array: str, vector: str) -> list[str]:
    """Return lines of Verilog that declare an unpacked array for the port, and join it to the slices of `vector`."""
    assert port.elements
    low, high = port.elements
    width = port.element_width
    sign = "signed " if port.signed_elements else ""
    indices = f"{high}:{low}" if port.descending else f"{low}:{high}"
    lines = [f"wire {sign}[{width - 1}:0] {array} [{indices}];"]
    for index in range(low, high + 1):
        element = f"{array}[{index}]"
        bits = f"{vector}[{(index - low) * width}+:{width}]"
        if port.is_input:
            lines.append(f"assign {element} = {bits};")
        else:
            lines.append(f"assign {bits} = {element};")
    return lines
