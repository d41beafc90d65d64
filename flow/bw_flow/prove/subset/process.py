"""What the rules need to know of one process: what it reads and writes, and in what order."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

from bw_flow.prove.subset.bits import BitSet, SignalBits
from bw_flow.prove.subset.outside import SubsetViolation


class Branch(NamedTuple):
    """One branch of an `if` or a `case`."""

    choice: int
    """The `Position.order` of the `if` or the `case`."""
    number: int
    """Which of its branches this is, counted from 0."""


class Position(NamedTuple):
    """Where a statement stands in its process."""

    order: int
    """A number that grows along the text of the process."""
    branches: tuple[Branch, ...]
    """The branches that the statement lies in, from the outermost inwards."""
    loop: int | None
    """The order of the outermost loop around the statement, if there is one."""

    def may_precede(self, other: "Position") -> bool:
        """Return whether one run of the process can come here first, and to `other` afterwards."""
        if self.loop is not None and self.loop == other.loop:
            return True
        return self.order < other.order and not self._excludes(other)

    def _excludes(self, other: "Position") -> bool:
        """Return whether the two lie in different branches of one `if` or `case`."""
        taken = dict(self.branches)
        return any(choice in taken and taken[choice] != number for choice, number in other.branches)


class Access(NamedTuple):
    """One read or one write in the text of a process."""

    bits: SignalBits
    position: Position
    statement: Any = None
    """For a write in a block, its assignment."""
    delay: float | None = None
    """For a write with `<=`, the time after which it lands. It is None for `=`."""

    @property
    def is_blocking(self) -> bool:
        return self.delay is None


class CountedLoop(NamedTuple):
    """A `for` loop that counts with an integer which is declared outside the loop."""

    loop: Any
    counter: Any


@dataclass(eq=False)
class VerilogProcess:
    """A block, a continuous assignment, a gate, an initial value or the connection of a port."""

    node: Any
    kind: Literal["port", "assign", "always", "always_comb", "clocked", "initial"]
    """A "port" is a plain copy between modules. An "always" is a combinational block that waits for a change."""
    body: Any = None
    """The statement that a block runs."""
    events: BitSet | None = None
    """The bits that a block's event list names. It is None for `@*`, and where there is no list."""
    read_accesses: list[Access] = field(default_factory=list)
    write_accesses: list[Access] = field(default_factory=list)
    pauses: list[tuple[Any, Position]] = field(default_factory=list)
    """The node and the position of each delay for which the process itself waits."""
    delays: dict[Any, float] = field(default_factory=dict)
    """By its node, the length of each delay of any kind, in the time unit of the module."""
    counted_loops: list[CountedLoop] = field(default_factory=list)
    """Inside such a loop, the reads and writes of its counter are not among the accesses."""
    routines: set[Any] = field(default_factory=set)
    """The functions and tasks that the process calls, other than to make a constant."""
    static_locals: dict[Any, Any] = field(default_factory=dict)
    """The variables of those routines that keep their values from one call to the next, each with its routine."""
    checks: list[Any] = field(default_factory=list)
    """The assertions, and the calls such as `$error`, that the process may reach."""
    x_sources: list[SubsetViolation] = field(default_factory=list)
    """The expressions that can make an x, such as a division."""

    @property
    def is_combinational(self) -> bool:
        return self.kind not in ("clocked", "initial")

    @property
    def is_instant(self) -> bool:
        """Whether a simulator may run this process in the middle of the block that wakes it."""
        return self.kind in ("port", "assign") and not self.delays

    @property
    def has_effect(self) -> bool:
        """Whether the process does more than print."""
        return bool(self.writes or self.checks)

    @property
    def counters(self) -> set[Any]:
        return {counted.counter for counted in self.counted_loops}

    @cached_property
    def reads(self) -> BitSet:
        return BitSet(access.bits for access in self.read_accesses)

    @cached_property
    def writes(self) -> BitSet:
        return BitSet(access.bits for access in self.write_accesses)

    @cached_property
    def blocking_writes(self) -> BitSet:
        return BitSet(access.bits for access in self.write_accesses if access.is_blocking)

    @cached_property
    def inputs(self) -> BitSet:
        """The bits that the process reads from other processes.

        What a combinational block writes with `=` is none of them, as `old_values.py` makes the old value an x.
        """
        if self.kind in ("always", "always_comb", "initial"):
            return self.reads - self.blocking_writes
        return self.reads
