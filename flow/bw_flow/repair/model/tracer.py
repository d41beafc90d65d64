"""Runs one process on symbols, and so turns it into gates. Loops are unrolled, and an `if` becomes multiplexers."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from bw_flow.netlist.graph import FALSE, TRUE, Graph, constant_word
from bw_flow.repair.model import Span, UnmodelledError, arithmetic
from bw_flow.repair.model.arithmetic import Value, Word, as_word, simplest
from bw_flow.repair.model.tree import NOTHING, Expression, Statement
from bw_model.words import ones, to_int

MOST_GATES = 500_000
_MOST_TURNS_OF_A_LOOP = 4096
_UNWRITTEN = -1
"""It stands for a bit of a variable that the process has not written, and for an offset that is out of range."""
_HAS_RETURNED = ("=", "return")
"""The key of a variable of one bit, which is set once the function that is running has returned."""


class Nets:
    """A graph in which each bit of each signal is an input. What drives that bit is kept apart, so it can change."""

    def __init__(self) -> None:
        self.graph = Graph()
        self.literals: dict[tuple[str, int], int] = {}
        """The literal of each bit, by its signal's path and its offset."""
        self.taps: dict[Span, list[int]] = defaultdict(list)
        """A tap is an input that copies an expression of one bit, so that a simulation can flip it."""
        self.longest_loop = 0
        self.most_turns = _MOST_TURNS_OF_A_LOOP
        self.tapped: dict[int, int] = {}
        """The literal that each tap's node copies."""

    def bit(self, path: str, offset: int) -> int:
        literal = self.literals.get((path, offset))
        if literal is None:
            literal = self.literals[path, offset] = self.graph.input()
        return literal

    def tap(self, span: Span, literal: int) -> int:
        copy = self.graph.input()
        self.taps[span].append(copy >> 1)
        self.tapped[copy >> 1] = literal
        return copy


class _Place(NamedTuple):
    """The bits of `vector` that a select stands for while `condition` holds."""

    condition: int
    vector: Expression
    offsets: Sequence[int]


class _Variable(NamedTuple):
    value: Value
    width: int


_Variables = dict[tuple[str, str], _Variable]
"""What a process has written, by the kind of assignment and the signal's path."""


