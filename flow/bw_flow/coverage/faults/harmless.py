"""Prove that a fault in a design with a clock is harmless: whatever the inputs do, it changes no output that counts.

miter.py says which outputs count. There are four proofs, and the quickest comes first.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property, partial

from bw_bench import Pipeline
from bw_flow.coverage.faults.miter import Miter
from bw_flow.coverage.faults.model import FaultModel
from bw_flow.coverage.faults.stuck import Fault
from bw_flow.coverage.faults.survivors import CONFLICTS, exposing_vector, faulty_literal, product_fact
from bw_flow.errors import TimeLimitError
from bw_flow.netlist import unroll
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.graph import FALSE, TRUE
from bw_flow.netlist.reach import can_reach
from bw_flow.netlist.sat import Solver, UndecidedError
from bw_flow.prove.formulas import formula_of
from bw_flow.prove.goal import Goal

_QUICK_CONFLICTS = 4000
_SECONDS_FOR_ONE_FAULT = (1, 3)
_STALL: unroll.Controls = {"enable": FALSE, "reset": FALSE}


class Prover:
    def __init__(self, model: FaultModel, budget: Budget) -> None:
        self._model = model
        self._graph = model.graph
        self._budget = budget
        self._behind_the_handshake = model.behind(list(model.handshake.values()))

    def judge(self, faults: list[Fault]) -> dict[Fault, bool]:
        """Return whether each fault is harmless. One that is left out is undecided."""
        verdicts = {}
        proofs: list[Callable[[Fault], bool | None]] = [
            self._in_one_clock,
            self._through_the_pipeline,
            self._in_two_clocks,
        ]
        # The last proof first gets little time, so that a few hard faults cannot keep it from all the others.
        proofs += [partial(self._from_reset, seconds=seconds) for seconds in _SECONDS_FOR_ONE_FAULT]
        with suppress(TimeLimitError):
            for proof in proofs:
                for fault in [fault for fault in faults if fault not in verdicts]:
                    self._budget.check()
                    is_harmless = proof(fault)
                    if is_harmless is not None:
                        verdicts[fault] = is_harmless
        return verdicts

    def _in_one_clock(self, fault: Fault) -> bool | None:
        """The fault is harmless if, in any state at all, it changes no output and no register."""
        with suppress(UndecidedError):
            if exposing_vector(self._model.simulator, fault, TRUE, self._budget, _QUICK_CONFLICTS) is None:
                return True
        return None

    def _in_two_clocks(self, fault: Fault) -> bool | None:
        """The fault is harmless if, acting for one clock in any state, it changes no output and is gone after the next.

        The last clock in which it acts can then be replaced by one without it, and so on back to the first.
        """
        model = self._model
        graph = self._graph
        next_state = list(model.registers.values())
        outputs = [*model.handshake.values(), *model.circuit.p]
        with graph.temporary(), Solver(graph, self._budget) as solver:
            later_inputs = self._new_inputs({})

            def outcome(changes: Mapping[int, int]) -> list[int]:
                second_clock = self._next(next_state, changes) | later_inputs
                return graph.substitute(outputs, changes) + graph.substitute(outputs + next_state, second_clock)

            differs = graph.differ(outcome({}), outcome({fault.node: faulty_literal(graph, fault)}))
            return True if solver.refutes([differs], _QUICK_CONFLICTS) else None

    def _through_the_pipeline(self, fault: Fault) -> bool | None:
        """The fault is harmless if it leaves the handshake alone, and changes the result of no operation.

        The operation may be stalled after each edge, for any time.
        """
        model = self._model
        protocol = model.dut.interface.protocol
        if not isinstance(protocol, Pipeline) or protocol.held or model.circuit.contract.stateful:
            return None
        if fault.node in self._behind_the_handshake:
            return None
        fact = self._product_fact
        graph = self._graph
        with graph.temporary(), Solver(graph, self._budget) as solver:
            edges = []
            for number, controls in enumerate(unroll.one_operation(protocol.latency)):
                inputs = self._new_inputs(controls) if number else unroll.tied_nodes(model.circuit, controls)
                edges.append((inputs, self._new_inputs(_STALL), graph.input() if protocol.enable else FALSE))
            last_inputs = self._new_inputs({}) if edges else {}

            results = []
            for changes in ({}, {fault.node: faulty_literal(graph, fault)}):
                next_state = graph.substitute(list(model.registers.values()), changes)
                if protocol.enable and not solver.refutes([self._moves_in_a_long_stall(next_state)], CONFLICTS):
                    return None
                # The two designs may have drifted apart before the operation, so each starts in a state of its own.
                state = {node: graph.input() for node in model.registers}
                for inputs, inputs_in_stall, is_stalled in edges:
                    state = self._next(next_state, state | inputs)
                    stalled = self._next(next_state, state | inputs_in_stall)
                    state = {node: graph.mux(is_stalled, state[node], stalled[node]) for node in state}
                results.append(graph.substitute(graph.substitute(model.circuit.p, changes), state | last_inputs))
            return True if solver.refutes([graph.differ(*results), fact], CONFLICTS) else None

    def _moves_in_a_long_stall(self, next_state: list[int]) -> int:
        """Return a literal that is true where the second clock of a stall changes a register."""
        first = self._next(next_state, self._new_inputs(_STALL))
        second = self._next(next_state, first | self._new_inputs(_STALL))
        return self._graph.differ(list(first.values()), list(second.values()))

    def _new_inputs(self, controls: unroll.Controls) -> dict[int, int]:
        circuit = self._model.circuit
        return {node: self._graph.input() for node in circuit.inputs} | unroll.tied_nodes(circuit, controls)

    def _next(self, next_state: list[int], now: Mapping[int, int]) -> dict[int, int]:
        return dict(zip(self._model.registers, self._graph.substitute(next_state, now), strict=True))

    @cached_property
    def _product_fact(self) -> int:
        circuit = self._model.circuit
        if not formula_of(circuit.contract):
            return TRUE
        return product_fact(Goal.of(circuit, self._model.dut.interface.protocol.depth), self._budget)

    def _from_reset(self, fault: Fault, seconds: float) -> bool | None:
        """The fault is harmless if the designs with and without it, run side by side, can never differ."""
        miter = Miter(self._model, fault)
        seconds = min(seconds, self._budget.left)
        can_differ = can_reach(miter.graph, miter.registers, miter.differs, seconds)
        return None if can_differ is None else not can_differ
