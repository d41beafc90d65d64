"""The steps of `bwmult rtl`: choose the Verilog files that a core needs, and join them under a header."""

from importlib.metadata import version
from pathlib import Path

from bw_bench import rtl_files
from bw_flow.commands.choose_cores import chosen_cores
from bw_flow.commands.invocation import Flags, is_given
from bw_flow.design.bundle import needed_files
from bw_flow.errors import BenchError
from bw_flow.kinds.cores import Core
from bw_flow.kinds.cores.structures import ADDER_MODULES, ARCHITECTURES, DEFAULT_ADDER, DEFAULT_ARCH


def verilog(flags: Flags, everything: bool) -> str:
    """Return the text of one file, with the core that the flags choose, or with every module."""
    if everything:
        if any(is_given(value) for value in flags.values()):
            raise BenchError("--all takes no other flag")
        return _one_file("every module", [], rtl_files())
    if flags["top"] == "bw_stream":
        raise BenchError("bw_stream goes with another core: `bwmult rtl --all` prints both")
    cores = chosen_cores(flags)
    if len(cores) > 1:
        raise BenchError("give one architecture and one adder, or --all")
    core = cores[0]
    header = ["", *_instantiation(core), "", *_advice(core)]
    return _one_file(core.label, header, needed_files(core.top, without=_unused_modules(core)))


def _one_file(title: str, header: list[str], files: list[Path]) -> str:
    comments = [
        f"From bwmult {version('bwmult')}, under the MIT licence: {title}",
        *header,
        "",
        "verilator lint_off DECLFILENAME",
    ]
    head = "".join(f"// {line}".rstrip() + "\n" for line in comments)
    return "\n".join([head, *(file.read_text() for file in files)])


def _unused_modules(core: Core) -> list[str]:
    """Return the modules of the other architectures and adders.

    Those of the defaults always stay, because a tool that reads the file alone elaborates the default parameters.
    """
    used = ARCHITECTURES[core.arch].modules + ARCHITECTURES[DEFAULT_ARCH].modules
    unused = []
    for architecture in ARCHITECTURES.values():
        unused += [module for module in architecture.modules if module not in used]
    unused += [module for adder, module in ADDER_MODULES.items() if adder not in (core.adder, DEFAULT_ADDER)]
    return unused


def _instantiation(core: Core) -> list[str]:
    """Return the lines of an instance to paste, with a wire for each port that this configuration uses."""
    tied_off = [tie.signal[0].port for tie in core.dut().interface.ties]
    wires = []
    connections = []
    for port in core.ports:
        if port.name in tied_off:
            connections.append(f".{port.name}(1'b0)")
            continue
        bits = f"[{port.width - 1}:0] " if port.width > 1 else ""
        wires.append(f"    wire {bits}{port.name};")
        connections.append(f".{port.name}({port.name})")
    parameters = [f".{name}({value})" for name, value in core.parameters.items()]
    return [
        *wires,
        "",
        f"    {core.top} #({', '.join(parameters)}) u_{core.top.removeprefix('bw_')} (",
        f"        {', '.join(connections)}",
        "    );",
    ]


def _advice(core: Core) -> list[str]:
    lines = [f"This file was made by: bwmult rtl {' '.join(core.arguments)}"]
    if core.structure:
        structure = f'ARCH = "{core.arch}" with ADDER = "{core.adder}"'
        lines.append(f"It holds the modules for {structure}, and those for the default parameters.")
    lines.append("Two such files define the same modules, and so clash. For several cores, use: bwmult rtl --all")
    return lines
