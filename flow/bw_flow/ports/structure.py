"""What is certain of a design's ports from its source alone. Whatever is not understood here counts as unknown."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import pyslang
from pyslang.ast import ArgumentDirection, EvalContext, ExpressionKind, RangeSelectionKind, SymbolKind, VisitAction

from bw_flow.design import slang
from bw_flow.design.sources import Design
from bw_model.words import ones

_NAMES = (ExpressionKind.NamedValue, ExpressionKind.HierarchicalValue)
_SELECTS = (ExpressionKind.ElementSelect, ExpressionKind.RangeSelect)
_HARMLESS_CALLS = ("$signed", "$unsigned")
_TOOL_MACRO = re.compile(r"\b(__ICARUS\w*|VERILATOR\w*|verilator\d?|SYSTEMVERILOG|__slang\w*)\b(?! +lint_)")
"""With these, a simulator may read other code than slang does."""


class Structure:
    """The design is elaborated only once something is asked."""

    def __init__(self, design: Design) -> None:
        self.design = design

    def live_bits(self, port: str) -> int:
        """Return the mask of the bits of an input that may have an effect. The others certainly have none."""
        if not self._top:
            return ones(self.design.port(port).width)
        mask = 0
        for name in self._live_names[self._path(port)]:
            mask |= self._bits_named(name)
        return mask

    def constant_bits(self, port: str) -> dict[int, int]:
        """Return the level of each bit of an output to which the top assigns a constant, and nothing else."""
        if not self._top:
            return {}
        path = self._path(port)
        others = {id(name): name for name in self._names if name.symbol.hierarchicalPath == path}
        levels: dict[int, int | None] = {}
        for statement in self._all(SymbolKind.ContinuousAssign):
            assignment = statement.assignment
            if not any(id(name) in others for name in slang.find_all(assignment.left, *_NAMES)):
                continue
            # The two sides are as wide as each other, but for an error.
            for (name, bit), level in zip(self._targets(assignment.left), self._levels(assignment.right), strict=False):
                if name and name.symbol.hierarchicalPath == path:
                    others.pop(id(name), None)
                    levels[bit] = None if bit in levels else level

        in_doubt = 0
        for name in others.values():  # Any other mention might drive its bits too.
            in_doubt |= self._bits_named(name)
        return {bit: level for bit, level in levels.items() if level is not None and not in_doubt >> bit & 1}

    def _targets(self, left: Any) -> list[tuple[Any, int]]:
        """Return the name and the number of each bit that is assigned to, from the lowest. The name may be None."""
        if left.kind == ExpressionKind.Concatenation:
            return [target for operand in reversed(list(left.operands)) for target in self._targets(operand)]
        name = left.value if left.kind in _SELECTS else left
        if name.kind in _NAMES:
            span = range(left.type.bitWidth) if name is left else self._span(left)
            if span:
                return [(name, bit) for bit in span]
        return [(None, 0)] * int(left.type.bitWidth)

    def _levels(self, expression: Any) -> list[int | None]:
        """Return each bit of a value, from the lowest, or None for one that is not constant."""
        width = int(expression.type.bitWidth)
        number = self._number(expression)
        if number is not None:
            return [number >> bit & 1 for bit in range(width)]
        if expression.kind == ExpressionKind.Concatenation:
            return [level for operand in reversed(list(expression.operands)) for level in self._levels(operand)]
        if expression.kind == ExpressionKind.Conversion and expression.operand.type.bitWidth == width:
            return self._levels(expression.operand)
        return [None] * width

    @cached_property
    def _compilation(self) -> Any:
        """It owns all symbols and expressions, and so must be kept."""
        return slang.compile_design(self.design)

    @cached_property
    def _top(self) -> Any:
        """The top's instance, or None if signals may be joined in ways that are not followed here."""
        design = self.design
        if design.vhdl or design.source_errors or any(_TOOL_MACRO.search(source.text) for source in design.sources):
            return None
        for instance in self._all(SymbolKind.Instance):
            if not instance.isModule or not all(map(_is_plain_port, instance.body.portList)):
                return None
        _tree, compilation = self._compilation
        return compilation.getRoot().topInstances[0]

    def _all(self, *kinds: Any) -> list[Any]:
        """Return the design's nodes of these kinds, but for those in a branch of a generate that is not taken."""
        found: list[Any] = []
        _tree, compilation = self._compilation
        handlers = {SymbolKind.GenerateBlock: _skip_if_untaken, **dict.fromkeys(kinds, found.append)}
        compilation.getRoot().visit(lookup_table=handlers)
        return found

    def _path(self, port: str) -> str:
        return str(self._top.body.findPort(port).internalSymbol.hierarchicalPath)

    @cached_property
    def _names(self) -> list[Any]:
        """Every expression that names something. The list keeps them alive, so that `id` tells them apart."""
        return self._all(*_NAMES)

    @cached_property
    def _live_names(self) -> dict[str, list[Any]]:
        """For the path of each signal, the mentions of it that may have an effect.

        Every mention may, unless it only feeds signals that have no such mention themselves.
        """
        feeding: dict[str, list[Any]] = defaultdict(list)
        only_feeds = set()
        for targets, expression in self._connections():
            if _calls_a_function(expression):
                continue
            for name in slang.find_all(expression, *_NAMES):
                only_feeds.add(id(name))
                for target in targets:
                    feeding[target].append(name)

        live: dict[str, list[Any]] = defaultdict(list)
        pending = [name for name in self._names if id(name) not in only_feeds]
        while pending:
            name = pending.pop()
            path = name.symbol.hierarchicalPath
            live[path].append(name)
            pending += feeding.pop(path, [])
        return live

    def _connections(self) -> Iterator[tuple[list[str], Any]]:
        """Yield each expression that just drives some inner signals, after the paths of those."""
        assert self._names is not None  # They must exist before any of them is met again.
        ports = {port.internalSymbol.hierarchicalPath for port in self._all(SymbolKind.Port)}
        for statement in self._all(SymbolKind.ContinuousAssign):
            targets = [name.symbol.hierarchicalPath for name in slang.find_all(statement.assignment.left, *_NAMES)]
            if ports.isdisjoint(targets):
                yield targets, statement.assignment
        for signal in self._all(SymbolKind.Net, SymbolKind.Variable):
            if signal.initializer and signal.hierarchicalPath not in ports:
                yield [signal.hierarchicalPath], signal.initializer
        for instance in self._all(SymbolKind.Instance):
            for connection in instance.portConnections:
                if connection.expression and connection.port.direction == ArgumentDirection.In:
                    yield [connection.port.internalSymbol.hierarchicalPath], connection.expression

    @cached_property
    def _selects(self) -> dict[int, Any]:
        """The select that follows a name, by the `id` of that name."""
        return {id(select.value): select for select in self._all(*_SELECTS) if select.value.kind in _NAMES}

    def _bits_named(self, name: Any) -> int:
        """Return the mask of the bits that a mention may stand for."""
        select = self._selects.get(id(name))
        span = self._span(select) if select else None
        if span is None:
            return ones(name.type.bitstreamWidth)
        return ones(len(span)) << span.start

    def _span(self, select: Any) -> range | None:
        """Return the bits of a constant select within a plain vector, counted from the least significant."""
        vector = select.value.type
        if not vector.isIntegral or vector.fixedRange.width != vector.bitWidth:
            return None
        width = select.type.bitWidth
        if select.kind == ExpressionKind.ElementSelect:
            first = last = self._number(select.selector)
        else:
            first = self._number(select.left)
            last = self._number(select.right)
        if first is None or last is None:
            return None
        if select.kind == ExpressionKind.RangeSelect:
            if select.selectionKind == RangeSelectionKind.IndexedUp:
                last = first + width - 1
            elif select.selectionKind == RangeSelectionKind.IndexedDown:
                last = first - width + 1
        declared = vector.fixedRange
        if not declared.lower <= min(first, last) <= max(first, last) <= declared.upper:
            return None
        low = min(abs(first - declared.right), abs(last - declared.right))
        return range(low, low + width)

    def _number(self, expression: Any) -> int | None:
        """Return the value of a constant that has no x or z."""
        value = expression.eval(EvalContext(self._top)).value
        if isinstance(value, pyslang.SVInt) and not value.hasUnknown:
            return int(value)
        return None


def _skip_if_untaken(block: Any) -> VisitAction:
    return VisitAction.Skip if block.isUninstantiated else VisitAction.Advance


def _is_plain_port(port: Any) -> bool:
    """Tell whether a port is just one signal, of its own name."""
    if port.kind != SymbolKind.Port or port.internalExpr or not port.internalSymbol:
        return False
    return bool(port.internalSymbol.name == port.name)


def _calls_a_function(expression: Any) -> bool:
    """A function may do more than return its value."""
    return any(call.subroutineName not in _HARMLESS_CALLS for call in slang.find_all(expression, ExpressionKind.Call))
