"""Check a mapped netlist, and on standard cells measure its energy."""

from pathlib import Path
from typing import Any

from msgspec.structs import replace

from bw_flow.synth import logic
from bw_flow.synth.comparison import Point
from bw_flow.synth.contenders import Contender
from bw_flow.synth.energy import Netlist
from bw_flow.synth.frame import Frame
from bw_flow.synth.liberty import LacksError
from bw_flow.synth.library import Library
from bw_flow.synth.proof import is_proven


def simulated(point: Point, contender: Contender, frame: Frame, modules: dict[str, Any]) -> Point:
    """`point`, with the faults that a netlist shows in simulation, or with the reason that it cannot be simulated."""
    try:
        _, wrong = frame.run(logic.Logic(modules[logic.FLAT]), contender.to_check.behind(frame.before, frame.after))
    except logic.NotSimulatedError as error:
        return replace(point, unchecked=str(error))
    return replace(point, wrong=max(point.wrong, wrong))


def checked(
    point: Point, contender: Contender, frame: Frame, folder: Path, seconds: float, library: Library | None = None
) -> Point:
    """`point`, with all that the netlist in `folder` shows."""
    modules = logic.modules(folder)
    point = simulated(point, contender, frame, modules)
    if point.unchecked or point.wrong:
        return point
    flat = logic.Logic(modules[logic.FLAT])
    if contender.family == "ours" and not contender.job.protocol.clock and not point.dsp_blocks:
        point = replace(point, proven=is_proven(flat, frame, seconds))
    if not library:
        return point
    trace = contender.to_measure.behind(frame.before, frame.after)
    if trace.operations < 1:
        return replace(point, no_energy=f"no operation ended in {trace.clocks:,} clocks")
    try:
        netlist = Netlist(modules, library.files, library.load)
    except LacksError as error:
        return replace(point, no_energy=str(error))
    return replace(
        point, energy=float(f"{netlist.energy(trace, frame.run(flat, trace)[0], frame.clock_net(flat)):.4g}")
    )
