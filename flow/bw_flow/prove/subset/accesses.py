"""Note the reads and writes of a process in their order, and refuse an order that Yosys does not keep."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from bw_flow.prove.subset.kinds import OutsideError
from bw_flow.prove.subset.places import Place, Places
from bw_flow.prove.subset.process import Process
from bw_flow.prove.subset.values import Values

Masks = dict[Any, int]


@dataclass
class Facts:
    """What is known at a statement, whichever way led to it."""

    known: dict[Any, Any]
    written: Masks = field(default_factory=dict)
    """The bits that are sure to be written."""
    touched: Masks = field(default_factory=dict)
    """Those that may be."""
    stale: Masks = field(default_factory=dict)
    """The bits that may have been read before they were written."""
    pending: dict[float, Masks] = field(default_factory=dict)
    """By its delay, the bits that may have a non-blocking write under way."""
    pause: Any = None
    """A delay that the process may have waited for."""

    def copy(self) -> "Facts":
        pending = {delay: dict(masks) for delay, masks in self.pending.items()}
        return Facts(dict(self.known), dict(self.written), dict(self.touched), dict(self.stale), pending, self.pause)

    def meet(self, other: "Facts") -> None:
        self.known = {symbol: value for symbol, value in self.known.items() if other.known.get(symbol) == value}
        self.written = {symbol: mask & other.written.get(symbol, 0) for symbol, mask in self.written.items()}
        _add(self.touched, other.touched)
        _add(self.stale, other.stale)
        for delay, masks in other.pending.items():
            _add(self.pending.setdefault(delay, {}), masks)
        self.pause = self.pause or other.pause


def _add(masks: Masks, more: Masks) -> None:
    for symbol, mask in more.items():
        masks[symbol] = masks.get(symbol, 0) | mask


class Accesses:
    def __init__(self, process: Process, values: Values) -> None:
        self._process = process
        self._values = values
        self._facts = Facts(values.known)
        self._first_reads: dict[Any, Any] = {}
        self._vague: set[Any] = set()
        """The variables that were selected by an index that varies."""
        self.calls: list[Any] = []
        """The functions and tasks that are running."""
        self.counters: list[Any] = []
        """The variables of the for loops whose bodies are running."""
        self.initialised_once: set[Any] = set()
        """The static locals with an initial value."""
        self.is_reached = True
        """False from a jump until some way leads here again."""
        self._tests = 0

    def save(self) -> Facts:
        return self._facts.copy()

    def restore(self, facts: Facts) -> None:
        self._facts, self._values.known, self.is_reached = facts, facts.known, True

    def jump(self) -> Facts:
        self.is_reached = False
        return self.save()

    def meet(self, others: Iterable[Facts]) -> None:
        for other in others:
            if self.is_reached:
                self._facts.meet(other)
            else:
                self.restore(other)
        self._values.known = self._facts.known

    def either(self, branches: list[Any], run: Callable[[Any], None]) -> None:
        """A read in one branch is not before a write in another."""
        before, ends = self._facts, []
        for branch in branches:
            self.restore(before.copy())
            run(branch)
            if self.is_reached:
                ends.append(self._facts)
        self.is_reached = False
        self.meet(ends)

    def declare(self, symbol: Any, has_value: bool, value: Any = None) -> None:
        """A variable begins a new life."""
        self._facts.written[symbol] = Place.whole(symbol, None).mask if has_value else 0
        self._facts.stale.pop(symbol, None)
        self._values.hold(symbol, value)

    def pause(self, node: Any) -> None:
        self._process.pauses, self._facts.pause = True, node
        if self._process.kind != "clocked" and self._process.reads:
            self._process.risky_pause = node

    @contextmanager
    def testing(self, is_test: bool = True) -> Iterator[None]:
        """What is read meanwhile is compared, inverted or branched on."""
        self._tests += is_test
        yield
        self._tests -= is_test

    def note_x(self, node: Any, words: str) -> None:
        self._process.x_sources.append((node, words))
        if self._tests:
            self._process.tested_x.append((node, words))

    def read(self, place: Place) -> None:
        symbol, process = place.symbol, self._process
        if self._tests and symbol not in self._facts.known:
            process.tested.add(place)
        stale = place.mask & ~self._facts.written.get(symbol, 0)
        if not stale:
            return
        if symbol in self.initialised_once:
            raise OutsideError(symbol, f"{symbol.name} is static, so it gets this value only once; assign it below")
        if self.is_local(symbol):  # a simulator keeps it from the last call; Yosys makes it x, or 0 if it has no x
            if not symbol.type.isFourState:
                raise OutsideError(place.node, f"{symbol.name} may keep a value from the last call; give it one first")
            self.note_x(place.node, f"{symbol.name} may have no value")
            return
        if self.calls and process.is_combinational:
            raise OutsideError(
                place.node,
                f"{self.calls[-1].name} reads {symbol.name}, which is not one of its arguments; pass it as one",
            )
        if process.kind == "clocked":
            process.risky_pause = process.risky_pause or self._facts.pause
        process.reads.add(Place(symbol, stale, place.node))
        _add(self._facts.stale, {symbol: stale})
        self._first_reads.setdefault(symbol, place.node)
        if not place.exact:
            self._vague.add(symbol)

    def write(self, place: Place, delay: float | None = None, is_blocking: bool = True) -> None:
        symbol, facts, process = place.symbol, self._facts, self._process
        self._check_write(place, delay, is_blocking)
        if not self.is_local(symbol):
            process.writes.add(place)
            process.timings.setdefault(delay, Places()).add(place)
            if any(not call.returnType.isVoid for call in self.calls):
                process.scratch.add(place)
        if not is_blocking:
            _add(facts.pending.setdefault(delay or 0, {}), {symbol: place.mask})
            return
        self._values.hold(symbol, None)
        if place.exact:
            _add(facts.written, {symbol: place.mask})
        else:
            self._vague.add(symbol)
        if process.kind in ("always", "always_comb") and not self.is_local(symbol):
            self._check_not_read_yet(place)
            process.rewritten.add(place._replace(mask=place.mask & facts.touched.get(symbol, 0)))
            _add(facts.touched, {symbol: place.mask})
            earlier_reads = (Place(read, mask, self._first_reads[read]) for read, mask in facts.stale.items())
            process.read_first.setdefault(symbol, Places()).update(earlier_reads)

    def _check_write(self, place: Place, delay: float | None, is_blocking: bool) -> None:
        """Yosys lets the last assignment in the text win, and a simulator the last to land."""
        name = place.symbol.name
        if place.symbol in self.counters:
            raise OutsideError(place.node, f"the body of a for loop writes its counter {name}; use another variable")
        if not is_blocking and self.is_local(place.symbol):
            raise OutsideError(place.node, f"{name} is local, and is written with <=; write =")
        for earlier, masks in self._facts.pending.items():
            if masks.get(place.symbol, 0) & place.mask and (is_blocking or earlier > (delay or 0)):
                how = "with = after <=" if is_blocking else "after a write with a longer delay"
                raise OutsideError(place.node, f"{name} is written {how}; write all its assignments alike")

    def _check_not_read_yet(self, place: Place) -> None:
        """A simulator would have read the value of the run before, and Yosys the new one."""
        symbol = place.symbol
        if not self._facts.stale.get(symbol, 0) & place.mask:
            return
        fault = f"{symbol.name} {'may be' if symbol in self._vague else 'is'} read before it is written"
        if self._process.open_cases and symbol in self._facts.touched:
            raise OutsideError(self._process.open_cases[-1], f"this case has no default, and {fault}; add one")
        raise OutsideError(self._first_reads[symbol], f"{fault}; give it a value first")

    @contextmanager
    def inside(self, routine: Any) -> Iterator[None]:
        """Nothing local outlasts a call. Nor does what a function writes elsewhere, as it may not have been called."""
        before, counters = self.save(), self.counters
        self.counters = [symbol for symbol in counters if not self._belongs(symbol, routine)]
        self.calls.append(routine)
        for symbol in [symbol for symbol in self._facts.written if self._belongs(symbol, routine)]:
            self.declare(symbol, has_value=False)
        yield
        self.calls.pop()
        self.counters = counters
        facts = self._facts
        for symbol in [symbol for symbol in facts.written if self._belongs(symbol, routine)]:
            facts.written[symbol] = before.written.get(symbol, 0)
            facts.known.pop(symbol, None)
            if symbol in before.known:
                facts.known[symbol] = before.known[symbol]
        for place in self._process.scratch:
            self.declare(place.symbol, has_value=False)

    def is_local(self, symbol: Any) -> bool:
        return any(self._belongs(symbol, call) for call in self.calls)

    @staticmethod
    def _belongs(symbol: Any, routine: Any) -> bool:
        return bool(symbol.hierarchicalPath.startswith(f"{routine.hierarchicalPath}."))
