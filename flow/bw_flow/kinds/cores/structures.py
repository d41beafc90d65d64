"""The values of the parameters ARCH and ADDER. A pair of them is called a structure."""

from dataclasses import dataclass

DEFAULT_ARCH = "TREE"
DEFAULT_ADDER = "INFERRED"

ADDER_MODULES = {"INFERRED": "bw_inferred_adder", "PREFIX": "bw_prefix_adder"}
"""For each value of ADDER, the Verilog module of that final adder."""
ADDERS = tuple(ADDER_MODULES)


@dataclass(frozen=True)
class Architecture:
    """One way to form and sum the partial products."""

    name: str
    """The value of ARCH."""
    modules: tuple[str, ...]
    """The Verilog modules that it is built of. It uses one of them, which may depend on the other parameters."""
    adders: tuple[str, ...] = ADDERS
    """The final adders that it can be built with."""
    ignores_adder: bool = False
    """It has no final adder, so any other value of ADDER is accepted too, and changes nothing."""
    is_for_fpgas: bool = False
    """`bwmult synth` measures it on an FPGA without being asked."""


ARCHITECTURES = {
    architecture.name: architecture
    for architecture in (
        Architecture("TREE", modules=("bw_tree",), is_for_fpgas=True),
        Architecture("ARRAY", modules=("bw_array",)),
        Architecture("CHAIN", modules=("bw_chain",), adders=("INFERRED",), is_for_fpgas=True),
        Architecture("PAIRS", modules=("bw_pairs", "bw_chain"), adders=("INFERRED",), is_for_fpgas=True),
        Architecture("DSP", modules=("bw_dsp",), adders=("INFERRED",), ignores_adder=True),
    )
}
ARCHS = tuple(ARCHITECTURES)


def _all_structures() -> tuple[tuple[str, str], ...]:
    structures = []
    for architecture in ARCHITECTURES.values():
        structures += [(architecture.name, adder) for adder in architecture.adders]
    return tuple(structures)


STRUCTURES = _all_structures()
"""Each pair of ARCH and ADDER that gives a circuit of its own."""
