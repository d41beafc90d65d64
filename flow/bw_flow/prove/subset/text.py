"""The text that Yosys is given: without attributes, and with each check as a print that shows in the netlist."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from msgspec.structs import replace
from pyslang import Diags, ast
from pyslang.syntax import SyntaxKind, SyntaxTree

from bw_flow.design.sources import Design
from bw_flow.intake.reader import slang
from bw_flow.prove.subset.kinds import CHECKS, OutsideError, find_all

_TOOL_MACRO = re.compile(r"`(?:ifn?def|elsif)\s+(YOSYS|COCOTB_SIM|__(?:ICARUS|slang|VAMS|FILE|LINE)\w*|SV_COV_\w+)\b")
_SEVERITIES = CHECKS | {"$info", "$warning"}
_KEPT_ATTRIBUTES = {"full_case", "parallel_case", "blackbox"}
"""The netlist makes x of a false claim about a case, and refuses a black box."""


def tool_macros(design: Design) -> Iterator[str]:
    for source in design.sources:
        code = re.sub(r'"[^"\n]*"|//.*|/\*(?s:.*?)\*/', lambda comment: "\n" * comment[0].count("\n"), source.text)
        for match in _TOOL_MACRO.finditer(code):
            line = code.count("\n", 0, match.start()) + 1
            yield f"{source.origin}:{line}: only some tools define {match[1]}; give them all the same text"


def large_number(design: Design, tree: SyntaxTree) -> str:
    """slang cuts a number without a size to 32 bits, and other tools do not."""
    for diagnostic in tree.diagnostics:
        if diagnostic.code == Diags.SignedIntegerOverflow:
            return f"{slang.where(tree, diagnostic.location, design.sources)}: this number is too large; give it a size"
    return ""


def for_yosys(design: Design, tree: SyntaxTree, checks: dict[str, Any], full_cases: Sequence[Any]) -> Design:
    """Each check prints its key in `checks` where it would fire. Every line keeps its number."""
    edits: dict[str, list[tuple[int, int, str]]] = defaultdict(list)

    def substitute(node: Any, start: Any, end: Any, text: str) -> None:
        if tree.sourceManager.isMacroLoc(start) or tree.sourceManager.isMacroLoc(end):
            raise OutsideError(node, "a macro hides this check from the prover; write it out")
        name, offset = slang.place(tree, start)
        edits[name].append((offset, end.offset, text))

    for node in find_all(tree.root, SyntaxKind.BindDirective):
        raise OutsideError(node, "bind is outside the subset; instantiate the module")
    for node in find_all(tree.root, SyntaxKind.AttributeInstance):
        if not {spec.name.valueText for spec in find_all(node, SyntaxKind.AttributeSpec)} <= _KEPT_ATTRIBUTES:
            start, end = (
                tree.sourceManager.getFullyOriginalLoc(mark.location) for mark in (node.openParen, node.closeParen)
            )
            name, offset = slang.place(tree, start)
            edits[name].append((offset, end.offset + 1, " "))
    for key, node in checks.items():
        start, end, mark = node.sourceRange.start, node.sourceRange.end, f'$display("{key}")'
        if node.kind == ast.StatementKind.ImmediateAssertion:
            condition = node.syntax.expr.sourceRange
            # Outside a block, an assertion is a process of its own.
            is_member = node.syntax.parent.kind == SyntaxKind.ImmediateAssertionMember
            substitute(node, start, condition.start, f"{'always @* ' * is_member}begin if ")
            for call in find_all(node.cond, ast.ExpressionKind.Call):
                if call.subroutineName == "$isunknown":  # 0 shifted by an x is x, and an x counts as firing
                    substitute(call, call.sourceRange.start, call.syntax.arguments.sourceRange.start, "(1'b0 << ^")
                    substitute(call, call.sourceRange.end, call.sourceRange.end, ")")
            substitute(node, condition.end, end, f" ; else {mark}; end")
        else:
            substitute(node, start, end, mark)
    for node in {slang.place(tree, case.sourceRange.start): case for case in full_cases}.values():
        substitute(node, node.sourceRange.start, node.sourceRange.start, "(* full_case *) ")
    taken = {(name, start) for name, own in edits.items() for start, _, _ in own}
    for node in find_all(tree.root, SyntaxKind.SystemName):  # Yosys cannot read these, even where they are dead
        call = node.parent if node.parent.kind == SyntaxKind.InvocationExpression else node
        start, end = call.sourceRange.start, call.sourceRange.end
        is_plain = not (tree.sourceManager.isMacroLoc(start) or tree.sourceManager.isMacroLoc(end))
        if node.systemIdentifier.valueText in _SEVERITIES and is_plain and slang.place(tree, start) not in taken:
            substitute(node, start, end, '$display("")')
    return replace(design, sources=tuple(replace(s, text=_edited(s.text, edits[s.name])) for s in design.sources))


def _edited(text: str, edits: list[tuple[int, int, str]]) -> str:
    data, parts, done = text.encode(), [], 0
    for start, end, new in sorted(edits):
        if start >= done:
            parts += [data[done:start], new.encode(), b"\n" * data.count(b"\n", start, end)]
            done = end
    return b"".join([*parts, data[done:]]).decode()
