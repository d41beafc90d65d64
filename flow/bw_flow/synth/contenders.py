"""The designs that are compared: our cores, and the ways in which Yosys can build `*` behind the same ports."""

from dataclasses import dataclass

from msgspec.structs import replace

from bw_flow.design.sources import Design, Source
from bw_flow.kinds.cores import Core
from bw_flow.synth import expressions
from bw_flow.yosys import TOP

PREFIX_MAPS = ("sklansky", "kogge-stone", "han-carlson")
"""Yosys's choices for the final adder. Its default is Brent-Kung."""

_FAMILIES = {
    "plain": (),
    "booth": (f"synth -flatten -booth -top {TOP} -run :fine",),
    # Not flattened yet, so that it still sees the addend that pads a lone product. Its 4:2 strategy does worse.
    "arith_tree": (f"synth -top {TOP} -run :fine", "arith_tree -strategy fa -final ripple"),
}

_TIED_OFF = """bw_mult_add #(.A_WIDTH({m}), .B_WIDTH({n}), .ARCH("{arch}"), .ADDER("{adder}")) u_mult_add (
    .a(a), .b(b), .a_signed(1'b1), .b_signed(1'b1), .c({w}'b0), .p(p));"""


@dataclass(frozen=True)
class Contender:
    name: str
    family: str
    core: Core
    """Gives the ports, and what they must do."""
    design: Design
    prepare: tuple[str, ...] = ()
    """Yosys commands that come before the target's own."""
    prefix_map: str | None = None


def ours(core: Core) -> Contender:
    return Contender(" ".join([core.top, *core.structure.values()]), "ours", core, core.dut().design)


def tied_off(core: Core) -> Contender:
    """`bw_mult_add` with both signs high and no addend, in place of the `bw_mult` that `core` is."""
    sizes = {"m": core.a_width, "n": core.b_width, "w": core.contract.p_width}
    design = _module(core, _TIED_OFF.format(**sizes, arch=core.arch, adder=core.adder))
    design = replace(design, sources=(*core.dut().design.sources, *design.sources))
    return Contender(f"bw_mult_add {core.arch} {core.adder}, tied off", "ours", core, design)


def peer(core: Core, family: str = "plain", prefix_map: str | None = None) -> Contender:
    """What a designer would write in place of `core`. A pipeline's registers all follow the logic."""
    design = _module(core, *expressions.body(core.contract, core.protocol, padded=family == "arith_tree"))
    words = [expressions.peer_of(core.contract).name, family if family != "plain" else None, prefix_map]
    return Contender(", ".join(filter(None, words)), family, core, design, _FAMILIES[family], prefix_map)


def in_dsp(core: Core) -> Contender:
    """The plain peer, where the FPGA's flow may use DSP blocks."""
    plain = peer(core)
    return Contender(f"{plain.name}, in DSP blocks", "dsp", core, plain.design)


def peers(core: Core, prefix_maps: tuple[str, ...]) -> list[Contender]:
    """Every family with every adder. Plain `*` comes first."""
    return [peer(core, family, prefix_map) for family in _FAMILIES for prefix_map in (None, *prefix_maps)]


def _module(core: Core, body: str, others: str = "") -> Design:
    ports = ", ".join(port.declaration() for port in core.ports)
    text = f"module bw_peer ({ports});\n  {body}\nendmodule\n{others}"
    return Design("bw_peer", (Source("bw_peer.v", "bw_peer.v", text),), core.ports, clocked=bool(core.latency))
