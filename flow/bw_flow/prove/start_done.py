"""What must be shown of a design with a start: each idle state leads to the product, on time, and to an idle state.

A set of states is given by the registers that are constant in it. The others may hold anything. The sets are found by
running the control alone, from a reset and from the end of each operation, until no new one turns up.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from bw_bench import StartDone
from bw_bench.protocols.base import SPARE_CLOCKS
from bw_bench.protocols.start_done import IDLE_CLOCKS
from bw_flow.design.interface import Dut
from bw_flow.netlist import unroll
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.graph import FALSE, TRUE
from bw_flow.netlist.unroll import Clock, Held, State
from bw_flow.prove.goal import Goal
from bw_flow.prove.obligations import Obligations, UnprovableError, edges_in_words, result_in_words

_QUIET = {"reset": FALSE, "start": FALSE, "load": FALSE}
_PHASES = IDLE_CLOCKS + 3
"""The first clocks of a rest, each of which gets a set of its own. All later ones share one."""
_SETTLING = 4
"""Edges that registers which run on in a rest get to agree with each other, from any state of a set."""


@dataclass(frozen=True)
class _Assumed:
    """What the proof assumes of the inputs. The defaults are as the bench drives them."""

    rest: int
    """Edges from done to the next start."""
    slow_reset: bool = True
    steady_operands: bool = True
    steady_start: bool = True


def obligations(circuit: Circuit, dut: Dut, budget: Budget) -> Obligations:
    """It starts from all that the bench keeps to, and drops each assumption that makes no difference."""
    protocol = dut.interface.protocol
    assert isinstance(protocol, StartDone)
    rest = 1 + (IDLE_CLOCKS if protocol.held else protocol.hold_start)
    walk = _Walk(circuit, protocol, _Assumed(rest), budget)
    changes: list[dict[str, Any]] = [{"steady_operands": False}]
    changes += [] if protocol.hold_start else [{"steady_start": False}]
    changes += [] if protocol.reset_each else [{"slow_reset": False}]
    changes += [] if protocol.reset_each or protocol.hold_start else [{"rest": 0}]
    for change in changes:
        with suppress(UnprovableError):
            other = _Walk(circuit, protocol, replace(walk.assumed, **change), budget)
            walk = other if other.outcome == walk.outcome else walk
    goals = [
        Goal(circuit.graph, circuit.contract, circuit.operands, list(p), partial(unroll.wires, circuit, moments))
        for p, moments in walk.results.items()
    ]
    return Obligations(_claim(dut, protocol, walk), goals, list(walk.faults.items()), walk.unknown)


class _Walk:
    """Through every state that the design can be in while the inputs are as assumed."""

    def __init__(self, circuit: Circuit, protocol: StartDone, assumed: _Assumed, budget: Budget) -> None:
        self._circuit, self._protocol, self.assumed, self._budget = circuit, protocol, assumed, budget
        self.results: dict[tuple[int, ...], list[Any]] = {}
        """Each p that must be the product, with the clocks that led to it."""
        self.latencies: set[int] = set()
        self.faults: dict[str, int] = defaultdict(int)
        self.unknown = FALSE
        self._ends: dict[frozenset[tuple[int, int]], State] = {}
        if protocol.reset_each:
            list(self._rest(self._operation({}), is_after_done=True))
            return
        ended = _common(map(self._operation, self._rest(self._after_reset(), is_after_done=False)))
        while (wider := _common([ended, *map(self._operation, self._rest(ended, is_after_done=True))])) != ended:
            ended = wider

    @property
    def outcome(self) -> tuple[Any, ...]:
        return set(self.results), self.latencies, {fault for fault, bit in self.faults.items() if bit}, not self.unknown

    def _after_reset(self) -> State:
        circuit, edges = self._circuit, self._protocol.latency + SPARE_CLOCKS if self.assumed.slow_reset else 0
        state: State = circuit.set_asynchronously() if self._protocol.reset else circuit.at_power_up()
        reset = {**_QUIET, "reset": TRUE} if edges else {"reset": TRUE}
        for held in [reset] * max(edges, 1) * ("reset" in circuit.controls) + [_QUIET] * edges:
            state = _constants(self._without_x(Clock(circuit, state, held)))
        return state

    def _without_x(self, clock: Clock) -> State:
        """The next state. A register that may take an x holds anything, as it does at power-up."""
        self._budget.check()
        takes_x = dict(zip(self._circuit.takes_x, clock.values(list(self._circuit.takes_x.values())), strict=True))
        return {node: self._circuit.graph.input() if takes_x[node] else bit for node, bit in clock.next_state().items()}

    def _rest(self, state: State, is_after_done: bool) -> Iterator[State]:
        """The states in which a start may come, from `state` on, while none does."""
        protocol, graph = self._protocol, self._circuit.graph
        least, was_done = self.assumed.rest * is_after_done, TRUE * is_after_done
        for phase in range(_PHASES + len(self._circuit.registers) + 1):
            held = {**_QUIET, "start": int(protocol.hold_start and is_after_done and not phase)}
            clock = self._clock(state, held)
            done, after = self._flag(clock, "done"), clock.next_state()
            must_wait = FALSE if protocol.reset_each else self._must_wait(clock)
            if is_after_done or (phase >= SPARE_CLOCKS and not protocol.done_is_idle):
                rises = graph.and_(done ^ 1, self._flag(self._clock(after, _QUIET), "done"))
                self._may_be("done comes with no new start", rises)
            if is_after_done:
                self._p_holds(state, held, from_edge=_SETTLING)
            # A request that is held waits for the last answer to be withdrawn.
            is_early = phase < least or (protocol.hold_start and was_done == TRUE and phase < _PHASES - 1)
            if not is_early and must_wait != TRUE:
                yield state
            before, state, was_done = state, _constants(after), int(done == TRUE)
            if phase >= _PHASES and (state := _common([before, state])) == before:
                self._may_be("the design stays busy after an operation or a reset", must_wait)
                if must_wait == TRUE:
                    raise UnprovableError(f"it is still busy {_PHASES} clocks after an operation or a reset")
                return

    def _p_holds(self, state: State, held: Held, from_edge: int) -> None:
        """While done stays, by induction: over the first edges of a rest, and over the one after those from any set."""
        graph, before = self._circuit.graph, None
        for edge in range(_SETTLING + 2):
            clock = self._clock(state, _QUIET if edge else held, self.assumed.steady_operands)
            if (done := self._flag(clock, "done")) == FALSE:
                return
            p = clock.values(self._circuit.p)
            if before and edge > from_edge:
                self._may_be("done stays active while the result changes", graph.and_(done, graph.differ(before, p)))
            before, state = p, clock.next_state()

    def _operation(self, idle: State) -> State:
        """The states in which the result shows."""
        if (key := frozenset(idle.items())) not in self._ends:
            self._ends[key] = self._run(idle)
        return self._ends[key]

    def _run(self, state: State) -> State:
        circuit, protocol, assumed = self._circuit, self._protocol, self.assumed
        if protocol.reset_each:
            reset = Clock(circuit, state, {**_QUIET, "reset": TRUE}, has_operands=True)
            state = circuit.set_asynchronously() if circuit.asynchronous else self._without_x(reset)
        moments = []
        for role in ["load"] * bool(protocol.load) + ["start"]:
            clock = self._clock(state, {**_QUIET, role: TRUE}, has_operands=True)
            moments.append(clock.values)
            state = clock.next_state()
        meanwhile = {**_QUIET, "start": int(protocol.hold_start)}
        if not assumed.steady_start:
            del meanwhile["start"]
        free = []
        for edges in range(1, 2 * protocol.latency + 2 * SPARE_CLOCKS):
            clock = self._clock(state, meanwhile, assumed.steady_operands)
            moments.append(clock.values)
            if self._has_ended(clock, edges):
                break
            free.append(self._must_wait(clock) ^ 1)
            state = clock.next_state()
        else:
            raise UnprovableError(f"done does not come within {edges} clocks of a start")
        if protocol.busy and protocol.done:
            self._may_be("busy ends long before done comes", free[-SPARE_CLOCKS] if free[SPARE_CLOCKS - 1 :] else FALSE)
        self.latencies.add(edges)

        self._p_holds(state, {**_QUIET, "start": int(protocol.hold_start)}, from_edge=0)
        shown, resting = [clock], state
        if not assumed.rest:
            shown.append(self._clock(state, {"reset": FALSE}))
            self._may_be("a start hides done", self._flag(shown[-1], "done") ^ 1 if protocol.done else FALSE)
        for edge in range(protocol.stays + 1 if protocol.stays else 0):
            clock = self._clock(
                resting, {**_QUIET, "start": int(protocol.hold_start and not edge)}, assumed.steady_operands
            )
            shown.append(clock)
            resting = clock.next_state()
        for clock in shown:
            self.results.setdefault(tuple(clock.values(circuit.p)), moments)
        return _constants(state)

    def _has_ended(self, clock: Clock, edges: int) -> bool:
        protocol, circuit = self._protocol, self._circuit
        if not protocol.done:
            return edges >= protocol.latency
        if edges <= protocol.lag or (done := self._flag(clock, "done")) == FALSE:
            return False
        if done == TRUE:
            return True
        operands = {bit >> 1 for bits in circuit.operands.values() for bit in bits}
        cause = (
            "a register that no reset or start sets"
            if operands.isdisjoint(circuit.graph.cone([done]))
            else "the operands"
        )
        reason = (
            f"done depends on {cause} {edges_in_words(edges)} after a start, and only a fixed latency can be proven"
        )
        raise UnprovableError(reason, [done, done ^ 1])

    def _clock(self, state: State, held: Held, has_operands: bool = False) -> Clock:
        """One in which no x may arise."""
        self._budget.check()
        clock = Clock(self._circuit, state, held, has_operands)
        self.unknown = self._circuit.graph.any([self.unknown, *clock.values([self._circuit.unknown])])
        return clock

    def _flag(self, clock: Clock, role: str, absent: int = FALSE) -> int:
        return clock.values([self._circuit.controls.get(role, absent)])[0]

    def _must_wait(self, clock: Clock) -> int:
        return self._circuit.graph.or_(self._flag(clock, "busy"), self._flag(clock, "ready", TRUE) ^ 1)

    def _may_be(self, fault: str, literal: int) -> None:
        self.faults[fault] = self._circuit.graph.or_(self.faults[fault], literal)


def _constants(state: State) -> State:
    return {node: value for node, value in state.items() if value <= TRUE}


def _common(states: Iterable[State]) -> State:
    """The smallest set that holds all of these."""
    return dict(set.intersection(*(set(state.items()) for state in states)))


def _claim(dut: Dut, protocol: StartDone, walk: _Walk) -> str:
    assumed, end = walk.assumed, "done" if protocol.done else "the result"
    steps = [step for step, exists in (("a reset", protocol.reset_each), ("a load", protocol.load)) if exists]
    request = "a start gives"
    if steps:
        request = f"{', '.join(steps)} and a start, at consecutive edges and with the same operands, give"
    latency = "at most " * (len(walk.latencies) > 1) + edges_in_words(max(walk.latencies))
    parts = [
        f"From any {'state' if protocol.reset_each else 'idle state'}, {request} {'done and ' * bool(protocol.done)}"
        f"p = {result_in_words(dut)}, after {latency}, the start's among them"
    ]
    parts += [f"p stays for {protocol.stays} more if no start comes"] * bool(protocol.stays)
    parts += ["the operands may change once they are taken"] * (not assumed.steady_operands)
    parts += [f"a start before {end} is ignored"] * (not assumed.steady_start)
    sentences = ["; ".join(parts), *([] if protocol.reset_each else [_when_idle(protocol, assumed, end)])]
    needs = ["the operands stay"] * assumed.steady_operands
    needs += [f"start stays {'active' if protocol.hold_start else 'inactive'} until {end}"] * assumed.steady_start
    needs += [f"no {role} comes" for role in ("load", "reset") if role in protocol.controls]
    sentences += [f"It assumes that meanwhile {' and '.join(needs)}"] * bool(needs)
    return ". ".join(sentences) + "."


def _when_idle(protocol: StartDone, assumed: _Assumed, end: str) -> str:
    first = "a reset" if protocol.reset else "power-up"
    if assumed.slow_reset:
        first = f"{edges_in_words(protocol.latency + SPARE_CLOCKS)} after {first}"
        first += " of as many, with no start" * bool(protocol.reset)
    again = f"{edges_in_words(assumed.rest)} after {end}" if assumed.rest else end
    waits = {"busy is inactive": protocol.busy, "ready is active": protocol.ready}
    if protocol.hold_start:
        waits[f"done was inactive at the last edge or has stayed for {_PHASES - 1}"] = protocol.done
    free = " and ".join(words for words, port in waits.items() if port)
    again += f", once {free}" * bool(free) + ", until a load" * bool(protocol.load)
    return f"It is idle from {first}, and again from {again}"
