"""From a design and the user's hints to its interface. It simulates only if there is something to find out."""

from bw_flow.design.interface import Interface
from bw_flow.files.writing import scratch
from bw_flow.kinds.cores import Core
from bw_flow.ports.conclude import interface_of
from bw_flow.ports.hints import Hints
from bw_flow.ports.readings import PortCandidates
from bw_flow.sim.build import build
from bw_flow.sim.simulators import Simulator, on_simulator
from bw_flow.sim.workers import Workers
from bw_flow.sources.elaborate import Elaborated
from bw_flow.text.progress import stage
from bw_flow.tools.process import Limit

SEARCH_SECONDS = 15
"""For trying readings. A design that is slow to compile gets more, and a few trials of the best reading follow."""


def find_interface(elaborated: Elaborated, hints: Hints, sim: str | None, limit: Limit) -> Interface:
    design = elaborated.design
    if hints == Hints(for_proof=hints.for_proof) and (core := Core.of_copy(design, elaborated.integers)):
        return core.interface(design)
    candidates = PortCandidates.of(design, hints)
    operands, *others = (each for each in candidates.operands if not each.is_cut or each is candidates.operands[0])
    p, *other_outputs = operands.products
    contract = candidates.contracts(operands, p)[0]
    in_words = all(len(signal) == 1 for signal in (*operands.inputs.values(), p))
    is_plain = in_words and contract.outputs[candidates.output] == candidates.kind.needed_width(contract)
    is_plain = (is_plain or candidates.stated.data.keys() >= {"a", "b", "p"}) and not contract.stateful
    if is_plain and not (others or other_outputs or operands.is_cut or candidates.ports(operands).inputs):
        return interface_of(candidates, next(candidates.readings()), p, contract, "rising")

    def search(simulator: Simulator) -> Interface:
        with scratch() as folder:
            built = build(design, simulator, folder, limit=limit)
            task = candidates, SEARCH_SECONDS + 10 * built.seconds * (simulator.name != "verilator")
            with stage(f"Finding the ports of {design.top}"), Workers(built) as workers:
                interface: Interface = workers.execute("bw_flow.ports.search", [task], limit=limit)[0]
        return interface

    return on_simulator(design, sim, search)[0]
