"""Gate netlists that Yosys makes for a test, as a usual flow would."""

from benchmarks.shipped import STAR, mapped
from bw_bench.cores import rtl_files


def netlist_of_core(folder, arch, width, liberty):
    """Return the path of a netlist of bw_mult. Without a Liberty file, it is for an iCE40."""
    settings = [f"A_WIDTH={width}", f'ARCH="{arch}"']
    return mapped(rtl_files(), "bw_mult", settings, liberty, False, folder / "gates.v")


def netlist_of_star(folder, width, liberty, booth=False, text=STAR):
    """Return the path of a netlist of `a * b`, or of another module star. Its source is left in star.v."""
    source = folder / "star.v"
    source.write_text(text)
    return mapped([source], "star", [f"A_WIDTH={width}"], liberty, booth, folder / "gates.v")
