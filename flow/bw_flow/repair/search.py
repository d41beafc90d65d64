"""Tries edits on the model, the cheapest first, and yields those under which it is right."""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from typing import Any

from pyslang.syntax import SyntaxKind

from bw_flow.design import slang
from bw_flow.design.interface import Dut
from bw_flow.errors import BenchError
from bw_flow.repair import edits
from bw_flow.repair.edits.edit import Edit
from bw_flow.repair.edits.module import Module
from bw_flow.repair.model.scenario import Error, Scenario
from bw_flow.repair.model.traced import TracedDesign
from bw_flow.repair.signals import Signals
from bw_flow.repair.suspects import Suspects
from bw_flow.tools.process import Limit

_EDITED_UNITS = (SyntaxKind.ModuleDeclaration, SyntaxKind.PackageDeclaration)
_MOST_SLIPS = 2
_SECOND_SLIP = 2.5
"""What it costs to build on an edit that mends only some bits, beyond the cost of that edit."""
_MOST_PARTIAL_FIXES = 6
_FIXED_INDEX = 2.5
"""A match names a bit by its number, which may hold at one width only. So edits that name a parameter go first."""


@dataclass
class Draft:
    """A design after some edits, which is still wrong."""

    edits: tuple[Edit, ...]
    """Each applies to the text that those before it leave."""
    design: TracedDesign
    suspects: Suspects
    error: Error
    tried: set[object] = field(default_factory=set)


class Search:
    def __init__(self, dut: Dut, scenario: Scenario, editable: set[str], limit: Limit) -> None:
        """`editable` has the names of the sources that are the user's own."""
        self._dut = dut
        self._scenario = scenario
        self._editable = editable
        self._limit = limit
        self._steps: list[tuple[float, int, Callable[[], tuple[Edit, ...] | None]]] = []
        self._numbers = count()
        self._best_progress = (0, 0)
        self._partial_fixes = 0
        self.edits_tried = 0
        self.further: list[Scenario] = []
        """A fix must be right in these too. The caller adds the operations on which an earlier one has failed."""

    def begin(self, design: TracedDesign, signals: Signals, made: tuple[Edit, ...] = ()) -> Draft | None:
        """Queue the edits of a design that has had the edits `made`. Return None if the model shows no fault in it."""
        error = self._scenario.first_error(self._scenario.simulate(design))
        if error is None:
            return None
        draft = Draft(made, design, Suspects(self._dut, design, signals, self._scenario, error), error)
        cost = _SECOND_SLIP * len(made)
        self._queue_matches(draft, cost)
        for module in self._modules(design, signals):
            self._queue_places(draft, module, cost)
        return draft

    def _queue_matches(self, draft: Draft, cost: float) -> None:
        if any(not parameter.isLocalParam for parameter in draft.design.elaboration.top.body.parameters):
            cost += _FIXED_INDEX
        for edit in draft.suspects.matches():
            if edit.span.source in self._editable:
                self._queue_edit(draft, edit, cost)

    def _modules(self, design: TracedDesign, signals: Signals) -> Iterator[Module]:
        """Yield the user's own packages, and those of their modules that the design uses."""
        elaboration = design.elaboration
        texts = {source.name: source.text for source in design.design.sources}
        widest = max(port.width for port in design.design.outputs)
        for module in slang.find_all(
            elaboration.tree.root, SyntaxKind.ModuleDeclaration, SyntaxKind.PackageDeclaration
        ):
            source = elaboration.span(module).source
            is_used = module.kind == SyntaxKind.PackageDeclaration or module.header.name.valueText in signals.widths
            if is_used and source in self._editable:
                yield Module(module, texts[source], elaboration, signals, widest)

    def _queue_places(self, draft: Draft, module: Module, cost: float) -> None:
        """The edits of a place are listed only once the search has reached its cost."""
        source = module.span(module.syntax).source
        for place in edits.places(module):
            span = module.span(place)
            if span.source == source:
                place_cost = cost + draft.suspects.cost_of(span)
                self._queue(place_cost, partial(self._queue_edits, draft, module, place, place_cost))

    def fixes(self) -> Iterator[tuple[Edit, ...]]:
        while self._steps and self._limit.left > 0:
            _, _, step = heapq.heappop(self._steps)
            fix = step()
            if fix:
                yield fix

    def _queue(self, cost: float, step: Callable[[], tuple[Edit, ...] | None]) -> None:
        heapq.heappush(self._steps, (cost, next(self._numbers), step))

    def _queue_edits(self, draft: Draft, module: Module, place: Any, cost: float) -> None:
        for edit in edits.at(module, place):
            self._queue_edit(draft, edit, cost)

    def _queue_edit(self, draft: Draft, edit: Edit, cost: float) -> None:
        total = cost + edit.cost
        self._queue(total, partial(self._try, draft, edit, total))

    def _try(self, draft: Draft, edit: Edit, cost: float) -> tuple[Edit, ...] | None:
        design = edit.applied(draft.design.design)
        digest = design.digest
        if digest in draft.tried or not _keeps_the_lines(edit, draft):
            return None
        draft.tried.add(digest)
        self.edits_tried += 1
        processes = [] if edit.is_removal else draft.suspects.processes_of(edit.span)
        try:
            with draft.design.edited(design, edit.span, processes) as model:
                if any(len(model.ports[port.name]) != port.width for port in design.inputs):
                    return None
                error = self._scenario.first_error(self._scenario.simulate(model))
                if error is None and not any(other.first_error(other.simulate(model)) for other in self.further):
                    return (*draft.edits, edit)
        except (BenchError, IndexError):  # The edit is not legal. It may even have removed a statement or a pin.
            return None
        if error and len(draft.edits) + 1 < _MOST_SLIPS and _is_progress(draft.error, error):
            self._best_progress = max(self._best_progress, _progress(error))
            self._queue(cost + _SECOND_SLIP, partial(self._build_on, draft, edit, error))
        return None

    def _build_on(self, draft: Draft, edit: Edit, error: Error) -> None:
        """Look for a second slip, if no other edit has come further than this one."""
        if _progress(error) < self._best_progress or self._partial_fixes == _MOST_PARTIAL_FIXES:
            return
        self._partial_fixes += 1
        try:
            design = TracedDesign(edit.applied(draft.design.design))
        except BenchError:
            return
        self.begin(design, Signals(design), (*draft.edits, edit))


def _progress(error: Error) -> tuple[int, int]:
    return error.bit, -error.vectors.bit_count()


def _is_progress(before: Error, after: Error) -> bool:
    """An edit may mend one of two slips if the lowest wrong bit moves up, or is wrong clearly less often."""
    is_rarer = 4 * after.vectors.bit_count() <= 3 * before.vectors.bit_count()
    return after.bit > before.bit or (after.bit == before.bit and is_rarer)


def _keeps_the_lines(edit: Edit, draft: Draft) -> bool:
    """A fix is given as whole lines, so it may neither add one nor remove one."""
    text = next(source.text for source in draft.design.design.sources if source.name == edit.span.source)
    for span, new in edit.changes:
        if span.start > span.end or text.count("\n", span.start, span.end) != new.count("\n"):
            return False
    return True
