"""Show that a design takes a start in each clock in which it says that it is free, before done or with it.

The plain exploration starts operations only after the last result. This one also starts them from each state of an
operation in which the design may say that it is free, and then from such states of those operations.
"""

from bw_bench import StartDone
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.graph import FALSE, TRUE
from bw_flow.netlist.unroll import Cycle, State
from bw_flow.prove.obligations import UnprovableError
from bw_flow.prove.start_done.exploration import NO_REQUEST, Assumptions, Exploration, constants, join


def with_early_starts(plain: Exploration, circuit: Circuit, protocol: StartDone, budget: Budget) -> Exploration | None:
    """Return the exploration with early starts if it finds the same as the plain one, and else None."""
    try:
        wider = _EarlyStarts(circuit, protocol, plain.assumed, budget)
    except UnprovableError:
        return None
    return wider if wider.finds_the_same_as(plain) else None


class _EarlyStarts(Exploration):
    def __init__(self, circuit: Circuit, protocol: StartDone, assumed: Assumptions, budget: Budget) -> None:
        self._request_roles = ["load", "start"] if protocol.load else ["start"]
        self._starts: list[tuple[State, int]] = []
        """Each set of states in which a start may come early, with the edges from there to the earlier result."""
        self._ends: list[State] = []
        """For each of `_starts` that has been run, the set of states in which its operation ends."""
        self._earlier_result = 0
        """In the operation that is being run, the edges from its start to the result of the one before it."""
        super().__init__(circuit, protocol, assumed, budget)

    def _end_of_operation(self, idle: State) -> State:
        ended = super()._end_of_operation(idle)
        while len(self._ends) < len(self._starts):
            state, self._earlier_result = self._starts[len(self._ends)]
            self._ends.append(self._run_operation(state))
        self._earlier_result = 0
        return join([ended, *self._ends])

    def _shows_result(self, cycle: Cycle, edges: int) -> bool:
        return edges > self._earlier_result and super()._shows_result(cycle, edges)

    def _wait_for_result(self, state: State, cycles: list[Cycle]) -> State:
        """Also note each state on the way in which the design may say that it is free."""
        request_cycles = len(cycles)
        ended = super()._wait_for_result(state, cycles)
        waiting = cycles[request_cycles:]
        for edges, cycle in enumerate(waiting, start=1):
            if self._may_say_free(state):
                self._add_start(state, edges, latency=len(waiting))
            state = cycle.next_state()
        return ended

    def _may_say_free(self, state: State) -> bool:
        cycle = Cycle(self._circuit, state, NO_REQUEST)
        if self._protocol.busy or self._protocol.ready:
            return self._must_wait(cycle) != TRUE
        return self._output(cycle, "done") != FALSE

    def _add_start(self, state: State, edges: int, latency: int) -> None:
        if edges < self._earlier_result:
            raise UnprovableError("three operations may be under way at once")
        if edges < latency:
            self._finish_beside_a_start(state, edges, latency)
        edge_of_start = edges + len(self._request_roles) - 1
        start = (constants(state), max(latency - edge_of_start, 0))
        if start not in self._starts:
            self._starts.append(start)

    def _finish_beside_a_start(self, state: State, first_edge: int, latency: int) -> None:
        """Require that an operation still gives its result on time, if the next one is requested in this state."""
        requests = iter([{**NO_REQUEST, role: TRUE} for role in self._request_roles])
        for edges in range(first_edge, latency + 1):
            cycle = self._cycle(state, next(requests, NO_REQUEST))
            if super()._shows_result(cycle, edges) != (edges == latency):
                raise UnprovableError("a start moves the result of the operation before it")
            state = cycle.next_state()
        self.results.setdefault(tuple(cycle.values(self._circuit.p)), [])
