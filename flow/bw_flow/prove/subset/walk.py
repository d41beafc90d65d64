"""Go once through the text of a process and of the routines that it calls, and note its accesses.

No value is followed. A loop is walked once, and an index that is no constant stands for any.
"""

import re
from itertools import count
from typing import Any

import pyslang
from pyslang import ast

from bw_flow.prove.subset.outside import OutsideError
from bw_flow.prove.subset.places import NAMES, SELECTS, Place, constant, indices, integer, place_of
from bw_flow.prove.subset.process import Access, Position, Process

PRINTS = re.compile(r"\$((display|write|strobe|monitor)[boh]?|info|warning|dumpfile|dumpvars)")
CHECKS = ("$error", "$fatal", "$finish", "$stop")
_FUNCTIONS = ("$signed", "$unsigned", "$countones", "$onehot", "$onehot0", "$isunknown", "$clog2")

_Expression, _Statement, _Unary, _Binary = ast.ExpressionKind, ast.StatementKind, ast.UnaryOperator, ast.BinaryOperator
_STEPS = (_Unary.Preincrement, _Unary.Predecrement, _Unary.Postincrement, _Unary.Postdecrement)
_LITERALS = (_Expression.IntegerLiteral, _Expression.UnbasedUnsizedIntegerLiteral)
_LOOPS = (
    _Statement.ForLoop,
    _Statement.ForeachLoop,
    _Statement.RepeatLoop,
    _Statement.WhileLoop,
    _Statement.DoWhileLoop,
)


