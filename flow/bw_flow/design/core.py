"""One configuration of our own modules."""

from pathlib import Path

from msgspec import Struct

from bw_bench import Combinational, Pipeline
from bw_flow.design.interface import Dut, Interface, whole
from bw_flow.design.sources import Design, Port, Source
from bw_flow.errors import BenchError
from bw_model import Product

MODULES = ("bw_mult", "bw_mult_add", "bw_mult_pipe")
ARCHS = ("TREE", "ARRAY", "CHAIN")
ADDERS = ("INFERRED", "PREFIX")
STRUCTURES = tuple((arch, adder) for arch in ARCHS for adder in ADDERS if (arch, adder) != ("CHAIN", "PREFIX"))
"""The architectures and adders that go together."""
MAX_WIDTH = 128
MAX_P_WIDTH = 512
MAX_STAGES = 16

# An editable install leaves a stale copy of rtl/ and tb/ in site-packages, so look beside this package.
_PACKAGE = Path(__file__).resolve().parents[1]
_ROOT = _PACKAGE if (_PACKAGE / "rtl").is_dir() else _PACKAGE.parents[1]
RTL, TB = _ROOT / "rtl", _ROOT / "tb"


def rtl_files(folder: Path = RTL) -> list[Path]:
    lines = (line.split("//")[0].strip() for line in (folder / "bw_mult.f").read_text().splitlines())
    return [folder / line for line in lines if line]


class Core(Struct, frozen=True):
    """`p_width` and `stages` are None for the module's default."""

    top: str = "bw_mult"
    a_width: int = 8
    b_width: int = 8
    arch: str = "TREE"
    adder: str = "INFERRED"
    p_width: int | None = None
    stages: int | None = None

    def __post_init__(self) -> None:
        for what, name, names in (
            ("module", self.top, MODULES),
            ("architecture", self.arch, ARCHS),
            ("adder", self.adder, ADDERS),
        ):
            if name not in names:
                raise BenchError(f"unknown {what} {name!r}: choose from {', '.join(names)}")
        if (self.arch, self.adder) not in STRUCTURES:
            raise BenchError(f"{self.arch} is made of plain adders, and takes only --adder INFERRED")
        for what, value, most in (
            ("the width of a", self.a_width, MAX_WIDTH),
            ("the width of b", self.b_width, MAX_WIDTH),
            ("the width of p", self.p_width, MAX_P_WIDTH),
            ("the number of stages", self.stages, MAX_STAGES),
        ):
            if value is not None and not 1 <= value <= most:
                raise BenchError(f"{what} must be from 1 to {most}, not {value}")
        if self.p_width is not None and self.top == "bw_mult":
            raise BenchError("bw_mult always gives the full product: --p-width needs bw_mult_add or bw_mult_pipe")
        if self.stages is not None and self.top != "bw_mult_pipe":
            raise BenchError(f"{self.top} has no registers: --stages needs bw_mult_pipe")

    @property
    def latency(self) -> int:
        return (self.stages or 2) if self.top == "bw_mult_pipe" else 0

    @property
    def contract(self) -> Product:
        if self.top == "bw_mult":
            return Product(self.a_width, self.b_width)
        p_width = self.p_width or self.a_width + self.b_width
        return Product(self.a_width, self.b_width, a_signed=None, b_signed=None, p_width=p_width, addend=True)

    @property
    def parameters(self) -> dict[str, str]:
        """As Verilog literals."""
        values = {"A_WIDTH": self.a_width, "B_WIDTH": self.b_width, "P_WIDTH": self.p_width, "STAGES": self.stages}
        numbers = {name: str(value) for name, value in values.items() if value is not None}
        return numbers | {"ARCH": f'"{self.arch}"', "ADDER": f'"{self.adder}"'}

    @property
    def label(self) -> str:
        label = f"{self.top} {self.a_width}x{self.b_width} {self.arch} {self.adder}"
        label += f" P_WIDTH={self.p_width}" if self.p_width else ""
        return label + (f" STAGES={self.latency}" if self.latency else "")

    @property
    def arguments(self) -> tuple[str, ...]:
        square = self.a_width == self.b_width
        flags = {
            "top": self.top if self.top != "bw_mult" else None,
            **({"width": self.a_width} if square else {"a-width": self.a_width, "b-width": self.b_width}),
            "p-width": self.p_width,
            "arch": self.arch,
            "adder": self.adder if self.adder != "INFERRED" else None,
            "stages": self.stages,
        }
        return tuple(word for flag, value in flags.items() if value for word in (f"--{flag}", str(value)))

    @property
    def ports(self) -> tuple[Port, ...]:
        contract = self.contract
        inputs = {"a": contract.a_width, "b": contract.b_width}
        outputs = {"p": contract.p_width}
        if contract.addend:
            inputs |= {"a_signed": 1, "b_signed": 1, "c": contract.p_width}
        if self.latency:
            inputs = {"clk": 1, "rst": 1, "ce": 1, "in_valid": 1} | inputs
            outputs = {"out_valid": 1} | outputs
        return tuple(Port(name, name in inputs, width - 1, 0) for name, width in (inputs | outputs).items())

    def interface(self, design: Design) -> Interface:
        ports = {name: whole(design, name) for name in self.contract.inputs | self.contract.outputs}
        pipeline = Pipeline(self.latency, "ce", "in_valid", "out_valid", reset="rst", strict=True)
        return Interface(self.contract, pipeline if self.latency else Combinational(), ports)

    def dut(self, rtl: Path = RTL) -> Dut:
        sources = tuple(Source(file.name, f"rtl/{file.name}", file.read_text()) for file in rtl_files(rtl))
        design = Design(self.top, sources, self.ports, self.parameters, clocked=bool(self.latency))
        return Dut(design, self.interface(design), self.label, self.arguments)
