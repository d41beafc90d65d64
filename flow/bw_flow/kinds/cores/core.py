"""One configuration of one of our cores: its checks, its names, its ports, and the design under test that it gives."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from msgspec import Struct

from bw_bench import Protocol
from bw_bench.cores import RTL, rtl_files
from bw_flow.design.interface import Dut, Interface, Tie, whole
from bw_flow.design.sources import Design, Port, Source
from bw_flow.errors import BenchError
from bw_flow.kinds.cores.kind import MAX_STAGES, CoreKind, require_range
from bw_flow.kinds.cores.structures import ADDERS, ARCHITECTURES, ARCHS, DEFAULT_ADDER, DEFAULT_ARCH
from bw_flow.kinds.cores.table import MODULES, OPTIONS
from bw_model import Contract

DEFAULT_TOP = "bw_mult"
DEFAULT_WIDTH = 8
MAX_WIDTH = 128
_MAX_P_WIDTH = 512
_LARGEST_UNSIZED_NUMBER = (1 << 31) - 1

_DATA_PORT_ORDER = ("clear", "a", "b", "a_signed", "b_signed", "c")


class Core(Struct, frozen=True):
    """A core with values for its parameters. Making one that cannot be built raises BenchError.

    The fields after `adder` are the options, which only some cores take. One that is None keeps its default.
    """

    top: str = DEFAULT_TOP
    a_width: int = DEFAULT_WIDTH
    b_width: int = DEFAULT_WIDTH
    arch: str = DEFAULT_ARCH
    adder: str = DEFAULT_ADDER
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
        _require_known("module", self.top, MODULES)
        _require_known("architecture", self.arch, ARCHS)
        _require_known("adder", self.adder, ADDERS)
        self._check_structure()
        self._check_options()
        self._check_limits()

    def _check_structure(self) -> None:
        archs = self.module.archs
        if not archs:
            if self.arch != DEFAULT_ARCH or self.adder != DEFAULT_ADDER:
                raise BenchError(f"{self.top} has one structure, and takes no --arch or --adder")
            return
        architecture = ARCHITECTURES[self.arch]
        if self.adder not in architecture.adders and not architecture.ignores_adder:
            adders = " or ".join(architecture.adders)
            raise BenchError(f"{self.arch} is made of plain adders, and takes only --adder {adders}")
        if self.arch not in archs:
            raise BenchError(f"{self.top} takes --arch {' or '.join(archs)}, and not {self.arch}")

    def _check_options(self) -> None:
        for name in OPTIONS:
            if getattr(self, name) is not None and name not in self.module.options:
                owners = [top for top, module in MODULES.items() if name in module.options]
                raise BenchError(f"{flag_for(name)} needs {' or '.join(owners)}, not {self.top}")

    def _check_limits(self) -> None:
        require_range("the width of a", self.a_width, least=1, most=MAX_WIDTH)
        require_range("the width of b", self.b_width, least=1, most=MAX_WIDTH)
        require_range("the width of p", self.p_width, least=1, most=_MAX_P_WIDTH)
        fewest_stages = 1 if self.module.stages else 0
        require_range("the number of stages", self.stages, least=fewest_stages, most=MAX_STAGES)
        self.module.check_limits(self)

    @classmethod
    def of_copy(cls, design: Design, parameters: dict[str, int]) -> "Core | None":
        """Return the core that a user's design is a copy of, going by its name, its parameters and its ports.

        A copy of a core that takes --signs gives None: flags must say what it computes, as for any other design.
        """
        module = MODULES.get(design.top)
        if module is None or "signs" in module.options:
            return None
        options: dict[str, Any] = {name: parameters.get(name.upper()) for name in module.options}
        try:
            core = cls(design.top, parameters.get("A_WIDTH", 0), parameters.get("B_WIDTH", 0), **options)
        except BenchError:
            return None
        if set(core.ports) != set(design.ports):
            return None
        return core

    @property
    def module(self) -> CoreKind:
        return MODULES[self.top]

    @property
    def latency(self) -> int:
        """The number of register stages."""
        return self.stages or self.module.stages

    @property
    def contract(self) -> Any:
        return self.module.contract(self)

    @property
    def protocol(self) -> Protocol:
        return self.module.protocol(self)

    @property
    def structure(self) -> dict[str, str]:
        """The parameters ARCH and ADDER, if the core has them."""
        if not self.module.archs:
            return {}
        return {"ARCH": self.arch, "ADDER": self.adder}

    @property
    def _option_parameters(self) -> dict[str, int | str]:
        """The Verilog parameters beside the operands' widths and the structure. They include a default STAGES."""
        stated = {name: value for name, value in self.module.parameters(self).items() if value is not None}
        if self.latency:
            stated["STAGES"] = self.latency
        return stated

    @property
    def parameters(self) -> dict[str, str]:
        """The parameters that an instance states, as Verilog literals."""
        values = {"A_WIDTH": self.a_width, "B_WIDTH": self.b_width, **self._option_parameters, **self.structure}
        if self.stages is None:
            values.pop("STAGES", None)  # so that a run checks the default in the Verilog too
        return {name: _literal(value) for name, value in values.items()}

    def named(self, *structure: str) -> str:
        """Return a name such as "bw_mult_pipe 8x8 STAGES=3", with the words of `structure` after the widths."""
        words = [self.top, f"{self.a_width}x{self.b_width}", *structure]
        for name, value in self._option_parameters.items():
            words.append(value if isinstance(value, str) else f"{name}={value}")
        return " ".join(words)

    @property
    def label(self) -> str:
        """The whole name, such as "bw_mult_pipe 8x8 TREE INFERRED STAGES=3"."""
        return self.named(*self.structure.values())

    @property
    def arguments(self) -> tuple[str, ...]:
        """The flags that select this configuration on the command line."""
        words = []
        if self.top != DEFAULT_TOP:
            words += ["--top", self.top]
        if self.a_width == self.b_width:
            words += ["--width", str(self.a_width)]
        else:
            words += ["--a-width", str(self.a_width), "--b-width", str(self.b_width)]
        words += as_typed("--p-width", self.p_width)
        if self.module.archs:
            words += ["--arch", self.arch]
        if self.adder != DEFAULT_ADDER:
            words += ["--adder", self.adder]
        for name in self.module.options:
            if name != "p_width":  # it stands with the other widths
                words += as_typed(flag_for(name), getattr(self, name))
        return tuple(words)

    @property
    def ports(self) -> tuple[Port, ...]:
        return ports_of(self.contract, self.module.inputs, self.module.outputs)

    def interface(self, design: Design, contract: Any = None, protocol: Protocol | None = None) -> Interface:
        """Return the role of each port of `design`, which has the ports of this core.

        A contract or a protocol that is given may ask for less than the core can do. Its other inputs are tied off.
        """
        contract = contract or self.contract
        protocol = protocol or self.protocol
        ports = {name: whole(design, name) for name in contract.inputs | contract.outputs}
        used = {*ports, protocol.clock, *protocol.controls.values()}
        is_tied_high = {
            "a_signed": bool(contract.a_signed),
            "b_signed": bool(contract.b_signed),
            "ce": bool(protocol.clock),
            "in_valid": True,
        }
        ties = []
        for port in design.inputs:
            if port.name not in used:
                level = int(is_tied_high.get(port.name, False))
                ties.append(Tie(whole(design, port.name), level, stated=True))
        return Interface(contract, protocol, ports, tuple(ties))

    def dut(self, rtl: Path = RTL, contract: Contract | None = None, protocol: Protocol | None = None) -> Dut:
        """Return this configuration as a design under test, with the Verilog in the folder `rtl`."""
        sources = tuple(
            Source(file.name, f"rtl/{file.name}", file.read_text(), base=str(rtl.parent)) for file in rtl_files(rtl)
        )
        design = Design(self.top, sources, self.ports, self.parameters, clocked=bool(self.protocol.clock))
        return Dut(design, self.interface(design, contract, protocol), self.label, self.arguments)


