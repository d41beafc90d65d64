"""What the rules need to know of one process."""

from dataclasses import dataclass, field
from typing import Any, Literal

from bw_flow.prove.subset.places import Places

Remark = tuple[Any, str]
"""A node, and what is to be said of it."""


@dataclass(eq=False)
class Process:
    """A block, a continuous assignment, a gate, an initial value or the connection of a port."""

    node: Any
    kind: Literal["port", "assign", "always", "always_comb", "clocked", "initial"]
    """A "port" is a plain copy between modules. An "always" is combinational, and waits for a change."""
    events: Places | None = None
    """What its event list names, unless that is `*`."""
    reads: Places = field(default_factory=Places)
    """The bits whose value may come from before this run of the process."""
    writes: Places = field(default_factory=Places)
    timings: dict[float | None, Places] = field(default_factory=dict)
    """The writes, by the delay after which they land. A plain `=` is under None, and a plain `<=` under 0."""
    rewritten: Places = field(default_factory=Places)
    """The bits that one run may write twice with `=`, which makes a glitch."""
    read_first: dict[Any, Places] = field(default_factory=dict)
    """For each variable, what the process may have read by the time that it writes it with `=`."""
    scratch: Places = field(default_factory=Places)
    """What its functions write outside themselves, such as a loop counter of the module."""
    assignments: int = 0
    delays: dict[Any, float] = field(default_factory=dict)
    """By its node, each delay in the time unit of the module."""
    pauses: bool = False
    risky_pause: Any = None
    """A pause during which what it reads must not change."""
    checks: list[Any] = field(default_factory=list)
    """The assertions, and the calls such as `$error`, that it may reach."""
    checks_on_x: list[Any] = field(default_factory=list)
    """Those that it reaches only if the selector of a case is x."""
    x_sources: list[Remark] = field(default_factory=list)
    tested: Places = field(default_factory=Places)
    """What it compares, inverts or branches on."""
    tested_x: list[Remark] = field(default_factory=list)
    """The `x_sources` within such a test."""
    open_cases: list[Any] = field(default_factory=list)
    """The cases that may match nothing, and have no default."""
    full_cases: list[Any] = field(default_factory=list)
    """Such cases that were taken always to match. The netlist must give x where one does not."""

    @property
    def is_combinational(self) -> bool:
        return self.kind not in ("clocked", "initial")
