"""A design with and without one fault, side by side on the same inputs, and where their outputs differ."""

from collections.abc import Mapping

from bw_bench import Pipeline, StartDone
from bw_flow.coverage.faults.model import FaultModel
from bw_flow.coverage.faults.stuck import Fault
from bw_flow.coverage.faults.survivors import faulty_literal
from bw_flow.netlist.graph import FALSE, TRUE, Graph


class Miter:
    """Both designs start in the same state, which may be any that the initial values allow. The first clock resets."""

    def __init__(self, model: FaultModel, fault: Fault) -> None:
        self._model = model
        graph = Graph()
        self.graph = graph
        self._has_begun = graph.input()
        self.registers = {self._has_begun >> 1: TRUE}
        """The next literal of each register's node. They all start at 0."""
        self._start = {node: graph.input() for node in model.registers} | model.initial
        self._inputs = {node: graph.input() for node in model.circuit.inputs}
        is_after_reset = TRUE
        if "reset" in model.circuit.controls:
            reset = model.circuit.controls["reset"] >> 1
            self._inputs[reset] = graph.or_(self._inputs[reset], self._has_begun ^ 1)
            is_after_reset = self._has_begun

        handshake, result = self._add_design({})
        with model.graph.temporary():
            faulty_handshake, faulty_result = self._add_design({fault.node: faulty_literal(model.graph, fault)})
        result_counts = self._result_counts(dict(zip(model.handshake, handshake, strict=True)))
        result_differs = graph.and_(result_counts, graph.differ(result, faulty_result))
        self.differs = graph.and_(is_after_reset, graph.or_(graph.differ(handshake, faulty_handshake), result_differs))
        """It is true in a clock in which the handshakes differ, or results that count."""

    def _add_design(self, changes: Mapping[int, int]) -> tuple[list[int], list[int]]:
        """Add a copy of the design in which some nodes are changed, and return its handshake and its result."""
        model = self._model
        graph = self.graph
        stored = {node: graph.input() for node in model.registers}
        state = {node: graph.mux(self._has_begun, self._start[node], stored[node]) for node in model.registers}

        def copy(literals: list[int]) -> list[int]:
            return graph.substitute(model.graph.substitute(literals, changes), state | self._inputs, of=model.graph)

        for register, data in zip(stored.values(), copy(list(model.registers.values())), strict=True):
            self.registers[register >> 1] = data
        return copy(list(model.handshake.values())), copy(model.circuit.p)

    def _result_counts(self, handshake: dict[str, int]) -> int:
        """Return a literal that is true in each clock in which a bench could judge the result."""
        protocol = self._model.dut.interface.protocol
        if isinstance(protocol, StartDone) and "done" in handshake:
            return self._since_done(handshake["done"], protocol)
        if "out_valid" in handshake:
            return handshake["out_valid"]
        if isinstance(protocol, Pipeline):
            return self._has_filled(protocol.latency)
        return TRUE

    def _since_done(self, done: int, protocol: StartDone) -> int:
        """Return a literal that is true from done until the next start or reset."""
        graph = self.graph
        ends = self._control("reset", absent=FALSE)
        if not protocol.hold_start:  # a start that is held until done is no new start
            ends = graph.or_(ends, self._control("start", absent=FALSE))
        was_done = graph.input()
        since_done = graph.or_(done, was_done)
        self.registers[was_done >> 1] = graph.and_(since_done, ends ^ 1)
        return since_done

    def _has_filled(self, latency: int) -> int:
        """Return a literal that is true once `latency` edges have been enabled since the last reset."""
        graph = self.graph
        enable = self._control("enable", absent=TRUE)
        reset = self._control("reset", absent=FALSE)
        has_filled = TRUE
        for _ in range(latency):
            stage = graph.input()
            self.registers[stage >> 1] = graph.and_(graph.mux(enable, stage, has_filled), reset ^ 1)
            has_filled = stage
        return has_filled

    def _control(self, role: str, absent: int) -> int:
        controls = self._model.circuit.controls
        return self._inputs[controls[role] >> 1] if role in controls else absent
