"""The families of FPGAs, with one record for each. A new target needs nothing but its record in `FAMILIES`."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Device:
    """The chip on which nextpnr places a design."""

    pins: int
    nextpnr_flags: str
    logic_cell: str
    """What nextpnr's report calls the cells that count as area."""


@dataclass(frozen=True, kw_only=True)
class ModelEdit:
    """A change to Yosys's Verilog model of a cell, so that our tools can use it. The cell's logic stays the same."""

    cell: str
    pattern: str
    replacement: str


@dataclass(frozen=True, kw_only=True)
class Family:
    name: str
    script: str
    """The Yosys command that maps a design."""
    has_wide_luts: bool = True
    """The script joins LUTs into wider ones unless it gets -nowidelut. Either can be better, so both are measured."""
    device: Device | None = None
    """Without a device, nothing is placed or timed, and the figures are Yosys's counts."""

    # Each of these is a regular expression for the start of the names of Yosys's cells.
    luts: str
    carries: str
    flip_flops: str
    dsp_blocks: str | None = None
    block_rams: str
    lut_rams: str | None = None

    luts_per_carry: int = 0
    """How many LUTs one carry cell takes the place of."""
    area_unit: str = "cells"
    """What the table and the plot call the things that count as area."""
    legend: str = ""
    """Sentences under the table that say what was counted."""

    empty_models: tuple[str, ...] = ()
    """The cells whose models in Yosys have timing but no function, and are not marked as black boxes."""
    model_edits: tuple[ModelEdit, ...] = ()
    has_built_in_models: bool = False
    """`bwmult prove` and `bwmult sim` know all its cells but block RAM, and need no file of models for them."""


# The prover takes only a constant as an initial value.
_CONSTANT_INITIAL_VALUE = ModelEdit(
    cell="TRELLIS_FF",
    pattern=r"initial Q = srval;",
    replacement='initial Q = REGSET == "SET";',
)

# Icarus can fail to wake this cell's always block in a chain of such cells, so the block becomes a function.
_ALU_AS_A_FUNCTION = ModelEdit(
    cell="ALU",
    pattern=r"reg S, C;(.*)always_comb begin(.*endcase)\s*end",
    replacement=(
        r"wire S, C;\1function [1:0] of_mode(input I0, I1, I3);\n\treg S, C;\nbegin\n\t{S, C} = 0;\2"
        r"\n\tof_mode = {S, C};\nend\nendfunction\nassign {S, C} = of_mode(I0, I1, I3);"
    ),
)

FAMILIES = {
    "ice40": Family(
        name="iCE40 HX8K",
        script="synth_ice40",
        has_wide_luts=False,
        device=Device(pins=206, nextpnr_flags="--hx8k --package ct256", logic_cell="ICESTORM_LC"),
        luts="SB_LUT4",
        carries="SB_CARRY",
        flip_flops="SB_DFF",
        block_rams="SB_RAM",
        has_built_in_models=True,
    ),
    "ecp5": Family(
        name="ECP5 25F",
        script="synth_ecp5",
        device=Device(pins=197, nextpnr_flags="--25k --package CABGA381", logic_cell="TRELLIS_COMB"),
        luts="LUT4",
        carries="CCU2C",
        flip_flops="TRELLIS_FF",
        dsp_blocks="MULT18X18D",
        block_rams="P?DPW?16KD",
        lut_rams="TRELLIS_DPR",
        luts_per_carry=2,
        legend="A cell is a LUT or half a carry unit. Flip-flops are not counted.",
        model_edits=(_CONSTANT_INITIAL_VALUE,),
    ),
    "xilinx": Family(
        name="Xilinx 7 series",
        script="synth_xilinx -flatten -abc9 -noiopad -noclkbuf",
        luts="LUT|SRL|INV",
        carries="CARRY4",
        flip_flops="FD",
        dsp_blocks="DSP48",
        block_rams="RAMB",
        lut_rams=r"RAM\d",
        area_unit="LUTs",
        legend="A carry cell is a CARRY4, for four bits.",
        empty_models=("RAMB18E1", "RAMB36E1"),
    ),
    "gowin": Family(
        name="Gowin GW1N",
        script="synth_gowin -noiopads",
        luts="LUT",
        carries="ALU",
        flip_flops="DFF",
        dsp_blocks="MULT",
        block_rams="SP|S?DP",
        lut_rams="RAM16",
        luts_per_carry=1,
        legend="A cell is a LUT or a carry cell, which is an ALU for one bit and takes a LUT's place.",
        model_edits=(_ALU_AS_A_FUNCTION,),
    ),
}
"""Each key is the value of --target, and the name that the tools use: Yosys's KEY/cells_sim.v, and nextpnr-KEY."""
