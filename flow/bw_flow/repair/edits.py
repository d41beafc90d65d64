"""The small changes to a design's text that undo common slips. Each has a cost, which is lower if it is likelier."""

import re
from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import Any, NamedTuple

from msgspec import structs
from pyslang import syntax
from pyslang.syntax import SyntaxKind

from bw_flow.design import slang
from bw_flow.design.sources import Design
from bw_flow.repair.model import Span
from bw_flow.repair.model.traced import Elaboration
from bw_flow.repair.signals import Signals

_OPERATORS = {
    "&": "| ^",
    "|": "& ^ +",
    "^": "| & ~^ +",
    "~^": "^",
    "^~": "^",
    "+": "- | ^",
    "-": "+",
    "*": "+",
    "+=": "-= =",
    "-=": "+=",
    "<<": ">> >>>",
    "<<<": ">>>",
    ">>": ">>> <<",
    ">>>": ">> <<",
    "<": "<= > >=",
    "<=": "< >= >",
    ">": ">= < <=",
    ">=": "> <= <",
    "==": "!= < >= > <=",
    "!=": "== < > || &&",
    "&&": "|| ==",
    "||": "&& != ^",
    "~": "-",
    "!": "~",
}
"""What each operator may have been meant to be. None becomes `*`, which would replace the user's logic with ours."""
_GATES = (("and", "nand", "or", "nor", "xor", "xnor"), ("buf", "not"))
_DRIVERS = (syntax.ContinuousAssignSyntax, syntax.PrimitiveInstantiationSyntax)
_EDITED = (syntax.ExpressionSyntax, syntax.HierarchicalInstanceSyntax, syntax.RangeSelectSyntax, *_DRIVERS)
_COUNTER_TYPES = (SyntaxKind.IntegerType, SyntaxKind.IntType)
_DECLARATIONS = (
    SyntaxKind.NetDeclaration,
    SyntaxKind.DataDeclaration,
    SyntaxKind.PortDeclaration,
    SyntaxKind.ImplicitAnsiPort,
    SyntaxKind.FunctionPort,
)
_NUMBER = re.compile(r"(?P<size>\d*)(?P<base>\s*'[sS]?[bodhBODH]\s*)?(?P<digits>[\da-fA-F_]*)")
_RADIXES = {"b": (2, "b"), "o": (8, "o"), "d": (10, "d"), "h": (16, "x")}
_MOST_OTHER_NAMES = 40
_MOST_PINS_OF_A_CELL = 6


class Edit(NamedTuple):
    cost: float
    changes: tuple[tuple[Span, str], ...]
    """Each stretch of text, in order, with what takes its place."""
    slip: str
    """What is wrong with the line, as a clause."""
    is_removal: bool = False
    """It takes a whole statement away."""

    @property
    def span(self) -> Span:
        first, last = self.changes[0][0], self.changes[-1][0]
        return Span(first.source, first.start, last.end)

    def applied(self, design: Design) -> Design:
        sources = []
        for source in design.sources:
            text = source.text
            if source.name == self.span.source:
                for span, new in reversed(self.changes):
                    text = text[: span.start] + new + text[span.end :]
            sources.append(structs.replace(source, text=text))
        return structs.replace(design, sources=tuple(sources))


def replacing(span: Span, old: str, new: str, cost: float) -> Edit:
    return Edit(cost, ((span, new),), f"`{old}` should be `{new}`")


