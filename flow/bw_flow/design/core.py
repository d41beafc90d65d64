"""One configuration of our own modules."""

from pathlib import Path

from msgspec import Struct

from bw_bench import Combinational, Pipeline, Protocol
from bw_flow.design.interface import SIGNS, Dut, Interface, Tie, whole
from bw_flow.design.sources import Design, Port, Source
from bw_flow.errors import BenchError
from bw_model import Dot, Fixed, Product

MODULES = ("bw_mult", "bw_mult_add", "bw_mult_pipe", "bw_mult_fixed", "bw_dot")
ARCHS = ("TREE", "ARRAY", "CHAIN")
ADDERS = ("INFERRED", "PREFIX")
STRUCTURES = tuple((arch, adder) for arch in ARCHS for adder in ADDERS if (arch, adder) != ("CHAIN", "PREFIX"))
"""The architectures and adders that go together."""
MAX_WIDTH = 128
MAX_P_WIDTH = 512
MAX_STAGES = 16
MAX_TERMS = 64
MAX_ROWS = 512
"""Terms times the narrower width."""

_NO_VALID = ("bw_mult_fixed", "bw_dot")
_OWNERS = {
    "p_width": MODULES[1:],
    "stages": MODULES[2:],
    "signs": _NO_VALID,
    **dict.fromkeys(("shift", "round", "saturate"), ("bw_mult_fixed",)),
    "terms": ("bw_dot",),
}
"""The modules that have each option."""
_DATA_PORTS = ("a", "b", "a_signed", "b_signed", "c")

# An editable install leaves a stale copy of rtl/ and tb/ in site-packages, so look beside this package.
_PACKAGE = Path(__file__).resolve().parents[1]
_ROOT = _PACKAGE if (_PACKAGE / "rtl").is_dir() else _PACKAGE.parents[1]
RTL, TB = _ROOT / "rtl", _ROOT / "tb"


def rtl_files(folder: Path = RTL) -> list[Path]:
    lines = (line.split("//")[0].strip() for line in (folder / "bw_mult.f").read_text().splitlines())
    return [folder / line for line in lines if line]


