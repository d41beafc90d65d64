"""The families of FPGAs: one record for each."""

from dataclasses import dataclass

from bw_flow.synth.comparison import Target


@dataclass(frozen=True)
class Part:
    """A chip for nextpnr."""

    pins: int
    flags: str
    cell: str
    """What nextpnr calls a logic cell."""


@dataclass(frozen=True, kw_only=True)
class Family:
    name: str
    script: str
    has_wide_luts: bool = True
    """Its script joins LUTs into wider ones, unless it gets -nowidelut. Either can give the better netlist."""
    luts: str
    carries: str
    flip_flops: str
    dsp: str | None = None
    block_rams: str
    lut_rams: str | None = None
    """Each of these six is a pattern for the start of the names of Yosys's cells."""
    luts_a_carry: int = 0
    """The LUTs whose place one carry cell takes."""
    empty_models: tuple[str, ...] = ()
    """The cells whose models in Yosys have timing but no function, and are not marked as black boxes."""
    part: Part | None = None


FAMILIES: dict[Target, Family] = {
    "ice40": Family(
        name="iCE40 HX8K",
        script="synth_ice40",
        has_wide_luts=False,
        luts="SB_LUT4",
        carries="SB_CARRY",
        flip_flops="SB_DFF",
        block_rams="SB_RAM",
        part=Part(206, "--hx8k --package ct256", "ICESTORM_LC"),
    ),
    "ecp5": Family(
        name="ECP5 25F",
        script="synth_ecp5",
        luts="LUT4",
        carries="CCU2C",
        flip_flops="TRELLIS_FF",
        dsp="MULT18X18D",
        block_rams="P?DPW?16KD",
        lut_rams="TRELLIS_DPR",
        luts_a_carry=2,
        part=Part(197, "--25k --package CABGA381", "TRELLIS_COMB"),
    ),
    "xilinx": Family(
        name="Xilinx 7 series",
        script="synth_xilinx -flatten -abc9 -noiopad -noclkbuf",
        luts="LUT|SRL|INV",
        carries="CARRY4",
        flip_flops="FD",
        dsp="DSP48",
        block_rams="RAMB",
        lut_rams=r"RAM\d",
        empty_models=("RAMB18E1", "RAMB36E1"),
    ),
    "gowin": Family(
        name="Gowin GW1N",
        script="synth_gowin -noiopads",
        luts="LUT",
        carries="ALU",
        flip_flops="DFF",
        dsp="MULT",
        block_rams="SP|S?DP",
        lut_rams="RAM16",
        luts_a_carry=1,
    ),
}
