"""What the rules need to know of one process: what it reads and writes, and in what order."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

from bw_flow.prove.subset.places import Place, Places

Remark = tuple[Any, str]
"""A node of slang's tree, and what is to be said of it."""


class Position(NamedTuple):
    """Where a statement stands in its process."""

    order: int
    branches: tuple[tuple[int, int], ...]
    """For each `if` or `case` around it, the order of that and the number of the branch."""
    loop: int | None
    """The order of the outermost loop around it."""

    def may_precede(self, other: "Position") -> bool:
        """Whether one run of the process can come here first, and to `other` afterwards."""
        if self.loop is not None and self.loop == other.loop:
            return True
        own = dict(self.branches)
        return self.order < other.order and all(own.get(choice, branch) == branch for choice, branch in other.branches)


class Access(NamedTuple):
    place: Place
    position: Position
    statement: Any = None
    """For a write in a block, its assignment."""
    delay: float | None = None
    """For a write with `<=`, the time after which it lands. It is None for `=`."""


@dataclass(eq=False)
class Process:
    """A block, a continuous assignment, a gate, an initial value or the connection of a port."""

    node: Any
    kind: Literal["port", "assign", "always", "always_comb", "clocked", "initial"]
    """A "port" is a plain copy between modules. An "always" is combinational, and waits for a change."""
    body: Any = None
    """The statement that a block runs."""
    events: Places | None = None
    """What its event list names, unless that is `*`."""
    read_accesses: list[Access] = field(default_factory=list)
    write_accesses: list[Access] = field(default_factory=list)
    pauses: list[tuple[Any, Position]] = field(default_factory=list)
    """The delays for which the process itself waits."""
    delays: dict[Any, float] = field(default_factory=dict)
    """By its node, each delay in the time unit of the module."""
    counted_loops: list[tuple[Any, Any]] = field(default_factory=list)
    """Each `for` loop that sets an integer from outside it, with that counter. Its accesses there are not noted."""
    routines: set[Any] = field(default_factory=set)
    """The functions and tasks that it calls, unless to make a constant."""
    static_locals: dict[Any, Any] = field(default_factory=dict)
    """The variables of those routines that keep their values from one call to the next, each with its routine."""
    checks: list[Any] = field(default_factory=list)
    """The assertions, and the calls such as `$error`, that it may reach."""
    x_sources: list[Remark] = field(default_factory=list)

    @property
    def is_combinational(self) -> bool:
        return self.kind not in ("clocked", "initial")

    @property
    def is_instant(self) -> bool:
        """A simulator may run it in the middle of the block that wakes it."""
        return self.kind in ("port", "assign") and not self.delays

    @cached_property
    def reads(self) -> Places:
        return Places(access.place for access in self.read_accesses)

    @cached_property
    def writes(self) -> Places:
        return Places(access.place for access in self.write_accesses)

    @cached_property
    def blocking_writes(self) -> Places:
        return Places(access.place for access in self.write_accesses if access.delay is None)

    @cached_property
    def inputs(self) -> Places:
        """What it reads from other processes. A combinational block gets no old value of what it writes with `=`."""
        if self.kind in ("always", "always_comb", "initial"):
            return self.reads - self.blocking_writes
        return self.reads