class ModuleEdits:
    """Lists the edits of each piece of syntax in one module."""

    def __init__(self, module: Any, text: str, elaboration: Elaboration, signals: Signals, widest: int) -> None:
        """`text` is that of the module's source, and `widest` is the width of the design's widest output."""
        self._module = module
        self._source_text = text
        self._span = elaboration.span
        self._signals = signals
        self._widest = widest
        self._numbers = _names_of_numbers(module)
        self._parameters = _declared_in(slang.find_all(module, SyntaxKind.ParameterDeclaration))[:4]
        widths = signals.widths[module.header.name.valueText]
        self._widths = {name: width for name, width in widths.items() if name not in self._numbers}
        loose = [bit for bit in signals.undriven + signals.unread if bit.signal in self._widths]
        self._loose_bits = list(dict.fromkeys(bit.name for bit in loose))[:8]
        self._loose_signals = {bit.signal for bit in loose}
        self._ranges = list(dict.fromkeys(map(self._text, slang.find_all(module, SyntaxKind.VariableDimension))))

    def places(self) -> list[Any]:
        found: list[Any] = []

        def collect(node: Any) -> None:
            if isinstance(node, _EDITED) or node.kind in (*_DECLARATIONS, SyntaxKind.ModuleHeader):
                found.append(node)

        self._module.visit(collect)
        return found

    def _signed_inputs(self) -> Iterator[Edit]:
        """A product is unsigned if either operand is, so neither `signed` would help by itself."""
        changes: list[tuple[Span, str]] = []
        for port in slang.find_all(self._module, SyntaxKind.PortDeclaration, SyntaxKind.ImplicitAnsiPort):
            for edit in self._declaration(port):
                if self._text(port).startswith("input") and edit.changes[0][1].strip() == "signed":
                    changes += edit.changes
        if len(changes) > 1:
            yield Edit(0.5, tuple(changes), "the inputs should be signed")

    def at(self, node: Any) -> Iterator[Edit]:
        if node.kind == SyntaxKind.ModuleHeader:
            yield from self._signed_inputs()
        elif node.kind in _DECLARATIONS:
            yield from self._declaration(node)
        elif isinstance(node, _DRIVERS):
            if self._signals.contested:
                line_ends = "\n" * self._text(node).count("\n")
                yield Edit(
                    1.5, ((self._span(node), line_ends),), "this statement is one driver too many", is_removal=True
                )
        elif isinstance(node, syntax.HierarchicalInstanceSyntax):
            yield from self._instance(node)
        elif isinstance(node, syntax.RangeSelectSyntax):
            yield from self._range(node)
        else:
            yield from self._expression(node)

    def _text(self, node: Any) -> str:
        span = self._span(node)
        return self._source_text[span.start : span.end]

    def _replace(self, node: Any, new: str, cost: float) -> Edit:
        return replacing(self._span(node), self._text(node), new, cost)

    def _change(self, node: Any, part: Any, new: str, cost: float) -> Edit:
        """Replace a part of a node, and speak of the whole node, in which the user will know it."""
        whole, span = self._span(node), self._span(part)
        text = self._source_text[whole.start : span.start] + new + self._source_text[span.end : whole.end]
        return Edit(cost, ((span, new),), self._replace(node, text, cost).slip)

    def _swap(self, first: Any, second: Any, cost: float) -> Edit:
        one, other = self._text(first), self._text(second)
        changes = (self._span(first), other), (self._span(second), one)
        return Edit(cost, changes, f"`{one}` and `{other}` are swapped")

    def _expression(self, node: Any) -> Iterator[Edit]:
        match node:
            case syntax.LiteralExpressionSyntax() | syntax.IntegerVectorExpressionSyntax():
                yield from self._number(node)
            case syntax.IdentifierNameSyntax() | syntax.IdentifierSelectNameSyntax():
                yield from self._name(node)
            case syntax.BinaryExpressionSyntax():
                yield from self._binary(node)
            case syntax.PrefixUnaryExpressionSyntax():
                yield from self._unary(node)
            case syntax.ConditionalExpressionSyntax():
                yield self._swap(node.left, node.right, 1.5)
            case syntax.ConcatenationExpressionSyntax():
                for first, second in pairwise(_items(node.expressions)):
                    yield self._swap(first, second, 1.5)
            case syntax.InvocationExpressionSyntax() if self._text(node.left) in ("$signed", "$unsigned"):
                yield self._replace(node, self._text(node.arguments), 2)
                yield self._change(node, node.left, "$signed", 1)
        is_an_assignment = "Assignment" in node.kind.name
        if not is_an_assignment and not self._is_number(node) and not _is_target(node):
            yield from self._signal(node)

    def _is_number(self, node: Any) -> bool:
        """Tell whether an expression names only parameters and loop counters."""
        names = re.findall(r"(?<![\w'$`])[A-Za-z_][\w$]*", self._text(node))
        return self._numbers.issuperset(names)

    def _signal(self, node: Any) -> Iterator[Edit]:
        """Yield the inversions and the sign that an expression may lack."""
        if node.parent.kind == SyntaxKind.ParenthesizedExpression:
            return
        text = self._text(node)
        is_compound = isinstance(node, syntax.BinaryExpressionSyntax | syntax.ConditionalExpressionSyntax)
        operand = f"({text})" if is_compound else text
        if not text.startswith("~") or is_compound:
            yield self._replace(node, f"~{operand}", 1)
        yield self._replace(node, f"$signed({text})", 2)
        if self._widths.get(text, 0) > 1:
            yield self._replace(node, f"-{text}", 2)
            for distance in ["1", *sorted(self._numbers.difference(self._parameters))]:
                yield self._replace(node, f"({text} << {distance})", 3)
            yield self._replace(node, f"$signed({{1'b0, {text}}})", 3)
        if _is_right_side(node) and len(self._widths) <= _MOST_PINS_OF_A_CELL + 3:
            yield from self._missing_terms(node, operand)

    def _missing_terms(self, node: Any, operand: str) -> Iterator[Edit]:
        """The sum or the carry of a small cell may lack a term."""
        bits = [name for name, width in self._widths.items() if width == 1]
        text = self._text(node) if node.kind != SyntaxKind.ConditionalExpression else operand
        for bit in bits:
            yield self._replace(node, f"{text} ^ {bit}", 2.5)
            yield self._replace(node, f"{text} + {bit}", 3)
        for one, other in combinations(bits, 2):
            yield self._replace(node, f"{text} | ({one} & {other})", 2.5)

    def _number(self, node: Any) -> Iterator[Edit]:
        text = self._text(node)
        if text in ("'0", "'1"):
            yield self._replace(node, "'1" if text == "'0" else "'0", 1)
        parts = _NUMBER.fullmatch(text)
        if not parts:
            return
        # A number is best named with what stands around it, such as its index.
        context = _context_of(node)
        if not parts["base"]:
            if text.isdigit():
                is_a_whole_index = node.parent.kind == SyntaxKind.BitSelect and int(text) > 1
                for name in self._parameters:
                    yield self._change(
                        context, node, self._bracketed(node, f"{name}-1"), 0.3 if is_a_whole_index else 3
                    )
                    yield self._change(context, node, name, 0.3 if is_a_whole_index else 3)
                for other, cost in self._other_numbers(int(text)).items():
                    yield self._change(context, node, str(other), cost)
            return
        radix, form = _RADIXES[parts["base"].strip()[-1].lower()]
        digits = parts["digits"].replace("_", "")
        value = int(digits, radix)
        size = int(parts["size"] or 32)
        others = {value ^ 1 << bit: 1.5 for bit in range(min(size, self._widest))}
        others |= {value ^ 3 << bit: 2.5 for bit in range(min(size, self._widest) - 1)}
        others |= self._other_numbers(value)
        for other, cost in others.items():
            if other < 1 << size:
                spelt = format(other, form).zfill(len(digits) if radix != 10 else 1)
                yield self._change(context, node, f"{parts['size']}{parts['base']}{spelt}", cost)
        for other_size, cost in self._other_numbers(size).items():
            if parts["size"] and other_size >= max(value.bit_length(), 1):
                yield self._change(context, node, f"{other_size}{parts['base']}{parts['digits']}", cost + 0.5)
        if "s" not in parts["base"].lower():
            yield self._replace(node, text.replace("'", "'s"), 2)
        if size == 1:  # It may stand where a sign bit or a carry should.
            for name in self._loose_bits + self._top_bits():
                yield self._replace(node, name, 3)

    def _top_bits(self) -> list[str]:
        names = sorted(self._widths, key=lambda name: name not in self._loose_signals)[:12]
        return [f"{name}[{self._widths[name] - 1}]" if self._widths[name] > 1 else name for name in names]

    def _other_numbers(self, value: int) -> dict[int, float]:
        others = dict.fromkeys(range(self._widest + 1), 4.0)
        others |= {value * 2: 2.5, value // 2: 2.5, value + 3: 3, value - 3: 3, value + 2: 2, value - 2: 2}
        others |= {value + 1: 0.8, value - 1: 0.8}
        return {other: cost for other, cost in others.items() if other >= 0 and other != value}

    def _name(self, node: Any) -> Iterator[Edit]:
        name = node.identifier.valueText
        context = _context_of(node)
        if name in self._numbers:
            if _is_target(node) or node.kind != SyntaxKind.IdentifierName:
                return
            for other in sorted(self._numbers - {name}):
                yield self._change(context, node, other, 1.5)
            for step, cost in (("+ 1", 1.0), ("- 1", 1.0), ("+ 2", 3.0), ("- 2", 3.0)):
                yield self._change(context, node, self._bracketed(node, f"{name} {step}"), cost)
            yield self._change(context, node, f"2 * {name}", 3)
            for other in sorted(self._numbers - {name}):
                yield self._change(context, node, self._bracketed(node, f"{name} + {other}"), 3)
            return
        others = sorted(self._widths.keys() - {name}, key=lambda other: self._distance(name, other))
        for rank, other in enumerate(others[:_MOST_OTHER_NAMES]):
            cost = 1 + min(rank / 4, 3) + (self._widths[other] != self._widths.get(name))
            yield self._change(node, node.identifier, other, 0.5 if other in self._loose_signals else cost)
        if node.kind == SyntaxKind.IdentifierSelectName:
            unread = [other for other in others if other in self._signals.unread_signals]
            yield from (self._replace(node, other, 2.5) for other in unread[:4])
        for bit in self._loose_bits:
            yield self._replace(node, bit, 0.5)

    def _bracketed(self, node: Any, total: str) -> str:
        """Return a sum that takes the place of a node, in brackets only if it needs them."""
        parent = node.parent
        binds_tighter = isinstance(parent, syntax.PrefixUnaryExpressionSyntax) or parent.kind.name.startswith(
            ("Multiply", "Divide", "Mod", "Power")
        )
        is_subtracted = parent.kind == SyntaxKind.SubtractExpression and self._span(parent.right) == self._span(node)
        return f"({total})" if binds_tighter or is_subtracted else total

    def _distance(self, name: str, other: str) -> tuple[int, int, str]:
        """Names are near if they have the same width, and differ in few letters or by small numbers."""
        words = re.findall(r"\d+|\D+", name)
        other_words = re.findall(r"\d+|\D+", other)
        distance = 3 * abs(len(words) - len(other_words))
        for word, other_word in zip(words, other_words, strict=False):
            if word.isdigit() and other_word.isdigit():
                distance += abs(int(word) - int(other_word))
            elif word != other_word:
                distance += 2
        return self._widths[other] != self._widths.get(name), distance, other

    def _binary(self, node: Any) -> Iterator[Edit]:
        token = node.operatorToken
        if node.kind == SyntaxKind.AssignmentExpression:
            yield self._change(node, token, "<=", 4)
            return
        if node.kind == SyntaxKind.NonblockingAssignmentExpression:
            yield self._change(node, token, "=", 3)
            return
        for rank, other in enumerate(_OPERATORS.get(token.rawText, "").split()):
            yield self._change(node, token, other, 1 + rank / 4)
        if "Assignment" in node.kind.name:
            return
        left, right = self._text(node.left), self._text(node.right)
        if right == "1":
            yield self._replace(node, left, 0.75)
        yield self._replace(node, left, 1.2 if self._is_number(node.right) else 2.5)
        yield self._replace(node, right, 2.5)
        if token.rawText == "-":
            yield self._swap(node.left, node.right, 2)
        if left.startswith(("~", "!", "-")):
            yield self._replace(node, f"{left[0]}({self._text(node)[1:]})", 0.5)
        # Brackets may be missing, as in `a + b << 1`.
        if isinstance(node.left, syntax.BinaryExpressionSyntax):
            inner = node.left
            first = f"{self._text(inner.left)} {inner.operatorToken.rawText}"
            yield self._replace(node, f"{first} ({self._text(inner.right)} {token.rawText} {right})", 2)
        if isinstance(node.right, syntax.BinaryExpressionSyntax):
            inner = node.right
            last = f"{inner.operatorToken.rawText} {self._text(inner.right)}"
            yield self._replace(node, f"({left} {token.rawText} {self._text(inner.left)}) {last}", 2)

    def _unary(self, node: Any) -> Iterator[Edit]:
        operator = node.operatorToken.rawText
        operand = self._text(node.operand)
        is_bracketed = node.operand.kind == SyntaxKind.ParenthesizedExpression
        stands_alone = not isinstance(node.parent, syntax.ExpressionSyntax) or _is_right_side(node)
        yield self._replace(node, operand[1:-1] if is_bracketed and stands_alone else operand, 0.8)
        for other in ["~"] if operator == "-" else _OPERATORS.get(operator, "").split():
            yield self._change(node, node.operatorToken, other, 1.5)
        if is_bracketed:
            yield self._replace(node, f"({operator}{operand[1:-1]})", 2)

    def _range(self, node: Any) -> Iterator[Edit]:
        left, right = self._text(node.left), self._text(node.right)
        other = {"+:": "-:", "-:": "+:"}.get(node.range.rawText)
        if other:
            yield self._change(node, node.range, other, 1.5)
            return
        yield self._swap(node.left, node.right, 3)
        for step in (1, -1):
            if left.isdigit() and right.isdigit():
                yield self._replace(node, f"{int(left) + step}:{int(right) + step}", 1.5)
            else:
                yield self._replace(node, f"{left}{step:+}:{right}{step:+}", 2.5)

    def _instance(self, node: Any) -> Iterator[Edit]:
        pins = [pin.expr for pin in _items(node.connections) if getattr(pin, "expr", None)]
        if len(pins) <= 2 * _MOST_PINS_OF_A_CELL:
            for first, second in reversed(list(combinations(pins, 2))):
                yield self._swap(first, second, 0.6)
        gate = node.parent.type
        for family in _GATES:
            if gate.rawText in family:
                yield from (self._replace(gate, other, 0.4) for other in family if other != gate.rawText)
                return
        for module in self._signals.widths:
            if module != self._module.header.name.valueText:
                yield self._replace(gate, module, 3.5)

    def _declaration(self, node: Any) -> Iterator[Edit]:
        """Yield the sign that a declaration may lack or have to spare, and the ranges of the other declarations."""
        span = self._span(node)
        text = self._text(node)
        head = re.match(r"((?:input|output|wire|reg|logic|var)\b\s*)+(signed\b\s*)?(\[[^\]]*\]\s*)?", text)
        if not head:
            return
        names = ", ".join(_declared_in([node]))

        def at(start: int, end: int) -> Span:
            return Span(span.source, span.start + start, span.start + end)

        if head[2]:
            yield Edit(1.5, ((at(*head.span(2)), ""),), f"`{names}` should not be signed")
        elif head[3]:
            word = "signed " if head[1][-1].isspace() else " signed "
            yield Edit(0.5, ((at(head.end(1), head.end(1)), word),), f"`{names}` should be signed")
        place = at(*head.span(3)) if head[3] else at(head.end(), head.end())
        for other in self._ranges[:8]:
            yield Edit(2 if head[3] else 3, ((place, f"{other} "),), f"`{names}` should have the range `{other}`")


def _items(separated: Any) -> list[Any]:
    """Return the items of a list without its commas."""
    return [item for item in separated if isinstance(item, syntax.SyntaxNode)]


def _is_side(node: Any, side: str) -> bool:
    parent = node.parent
    return "Assignment" in parent.kind.name and getattr(parent, side, None) is node


def _is_target(node: Any) -> bool:
    return _is_side(node, "left")


def _is_right_side(node: Any) -> bool:
    return _is_side(node, "right") or node.parent.kind == SyntaxKind.EqualsValueClause


def _context_of(node: Any) -> Any:
    """Return the select or the range that a node is an index of, or else the operation that it is an operand of."""
    outer = node.parent
    while isinstance(outer, syntax.BinaryExpressionSyntax | syntax.SelectorSyntax | syntax.ElementSelectSyntax):
        outer = outer.parent
    if outer.kind in (SyntaxKind.IdentifierSelectName, SyntaxKind.RangeDimensionSpecifier):
        return outer
    return node.parent if isinstance(node.parent, syntax.BinaryExpressionSyntax) else node


def _names_of_numbers(module: Any) -> set[str]:
    """Return the names of a module's parameters and loop counters."""
    holders = slang.find_all(module, SyntaxKind.ParameterDeclaration, SyntaxKind.ForVariableDeclaration)
    holders += [each for each in slang.find_all(module, SyntaxKind.DataDeclaration) if each.type.kind in _COUNTER_TYPES]
    names = {loop.identifier.valueText for loop in slang.find_all(module, SyntaxKind.LoopGenerate)}
    return names.union(_declared_in(holders))


def _declared_in(declarations: list[Any]) -> list[str]:
    names = []
    for declaration in declarations:
        names += [declarator.name.valueText for declarator in slang.find_all(declaration, SyntaxKind.Declarator)]
    return names
