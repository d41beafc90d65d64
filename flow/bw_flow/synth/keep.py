"""Keep netlists that can stand in for their design: with its name and its ports, and nothing of the measurement."""

from contextlib import suppress
from pathlib import Path

from msgspec.structs import replace

from bw_flow.errors import TimeLimitError
from bw_flow.files.writing import make_folder, scratch, write_atomically
from bw_flow.results.store import slug
from bw_flow.synth import logic
from bw_flow.synth.cells import Cells
from bw_flow.synth.checks import simulated
from bw_flow.synth.comparison import Point
from bw_flow.synth.contenders import Contender
from bw_flow.synth.fpga import Fpga
from bw_flow.synth.frame import Frame
from bw_flow.synth.origin import Origin


def path_of(origin: Origin, script: str, netlists: Path) -> Path:
    return netlists / f"{slug(origin.name)}-{slug(script)}.v"


def kept(
    point: Point, contender: Contender, flow: Cells | Fpga, measured: tuple[Frame, str], path: Path, seconds: float
) -> Point:
    """`point`, once its design's own netlist is at `path`. `measured` is the frame and the netlist that gave it.

    Where the measurement added registers or ties, the design is synthesized again without them, and simulated again.
    """
    whole, (frame, netlist) = Frame(contender.dut, is_whole=True), measured
    with suppress(TimeLimitError):
        if frame.verilog != whole.verilog:
            with scratch() as folder:
                flow.synthesize(contender, whole, point.script, folder, seconds)
                point = simulated(point, contender, whole, logic.modules(folder))
                netlist = (folder / "netlist.v").read_text()
        make_folder(path.parent)
        write_atomically(path, whole.with_own_names(netlist))
        return replace(point, netlist=str(path))
    return point
