"""Chooses the designs that `bwmult synth` measures beside the peers: our cores, and a user's design."""

import dataclasses
from typing import NamedTuple

import msgspec

from bw_bench import Pipeline, Stimulus
from bw_flow.check.run import simulate
from bw_flow.commands.choose_cores import chosen_cores
from bw_flow.commands.choose_design import read_user_design, refuse_users_flags
from bw_flow.commands.invocation import Flags
from bw_flow.commands.reporter import Reporter
from bw_flow.design.interface import Dut
from bw_flow.design.notes import NoLongChecks
from bw_flow.errors import BenchError
from bw_flow.kinds.cores import OPTIONS, Core
from bw_flow.kinds.cores.structures import ARCHITECTURES
from bw_flow.report import phrases, terminal
from bw_flow.results.run import Result
from bw_flow.sim.runner import DEFAULT_SECONDS as SIMULATION_SECONDS
from bw_flow.sim.runner import Settings
from bw_flow.synth import designs, recording
from bw_flow.synth.designs import ComparedDesign, Specification
from bw_flow.synth.flow import SynthesisFlow
from bw_flow.synth.matching_core import core_flags
from bw_flow.synth.origin import Origin
from bw_flow.synth.result import STANDARD_CELLS

_VECTORS_OF_A_SLOW_DESIGN = 128
"""If time ran out before the tests of resets and stalls, these few vectors and those tests run without a limit."""


class Lineup(NamedTuple):
    """The designs that are measured beside the peers."""

    title: str
    spec: Specification
    designs: list[ComparedDesign]


def lineup_of_cores(flags: Flags, flow: SynthesisFlow) -> Lineup:
    """Return the core that the flags choose, in each structure that is to be measured."""
    refuse_users_flags(flags)
    return _with_ties(chosen_cores(flags | _structures(flow, flags)), tie_off=flags["tie_off"])


def read_dut(flags: Flags) -> Dut:
    if flags["tie_off"]:
        raise BenchError("--tie-off is for our cores. --tie holds an input of your design constant.")
    # With a PATH, --arch and --adder describe the core of ours that stands beside the design.
    return read_user_design("synth", flags | {"arch": None, "adder": None}).dut()


def lineup_of_users_design(dut: Dut, flags: Flags, flow: SynthesisFlow, reporter: Reporter) -> Lineup:
    """Return our cores for the same arithmetic, and then the user's design.

    The design is simulated first, as `bwmult sim` would do. That run is printed, and added to the summary.
    """
    simulation = _simulate_source(dut, flags)
    reporter.summary.runs.append(simulation)
    reporter.say(terminal.run_text(simulation) + "\n")

    yours = _users_designs(dut, simulation, flow, flags)
    spec = Specification.like(dut.interface)
    ours = [designs.ours(core, spec) for core in _matching_cores(dut, spec, _structures(flow, flags), reporter)]
    return Lineup(dut.label, spec, ours + yours)


def _structures(flow: SynthesisFlow, flags: Flags) -> dict[str, str | None]:
    """Return --arch and --adder. One that was not given lists all that is worth measuring in this flow."""
    arch = flags["arch"]
    adder = flags["adder"]
    if flow.target == STANDARD_CELLS:
        return {"arch": arch or None, "adder": adder or "INFERRED,PREFIX"}
    usual = [each.name for each in ARCHITECTURES.values() if each.is_for_fpgas]
    if adder and adder.upper() == "PREFIX":
        usual = [name for name in usual if "PREFIX" in ARCHITECTURES[name].adders]
    elif flow.has_dsp:
        usual.append("DSP")
    return {"arch": arch or ",".join(usual), "adder": adder or None}


def _with_ties(cores: list[Core], tie_off: bool) -> Lineup:
    """Return the lineup of these cores. What --tie-off does depends on the core."""
    first = cores[0]
    title = first.named()
    spec = Specification.of_core(first)
    if tie_off:
        if first.top == "bw_dot":
            title += ", c tied to zero"
            spec = spec._replace(contract=dataclasses.replace(first.contract, addend=False, modulo=True))
        elif first.top == "bw_mac":
            title += ", rst, ce and in_valid tied off"
            spec = spec._replace(protocol=Pipeline(first.protocol.depth))
        elif first.top == "bw_mult":
            cores = cores + [msgspec.structs.replace(core, top="bw_mult_add") for core in cores]
        else:
            raise BenchError(
                f"--tie-off compares with bw_mult or ties off bw_dot or bw_mac, and is not for {first.top}"
            )
    ours = [dataclasses.replace(designs.ours(core, spec), origin=Origin.of_core(core)) for core in cores]
    return Lineup(title, spec, ours)


def _simulate_source(dut: Dut, flags: Flags) -> Result:
    """Check a user's design as `bwmult sim` does. The time limit is our own, so it must not lead to a condition."""
    contract = dut.interface.contract
    unlimited = Settings(jobs=flags["jobs"], max_error=flags["max_error"])
    limited = dataclasses.replace(unlimited, seconds=SIMULATION_SECONDS, sized=False)
    simulation = simulate(dut, Stimulus.within(contract, designs.VECTORS), limited, flags["sim"])
    if NoLongChecks() in simulation.remarks and not simulation.interrupted:
        simulation = simulate(dut, Stimulus.within(contract, _VECTORS_OF_A_SLOW_DESIGN), unlimited, flags["sim"])
    if simulation.interrupted:
        raise KeyboardInterrupt
    return simulation


def _users_designs(dut: Dut, simulation: Result, flow: SynthesisFlow, flags: Flags) -> list[ComparedDesign]:
    """Return the user's design, and the same in DSP blocks if the flow has any."""
    fault = phrases.outcome(simulation) if simulation.verdict == "fail" else None
    trace = None if fault else recording.record(dut, flags["sim"])
    origin = Origin.of_users_design(dut, path_count=len(flags["paths"]), max_error=flags["max_error"])
    plain = ComparedDesign(
        name=f"yours: {dut.design.top}", family="yours", dut=dut, recording=trace, fault=fault, origin=origin
    )
    yours = [plain]
    if flow.has_dsp:
        dsp_origin = dataclasses.replace(origin, name=f"{origin.name} DSP")
        yours.append(dataclasses.replace(plain, name=f"{plain.name}, in DSP blocks", in_dsp=True, origin=dsp_origin))
    return yours


def _matching_cores(dut: Dut, spec: Specification, structures: Flags, reporter: Reporter) -> list[Core]:
    flags = core_flags(spec.contract, spec.protocol.depth)
    if flags is None:
        return []
    try:
        unstated = dict.fromkeys((*OPTIONS, "top", "width"))
        return chosen_cores({**unstated, **flags, **structures})
    except BenchError as error:
        reporter.say(f"Left out: our core, as {error}.")
        return []
