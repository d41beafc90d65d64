"""Check a mapped netlist by simulation and by proof, and on standard cells measure its energy."""

from pathlib import Path

from msgspec.structs import replace

from bw_flow.synth.designs import ComparedDesign
from bw_flow.synth.energy import EnergyModel
from bw_flow.synth.liberty import MissingDataError
from bw_flow.synth.library import CellLibrary
from bw_flow.synth.logic import FLAT, MappedLogic, NotSimulatedError, YosysModule, read_modules
from bw_flow.synth.proof import is_proven
from bw_flow.synth.result import Point
from bw_flow.synth.wrapper import Wrapper


def with_checks(
    point: Point,
    design: ComparedDesign,
    wrapper: Wrapper,
    *,
    folder: Path,
    seconds: float,
    library: CellLibrary | None = None,
) -> Point:
    """Return `point` with the outcome of each check of the netlist in `folder`. With a `library`, add its energy."""
    modules = read_modules(folder)
    point = with_simulation(point, design, wrapper, modules)
    if point.unchecked or point.wrong:
        return point
    is_combinational = not design.spec.protocol.clock
    if design.family == "ours" and is_combinational and not point.dsp_blocks:
        point = replace(point, proven=is_proven(MappedLogic(modules[FLAT]), wrapper, seconds))
    if library:
        point = _with_energy(point, design, wrapper, modules=modules, library=library)
    return point


def with_simulation(point: Point, design: ComparedDesign, wrapper: Wrapper, modules: dict[str, YosysModule]) -> Point:
    """Return `point` with the count of a netlist's wrong results, or with the reason that it cannot be simulated."""
    try:
        wrong = wrapper.count_wrong(MappedLogic(modules[FLAT]), design.trace_to_check)
    except NotSimulatedError as error:
        return replace(point, unchecked=str(error))
    # A point is simulated again when its netlist is kept, and a fault of either netlist must stay on record.
    return replace(point, wrong=max(point.wrong, wrong))


def _with_energy(
    point: Point, design: ComparedDesign, wrapper: Wrapper, *, modules: dict[str, YosysModule], library: CellLibrary
) -> Point:
    trace = design.trace_for_energy.delayed(wrapper.latency)
    if trace.operations < 1:
        return replace(point, no_energy=f"no operation ended in {trace.clocks:,} clocks")
    try:
        model = EnergyModel(modules, library.files, library.load)
    except MissingDataError as error:
        return replace(point, no_energy=str(error))
    logic = MappedLogic(modules[FLAT])
    energy = model.energy_per_operation(trace, wrapper.simulate(logic, trace), wrapper.clock_net(logic))
    return replace(point, energy=float(f"{energy:.4g}"))