class Tracer:
    def __init__(self, nets: Nets, is_clocked: bool = False) -> None:
        self._nets = nets
        self._graph = nets.graph
        self._is_clocked = is_clocked
        self._variables: _Variables = {}

    def drives(self) -> dict[int, int]:
        """Return, for the node of each bit that has been written, the literal that it takes."""
        driven = {}
        for (_, path), variable in sorted(self._variables.items(), reverse=True):  # Those of `<=` come last, and win.
            for offset, literal in enumerate(as_word(*variable)):
                if literal != _UNWRITTEN:
                    driven[self._nets.bit(path, offset) >> 1] = literal
        return driven

    def run(self, statement: Statement) -> None:
        match statement.kind:
            case "=" | "<=":
                target, value = statement.expressions
                self._write(statement.kind, target, self._value(value))
            case "block":
                for part in statement.parts:
                    self._branch(self._has_returned(), NOTHING, part)
            case "if":
                self._branch(self._condition(statement.expressions[0]), *statement.parts)
            case "loop":
                self._loop(statement.expressions[0], statement.parts[0])
            case "jump":
                self._variables[_HAS_RETURNED] = _Variable(1, 1)

    def _has_returned(self) -> int:
        flag = self._variables.get(_HAS_RETURNED)
        return as_word(*flag)[0] if flag else FALSE

    def _loop(self, condition: Expression, body: Statement) -> None:
        for turns in range(self._nets.most_turns):
            goes_on = self._condition(condition)
            if goes_on == FALSE or self._has_returned() == TRUE:
                self._nets.longest_loop = max(self._nets.longest_loop, turns)
                return
            if goes_on != TRUE:
                raise UnmodelledError("a loop whose end depends on a signal")
            if len(self._graph.gates) > MOST_GATES:
                raise UnmodelledError(f"more than {MOST_GATES:,} gates")
            self.run(body)
        raise UnmodelledError(f"a loop of more than {self._nets.most_turns:,} turns")

    def _branch(self, condition: int, if_true: Statement, if_false: Statement) -> None:
        if condition <= TRUE:
            self.run(if_true if condition == TRUE else if_false)
            return
        before = dict(self._variables)
        self.run(if_true)
        high = self._variables
        self._variables = before
        self.run(if_false)
        low = self._variables
        for key in sorted(high.keys() | low.keys()):
            if high.get(key) != low.get(key):
                width = (high.get(key) or low[key]).width
                pairs = zip(_word_in(low, key, width), _word_in(high, key, width), strict=True)
                word = [self._merge(condition, key[1], offset, *pair) for offset, pair in enumerate(pairs)]
                low[key] = _Variable(word, width)

    def _merge(self, condition: int, path: str, offset: int, low: int, high: int) -> int:
        """A bit that one branch does not write keeps its value. Outside a clocked block that is a latch, and so x."""
        if low == high:
            return low
        if _UNWRITTEN in (low, high):
            kept = self._nets.bit(path, offset) if self._is_clocked else self._graph.input()
            low, high = (kept, high) if low == _UNWRITTEN else (low, kept)
        return self._graph.mux(condition, low, high)

    def _write(self, kind: str, target: Expression, value: Value) -> None:
        if target.kind == "name":
            self._variables[kind, target.detail] = _Variable(value, target.width)
            return
        word = as_word(value, target.width)
        if target.kind == "join":
            for part in reversed(target.operands):
                self._write(kind, part, word[: part.width])
                word = word[part.width :]
            return
        for condition, vector, offsets in self._places(target):
            if vector.kind != "name":
                raise UnmodelledError("an assignment to an expression")
            bits = list(_word_in(self._variables, (kind, vector.detail), vector.width))
            for offset, bit in zip(offsets, word, strict=True):
                if offset != _UNWRITTEN:
                    is_certain = condition == TRUE
                    bits[offset] = (
                        bit if is_certain else self._merge(condition, vector.detail, offset, bits[offset], bit)
                    )
            self._variables[kind, vector.detail] = _Variable(bits, vector.width)

    def _condition(self, expression: Expression) -> int:
        return arithmetic.is_true(self._graph, self._value(expression))

    def _value(self, expression: Expression) -> Value:
        value = self._compute(expression)
        if expression.span is None:
            return value
        # A constant is tapped only where it is written out. Others may decide an index or a branch.
        if isinstance(value, int) and not _is_written_out(expression):
            return value
        return [self._nets.tap(expression.span, as_word(value, 1)[0])]

    def _compute(self, expression: Expression) -> Value:
        operands = expression.operands
        match expression.kind:
            case "name":
                variable = self._variables.get(("=", expression.detail))
                if variable and isinstance(variable.value, int):
                    return variable.value
                return simplest(self._read(expression, range(expression.width)))
            case "constant":
                return self._constant(expression)
            case "operator":
                return self._operate(expression)
            case "resize":
                return arithmetic.resize(self._value(operands[0]), operands[0], expression.width)
            case "select":
                return self._select(expression)
            case "join":
                word: Word = []
                for part in reversed(operands):
                    word += self._word(part)
                return simplest(word * expression.detail)
            case "choice":
                condition = self._condition(operands[0])
                if condition <= TRUE:
                    return self._value(operands[1] if condition == TRUE else operands[2])
                return arithmetic.choose(self._graph, condition, self._word(operands[2]), self._word(operands[1]))
        return self._call(expression)

    def _word(self, expression: Expression) -> Word:
        return as_word(self._value(expression), expression.width)

    def _constant(self, expression: Expression) -> Value:
        value, unknown = expression.detail
        if not unknown:
            return int(value)
        return [self._graph.input() if unknown >> bit & 1 else value >> bit & 1 for bit in range(expression.width)]

    def _operate(self, expression: Expression) -> Value:
        if expression.detail == "WildcardEquality":
            subject, label = expression.operands
            while label.kind == "resize":
                label = label.operands[0]
            if label.kind == "constant" and label.detail.unknown:
                bits = [bit for bit in range(subject.width) if not label.detail.unknown >> bit & 1]
                word = self._word(subject)
                return [self._graph.all(word[bit] ^ (label.detail.value >> bit & 1) ^ 1 for bit in bits)]
        return arithmetic.apply(self._graph, expression, [self._value(operand) for operand in expression.operands])

    def _call(self, expression: Expression) -> Value:
        function: Any = expression.detail
        values = [self._value(operand) for operand in expression.operands]
        outer = self._variables
        self._variables = outer | {_HAS_RETURNED: _Variable(0, 1)}
        for argument, value in zip(function.arguments, values, strict=True):
            self._write("=", argument, value)
        self.run(function.body)
        result = self._compute(function.result)
        self._variables = outer
        return result

    def _select(self, expression: Expression) -> Value:
        places = self._places(expression)
        if len(places) == 1 and places[0].condition == TRUE:
            return simplest(self._read(places[0].vector, places[0].offsets))
        word = [self._graph.input()] * expression.width
        for condition, vector, offsets in places:
            word = arithmetic.choose(self._graph, condition, word, self._read(vector, offsets))
        return word

    def _read(self, vector: Expression, offsets: Sequence[int]) -> Word:
        if vector.kind != "name":
            whole = self._word(vector)
            return [self._graph.input() if offset == _UNWRITTEN else whole[offset] for offset in offsets]
        variable = self._variables.get(("=", vector.detail))
        written = as_word(*variable) if variable else None
        word = []
        for offset in offsets:
            if offset == _UNWRITTEN:
                word.append(self._graph.input())
            elif written and written[offset] != _UNWRITTEN:
                word.append(written[offset])
            else:
                word.append(self._nets.bit(vector.detail, offset))
        return word

    def _places(self, expression: Expression) -> list[_Place]:
        if expression.kind != "select":
            return [_Place(TRUE, expression, range(expression.width))]
        places = []
        for outer in self._places(expression.operands[0]):
            for condition, low in self._lowest_bits(expression):
                offsets = _slice(outer.offsets, low, expression.width)
                places.append(_Place(self._graph.and_(outer.condition, condition), outer.vector, offsets))
        return places

    def _lowest_bits(self, select: Expression) -> list[tuple[int, int]]:
        """Return each offset at which a select may begin, after the condition under which it does."""
        vector, index = select.operands
        direction, shift, stride = select.detail
        value = self._value(index)
        if isinstance(value, int):
            return [(TRUE, stride * (direction * to_int(value, index.width, index.is_signed) + shift))]
        options = []
        for element in range(vector.width // stride):
            number = direction * (element - shift)
            if to_int(number & ones(index.width), index.width, index.is_signed) == number:
                options.append((self._graph.equal(value, constant_word(number, index.width)), stride * element))
        return options


def _word_in(variables: _Variables, key: tuple[str, str], width: int) -> Word:
    return as_word(*variables[key]) if key in variables else [_UNWRITTEN] * width


def _slice(offsets: Sequence[int], low: int, width: int) -> Sequence[int]:
    if low >= 0 and low + width <= len(offsets):
        return offsets[low : low + width]
    return [offsets[place] if 0 <= place < len(offsets) else _UNWRITTEN for place in range(low, low + width)]


def _is_written_out(expression: Expression) -> bool:
    while expression.kind == "resize":
        expression = expression.operands[0]
    return expression.kind == "constant"