def flag_for(name: str) -> str:
    """Return the flag that sets a value: "--p-width" for "p_width"."""
    return "--" + name.replace("_", "-")


def as_typed(flag: str, value: object) -> list[str]:
    """Return the words that give a flag this value. A switch has no value, and a flag that is not set has no words."""
    if value is None or value is False:
        return []
    if value is True:
        return [flag]
    return [flag, str(value)]


def ports_of(contract: Contract, controls: Sequence[str], flags: Sequence[str]) -> tuple[Port, ...]:
    """Return the ports of a module that computes `contract`, in the order in which our cores declare them.

    `controls` are its one-bit inputs beside those of the contract, and `flags` are its one-bit outputs.
    """
    inputs = dict.fromkeys(controls, 1)
    for name in sorted(contract.inputs, key=_DATA_PORT_ORDER.index):
        inputs[name] = contract.inputs[name]
    outputs = dict.fromkeys(flags, 1) | contract.outputs
    return tuple(Port(name, name in inputs, width - 1, 0) for name, width in (inputs | outputs).items())


def _require_known(what: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        raise BenchError(f"unknown {what} {name!r}: choose from {', '.join(known)}")


def _literal(value: int | str) -> str:
    if isinstance(value, str):
        return f'"{value}"'
    if value > _LARGEST_UNSIZED_NUMBER:
        return f"64'd{value}"
    return str(value)
