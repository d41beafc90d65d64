"""What is known of an expression before it runs: its value, its bounds, and the case items that it can match."""

import operator
from typing import Any

import pyslang
from pyslang import ast

from bw_flow.prove.subset.kinds import OutsideError

_Expression, _Binary = ast.ExpressionKind, ast.BinaryOperator
ARITHMETIC = {_Binary.Add: operator.add, _Binary.Subtract: operator.sub, _Binary.Multiply: operator.mul}
SHIFTS = (
    _Binary.LogicalShiftLeft,
    _Binary.LogicalShiftRight,
    _Binary.ArithmeticShiftLeft,
    _Binary.ArithmeticShiftRight,
)
_WILDCARDS = {ast.CaseStatementCondition.Normal: "", ast.CaseStatementCondition.WildcardJustZ: "z"}

Pattern = tuple[int, int]
"""A case label: the mask of the bits that are no wildcards, and their values."""


class Values:
    def __init__(self, scope: Any) -> None:
        self.known: dict[Any, Any] = {}
        """The constant that a variable holds, by its symbol."""
        self._context = ast.EvalContext(scope, ast.EvalFlags.IsScript)

    def hold(self, symbol: Any, value: Any) -> None:
        self.known.pop(symbol, None)
        if isinstance(value, pyslang.SVInt) and not value.hasUnknown:
            self.known[symbol] = pyslang.ConstantValue(value)

    def of(self, expression: Any, then_read: Any = None) -> Any:
        """What `expression` gives or leaves in a variable. None if the known values do not decide it."""
        self._context.pushEmptyFrame()
        for symbol, value in self.known.items():
            self._context.createLocal(symbol, value)
        value = expression.eval(self._context).value
        if value is not None and then_read is not None:
            value = then_read.eval(self._context).value
        self._context.popFrame()
        return value

    def integer(self, expression: Any) -> int | None:
        value = self.of(expression)
        return int(value) if isinstance(value, pyslang.SVInt) and not value.hasUnknown else None

    def bounds(self, node: Any) -> tuple[int, int]:
        """The least and the greatest value."""
        if (value := self.integer(node)) is not None:
            return value, value
        size = 1 << node.type.bitstreamWidth
        least = -size // 2 if node.type.isSigned else 0
        ends = self._ends(node)
        if ends and least <= min(ends) and max(ends) < least + size:
            return min(ends), max(ends)
        return least, least + size - 1

    def _ends(self, node: Any) -> list[int]:
        """Numbers between which the value lies, unless it overflows."""
        if node.kind == _Expression.Conversion and node.operand.type.isIntegral:
            return list(self.bounds(node.operand))
        if node.kind == _Expression.Concatenation:
            greatest = 0
            for part in (part for part in node.operands if part.type.isIntegral):
                least, most = self.bounds(part)
                greatest = greatest << part.type.bitWidth | (most if least >= 0 else (1 << part.type.bitWidth) - 1)
            return [0, greatest]
        if node.kind == _Expression.ConditionalOp:
            return [*self.bounds(node.left), *self.bounds(node.right)]
        if node.kind != _Expression.BinaryOp or not node.left.type.isIntegral:
            return []
        left, right = self.bounds(node.left), self.bounds(node.right)
        if node.op in ARITHMETIC:
            return [ARITHMETIC[node.op](x, y) for x in left for y in right]
        if min(*left, *right) < 0:
            return []
        if node.op == _Binary.BinaryAnd:
            return [0, min(left[1], right[1])]
        if node.op == _Binary.Mod:
            return [0, right[1] - 1]
        return [0, left[1] + right[1]] if node.op in (_Binary.BinaryOr, _Binary.BinaryXor) else []

    def branches(self, case: Any) -> tuple[list[Any], bool]:
        """The items of a case that may run, and whether one does for every selector of zeros and ones."""
        ones = (1 << case.expr.type.bitstreamWidth) - 1
        least, greatest = self.bounds(case.expr)
        selector = self.integer(case.expr)
        statements: list[Any] = []
        patterns: list[Pattern] = []
        for item in case.items:
            own = [pattern for label in item.expressions if (pattern := self._pattern(case, label))]
            patterns += own
            if selector is not None and any(selector & care == bits for care, bits in own):
                return [*statements, item.stmt], True
            if selector is None or len(own) < len(item.expressions):
                statements.append(item.stmt)
        return statements, selector is None and _covers(patterns, greatest if least >= 0 else ones)

    def _pattern(self, case: Any, label: Any) -> Pattern | None:
        value = self.of(label)
        if not isinstance(value, pyslang.SVInt):
            return None
        care = (1 << value.bitWidth) - 1
        if not value.hasUnknown:
            return care, int(value) & care
        digits = [str(value[bit]).lower() for bit in range(value.bitWidth)]
        if not set(digits) <= set("01" + _WILDCARDS.get(case.condition, "xz")):
            raise OutsideError(label, "this label has an x or z that is no wildcard; write casez with ?, or default")
        zeros, ones = (sum(1 << bit for bit, digit in enumerate(digits) if digit == wanted) for wanted in "01")
        return zeros | ones, ones


def _covers(patterns: list[Pattern], largest: int, fixed: int = 0, value: int = 0) -> bool:
    """Whether the patterns match every number up to `largest` whose `fixed` bits are as in `value`."""
    if value > largest:
        return True
    patterns = [(care, bits) for care, bits in patterns if not (bits ^ value) & care & fixed]
    if not patterns:
        return False
    undecided = min((care & ~fixed for care, _ in patterns), key=int.bit_count)
    bit = undecided & -undecided
    return not bit or all(_covers(patterns, largest, fixed | bit, value | choice) for choice in (0, bit))