class Walk:
    """It fills in `process`, or raises OutsideError. `scope` is the symbol that holds the code."""

    def __init__(self, process: Process, scope: Any) -> None:
        self._process = process
        self._scope = scope
        self._orders = count()
        self._branches: list[tuple[int, int]] = []
        self._loop: int | None = None
        self._counters: list[Any] = []
        self._calls: list[Any] = []

    def statement(self, node: Any) -> None:
        match None if node is None else node.kind:
            case None | _Statement.Empty | _Statement.Break | _Statement.Continue:
                pass
            case _Statement.List:
                for each in node.list:
                    self.statement(each)
            case _Statement.Block if node.blockKind == ast.StatementBlockKind.Sequential:
                self.statement(node.body)
            case _Statement.Timed if node.timing.kind == ast.TimingControlKind.Delay:
                self._pause(node.timing)
                self.statement(node.stmt)
            case _Statement.ExpressionStatement:
                self._run(node.expr)
            case _Statement.Return:
                self.read(node.expr)
            case _Statement.VariableDeclaration:
                self._declare(node.symbol)
            case _Statement.Conditional:
                self._if(node)
            case _Statement.Case:
                self._case(node)
            case _Statement.ImmediateAssertion:
                self._assertion(node)
            case kind if kind in _LOOPS:
                self._repeat(node)
            case _:
                raise OutsideError(node)

    def read(self, node: Any) -> None:
        if node is not None:
            kinds = (*NAMES, *SELECTS, *_LITERALS, _Expression.Call, _Expression.Assignment, _Expression.Invalid)
            handlers = dict.fromkeys(kinds, self._read_operand)
            handlers |= dict.fromkeys((_Expression.UnaryOp, _Expression.BinaryOp, _Expression.Inside), self._operator)
            node.visit(lookup_table=handlers)

    def write(self, target: Any, statement: Any = None, delay: float | None = None) -> None:
        if target.kind == _Expression.Concatenation:
            for part in target.operands:
                self.write(part, statement, delay)
        elif place := self._place(target):
            self.note_write(place, statement, delay)
        else:
            raise OutsideError(target, "this target is outside the subset; assign to a name or a concatenation")

    def note_read(self, place: Place) -> None:
        if self._is_noted(place, "reads"):
            self._process.read_accesses.append(Access(place, self._position()))

    def note_write(self, place: Place, statement: Any = None, delay: float | None = None) -> None:
        if delay is not None and self._is_local(place.symbol):
            raise OutsideError(place.node, f"{place.symbol.name} is local, and is written with <=; write =")
        if self._is_noted(place, "writes"):
            self._process.write_accesses.append(Access(place, self._position(), statement, delay))

    def delay(self, timing: Any) -> float:
        """Note a `#`, and give the longest of its delays."""
        if timing is None:
            return 0
        if timing.kind == ast.TimingControlKind.Delay:
            parts = [timing.expr]
        elif timing.kind == ast.TimingControlKind.Delay3:
            parts = [part for part in (timing.expr1, timing.expr2, timing.expr3) if part is not None]
        else:
            raise OutsideError(timing, "an assignment waits for an event; move it to an always block")
        values = [constant(part, self._scope) for part in parts]
        if any(value is None or getattr(value, "hasUnknown", False) for value in values):
            raise OutsideError(timing, "this delay varies; make it a constant")
        longest = max(float(int(value) % 2**64 if isinstance(value, pyslang.SVInt) else value) for value in values)
        self._process.delays[timing] = self._process.delays.get(timing, 0) + longest
        return longest

    def _position(self) -> Position:
        return Position(next(self._orders), tuple(self._branches), self._loop)

    def _pause(self, timing: Any) -> None:
        if self._loop is not None:
            raise OutsideError(timing, "a loop waits for a delay; move that out of the loop")
        self.delay(timing)
        self._process.pauses.append((timing, self._position()))

    def _run(self, node: Any) -> None:
        """An expression that is a statement of its own."""
        is_system_call = node.kind == _Expression.Call and node.isSystemCall
        if node.kind == _Expression.Assignment:
            self._assign(node)
        elif node.kind == _Expression.UnaryOp and node.op in _STEPS:
            self.read(node.operand)
            self.write(node.operand)
        elif is_system_call and node.subroutineName in CHECKS:
            self._process.checks.append(node)
        elif is_system_call and PRINTS.fullmatch(node.subroutineName):
            self._print(node)
        else:
            self.read(node)

    def _assign(self, node: Any) -> None:
        if node.isCompound:
            self.read(node.left)
        self.read(node.right)
        if node.isNonBlocking:
            self.write(node.left, node, self.delay(node.timingControl))
            return
        if node.timingControl is not None:
            self._pause(node.timingControl)
        self.write(node.left, node)

    def _print(self, call: Any) -> None:
        """No reader sees a print. What it reads is of no matter, but it must change nothing."""
        aside = Walk(Process(call, "assign"), self._scope)
        for argument in call.arguments:
            if not (argument.kind == _Expression.Call and argument.isSystemCall and not argument.arguments):
                aside.read(argument)

    def _read_operand(self, node: Any) -> Any:
        if node.kind in (*NAMES, *SELECTS) and (place := self._place(node)):
            self.note_read(place)
        elif node.kind in SELECTS:
            return ast.VisitAction.Advance
        elif node.kind == _Expression.Assignment:
            raise OutsideError(node, "an assignment is part of an expression; make it a statement of its own")
        elif node.kind == _Expression.Invalid:
            raise OutsideError(node)
        elif (value := constant(node, self._scope)) is not None:
            if getattr(value, "hasUnknown", False):
                self._process.x_sources.append((node, "this constant has an x or z"))
        elif node.kind == _Expression.Call:
            self._call(node)
        return ast.VisitAction.Skip

    def _operator(self, node: Any) -> Any:
        if node.kind == _Expression.Inside:
            self.read(node.left)
            self._labels(node.rangeList)
            return ast.VisitAction.Skip
        if node.op in _STEPS:
            raise OutsideError(node, "++ or -- is part of an expression; make it a statement of its own")
        if node.op in (_Binary.Divide, _Binary.Mod) and not integer(node.right, self._scope):
            self._process.x_sources.append((node, "this divisor can be zero"))
        return ast.VisitAction.Advance

    def _place(self, node: Any) -> Place | None:
        """If `node` is part of a net or variable, read its indices and give its place."""
        place = place_of(node, self._scope)
        while place and node.kind in SELECTS:
            for index in indices(node):
                self.read(index)
            node = node.value
        return place

    def _is_local(self, symbol: Any) -> bool:
        return any(symbol.hierarchicalPath.startswith(f"{routine.hierarchicalPath}.") for routine in self._calls)

    def _is_noted(self, place: Place, verb: str) -> bool:
        """An access counts if it can reach another run or another process, other than through `static_locals`."""
        symbol = place.symbol
        is_automatic = getattr(symbol, "lifetime", None) == ast.VariableLifetime.Automatic
        if is_automatic or symbol in self._counters:
            return False
        if self._is_local(symbol):
            self._process.static_locals[symbol] = self._calls[-1]
            return False
        if self._calls and self._process.is_combinational:  # a change of it would not wake the process
            routine = self._calls[-1].name
            raise OutsideError(
                place.node, f"{routine} {verb} {symbol.name}, which is not one of its arguments; pass it"
            )
        return True

    def _declare(self, symbol: Any) -> None:
        if symbol.initializer is not None and symbol.lifetime == ast.VariableLifetime.Static:
            raise OutsideError(symbol, f"{symbol.name} is static, so it gets this value only once; assign it below")
        self.read(symbol.initializer)

    def _call(self, node: Any) -> None:
        if node.isSystemCall:
            if node.subroutineName not in _FUNCTIONS:
                raise OutsideError(node, f"{node.subroutineName} is outside the subset; leave it out")
            for argument in node.arguments:
                self.read(argument)
            return

        routine = node.subroutine
        is_static = routine.defaultLifetime == ast.VariableLifetime.Static
        if routine.flags & ast.MethodFlags.DPIImport or (is_static and routine in self._calls):
            raise OutsideError(node, f"this call of {routine.name} is outside the subset; call an automatic function")
        outputs = []
        for formal, actual in zip(routine.arguments, node.arguments, strict=True):
            if formal.direction == ast.ArgumentDirection.In:
                self.read(actual)
            elif formal.direction == ast.ArgumentDirection.Ref:
                raise OutsideError(formal, "a ref argument is outside the subset; make it an input or an output")
            else:
                outputs.append(actual.left)
                self.read(actual.left if formal.direction == ast.ArgumentDirection.InOut else None)
        if routine not in self._calls:
            self._process.routines.add(routine)
            self._calls.append(routine)
            self.statement(routine.body)
            self._calls.pop()
        for output in outputs:
            self.write(output)

    def _either(self, statements: list[Any]) -> None:
        choice = next(self._orders)
        for branch, statement in enumerate(statements):
            self._branches.append((choice, branch))
            self.statement(statement)
            self._branches.pop()

    def _if(self, node: Any) -> None:
        """A branch that cannot run with these parameters does not count."""
        condition, *others = node.conditions
        if others or condition.pattern is not None:
            raise OutsideError(node, "a pattern match is outside the subset; write a comparison")
        value = integer(condition.expr, self._scope)
        if value is None:
            self.read(condition.expr)
            self._either([node.ifTrue, node.ifFalse])
        else:
            self.statement(node.ifTrue if value else node.ifFalse)

    def _case(self, node: Any) -> None:
        self.read(node.expr)
        for item in node.items:
            self._labels(item.expressions)
        self._either([*(item.stmt for item in node.items), node.defaultCase])

    def _labels(self, labels: list[Any]) -> None:
        for label in labels:
            if constant(label, self._scope) is None:  # in a constant label, an x or z is no value
                self.read(label)

    def _assertion(self, node: Any) -> None:
        """The readers get one `if` in its place, so its actions may only print."""
        self.read(node.cond)
        if node.assertionKind != ast.AssertionKind.CoverProperty and not integer(node.cond, self._scope):
            self._process.checks.append(node)
        passed, failed = Process(node, "assign"), Process(node, "assign")
        Walk(passed, self._scope).statement(node.ifTrue)
        Walk(failed, self._scope).statement(node.ifFalse)
        if passed.checks or passed.writes or failed.writes or passed.delays or failed.delays:
            raise OutsideError(node, "an assertion assigns a value or acts when it holds; use if")

    def _repeat(self, loop: Any) -> None:
        outer_loop, outer_counters = self._loop, self._counters
        if loop.kind == _Statement.ForLoop:
            self._start(loop)
        if self._loop is None:
            self._loop = next(self._orders)
        for part in ("stopExpr", "cond", "count"):  # each kind of loop has at most one of these
            self.read(getattr(loop, part, None))
        self.statement(loop.body)
        for step in getattr(loop, "steps", ()):
            self._run(step)
        self._loop, self._counters = outer_loop, outer_counters

    def _start(self, loop: Any) -> None:
        """Walk the head of a `for` loop. An integer that it sets there is its counter, and lives in the loop alone."""
        first = loop.initializers[0] if len(loop.initializers) == 1 else None
        target = getattr(first, "left", None)
        if target is None or target.kind != _Expression.NamedValue or not target.type.isPredefinedInteger:
            for each in loop.initializers:
                self._run(each)
            return
        if target.symbol in self._counters:
            raise OutsideError(loop, f"{target.symbol.name} counts this loop and one around it; use another variable")
        self.read(first.right)  # type: ignore[union-attr]
        self._counters = [*self._counters, target.symbol]
        if not self._is_local(target.symbol):
            self._process.counted_loops.append((loop, target.symbol))
