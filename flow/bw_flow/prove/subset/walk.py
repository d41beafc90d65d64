"""Go through a process as a simulator would, with loops unrolled and calls followed. Dead code is passed over."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, product
from typing import Any

import pyslang
from pyslang import ast

from bw_flow.prove.subset import kinds
from bw_flow.prove.subset.accesses import Accesses, Facts
from bw_flow.prove.subset.kinds import OutsideError, UnlistedError, find_all
from bw_flow.prove.subset.places import NAMES, SELECTS, Place, can_miss, indices, place_of
from bw_flow.prove.subset.process import Process
from bw_flow.prove.subset.values import SHIFTS, Values
from bw_flow.prove.subset.widths import check_use

_Expression, _Statement, _Unary, _Binary = ast.ExpressionKind, ast.StatementKind, ast.UnaryOperator, ast.BinaryOperator
_STEPS = (_Unary.Preincrement, _Unary.Predecrement, _Unary.Postincrement, _Unary.Postdecrement)
_LITERALS = (_Expression.IntegerLiteral, _Expression.UnbasedUnsizedIntegerLiteral)
_TESTS = (_Expression.UnaryOp, _Expression.Call)
_JUMPS = (_Statement.Break, _Statement.Continue, _Statement.Return, _Statement.Disable)
_MOST_ROUNDS = 20_000
_DEEPEST_CALL = 40


class Walk:
    """Fills in `process`, or raises OutsideError. `scope` is the symbol that holds the code."""

    def __init__(self, process: Process, scope: Any) -> None:
        self._process = process
        self._scope = scope
        self.values = Values(scope)
        self.accesses = Accesses(process, self.values)
        self.takes_cases_as_full = False
        self._jumps: dict[Any, list[Facts]] = defaultdict(list)
        """The facts at each jump whose landing place is still ahead."""
        self._blocks: list[Any] = []
        self._rounds = 0

    def statement(self, node: Any) -> None:
        if node is None or not self.accesses.is_reached:
            return
        kinds.check_statement(node)
        match node.kind:
            case _Statement.List:
                for each in node.list:
                    self.statement(each)
            case _Statement.Block:
                self._blocks.append(node.blockSymbol)
                self.statement(node.body)
                self.accesses.meet(self._jumps.pop(self._blocks.pop(), []))
            case _Statement.Disable:
                if node.target.symbol not in {*self._blocks, *self.accesses.calls}:
                    raise OutsideError(node, "this disables a block from outside it; use if")
                self._jumps[node.target.symbol].append(self.accesses.jump())
            case _Statement.Break | _Statement.Continue:
                self._jumps[node.kind].append(self.accesses.jump())
            case _Statement.Return:
                self.read(node.expr)
                if node.expr is not None:
                    self.accesses.declare(self.accesses.calls[-1].returnValVar, has_value=True)
                self._jumps[self.accesses.calls[-1]].append(self.accesses.jump())
            case _Statement.Timed:
                self.delay(node.timing)
                self.accesses.pause(node)
                self.statement(node.stmt)
            case _Statement.ExpressionStatement:
                self.run(node.expr)
            case _Statement.VariableDeclaration:
                self._declare(node.symbol)
            case _Statement.Conditional:
                self.accesses.either(self._taken(node, node.ifTrue, node.ifFalse), self.statement)
            case _Statement.Case:
                self._case(node)
            case _Statement.ImmediateAssertion:
                self._assertion(node)
            case _Statement.Empty:
                pass
            case _:
                self._loop(node)

    def run(self, node: Any) -> None:
        """An expression that is a statement of its own."""
        if node.kind == _Expression.Assignment:
            self._assign(node)
        elif node.kind == _Expression.UnaryOp and node.op in _STEPS:
            self.read(node.operand)
            self._store(node.operand, self.values.of(node, node.operand))
        elif node.kind != _Expression.Call:
            self.read(node)
        elif not node.isSystemCall:
            self._call(node)
        elif node.subroutineName in kinds.CHECKS:
            self._process.checks.append(node)
        elif kinds.PRINTS.fullmatch(node.subroutineName):
            for argument in filter(_has_effects, node.arguments):
                self.read(argument)
        else:
            raise UnlistedError(node, node.subroutineName)

    def read(self, node: Any) -> None:
        if node is None:
            return
        try:
            kinds.check_expression(node)
        except UnlistedError:
            if Values(self._scope).of(node) is None or find_all(node, _Expression.Assignment):
                raise  # anything may make a constant
        else:
            check_use(node)
            self._read_parts(node)

    def test(self, node: Any) -> None:
        with self.accesses.testing():
            self.read(node)

    def write(self, target: Any, delay: float | None = None, is_blocking: bool = True) -> None:
        kinds.check_expression(target)
        if target.kind in (*NAMES, *SELECTS):
            if place := self._place(target):
                self.accesses.write(place, delay, is_blocking)
        elif target.kind in (_Expression.Concatenation, _Expression.Streaming):
            written = {part.getSymbolReference() for part in _operands(target)}
            for select in find_all(target, *SELECTS):
                if any(name.symbol in written for index in indices(select) for name in find_all(index, *NAMES)):
                    raise OutsideError(target, "this assignment writes its own index; split it in two")
            places = [place for part in _operands(target) if (place := place_of(part, self.values))]
            if any(x.symbol == y.symbol and x.mask & y.mask for x, y in combinations(places, 2)):
                raise OutsideError(target, "this assignment can write one bit twice; split it in two")
            for part in _operands(target):
                self.write(part, delay, is_blocking)
        else:
            raise OutsideError(target, "this target is outside the subset; assign to a name or a concatenation")

    def delay(self, timing: Any) -> float | None:
        """The longest of the delays in a `#`."""
        if timing is None:
            return None
        if timing.kind == ast.TimingControlKind.Delay:
            parts = [timing.expr]
        elif timing.kind == ast.TimingControlKind.Delay3:
            parts = [part for part in (timing.expr1, timing.expr2, timing.expr3) if part is not None]
        else:
            raise OutsideError(timing, "an assignment waits for an event; move it to an always block")
        values = [Values(self._scope).of(part) for part in parts]
        if any(value is None or getattr(value, "hasUnknown", False) for value in values):
            raise OutsideError(timing, "this delay varies; make it a constant")
        times = [float(int(value) % 2**64 if isinstance(value, pyslang.SVInt) else value) for value in values]
        self._process.delays[timing] = self._process.delays.get(timing, 0) + max(times)
        return max(times)

    def _assign(self, node: Any) -> None:
        self._process.assignments += 1
        if node.isCompound:
            self.read(node.left)
        self.read(node.right)
        delay = self.delay(node.timingControl)
        if node.isNonBlocking:
            self.write(node.left, delay or 0, is_blocking=False)
        elif delay is not None:
            self.write(node.left, delay)
            self.accesses.pause(node)
        else:
            self._store(node.left, self.values.of(node, node.left) if node.isCompound else self.values.of(node.right))

    def _store(self, target: Any, value: Any) -> None:
        self.write(target)
        if target.kind == _Expression.NamedValue:
            self.values.hold(target.symbol, value)

    def _declare(self, symbol: Any) -> None:
        kinds.check_type(symbol, symbol.type)
        if symbol.lifetime == ast.VariableLifetime.Automatic:
            self.read(symbol.initializer)
            self.accesses.declare(symbol, True, symbol.initializer and self.values.of(symbol.initializer))
        elif symbol.initializer is not None:
            self.accesses.initialised_once.add(symbol)

    def _read_parts(self, node: Any) -> None:
        if node.kind in (*NAMES, *SELECTS):
            if place := self._place(node):
                self.accesses.read(place)
            elif node.kind in NAMES:
                self._note_x(node)
        elif node.kind in _LITERALS:
            # slang's reader fills 'bx with zeros beyond 32 bits, and simulators fill it with x.
            with self.accesses.testing(getattr(node, "isDeclaredUnsized", False) and node.type.bitWidth > 32):
                self._note_x(node)
        elif node.kind == _Expression.ConditionalOp:
            for branch in self._taken(node, node.left, node.right):
                self.read(branch)
        elif node.kind == _Expression.UnaryOp and node.op in _STEPS:
            raise OutsideError(node, "++ or -- is part of an expression; make it a statement of its own")
        elif node.kind == _Expression.Call and not node.isSystemCall:
            if any(formal.direction != ast.ArgumentDirection.In for formal in node.subroutine.arguments):
                raise OutsideError(node, "a function in an expression writes an argument; return the value")
            self._call(node)
        elif node.kind == _Expression.BinaryOp:
            with self.accesses.testing(node.op not in kinds.CARRIERS):
                self._binary(node)
        elif node.kind == _Expression.Inside:
            self.test(node.left)
            for label in node.rangeList:
                self._label(label)
        else:
            is_cast = node.kind == _Expression.Call and node.subroutineName in ("$signed", "$unsigned")
            with self.accesses.testing(node.kind in _TESTS and not is_cast):
                for part in _operands(node):
                    self.read(part)

    def _binary(self, node: Any) -> None:
        """An operand that cannot matter is dead code: a simulator may drop it, and then it wakes nothing."""
        operands = [node.left, node.right]
        if node.op in (_Binary.LogicalAnd, _Binary.LogicalOr):
            left = self.values.integer(node.left)
            if left is not None and bool(left) == (node.op == _Binary.LogicalOr):
                operands = [node.left]
        elif node.op in SHIFTS and not (node.op == _Binary.ArithmeticShiftRight and node.type.isSigned):
            amount = self.values.integer(node.right)
            if amount is not None and not 0 <= amount < node.type.bitWidth and not _has_effects(node.left):
                operands = [node.right]
        elif node.op in (_Binary.WildcardEquality, _Binary.WildcardInequality):
            operands = [node.left]
            self._label(node.right)
        elif node.op in (_Binary.Divide, _Binary.Mod) and not self.values.integer(node.right):
            self.accesses.note_x(node, "this divisor can be zero")
        for operand in operands:
            self.read(operand)

    def _note_x(self, constant: Any) -> None:
        if getattr(self.values.of(constant), "hasUnknown", False):
            self.accesses.note_x(constant, "this constant has an x or z")

    def _place(self, node: Any) -> Place | None:
        """Reads the indices on the way."""
        name = node
        while name.kind in SELECTS:
            for index in indices(name):
                self.test(index)
            kinds.check_expression(name.value)
            if can_miss(name, self.values):
                self.accesses.note_x(name, "this index can be out of range")
            name = name.value
        place = place_of(node, self.values)
        if place is not None:
            self._check_owner(place)
        elif name is not node:
            self.read(name)
        return place

    def _check_owner(self, place: Place) -> None:
        """Yosys takes a name inside another instance for a new wire."""
        owner = place.symbol.parentScope.containingInstance
        if owner is None:
            if not self.accesses.is_local(place.symbol):
                raise OutsideError(place.node, f"{place.symbol.name} is declared outside a module; pass it by a port")
        elif owner != self._scope.parentScope.containingInstance and not owner.parentInstance.isInterface:
            raise OutsideError(place.node, f"{place.symbol.name} is named inside another instance; add a port")

    def _call(self, node: Any) -> None:
        routine, accesses = node.subroutine, self.accesses
        if len(accesses.calls) == _DEEPEST_CALL or routine.flags & ast.MethodFlags.DPIImport:
            raise UnlistedError(node, f"this call of {routine.name}")
        pairs = list(zip(routine.arguments, node.arguments, strict=True))
        given = {}
        for formal, actual in pairs:
            if formal.direction == ast.ArgumentDirection.Ref:
                raise OutsideError(formal, "a ref argument is outside the subset; make it an input or an output")
            if formal.direction != ast.ArgumentDirection.Out:
                source = actual.left if formal.direction == ast.ArgumentDirection.InOut else actual
                self.read(source)
                given[formal] = self.values.of(actual) if source is actual else None
        with accesses.inside(routine):
            outer_jumps = self._jumps.pop(routine, [])
            for formal, _ in pairs:
                accesses.declare(formal, formal in given, given.get(formal))
            self.statement(routine.body)
            accesses.meet(self._jumps.pop(routine, []))
            self._jumps[routine] = outer_jumps
            results = [formal for formal, _ in pairs if formal not in given]
            for result in [*results, routine.returnValVar] if not routine.returnType.isVoid else results:
                if result.lifetime == ast.VariableLifetime.Static or result.type.isFourState:
                    accesses.read(Place.whole(result, node))
        for formal, actual in pairs:
            if formal.direction != ast.ArgumentDirection.In:
                self.write(actual.left)

    def _taken(self, node: Any, if_true: Any, if_false: Any) -> list[Any]:
        """Reads the condition of an `if` or `?`, and gives the branches that may run."""
        condition, *others = node.conditions
        if others or condition.pattern is not None:
            raise UnlistedError(node, "a pattern match")
        self.test(condition.expr)
        value = self.values.integer(condition.expr)
        return [if_true, if_false] if value is None else [if_true if value else if_false]

    def _label(self, node: Any) -> None:
        """In a constant, an x or z is a wildcard."""
        if self.values.of(node) is None or _has_effects(node):
            self.test(node)

    def _case(self, node: Any) -> None:
        process = self._process
        self.test(node.expr)
        for item in node.items:
            for label in item.expressions:
                self._label(label)
        statements, is_complete = self.values.branches(node)
        may_fill = self.takes_cases_as_full and node.defaultCase is None and not find_all(node, *_JUMPS)
        if statements and not is_complete and may_fill:
            process.full_cases.append(node)
        elif not is_complete:
            statements.append(node.defaultCase)
            if node.defaultCase is None:
                process.open_cases.append(node)
        elif self.values.integer(node.expr) is None:  # only an x leads to the default
            facts, checks, x_sources = self.accesses.save(), process.checks, process.x_sources
            process.checks, process.x_sources = process.checks_on_x, []
            self.statement(node.defaultCase)
            process.checks, process.x_sources = checks, x_sources
            self.accesses.restore(facts)
        self.accesses.either(statements, self.statement)

    def _assertion(self, node: Any) -> None:
        self.test(node.cond)
        if node.assertionKind != ast.AssertionKind.CoverProperty and not self.values.integer(node.cond):
            self._process.checks.append(node)
        assignments = self._process.assignments
        self.accesses.either([node.ifTrue, None], self.statement)
        checks = len(self._process.checks)
        self.accesses.either([node.ifFalse, None], self.statement)
        del self._process.checks[checks:]  # the assertion stands for them
        if self._process.assignments > assignments:
            raise OutsideError(node, "an assertion assigns a value, and synthesis drops it; use if")

    def _loop(self, node: Any) -> None:
        outer = {kind: self._jumps.pop(kind, []) for kind in (_Statement.Break, _Statement.Continue)}
        rounds = self._rounds_of(node)
        for is_sure in rounds:
            self._rounds += 1
            if not is_sure or self._rounds > _MOST_ROUNDS:
                # Two rounds, which may not run and in which no value is known, stand for all the rest.
                for _ in range(2):
                    self.values.known.clear()
                    self.accesses.either([node, None], self._body)
                    next(rounds, None)
                self.values.known.clear()
                break
            self._body(node)
            if not self.accesses.is_reached:
                break
        self.accesses.meet(self._jumps.pop(_Statement.Break, []))
        self._jumps.update(outer)

    def _body(self, loop: Any) -> None:
        """Yosys counts the rounds of a for loop from its head alone."""
        if loop is None:
            return
        outer = self.accesses.counters
        if loop.kind == _Statement.ForLoop and loop.stopExpr is not None:
            tested = {name.symbol for name in find_all(loop.stopExpr, *NAMES)}
            stepped = {name.symbol for step in loop.steps for name in find_all(step, *NAMES)}
            self.accesses.counters = [*outer, *(tested & stepped)]
        self.statement(loop.body)
        self.accesses.counters = outer
        self.accesses.meet(self._jumps.pop(_Statement.Continue, []))

    def _rounds_of(self, loop: Any) -> Iterator[bool]:
        """Sets the counters for each round, and says whether that round is sure to run."""
        if loop.kind == _Statement.RepeatLoop:
            self.read(loop.count)
            count = self.values.integer(loop.count)
            yield from [False] if count is None else (True for _ in range(count))
        elif loop.kind == _Statement.ForeachLoop:
            kinds.check_type(loop, loop.arrayRef.type)
            dims = [dim for dim in loop.loopDims if dim.loopVar is not None]
            for counts in product(*(_left_to_right(dim.range) for dim in dims)):
                for dim, count in zip(dims, counts, strict=True):
                    self.values.known[dim.loopVar] = pyslang.ConstantValue(count)
                yield True
        else:
            is_for = loop.kind == _Statement.ForLoop
            for start in loop.initializers if is_for else ():
                self.run(start)
            if loop.kind == _Statement.DoWhileLoop:
                yield True
            condition = loop.stopExpr if is_for else loop.cond
            while True:
                self.read(condition)
                going = condition and self.values.integer(condition)
                if going == 0:
                    return
                yield going is not None
                for step in loop.steps if is_for else ():
                    self.run(step)


def _operands(node: Any) -> list[Any]:
    """The expressions right below `node`."""
    found = []

    def take(part: Any) -> Any:
        if part is node:
            return ast.VisitAction.Advance
        found.append(part)
        return ast.VisitAction.Skip

    node.visit(take)
    return found


def _has_effects(node: Any) -> bool:
    """Whether an expression may do more than give a value."""
    calls = (call for call in find_all(node, _Expression.Call) if not call.isSystemCall)
    steps = (step for step in find_all(node, _Expression.UnaryOp) if step.op in _STEPS)
    return bool([*calls, *steps, *find_all(node, _Expression.Assignment)])


def _left_to_right(bounds: Any) -> range:
    step = 1 if bounds.left <= bounds.right else -1
    return range(bounds.left, bounds.right + step, step)
