"""Check a mapped netlist, and on standard cells measure its energy."""

from pathlib import Path

from msgspec.structs import replace

from bw_flow.synth import logic
from bw_flow.synth.comparison import Point
from bw_flow.synth.contenders import Contender
from bw_flow.synth.energy import Netlist
from bw_flow.synth.frame import Frame
from bw_flow.synth.liberty import LacksError
from bw_flow.synth.library import Library
from bw_flow.synth.proof import is_proven


def checked(
    point: Point, contender: Contender, frame: Frame, folder: Path, seconds: float, library: Library | None = None
) -> Point:
    """`point`, with what the netlist in `folder` shows."""
    modules, registers = logic.modules(folder), (frame.before, frame.after)
    try:
        flat = logic.Logic(modules[logic.FLAT])
        point = replace(point, wrong=frame.run(flat, contender.to_check.behind(*registers))[1])
    except logic.NotSimulatedError as error:
        return replace(point, unchecked=str(error))
    if contender.family == "ours" and not contender.job.protocol.clock and not point.wrong:
        point = replace(point, proven=is_proven(flat, frame, seconds))
    if not library or point.wrong:
        return point
    trace = contender.to_measure.behind(*registers)
    if trace.operations < 1:
        return replace(point, no_energy=f"no operation ended in {trace.clocks:,} clocks")
    try:
        netlist = Netlist(modules, library.files, library.load)
    except LacksError as error:
        return replace(point, no_energy=str(error))
    return replace(
        point, energy=float(f"{netlist.energy(trace, frame.run(flat, trace)[0], frame.clock_net(flat)):.4g}")
    )
