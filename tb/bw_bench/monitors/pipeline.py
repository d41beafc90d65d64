"""The monitor of a pipeline. It keeps its own copy of the stages, and so knows which result is due."""

from collections import deque
from enum import Enum, auto
from typing import TYPE_CHECKING, NamedTuple

from bw_bench.operations import Filler, Operation
from bw_bench.pins import Pins
from bw_bench.protocols.base import AFTER_RESET
from bw_bench.scoreboard import Scoreboard
from bw_bench.tally import UNMARKED

if TYPE_CHECKING:
    from bw_bench.protocols.pipeline import Pipeline

_STRAY = "is active, or x, when no result is due"


class _Empty(Enum):
    """Why a stage holds no operation."""

    BUBBLE = auto()
    FLUSHED = auto()


class _Edge(NamedTuple):
    """What the monitor sees at one rising edge."""

    reset: bool
    enable: bool
    offered: Operation | _Empty
    """What enters the first stage, if the edge is enabled."""
    due: Operation | _Empty
    """The operation whose result should be on the outputs."""


class PipelineMonitor:
    def __init__(self, protocol: "Pipeline", pins: Pins, scoreboard: Scoreboard) -> None:
        self._protocol = protocol
        self._pins = pins
        self._scoreboard = scoreboard
        idle = _Empty.BUBBLE if protocol.in_valid else pins.zeros()
        self._stages: deque[Operation | _Empty] = deque([idle] * protocol.stages)
        self._reset_clocks = 0
        """For how many edges up to the last one the reset was active."""
        self._took_an_operation = False
        self._promised: dict[str, str] | None = None
        """What the outputs have shown ahead of time, and so must still show when the next result is due."""
        self._note = ""

    async def run(self) -> None:
        while True:
            await self._pins.edge
            edge = self._sample()
            is_marked = True
            if self._is_judged(edge):
                is_marked = self._check_outputs(edge)
            if not self._protocol.held:
                self._count_bins(edge)
            self._advance(edge, is_marked)

    def _sample(self) -> _Edge:
        pins = self._pins
        offered = pins.operation if pins.active("in_valid", absent=True) else _Empty.BUBBLE
        return _Edge(
            reset=bool(pins.active("reset")),
            enable=bool(pins.active("enable", absent=True)),
            offered=offered,
            due=self._stages[0] if self._stages else offered,
        )

    def _is_judged(self, edge: _Edge) -> bool:
        """Right designs differ in a stall, in a reset, and just after a reset of one clock."""
        if self._protocol.held:
            return False
        if self._protocol.strict:
            return True
        return edge.enable and not edge.reset and self._reset_clocks != 1

    def _check_outputs(self, edge: _Edge) -> bool:
        """Apply the rules, and tell whether out_valid marks a result."""
        if isinstance(edge.due, _Empty):
            self._valid_is_inactive_without_a_result(edge.due)
            return False
        is_marked = self._valid_marks_the_result()
        self._result_holds_still(edge)
        return is_marked

    def _valid_marks_the_result(self) -> bool:
        is_marked = bool(self._pins.active("out_valid", absent=True))
        if not is_marked:
            self._scoreboard.report(f"{self._protocol.out_valid} is not active when a result is due")
        return is_marked

    def _valid_is_inactive_without_a_result(self, reason: _Empty) -> None:
        protocol = self._protocol
        if self._pins.active("out_valid") is False:
            return
        if not protocol.in_valid:  # Any inputs count then, so it may come early for those that have stayed on them.
            self._promised = self._pins.result()
        elif reason is _Empty.FLUSHED:
            self._scoreboard.report(f"{protocol.out_valid} is not cleared by reset")
        else:
            self._scoreboard.report(f"{protocol.out_valid} {_STRAY}")

    def _result_holds_still(self, edge: _Edge) -> None:
        if self._promised and self._promised != self._pins.result():
            if self._protocol.strict:
                self._scoreboard.report("a result changes in a stall")
            else:
                self._scoreboard.report(f"{self._protocol.out_valid} {_STRAY}")
        is_a_stall = not edge.enable and not edge.reset
        self._promised = self._pins.result() if is_a_stall else None

    def _count_bins(self, edge: _Edge) -> None:
        hit = self._scoreboard.hit
        is_showing = bool(self._stages) and not isinstance(edge.due, _Empty)
        is_offered = edge.offered is not _Empty.BUBBLE
        if edge.reset:
            if is_showing:
                hit("reset in flight" if edge.enable else "reset during a stall")
        elif edge.enable:
            if self._took_an_operation:
                hit("back to back" if is_offered else "bubble")
        else:
            if is_offered:
                hit("stall with operands waiting")
            if is_showing:
                hit("stall with a result showing")

    def _advance(self, edge: _Edge, is_marked: bool) -> None:
        """Do to our copy of the stages what this edge does to the design's."""
        self._took_an_operation = edge.enable and not edge.reset and edge.offered is not _Empty.BUBBLE
        if edge.reset:
            self._scoreboard.reset()
            self._stages = deque([_Empty.FLUSHED] * len(self._stages))
            self._reset_clocks += 1
            self._note = AFTER_RESET
            return
        self._reset_clocks = 0
        if edge.enable:
            self._stages.append(edge.offered)
            leaving = self._stages.popleft()
            if not isinstance(leaving, _Empty):
                self._score(leaving, is_marked)

    def _score(self, operation: Operation, is_marked: bool) -> None:
        self._scoreboard.expect(operation)
        self._scoreboard.observe(self._pins.result(), self._note if is_marked else UNMARKED)
        if not isinstance(operation, Filler):
            self._note = ""
