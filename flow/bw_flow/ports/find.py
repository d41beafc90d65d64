"""From a design and the user's hints to its interface. This simulates only if there is something to find out."""

from bw_flow.design.interface import Interface
from bw_flow.design.sources import Design
from bw_flow.files.writing import scratch
from bw_flow.kinds.cores import Core
from bw_flow.ports.candidates import PortCandidates
from bw_flow.ports.conclude import interface_of
from bw_flow.ports.hints import Hints
from bw_flow.ports.idle_inputs import without_idle_conditions
from bw_flow.ports.structure import Structure
from bw_flow.ports.tiny_tapeout import Tile, is_tile
from bw_flow.sim.build import build
from bw_flow.sim.simulators import Simulator, on_simulator
from bw_flow.sim.workers import Workers
from bw_flow.sources.elaborate import Elaborated
from bw_flow.text.progress import stage
from bw_flow.tools.process import Limit

SEARCH_SECONDS = 15
"""The time for trying mappings. A few more probes of the best mapping follow."""
_SECONDS_PER_COMPILE_SECOND = 10
"""A design that is slow to compile is slow to simulate too, except on Verilator."""


def find_interface(elaborated: Elaborated, hints: Hints, sim: str | None, limit: Limit) -> Interface:
    design = elaborated.design
    has_no_flags = hints == Hints()
    if has_no_flags:
        core = Core.of_copy(design, elaborated.integers)
        if core:
            return core.interface(design)

    structure = Structure(design)
    if is_tile(design):
        interface = Tile(structure, hints).interface(lambda candidates: _interface_among(candidates, sim, limit))
    else:
        interface = _interface_among(PortCandidates.of(design, hints), sim, limit)
    return without_idle_conditions(interface, structure)


def _interface_among(candidates: PortCandidates, sim: str | None, limit: Limit) -> Interface:
    design = candidates.design
    evident = evident_interface(candidates)
    if evident:
        return evident
    interface, _notes = on_simulator(design, sim, lambda simulator: _search(design, candidates, simulator, limit))
    return interface


def evident_interface(candidates: PortCandidates) -> Interface | None:
    """Return the interface of a design that has two operands, one result and no other input."""
    operands, *others = candidates.operands
    if operands.is_cut or not all(other.is_cut for other in others):
        return None
    if len(operands.products) > 1 or candidates.open_ports(operands).inputs:
        return None
    (p,) = operands.products
    contract = candidates.contracts(operands, p)[0]
    if contract.stateful:
        return None
    are_plain_ports = all(len(signal) == 1 for signal in (*operands.inputs.values(), p))
    has_the_full_width = contract.outputs[candidates.output] == candidates.arithmetic.needed_width(contract)
    are_stated = all(role in candidates.stated.data for role in "abp")
    if (are_plain_ports and has_the_full_width) or are_stated:
        return interface_of(candidates, next(candidates.mappings()), p, contract, edge="rising")
    return None


def _search(design: Design, candidates: PortCandidates, simulator: Simulator, limit: Limit) -> Interface:
    with scratch() as folder:
        built = build(design, simulator, folder, limit=limit)
        seconds: float = SEARCH_SECONDS
        if simulator.name != "verilator":
            seconds += _SECONDS_PER_COMPILE_SECOND * built.seconds
        with stage(f"Finding the ports of {design.top}"), Workers(built) as workers:
            answers = workers.execute("bw_flow.ports.probe.in_simulator", [(candidates, seconds)], limit=limit)
    interface: Interface = answers[0]
    return interface
