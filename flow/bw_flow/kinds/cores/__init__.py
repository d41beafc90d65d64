"""Our own modules: one record for each, and `Core`, which is one configuration of one."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from msgspec import Struct

from bw_bench import Combinational, Pipeline, Protocol, StartDone
from bw_bench.cores import RTL, rtl_files
from bw_flow.design.interface import Dut, Interface, Tie, whole
from bw_flow.design.signs import SIGNS, signs_of
from bw_flow.design.sources import Design, Port, Source
from bw_flow.errors import BenchError
from bw_model import Accumulator, Contract, Dot, Fixed, Product

ARCHS = ("TREE", "ARRAY", "CHAIN", "DSP")
ADDERS = ("INFERRED", "PREFIX")
STRUCTURES = (*product(ARCHS[:2], ADDERS), ("CHAIN", "INFERRED"), ("DSP", "INFERRED"))
"""The architectures and adders that go together. DSP takes either adder, and uses neither."""
MAX_WIDTH = 128
MAX_P_WIDTH = 512
MAX_STAGES = 16
MAX_TERMS = 64
MAX_ROWS = 512
"""Terms times the narrower width."""

_DATA_PORTS = ("clear", "a", "b", "a_signed", "b_signed", "c")


@dataclass(frozen=True)
class Module:
    """Its plain peer in synthesis is that of its contract, with the registers of its protocol."""

    contract: Callable[["Core"], Contract]
    protocol: Callable[["Core"], Protocol] = lambda _: Combinational()
    inputs: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()
    """The ports beside those of the contract. An input that the protocol does not use is tied low."""
    options: tuple[str, ...] = ()
    """The fields of `Core` that it takes, beside the widths and the structure."""
    implied_by: tuple[str, ...] = ()
    """Those of them that choose it without --top. A later record wins over an earlier one."""
    parameters: Callable[["Core"], dict[str, str]] = lambda _: {}
    """Those that it always states."""
    archs: tuple[str, ...] = ARCHS
    """With none, it has no ADDER either."""
    stages: int = 0
    """Its default. With any, it needs at least one."""


def _adding(core: "Core") -> Product:
    width = core.p_width or core.a_width + core.b_width
    return Product(core.a_width, core.b_width, a_signed=None, b_signed=None, p_width=width, addend=True)


def _fixed(core: "Core") -> Fixed:
    return Fixed(
        core.a_width,
        core.b_width,
        p_width=core.p_width or core.a_width,
        shift=core.b_width - 1 if core.shift is None else core.shift,
        round=core.round or "floor",
        saturate=bool(core.saturate),
        overflow=True,
        **signs_of(core.signs),
    )


def _dot(core: "Core") -> Dot:
    terms, needs_a_sign = core.terms or 4, bool(core.subtract) and core.signs == "unsigned"
    width = core.p_width or core.a_width + core.b_width + (terms - 1).bit_length() + needs_a_sign
    own = {"p_width": width, "subtract": core.subtract or 0, **signs_of(core.signs)}
    return Dot(core.a_width, core.b_width, terms=terms, addend=True, **own)


def _running_sum(core: "Core") -> Accumulator:
    width = core.p_width or core.a_width + core.b_width + 8
    return Accumulator(core.a_width, core.b_width, p_width=width, clear="product", **signs_of(core.signs))


def _valid_stages(core: "Core") -> Protocol:
    return Pipeline(core.latency, "ce", "in_valid", "out_valid", reset="rst", strict=True)


def _steps(core: "Core") -> Protocol:
    return StartDone(reset="rst", busy="busy", latency=1 + math.ceil(core.b_width / (core.rows or 1)), stays=3)


def _enabled_stages(core: "Core") -> Protocol:
    return Pipeline(core.latency, "ce", strict=True) if core.latency else Combinational()


MODULES = {
    "bw_textbook": Module(lambda core: Product(core.a_width, core.b_width), archs=()),
    "bw_mult": Module(lambda core: Product(core.a_width, core.b_width)),
    "bw_mult_add": Module(_adding, options=("p_width",), implied_by=("p_width",)),
    "bw_mult_pipe": Module(
        _adding,
        _valid_stages,
        inputs=("clk", "rst", "ce", "in_valid"),
        outputs=("out_valid",),
        options=("p_width", "stages"),
        implied_by=("stages",),
        stages=2,
    ),
    "bw_mult_fixed": Module(
        _fixed,
        _enabled_stages,
        inputs=("clk", "ce"),
        options=("p_width", "stages", "signs", "shift", "round", "saturate"),
        implied_by=("shift", "round", "saturate"),
        parameters=lambda core: {
            "ROUND": (core.round or "floor").upper().replace("-", "_"),
            "OVERFLOW": "SATURATE" if core.saturate else "WRAP",
        },
    ),
    "bw_dot": Module(
        _dot,
        _enabled_stages,
        inputs=("clk", "ce"),
        options=("p_width", "stages", "signs", "terms", "subtract"),
        implied_by=("terms", "subtract"),
        archs=("TREE", "DSP"),
    ),
    "bw_mac": Module(
        _running_sum,
        _valid_stages,
        inputs=("clk", "rst", "ce", "in_valid"),
        outputs=("out_valid",),
        options=("p_width", "stages", "signs"),
        archs=("TREE", "DSP"),
        stages=2,
    ),
    "bw_mult_seq": Module(
        lambda core: Product(core.a_width, core.b_width, a_signed=None, b_signed=None),
        _steps,
        inputs=("clk", "rst", "start"),
        outputs=("busy", "done"),
        options=("rows",),
        implied_by=("rows",),
        archs=(),
    ),
}
OPTIONS = tuple(dict.fromkeys(name for module in MODULES.values() for name in module.options))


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
    subtract: int | None = None
    rows: int | None = None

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
        if not self.module.archs and (self.arch, self.adder) != STRUCTURES[0]:
            raise BenchError(f"{self.top} has one structure, and takes no --arch or --adder")
        if (self.arch, self.adder) == ("CHAIN", "PREFIX"):
            raise BenchError(f"{self.arch} is made of plain adders, and takes only --adder INFERRED")
        if self.module.archs and self.arch not in self.module.archs:
            raise BenchError(f"{self.top} takes --arch {' or '.join(self.module.archs)}, and not {self.arch}")
        for name in OPTIONS:
            if getattr(self, name) is not None and name not in self.module.options:
                owners = [top for top, module in MODULES.items() if name in module.options]
                raise BenchError(f"--{name.replace('_', '-')} needs {' or '.join(owners)}, not {self.top}")
        narrower = max(min(self.a_width, self.b_width), 1)
        for what, value, least, most in (
            ("the width of a", self.a_width, 1, MAX_WIDTH),
            ("the width of b", self.b_width, 1, MAX_WIDTH),
            ("the width of p", self.p_width, 1, MAX_P_WIDTH),
            ("the number of stages", self.stages, min(self.module.stages, 1), MAX_STAGES),
            ("the shift", self.shift, 0, self.a_width + self.b_width - 1),
            ("at these widths the number of terms", self.terms, 1, min(MAX_TERMS, MAX_ROWS // narrower)),
            (
                "with these terms the mask to subtract",
                self.subtract,
                0,
                (1 << min(abs(self.terms or 4), MAX_TERMS)) - 1,
            ),
            ("the number of rows", self.rows, 1, self.b_width),
        ):
            if value is not None and not least <= value <= most:
                raise BenchError(f"{what} must be from {least} to {most}, not {value}")

    @classmethod
    def of_copy(cls, design: Design, parameters: dict[str, int]) -> "Core | None":
        """A user's copy of a module is held to its contract, unless flags must say what that is."""
        if design.top not in MODULES or "signs" in MODULES[design.top].options:
            return None
        options: dict[str, Any] = {name: parameters.get(name.upper()) for name in MODULES[design.top].options}
        with suppress(BenchError):
            core = cls(design.top, parameters.get("A_WIDTH", 0), parameters.get("B_WIDTH", 0), **options)
            return core if set(core.ports) == set(design.ports) else None
        return None

    @property
    def module(self) -> Module:
        return MODULES[self.top]

    @property
    def latency(self) -> int:
        return self.stages or self.module.stages

    @property
    def contract(self) -> Any:
        return self.module.contract(self)

    @property
    def protocol(self) -> Protocol:
        return self.module.protocol(self)

    @property
    def structure(self) -> dict[str, str]:
        return {"ARCH": self.arch, "ADDER": self.adder} if self.module.archs else {}

    @property
    def options(self) -> dict[str, int | str]:
        """The parameters beside the operands' widths and the structure, where they are stated."""
        options: dict[str, int | str | None] = {"TERMS": self.terms, "SHIFT": self.shift, "P_WIDTH": self.p_width}
        if self.subtract and self.signs == "unsigned":  # the module's default has no room for the sign
            options["P_WIDTH"] = self.contract.p_width
        options |= {"SUBTRACT": self.subtract, "ROWS": self.rows}
        if self.signs:
            options["A_SIGNED"], options["B_SIGNED"] = map(int, SIGNS[self.signs])
        options |= self.module.parameters(self)
        options["STAGES"] = self.latency or None
        return {name: value for name, value in options.items() if value is not None}

    @property
    def parameters(self) -> dict[str, str]:
        """As Verilog literals."""
        values = {"A_WIDTH": self.a_width, "B_WIDTH": self.b_width, **self.options}
        if self.stages is None:
            values.pop("STAGES", None)
        values |= self.structure
        return {name: _literal(value) for name, value in values.items()}

    def named(self, *structure: str) -> str:
        options = (value if isinstance(value, str) else f"{name}={value}" for name, value in self.options.items())
        return " ".join([f"{self.top} {self.a_width}x{self.b_width}", *structure, *options])

    @property
    def label(self) -> str:
        return self.named(*self.structure.values())

    @property
    def arguments(self) -> tuple[str, ...]:
        square = self.a_width == self.b_width
        flags = {
            "top": self.top if self.top != "bw_mult" else None,
            **({"width": self.a_width} if square else {"a-width": self.a_width, "b-width": self.b_width}),
            "p-width": self.p_width,
            "arch": self.structure.get("ARCH"),
            "adder": self.adder if self.adder != "INFERRED" else None,
            **{
                name: getattr(self, name) for name in ("stages", "signs", "terms", "subtract", "rows", "shift", "round")
            },
        }
        words = (word for flag, value in flags.items() if value is not None for word in (f"--{flag}", str(value)))
        return (*words, *(["--saturate"] if self.saturate else []))

    @property
    def ports(self) -> tuple[Port, ...]:
        return ports_of(self.contract, self.module.inputs, self.module.outputs)

    def interface(self, design: Design, contract: Any = None, protocol: Protocol | None = None) -> Interface:
        """Under a contract or a protocol that asks for less than the core can do, its other inputs are tied off."""
        contract, protocol = contract or self.contract, protocol or self.protocol
        ports = {name: whole(design, name) for name in contract.inputs | contract.outputs}
        used = {*ports, protocol.clock, *protocol.controls.values()}
        levels = {"a_signed": contract.a_signed, "b_signed": contract.b_signed, "ce": protocol.clock, "in_valid": 1}
        spare = (port.name for port in design.inputs if port.name not in used)
        ties = tuple(Tie(whole(design, name), int(bool(levels.get(name))), stated=True) for name in spare)
        return Interface(contract, protocol, ports, ties)

    def dut(self, rtl: Path = RTL, contract: Contract | None = None, protocol: Protocol | None = None) -> Dut:
        sources = tuple(Source(f.name, f"rtl/{f.name}", f.read_text(), base=str(rtl.parent)) for f in rtl_files(rtl))
        design = Design(self.top, sources, self.ports, self.parameters, clocked=bool(self.protocol.clock))
        return Dut(design, self.interface(design, contract, protocol), self.label, self.arguments)


def _literal(value: int | str) -> str:
    return f'"{value}"' if isinstance(value, str) else "64'd" * (value >= 1 << 31) + str(value)


def ports_of(contract: Contract, controls: Sequence[str], flags: Sequence[str]) -> tuple[Port, ...]:
    """In the order of our cores. `controls` are the inputs beside those of the contract, and `flags` the outputs."""
    inputs = dict.fromkeys(controls, 1)
    inputs |= {name: contract.inputs[name] for name in sorted(contract.inputs, key=_DATA_PORTS.index)}
    outputs = dict.fromkeys(flags, 1) | contract.outputs
    return tuple(Port(name, name in inputs, width - 1, 0) for name, width in (inputs | outputs).items())