class Core(Struct, frozen=True):
    """What is None takes the module's default, but a fixed-point core floors and wraps unless told otherwise."""

    top: str = "bw_mult"
    a_width: int = 8
    b_width: int = 8
    arch: str = "TREE"
    adder: str = "INFERRED"
    p_width: int | None = None
    stages: int | None = None
    signs: str | None = None
    shift: int | None = None
    round: str | None = None
    saturate: bool | None = None
    terms: int | None = None

    def __post_init__(self) -> None:
        if self.top == "bw_stream":
            raise BenchError("bw_stream has no datapath. `pytest tb/test_bw_stream.py` checks it with each core.")
        for what, name, names in (
            ("module", self.top, MODULES),
            ("architecture", self.arch, ARCHS),
            ("adder", self.adder, ADDERS),
        ):
            if name not in names:
                raise BenchError(f"unknown {what} {name!r}: choose from {', '.join(names)}")
        if (self.arch, self.adder) not in STRUCTURES:
            raise BenchError(f"{self.arch} is made of plain adders, and takes only --adder INFERRED")
        if self.top == "bw_dot" and self.arch != "TREE":
            raise BenchError(f"bw_dot is always a TREE, and takes no --arch {self.arch}")
        for name, owners in _OWNERS.items():
            if getattr(self, name) is not None and self.top not in owners:
                raise BenchError(f"--{name.replace('_', '-')} needs {' or '.join(owners)}, not {self.top}")
        narrower = max(min(self.a_width, self.b_width), 1)
        for what, value, least, most in (
            ("the width of a", self.a_width, 1, MAX_WIDTH),
            ("the width of b", self.b_width, 1, MAX_WIDTH),
            ("the width of p", self.p_width, 1, MAX_P_WIDTH),
            ("the number of stages", self.stages, int(self.top == "bw_mult_pipe"), MAX_STAGES),
            ("the shift", self.shift, 0, self.a_width + self.b_width - 1),
            ("at these widths the number of terms", self.terms, 1, min(MAX_TERMS, MAX_ROWS // narrower)),
        ):
            if value is not None and not least <= value <= most:
                raise BenchError(f"{what} must be from {least} to {most}, not {value}")

    @property
    def latency(self) -> int:
        return self.stages or (2 if self.top == "bw_mult_pipe" else 0)

    @property
    def contract(self) -> Product | Fixed | Dot:
        m, n = self.a_width, self.b_width
        a_signed, b_signed = SIGNS[self.signs or "signed"]
        if self.top == "bw_mult":
            return Product(m, n)
        if self.top == "bw_mult_fixed":
            return Fixed(
                m,
                n,
                a_signed=a_signed,
                b_signed=b_signed,
                p_width=self.p_width or m,
                shift=n - 1 if self.shift is None else self.shift,
                round=self.round or "floor",
                saturate=bool(self.saturate),
                overflow=True,
            )
        if self.top == "bw_dot":
            terms = self.terms or 4
            p_width = self.p_width or m + n + (terms - 1).bit_length()
            return Dot(m, n, terms=terms, a_signed=a_signed, b_signed=b_signed, p_width=p_width, addend=True)
        return Product(m, n, a_signed=None, b_signed=None, p_width=self.p_width or m + n, addend=True)

    @property
    def options(self) -> dict[str, int | str]:
        """The parameters beside the operands' widths and the structure, where they are stated."""
        options: dict[str, int | str | None] = {"TERMS": self.terms, "SHIFT": self.shift, "P_WIDTH": self.p_width}
        if self.signs:
            options["A_SIGNED"], options["B_SIGNED"] = map(int, SIGNS[self.signs])
        if self.top == "bw_mult_fixed":
            options["ROUND"] = (self.round or "floor").upper().replace("-", "_")
            options["OVERFLOW"] = "SATURATE" if self.saturate else "WRAP"
        options["STAGES"] = self.latency or None
        return {name: value for name, value in options.items() if value is not None}

    @property
    def parameters(self) -> dict[str, str]:
        """As Verilog literals."""
        values = {"A_WIDTH": self.a_width, "B_WIDTH": self.b_width, **self.options}
        if self.stages is None:
            values.pop("STAGES", None)
        values |= {"ADDER": self.adder} if self.top == "bw_dot" else {"ARCH": self.arch, "ADDER": self.adder}
        return {name: f'"{value}"' if isinstance(value, str) else str(value) for name, value in values.items()}

    def named(self, *structure: str) -> str:
        options = (value if isinstance(value, str) else f"{name}={value}" for name, value in self.options.items())
        return " ".join([f"{self.top} {self.a_width}x{self.b_width}", *structure, *options])

    @property
    def label(self) -> str:
        return self.named(self.arch, self.adder)

    @property
    def arguments(self) -> tuple[str, ...]:
        square = self.a_width == self.b_width
        flags = {
            "top": self.top if self.top != "bw_mult" else None,
            **({"width": self.a_width} if square else {"a-width": self.a_width, "b-width": self.b_width}),
            "p-width": self.p_width,
            "arch": self.arch,
            "adder": self.adder if self.adder != "INFERRED" else None,
            **{name: getattr(self, name) for name in ("stages", "signs", "terms", "shift", "round")},
        }
        words = (word for flag, value in flags.items() if value is not None for word in (f"--{flag}", str(value)))
        return (*words, *(["--saturate"] if self.saturate else []))

    @property
    def ports(self) -> tuple[Port, ...]:
        contract = self.contract
        inputs = {name: contract.inputs[name] for name in sorted(contract.inputs, key=_DATA_PORTS.index)}
        outputs = contract.outputs
        if self.top == "bw_mult_pipe":
            inputs = {"clk": 1, "rst": 1, "ce": 1, "in_valid": 1} | inputs
            outputs = {"out_valid": 1} | outputs
        elif self.top in _NO_VALID:
            inputs = {"clk": 1, "ce": 1} | inputs
        return tuple(Port(name, name in inputs, width - 1, 0) for name, width in (inputs | outputs).items())

    @property
    def protocol(self) -> Protocol:
        if self.top == "bw_mult_pipe":
            return Pipeline(self.latency, "ce", "in_valid", "out_valid", reset="rst", strict=True)
        return Pipeline(self.latency, "ce", strict=True) if self.latency else Combinational()

    def interface(self, design: Design) -> Interface:
        ports = {name: whole(design, name) for name in self.contract.inputs | self.contract.outputs}
        unused = ("clk", "ce") if self.top in _NO_VALID and not self.latency else ()
        ties = tuple(Tie(whole(design, name), 0, stated=True) for name in unused)
        return Interface(self.contract, self.protocol, ports, ties)

    def dut(self, rtl: Path = RTL) -> Dut:
        sources = tuple(Source(f.name, f"rtl/{f.name}", f.read_text(), base=str(rtl.parent)) for f in rtl_files(rtl))
        design = Design(self.top, sources, self.ports, self.parameters, clocked=bool(self.latency))
        return Dut(design, self.interface(design), self.label, self.arguments)
