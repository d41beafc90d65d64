"""The kinds of construct that the subset holds. Whatever is not listed here is outside it."""

import re
from typing import Any

from pyslang import ast


def _listed(enumeration: Any, names: str) -> frozenset[Any]:
    return frozenset(getattr(enumeration, name) for name in names.split())


SCOPES = _listed(ast.SymbolKind, "InstanceArray GenerateBlock GenerateBlockArray")
DECLARATIONS = _listed(
    ast.SymbolKind,
    """TypeParameter DefParam Specparam Genvar TypeAlias ForwardingTypedef TransparentMember EmptyMember
    ExplicitImport WildcardImport Port InterfacePort Modport Subroutine StatementBlock ElabSystemTask SpecifyBlock
    Sequence Property LetDecl""",
)
"""Members of a module that do nothing until a process uses them. `processes` lists the members that act."""

STATEMENTS = _listed(
    ast.StatementKind,
    """Empty List Block ExpressionStatement VariableDeclaration Conditional Case ForLoop ForeachLoop RepeatLoop
    WhileLoop DoWhileLoop Break Continue Return Disable Timed ImmediateAssertion""",
)
EXPRESSIONS = _listed(
    ast.ExpressionKind,
    """IntegerLiteral UnbasedUnsizedIntegerLiteral NamedValue HierarchicalValue ElementSelect RangeSelect MemberAccess
    UnaryOp BinaryOp ConditionalOp Inside ValueRange Concatenation Replication Streaming Conversion Call
    SimpleAssignmentPattern StructuredAssignmentPattern ReplicatedAssignmentPattern LValueReference EmptyArgument""",
)
"""Any other expression must be a constant. An assignment is a statement here, and never part of an expression."""

NETS = _listed(ast.NetType.NetKind, "Wire Tri UWire Supply0 Supply1 WAnd WOr TriAnd TriOr")
RESOLVING_NETS = _listed(ast.NetType.NetKind, "WAnd WOr TriAnd TriOr")
GATES = frozenset({"and", "nand", "or", "nor", "xor", "xnor", "not", "buf", "bufif0", "bufif1", "notif0", "notif1"})

CARRIERS = _listed(
    ast.BinaryOperator,
    """BinaryAnd BinaryOr BinaryXor Add Subtract Multiply LogicalShiftLeft LogicalShiftRight ArithmeticShiftLeft
    ArithmeticShiftRight""",
)
"""The operators through which both of Yosys's readers carry an x. slang's folds others, as in `x != x` and `x & ~x`."""

FUNCTIONS = frozenset({"$signed", "$unsigned", "$countones", "$onehot", "$onehot0", "$isunknown", "$clog2"})
PRINTS = re.compile(r"\$((display|write|strobe|monitor)[boh]?|info|warning|dumpfile|dumpvars)")
CHECKS = frozenset({"$error", "$fatal", "$finish", "$stop"})

_ADVICE = {
    "Wait": "wait is outside the subset; test the condition in an always block",
    "ProceduralAssign": "a process forces a value; use a plain assignment",
    "ForeverLoop": "forever is outside the subset; write an always block",
    "ConcurrentAssertion": "this property could fail; write it as an immediate assertion in a clocked block",
    "Assignment": "an assignment is part of an expression; make it a statement of its own",
    "UninstantiatedDef": "this module is not defined; add its source",
    "NetAlias": "alias is outside the subset; write assign",
    "Invalid": "slang finds an error here; write standard Verilog",
}


class OutsideError(Exception):
    """A construct that is outside the subset. The message says what to write in its place."""

    def __init__(self, node: Any, message: str) -> None:
        super().__init__(message)
        self.node = node


class UnlistedError(OutsideError):
    """A construct of a kind that is not listed."""

    def __init__(self, node: Any, what: str = "") -> None:
        words = re.sub(r"(?<=.)(?=[A-Z])", " ", node.kind.name).lower()
        plain = f"{what or f'this {words}'} is outside the subset; write it with vectors, assign and always blocks"
        super().__init__(node, plain if what else _ADVICE.get(node.kind.name, plain))


def check_type(node: Any, data_type: Any) -> None:
    """Vectors, and arrays and structs of a fixed size that hold vectors."""
    if data_type.isIntegral or data_type.isVoid:
        return
    data_type = data_type.canonicalType
    if data_type.kind == ast.SymbolKind.FixedSizeUnpackedArrayType:
        check_type(node, data_type.elementType)
    elif data_type.kind == ast.SymbolKind.UnpackedStructType:
        for member in data_type:
            check_type(node, member.type)
    else:
        raise UnlistedError(node, f"the type {data_type}")


def check_expression(node: Any) -> None:
    if node.kind not in EXPRESSIONS:
        raise UnlistedError(node)
    if node.kind == ast.ExpressionKind.Call and node.isSystemCall and node.subroutineName not in FUNCTIONS:
        raise UnlistedError(node, node.subroutineName)
    if node.kind == ast.ExpressionKind.ElementSelect and node.type.isSigned and node.value.type.isIntegral:
        raise OutsideError(node, "Yosys drops the sign of an element of a packed array; make the array unpacked")
    is_unsized = node.kind == ast.ExpressionKind.IntegerLiteral and node.isDeclaredUnsized
    if is_unsized and node.type.isSigned and node.value.isNegative() and "'" in str(node.syntax):
        raise OutsideError(node, "tools differ on the sign of this number; give it a size")
    check_type(node, node.type)


def check_statement(node: Any) -> None:
    if node.kind not in STATEMENTS:
        raise UnlistedError(node)
    if node.kind == ast.StatementKind.Block and node.blockKind != ast.StatementBlockKind.Sequential:
        raise OutsideError(node, "fork is outside the subset; write begin and end")
    if node.kind == ast.StatementKind.Timed and node.timing.kind != ast.TimingControlKind.Delay:
        raise OutsideError(node, "a process waits in its middle; give it one event list, at its start")


def find_all(root: Any, *kinds: Any) -> list[Any]:
    found: list[Any] = []
    root.visit(lookup_table=dict.fromkeys(kinds, found.append))
    return found
