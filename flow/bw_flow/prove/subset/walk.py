"""Go once through the text of a process and of the routines that it calls, and note what it reads and writes.

No value is followed. A loop is walked once, and an index that is no constant stands for any index. A kind of statement
that is not listed here is refused.
"""

import re
from itertools import count
from typing import Any

import pyslang
from pyslang.ast import (
    ArgumentDirection,
    AssertionKind,
    BinaryOperator,
    ExpressionKind,
    MethodFlags,
    StatementBlockKind,
    StatementKind,
    TimingControlKind,
    UnaryOperator,
    VariableLifetime,
    VisitAction,
)

from bw_flow.prove.subset.bits import NAMES, SELECTS, SignalBits, bits_of, constant, has_x, indices, integer
from bw_flow.prove.subset.outside import OutsideError, SubsetViolation
from bw_flow.prove.subset.process import Access, Branch, CountedLoop, Position, VerilogProcess

PRINT_TASKS = re.compile(r"\$((display|write|strobe|monitor)[boh]?|info|warning|dumpfile|dumpvars)")
CHECK_TASKS = ("$error", "$fatal", "$finish", "$stop")
_SYSTEM_FUNCTIONS = ("$signed", "$unsigned", "$countones", "$onehot", "$onehot0", "$isunknown", "$clog2")

_INCREMENTS = (
    UnaryOperator.Preincrement,
    UnaryOperator.Predecrement,
    UnaryOperator.Postincrement,
    UnaryOperator.Postdecrement,
)
_OPERANDS = (
    *NAMES,
    *SELECTS,
    ExpressionKind.IntegerLiteral,
    ExpressionKind.UnbasedUnsizedIntegerLiteral,
    ExpressionKind.Call,
    ExpressionKind.Assignment,
    ExpressionKind.Invalid,
)
_OPERATORS = (ExpressionKind.UnaryOp, ExpressionKind.BinaryOp, ExpressionKind.Inside)
_LOOPS = (
    StatementKind.ForLoop,
    StatementKind.ForeachLoop,
    StatementKind.RepeatLoop,
    StatementKind.WhileLoop,
    StatementKind.DoWhileLoop,
)
_TIME_BITS = 64


