"""A quick model of a design, on which thousands of edits can be tried. No verdict ever rests on it.

    tree.py        slang's expressions and statements, as plain records
    tracer.py      one process, run on symbols, as gates
    arithmetic.py  the gates of each operator
    traced.py      all processes of a design, and which drives each net
    simulation.py  the value of a net under many vectors, worked out on demand
    scenario.py    how the ports are driven, and what the outputs should be

The model has no x. Whatever would be x gets random values, so that an output which depends on it is wrong.
"""

from typing import NamedTuple

from bw_flow.errors import BenchError


class UnmodelledError(BenchError):
    """The design has a construct or a size that the model does not take. The text names it."""


class Span(NamedTuple):
    """A stretch of one of a design's sources."""

    source: str
    start: int
    end: int

    def contains(self, other: "Span") -> bool:
        return self.source == other.source and self.start <= other.start and other.end <= self.end
