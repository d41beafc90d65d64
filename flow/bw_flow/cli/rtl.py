"""`bwmult rtl`."""

from importlib.metadata import version
from typing import Any

import click

from bw_bench import rtl_files
from bw_flow.cli.options import chosen_cores, core_options, top_option
from bw_flow.design.bundle import needed_files
from bw_flow.errors import BenchError
from bw_flow.kinds.cores import Core

# The default parts, TREE and INFERRED, always stay: a tool that reads the file alone elaborates the defaults.
_OPTIONAL_PARTS = {"ARRAY": "bw_array", "CHAIN": "bw_chain", "DSP": "bw_dsp", "PREFIX": "bw_prefix_adder"}
_ALL = "every module\n"
_HEAD = "From bwmult {}, under the MIT licence: {}\nverilator lint_off DECLFILENAME"


@click.command("rtl")
@top_option()
@core_options
@click.option("--all", "everything", is_flag=True, help="Print every module, for several cores or for bw_stream.")
def command(everything: bool, **flags: Any) -> None:
    """Print the Verilog of one of our cores as one file, with an instantiation to paste."""
    if everything and any(value is not None and value is not False for value in flags.values()):
        raise BenchError("--all takes no other flag")
    if flags["top"] == "bw_stream":
        raise BenchError("bw_stream goes with another core: `bwmult rtl --all` prints both")
    header, files = _ALL, rtl_files()
    if not everything:
        core, *others = chosen_cores(flags)
        if others:
            raise BenchError("give one architecture and one adder, or --all")
        left_out = [part for choice, part in _OPTIONAL_PARTS.items() if choice not in core.structure.values()]
        header, files = _header(core), needed_files(core.top, left_out)
    for line in _HEAD.format(version("bwmult"), header).splitlines():
        click.echo(f"// {line}".rstrip())
    for file in files:
        click.echo(f"\n{file.read_text()}", nl=False)


def _header(core: Core) -> str:
    parameters = ", ".join(f".{name}({value})" for name, value in core.parameters.items())
    unused = [tie.signal[0].port for tie in core.dut().interface.ties]
    wires = {port.name: port.name for port in core.ports} | dict.fromkeys(unused, "1'b0")
    ports = ", ".join(f".{name}({wire})" for name, wire in wires.items())
    declarations = "".join(
        f"    wire {f'[{port.width - 1}:0] ' * (port.width > 1)}{port.name};\n"
        for port in core.ports
        if port.name not in unused
    )
    parts = f"It has the parts for {core.arch} with {core.adder}, and those for the default parameters.\n"
    return f"""{core.label}

{declarations}
    {core.top} #({parameters}) u_{core.top.removeprefix("bw_")} (
        {ports}
    );

This is one file, made by: bwmult rtl {" ".join(core.arguments)}
{parts if core.structure else ""}Two such files share modules, and clash. For several cores: bwmult rtl --all
"""