class AccessWalker:
    """A walker fills in `process` from the code that it is shown, or raises OutsideError.

    `scope` is the symbol that holds the code. Constants are evaluated there.
    """

    def __init__(self, process: VerilogProcess, scope: Any) -> None:
        self._process = process
        self._scope = scope
        self._orders = count()
        # What encloses the code that is being walked:
        self._branches: list[Branch] = []
        self._outermost_loop: int | None = None
        self._counters: list[Any] = []
        self._call_stack: list[Any] = []

    def statement(self, node: Any) -> None:
        """Walk a statement, which may be None."""
        if node is None:
            return
        match node.kind:
            case StatementKind.Empty | StatementKind.Break | StatementKind.Continue:
                pass
            case StatementKind.List:
                for each in node.list:
                    self.statement(each)
            case StatementKind.Block if node.blockKind == StatementBlockKind.Sequential:
                self.statement(node.body)
            case StatementKind.Timed if node.timing.kind == TimingControlKind.Delay:
                self._pause(node.timing)
                self.statement(node.stmt)
            case StatementKind.ExpressionStatement:
                self._expression_statement(node.expr)
            case StatementKind.Return:
                self.read(node.expr)
            case StatementKind.VariableDeclaration:
                self._declaration(node.symbol)
            case StatementKind.Conditional:
                self._if(node)
            case StatementKind.Case:
                self._case(node)
            case StatementKind.ImmediateAssertion:
                self._assertion(node)
            case kind if kind in _LOOPS:
                self._loop(node)
            case _:
                raise OutsideError(node)

    def read(self, expression: Any) -> None:
        """Walk an expression whose value is used. It may be None."""
        if expression is None:
            return
        handlers = dict.fromkeys(_OPERANDS, self._visit_operand) | dict.fromkeys(_OPERATORS, self._visit_operator)
        expression.visit(lookup_table=handlers)

    def write(self, target: Any, statement: Any = None, delay: float | None = None) -> None:
        """Walk the target of an assignment. `statement` and `delay` are as in `Access`."""
        if target.kind == ExpressionKind.Concatenation:
            for part in target.operands:
                self.write(part, statement, delay)
            return
        bits = self._signal(target)
        if bits is None:
            raise OutsideError(target, "this target is outside the subset; assign to a name or a concatenation")
        self.note_write(bits, statement, delay)

    def note_read(self, bits: SignalBits) -> None:
        if self._is_shared(bits, verb="reads"):
            self._process.read_accesses.append(Access(bits, self._position()))

    def note_write(self, bits: SignalBits, statement: Any = None, delay: float | None = None) -> None:
        if delay is not None and self._is_local(bits.symbol):
            raise OutsideError(bits.node, f"{bits.name} is local, and is written with <=; write =")
        if self._is_shared(bits, verb="writes"):
            self._process.write_accesses.append(Access(bits, self._position(), statement, delay))

    def delay(self, timing: Any) -> float:
        """Note a `#`, which may be None, and return the longest of its delays."""
        if timing is None:
            return 0
        values = [constant(expression, self._scope) for expression in _delay_expressions(timing)]
        if any(value is None or has_x(value) for value in values):
            raise OutsideError(timing, "this delay varies; make it a constant")
        longest = max(_as_time(value) for value in values)
        # A delay in a task is met once for each call.
        self._process.delays[timing] = self._process.delays.get(timing, 0) + longest
        return longest

    def _position(self) -> Position:
        return Position(next(self._orders), tuple(self._branches), self._outermost_loop)

    def _is_local(self, symbol: Any) -> bool:
        """Return whether a variable belongs to one of the routines that are being called."""
        return any(symbol.hierarchicalPath.startswith(f"{routine.hierarchicalPath}.") for routine in self._call_stack)

    def _is_shared(self, bits: SignalBits, verb: str) -> bool:
        """Return whether an access can reach another process, or another run of this one.

        A static variable of a routine does not count as shared, but is noted in the process's `static_locals`.
        """
        symbol = bits.symbol
        is_automatic = getattr(symbol, "lifetime", None) == VariableLifetime.Automatic  # a net has no lifetime
        if is_automatic or symbol in self._counters:
            return False
        if self._is_local(symbol):
            self._process.static_locals[symbol] = self._call_stack[-1]
            return False
        if self._call_stack and self._process.is_combinational:  # a change of the signal would not wake the process
            routine = self._call_stack[-1]
            message = f"{routine.name} {verb} {symbol.name}, which is not one of its arguments; pass it"
            raise OutsideError(bits.node, message)
        return True

    # Statements.

    def _pause(self, timing: Any) -> None:
        if self._outermost_loop is not None:
            raise OutsideError(timing, "a loop waits for a delay; move that out of the loop")
        self.delay(timing)
        self._process.pauses.append((timing, self._position()))

    def _expression_statement(self, node: Any) -> None:
        if node.kind == ExpressionKind.Assignment:
            self._assignment(node)
        elif node.kind == ExpressionKind.UnaryOp and node.op in _INCREMENTS:
            self.read(node.operand)
            self.write(node.operand)
        elif _is_system_call(node) and node.subroutineName in CHECK_TASKS:
            self._process.checks.append(node)
        elif _is_system_call(node) and PRINT_TASKS.fullmatch(node.subroutineName):
            self._print(node)
        else:
            self.read(node)

    def _assignment(self, node: Any) -> None:
        if node.isCompound:
            self.read(node.left)
        self.read(node.right)
        if node.isNonBlocking:
            self.write(node.left, node, delay=self.delay(node.timingControl))
            return
        if node.timingControl is not None:
            self._pause(node.timingControl)
        self.write(node.left, node)

    def _print(self, call: Any) -> None:
        """Make sure that the arguments of a print change nothing. No reader sees the print, so no read is noted."""
        aside = AccessWalker(VerilogProcess(call, "assign"), self._scope)
        for argument in call.arguments:
            is_like_time = _is_system_call(argument) and not argument.arguments  # such as $time or $realtime
            if not is_like_time:
                aside.read(argument)

    def _declaration(self, symbol: Any) -> None:
        if symbol.initializer is not None and symbol.lifetime == VariableLifetime.Static:
            raise OutsideError(symbol, f"{symbol.name} is static, so it gets this value only once; assign it below")
        self.read(symbol.initializer)

    def _if(self, node: Any) -> None:
        """Walk an `if`. A branch that cannot run with these parameters is left out."""
        condition, *further_conditions = node.conditions
        if further_conditions or condition.pattern is not None:
            raise OutsideError(node, "a pattern match is outside the subset; write a comparison")
        value = integer(condition.expr, self._scope)
        if value is None:
            self.read(condition.expr)
            self._alternatives([node.ifTrue, node.ifFalse])
        elif value:
            self.statement(node.ifTrue)
        else:
            self.statement(node.ifFalse)

    def _case(self, node: Any) -> None:
        self.read(node.expr)
        for item in node.items:
            self._labels(item.expressions)
        statements = [item.stmt for item in node.items]
        self._alternatives([*statements, node.defaultCase])

    def _labels(self, labels: list[Any]) -> None:
        """Walk the labels of a `case` or an `inside`. An x or z in a constant one is a pattern, and no source of x."""
        for label in labels:
            if constant(label, self._scope) is None:
                self.read(label)

    def _alternatives(self, statements: list[Any]) -> None:
        """Walk statements of which only one runs."""
        choice = next(self._orders)
        for number, statement in enumerate(statements):
            self._branches.append(Branch(choice, number))
            self.statement(statement)
            self._branches.pop()

    def _assertion(self, node: Any) -> None:
        """Walk an immediate assertion. The readers never see its actions, so those must have no other effect."""
        self.read(node.cond)
        is_cover = node.assertionKind == AssertionKind.CoverProperty
        if not is_cover and not integer(node.cond, self._scope):  # a true constant cannot fire
            self._process.checks.append(node)
        on_pass = self._walk_aside(node, node.ifTrue)
        on_fail = self._walk_aside(node, node.ifFalse)
        if on_pass.checks or on_pass.writes or on_fail.writes or on_pass.delays or on_fail.delays:
            raise OutsideError(node, "an assertion assigns a value or acts when it holds; use if")

    def _walk_aside(self, node: Any, statement: Any) -> VerilogProcess:
        """Return what a statement does, without adding it to this walker's process."""
        aside = VerilogProcess(node, "assign")
        AccessWalker(aside, self._scope).statement(statement)
        return aside

    def _loop(self, loop: Any) -> None:
        enclosing_loop = self._outermost_loop
        enclosing_counters = self._counters
        if loop.kind == StatementKind.ForLoop:
            self._for_initializers(loop)
        if enclosing_loop is None:
            self._outermost_loop = next(self._orders)

        for condition in ("stopExpr", "cond", "count"):  # slang's names for it in `for`, `while` and `repeat`
            self.read(getattr(loop, condition, None))
        self.statement(loop.body)
        if loop.kind == StatementKind.ForLoop:
            for step in loop.steps:
                self._expression_statement(step)

        self._outermost_loop = enclosing_loop
        self._counters = enclosing_counters

    def _for_initializers(self, loop: Any) -> None:
        """Walk the first part of the head of a `for` loop. A counter that it sets lives in that loop alone."""
        counter = _counter_of(loop)
        if counter is None:
            for initializer in loop.initializers:
                self._expression_statement(initializer)
            return
        if counter in self._counters:
            raise OutsideError(loop, f"{counter.name} counts this loop and one around it; use another variable")
        self.read(loop.initializers[0].right)
        self._counters = [*self._counters, counter]
        if not self._is_local(counter):
            self._process.counted_loops.append(CountedLoop(loop, counter))

    # Expressions. A visitor returns Advance for slang to go on into the node's parts, and Skip if it has seen to them.

    def _visit_operand(self, node: Any) -> Any:
        bits = self._signal(node)
        if bits is not None:
            self.note_read(bits)
            return VisitAction.Skip
        if node.kind in SELECTS:  # it selects from something other than a signal, such as a parameter
            return VisitAction.Advance
        if node.kind == ExpressionKind.Assignment:
            raise OutsideError(node, "an assignment is part of an expression; make it a statement of its own")
        if node.kind == ExpressionKind.Invalid:
            raise OutsideError(node)

        value = constant(node, self._scope)
        if has_x(value):
            self._process.x_sources.append(SubsetViolation(node, "this constant has an x or z"))
        elif value is None and node.kind == ExpressionKind.Call:
            self._call(node)
        return VisitAction.Skip

    def _visit_operator(self, node: Any) -> Any:
        if node.kind == ExpressionKind.Inside:
            self.read(node.left)
            self._labels(node.rangeList)
            return VisitAction.Skip
        if node.op in _INCREMENTS:
            raise OutsideError(node, "++ or -- is part of an expression; make it a statement of its own")
        if node.op in (BinaryOperator.Divide, BinaryOperator.Mod) and not integer(node.right, self._scope):
            self._process.x_sources.append(SubsetViolation(node, "this divisor can be zero"))
        return VisitAction.Advance

    def _signal(self, node: Any) -> SignalBits | None:
        """If an expression is part of a net or variable, read its indices and return its bits."""
        bits = bits_of(node, self._scope)
        if bits is None:
            return None
        while node.kind in SELECTS:
            for index in indices(node):
                self.read(index)
            node = node.value
        return bits

    def _call(self, call: Any) -> None:
        if not call.isSystemCall:
            self._routine_call(call)
            return
        if call.subroutineName not in _SYSTEM_FUNCTIONS:
            raise OutsideError(call, f"{call.subroutineName} is outside the subset; leave it out")
        for argument in call.arguments:
            self.read(argument)

    def _routine_call(self, call: Any) -> None:
        """Walk a call of a function or task: its inputs, its body and then its outputs."""
        routine = call.subroutine
        is_recursive = routine in self._call_stack
        is_static = routine.defaultLifetime == VariableLifetime.Static
        if routine.flags & MethodFlags.DPIImport or (is_static and is_recursive):
            raise OutsideError(call, f"this call of {routine.name} is outside the subset; call an automatic function")
        outputs = self._read_arguments(call)
        if not is_recursive:
            self._process.routines.add(routine)
            self._call_stack.append(routine)
            self.statement(routine.body)
            self._call_stack.pop()
        for output in outputs:
            self.write(output)

    def _read_arguments(self, call: Any) -> list[Any]:
        """Read what a call passes in, and return the targets that it writes when it ends."""
        outputs = []
        for formal, actual in zip(call.subroutine.arguments, call.arguments, strict=True):
            if formal.direction == ArgumentDirection.Ref:
                raise OutsideError(formal, "a ref argument is outside the subset; make it an input or an output")
            if formal.direction == ArgumentDirection.In:
                self.read(actual)
                continue
            target = actual.left  # slang shows an output argument as an assignment to it
            outputs.append(target)
            if formal.direction == ArgumentDirection.InOut:
                self.read(target)
        return outputs


def _is_system_call(node: Any) -> bool:
    return bool(node.kind == ExpressionKind.Call and node.isSystemCall)


def _delay_expressions(timing: Any) -> list[Any]:
    """Return the one delay of `#d`, or those of `#(rise, fall, off)`."""
    if timing.kind == TimingControlKind.Delay:
        return [timing.expr]
    if timing.kind == TimingControlKind.Delay3:
        return [part for part in (timing.expr1, timing.expr2, timing.expr3) if part is not None]
    raise OutsideError(timing, "an assignment waits for an event; move it to an always block")


def _as_time(value: Any) -> float:
    """Return a constant as a delay. Time is unsigned, so a negative integer is a very long delay."""
    if isinstance(value, pyslang.SVInt):
        return float(int(value) % 2**_TIME_BITS)
    return float(value)


def _counter_of(loop: Any) -> Any:
    """Return the `k` of a loop that begins `for (k = ...;`, if that is an `integer` or the like, or else None."""
    if len(loop.initializers) != 1:
        return None
    target = getattr(loop.initializers[0], "left", None)
    if target is None or target.kind != ExpressionKind.NamedValue or not target.type.isPredefinedInteger:
        return None
    return target.symbol
