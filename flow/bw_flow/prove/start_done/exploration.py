"""Simulate a design with a start symbolically, through every state that it can reach.

A set of states is given by the registers that are constant in it, and the others may hold anything. From such a set
the control logic folds to constants, while the data stays symbolic. So an operation can be run edge by edge until done
is the constant TRUE, and the literals of p are then a goal to prove.

Operations are run from each idle state that follows a reset, and then from each that follows an operation, until the
set of states in which an operation ends grows no more.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from bw_bench import StartDone
from bw_bench.monitors.start_done import IDLE_CLOCKS
from bw_bench.protocols.base import SPARE_CLOCKS
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.graph import FALSE, TRUE, is_constant, literal_of
from bw_flow.netlist.unroll import Controls, Cycle, State, Translation
from bw_flow.prove.obligations import UnprovableError, edges_in_words

EARLY_IDLE_CLOCKS = IDLE_CLOCKS + 3
"""Each of the first so many idle clocks gets a set of states of its own. All later ones share one."""

_SETTLING_EDGES = 4
"""Registers that run on while the design is idle get this many edges to agree with each other."""
NO_REQUEST: Controls = {"reset": FALSE, "start": FALSE, "load": FALSE}
_RESET: Controls = {**NO_REQUEST, "reset": TRUE}


@dataclass(frozen=True)
class Assumptions:
    """What the proof assumes of the inputs."""

    idle_edges: int
    """The least number of edges from done to the next start."""
    slow_reset: bool
    """A reset lasts for longer than an operation, and as many idle clocks follow it."""
    steady_operands: bool
    """The operands stay on the inputs until done."""
    steady_start: bool
    """Until done, start stays inactive, or with `StartDone.hold_start` active."""


class Exploration:
    """What is found in all the states that the design can reach while the inputs are as assumed.

    Raises UnprovableError if the design does not end its operations at a fixed edge, or never becomes idle.
    """

    def __init__(self, circuit: Circuit, protocol: StartDone, assumed: Assumptions, budget: Budget) -> None:
        self.assumed = assumed
        self.results: dict[tuple[int, ...], list[Translation]] = {}
        """Each word that must be the product, with the cycles of the operation that led to it."""
        self.latencies: set[int] = set()
        self.faults: dict[str, int] = {}
        """For each thing that could be wrong, in words, a literal that is true where it is."""
        self.unknown = FALSE
        """A literal that is true where an x reaches an output or a register."""
        self._circuit = circuit
        self._graph = circuit.graph
        self._protocol = protocol
        self._budget = budget
        self._end_states: dict[frozenset[tuple[int, int]], State] = {}
        self._explore()

    def finds_the_same_as(self, other: "Exploration") -> bool:
        """Return whether both have the same results to prove, the same latencies, and the same sorts of fault open."""
        return (
            self.results.keys() == other.results.keys()
            and self.latencies == other.latencies
            and self._open_faults() == other._open_faults()
            and (self.unknown == FALSE) == (other.unknown == FALSE)
        )

    def _open_faults(self) -> set[str]:
        return {fault for fault, literal in self.faults.items() if literal != FALSE}

    def _explore(self) -> None:
        if self._protocol.reset_each:
            ended = self._end_of_operation({})  # it begins with a reset, from any state
            for _ in self._idle_states(ended, is_after_done=True):
                pass  # no operation starts from these, but the idle clocks are checked on the way
            return

        first_starts = self._idle_states(self._state_after_reset(), is_after_done=False)
        ended = join(map(self._end_of_operation, first_starts))
        while True:
            next_starts = self._idle_states(ended, is_after_done=True)
            wider = join([ended, *map(self._end_of_operation, next_starts)])
            if wider == ended:
                return
            ended = wider

    # The reset

    def _state_after_reset(self) -> State:
        """Return the states after the first reset, or for a design without one, after power-up."""
        circuit = self._circuit
        state: State = circuit.set_asynchronously() if self._protocol.reset else circuit.at_power_up()
        resetting: list[Controls] = [{"reset": TRUE}]
        waiting: list[Controls] = []
        if self.assumed.slow_reset:
            edges = slow_reset_edges(self._protocol)
            resetting = [_RESET] * edges
            waiting = [NO_REQUEST] * edges
        if "reset" not in circuit.controls:  # there is none, or it is asynchronous and has already acted
            resetting = []
        for controls in resetting + waiting:
            state = constants(self._next_state_allowing_x(Cycle(circuit, state, controls)))
        return state

    def _next_state_allowing_x(self, cycle: Cycle) -> State:
        """Return the next state. A register that may take an x holds anything, as it does at power-up."""
        self._budget.check()
        takes_x = self._circuit.takes_x
        takes_x_now = dict(zip(takes_x, cycle.values(list(takes_x.values())), strict=True))
        state = {}
        for node, value in cycle.next_state().items():
            state[node] = value if takes_x_now[node] == FALSE else self._graph.input()
        return state

    # The idle clocks

    def _idle_states(self, state: State, is_after_done: bool) -> Iterator[State]:
        """Run idle clocks from `state` on, check them, and yield each set of states in which a start may come."""
        was_done = is_after_done
        # After the early clocks, each round either ends the loop or makes one more register free.
        for clock in range(EARLY_IDLE_CLOCKS + len(self._circuit.registers) + 1):
            controls = self._controls_at_done() if is_after_done and clock == 0 else NO_REQUEST
            cycle = self._cycle(state, controls)
            done = self._output(cycle, "done")
            next_state = cycle.next_state()
            must_wait = FALSE if self._protocol.reset_each else self._must_wait(cycle)

            if is_after_done or self._done_must_stay_low_after_reset(clock):
                self._check_done_does_not_rise(done, next_state)
            if is_after_done:
                self._check_p_stays_with_done(state, controls, from_edge=_SETTLING_EDGES)
            if must_wait != TRUE and not self._is_too_early_to_start(clock, is_after_done, was_done):
                yield state

            was_done = done == TRUE
            if clock < EARLY_IDLE_CLOCKS:
                state = constants(next_state)
                continue
            wider = join([state, constants(next_state)])
            if wider == state:
                self._check_becomes_free(must_wait)
                return
            state = wider

    def _done_must_stay_low_after_reset(self, clock: int) -> bool:
        """Return whether done may no longer rise. One that only says "idle" may rise at any time after a reset."""
        return clock >= SPARE_CLOCKS and not self._protocol.done_is_idle

    def _is_too_early_to_start(self, clock: int, is_after_done: bool, was_done: bool) -> bool:
        if is_after_done and clock < self.assumed.idle_edges:
            return True
        # A start that is held until done waits for the last done to be withdrawn, but not for ever.
        return self._protocol.hold_start and was_done and clock < EARLY_IDLE_CLOCKS - 1

    def _check_done_does_not_rise(self, done: int, next_state: State) -> None:
        next_done = self._output(self._cycle(next_state, NO_REQUEST), "done")
        self._add_fault("done comes with no new start", self._graph.and_(done ^ 1, next_done))

    def _check_becomes_free(self, must_wait: int) -> None:
        """Require that the design takes a start in the set of states that all late idle clocks share."""
        self._add_fault("the design stays busy after an operation or a reset", must_wait)
        if must_wait == TRUE:
            raise UnprovableError(f"it is still busy {EARLY_IDLE_CLOCKS} clocks after an operation or a reset")

    def _check_p_stays_with_done(self, state: State, controls: Controls, from_edge: int) -> None:
        """Require that p does not change while done stays active, over a few edges but the first `from_edge`.

        This is an induction. Its base is the first edges after a result. Its step starts from any set of idle states,
        lets the registers settle, and checks the one edge after that.
        """
        last_p = None
        for edge in range(_SETTLING_EDGES + 2):
            cycle = self._cycle(state, controls, same_operands=self.assumed.steady_operands)
            done = self._output(cycle, "done")
            if done == FALSE:
                return
            p = cycle.values(self._circuit.p)
            if last_p and edge > from_edge:
                changes = self._graph.differ(last_p, p)
                self._add_fault("done stays active while the result changes", self._graph.and_(done, changes))
            last_p = p
            state = cycle.next_state()
            controls = NO_REQUEST

    # One operation

    def _end_of_operation(self, idle: State) -> State:
        """Return the set of states in which an operation that starts in `idle` shows its result."""
        key = frozenset(idle.items())
        if key not in self._end_states:
            self._end_states[key] = self._run_operation(idle)
        return self._end_states[key]

    def _run_operation(self, idle: State) -> State:
        cycles: list[Cycle] = []
        started = self._request(idle, cycles)
        ended = self._wait_for_result(started, cycles)
        self._check_p_stays_with_done(ended, self._controls_at_done(), from_edge=0)
        history: list[Translation] = [cycle.values for cycle in cycles]
        for cycle in [cycles[-1], *self._other_cycles_with_result(ended)]:
            self.results.setdefault(tuple(cycle.values(self._circuit.p)), history)
        return constants(ended)

    def _request(self, state: State, cycles: list[Cycle]) -> State:
        """Give the reset and the load that the design needs, and the start. Add to `cycles`, and return the state."""
        circuit = self._circuit
        if self._protocol.reset_each:
            reset = Cycle(circuit, state, _RESET, same_operands=True)
            state = circuit.set_asynchronously() if circuit.asynchronous else self._next_state_allowing_x(reset)
        roles = ["load", "start"] if self._protocol.load else ["start"]
        for role in roles:
            cycle = self._cycle(state, {**NO_REQUEST, role: TRUE}, same_operands=True)
            cycles.append(cycle)
            state = cycle.next_state()
        return state

    def _wait_for_result(self, state: State, cycles: list[Cycle]) -> State:
        """Run from the edge of the start until the result shows. Add to `cycles`, and return the state of the last."""
        protocol = self._protocol
        controls = {**NO_REQUEST, "start": literal_of(protocol.hold_start)}
        if not self.assumed.steady_start:
            del controls["start"]

        timeout = 2 * (protocol.latency + SPARE_CLOCKS) - 1
        is_free = []  # in each clock before the result, whether the design says that it would take a start
        for edges in range(1, timeout + 1):
            cycle = self._cycle(state, controls, same_operands=self.assumed.steady_operands)
            cycles.append(cycle)
            if self._shows_result(cycle, edges):
                break
            is_free.append(self._must_wait(cycle) ^ 1)
            state = cycle.next_state()
        else:
            raise UnprovableError(f"done does not come within {timeout} clocks of a start")

        self.latencies.add(edges)
        if protocol.busy and protocol.done:
            is_free_early = is_free[-SPARE_CLOCKS] if len(is_free) >= SPARE_CLOCKS else FALSE
            self._add_fault("busy ends long before done comes", is_free_early)
        return state

    def _shows_result(self, cycle: Cycle, edges: int) -> bool:
        """Return whether the result is due in a cycle that lies so many edges after the start."""
        protocol = self._protocol
        if not protocol.done:
            return edges >= protocol.latency
        if edges <= protocol.lag:
            return False
        done = self._output(cycle, "done")
        if not is_constant(done):
            raise self._variable_latency_error(done, edges)
        return done == TRUE

    def _variable_latency_error(self, done: int, edges: int) -> UnprovableError:
        operand_nodes: set[int] = set()
        for bits in self._circuit.operands.values():
            operand_nodes.update(bit >> 1 for bit in bits)
        cause = "the operands"
        if operand_nodes.isdisjoint(self._graph.cone([done])):
            cause = "a register that no reset or start sets"
        return UnprovableError(
            f"done depends on {cause} {edges_in_words(edges)} after a start, and only a fixed latency can be proven",
            suspects=[done, done ^ 1],
        )

    def _other_cycles_with_result(self, ended: State) -> list[Cycle]:
        """Return the further cycles in which p must be the product, from the state in which it first shows."""
        protocol = self._protocol
        cycles = []
        if self.assumed.idle_edges == 0:
            with_any_request = self._cycle(ended, {"reset": FALSE})
            cycles.append(with_any_request)
            is_hidden = self._output(with_any_request, "done") ^ 1 if protocol.done else FALSE
            self._add_fault("a start hides done", is_hidden)
        if protocol.stays:
            state = ended
            for controls in [self._controls_at_done(), *[NO_REQUEST] * protocol.stays]:
                cycle = self._cycle(state, controls, same_operands=self.assumed.steady_operands)
                cycles.append(cycle)
                state = cycle.next_state()
        return cycles

    # One cycle

    def _controls_at_done(self) -> Controls:
        """Return the controls in the clock in which done comes. A start that is held is still active then."""
        return {**NO_REQUEST, "start": literal_of(self._protocol.hold_start)}

    def _cycle(self, state: State, controls: Controls, *, same_operands: bool = False) -> Cycle:
        """Return a new cycle, and require that no x arises in it."""
        self._budget.check()
        cycle = Cycle(self._circuit, state, controls, same_operands=same_operands)
        self.unknown = self._graph.or_(self.unknown, cycle.value(self._circuit.unknown))
        return cycle

    def _output(self, cycle: Cycle, role: str, if_absent: int = FALSE) -> int:
        """Return a literal that is true where a control output is active in this cycle."""
        return cycle.value(self._circuit.controls.get(role, if_absent))

    def _must_wait(self, cycle: Cycle) -> int:
        """Return a literal that is true where the design says that it takes no start in this cycle."""
        busy = self._output(cycle, "busy")
        ready = self._output(cycle, "ready", if_absent=TRUE)
        return self._graph.or_(busy, ready ^ 1)

    def _add_fault(self, fault: str, literal: int) -> None:
        self.faults[fault] = self._graph.or_(self.faults.get(fault, FALSE), literal)


def slow_reset_edges(protocol: StartDone) -> int:
    """Return the length of the bench's first reset, which is also that of the wait after it."""
    return protocol.latency + SPARE_CLOCKS


def constants(state: State) -> State:
    """Return the set of states in which the constant registers of `state` are as they are, and the others free."""
    return {node: value for node, value in state.items() if is_constant(value)}


def join(states: Iterable[State]) -> State:
    """Return the smallest set of states that holds all of these: the registers on whose values all agree."""
    assignments = [set(state.items()) for state in states]
    return dict(set.intersection(*assignments))
