"""The text that each reader is given. It means what the design's own does, but neither reader takes all of that."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from pyslang import ast
from pyslang.syntax import SyntaxKind, SyntaxTree

from bw_flow.design import slang
from bw_flow.design.slang import find_all
from bw_flow.design.sources import Design
from bw_flow.prove.subset.edits import Edits
from bw_flow.prove.subset.old_values import forget_old_values
from bw_flow.prove.subset.places import unconverted, union
from bw_flow.prove.subset.process import Process
from bw_flow.prove.subset.walk import CHECKS, PRINTS

_TOOL_MACRO = re.compile(r"`(?:ifn?def|elsif)\s+(YOSYS|COCOTB_SIM|__(?:ICARUS|slang|VAMS|FILE|LINE)\w*|SV_COV_\w+)\b")
_ASSERTIONS = (
    SyntaxKind.ImmediateAssertStatement,
    SyntaxKind.ImmediateAssumeStatement,
    SyntaxKind.ImmediateCoverStatement,
)


def tool_macros(design: Design) -> Iterator[str]:
    for source in design.sources:
        code = re.sub(r'"[^"\n]*"|//.*|/\*(?s:.*?)\*/', lambda comment: "\n" * comment[0].count("\n"), source.text)
        for match in _TOOL_MACRO.finditer(code):
            line = code.count("\n", 0, match.start()) + 1
            yield f"{source.origin}:{line}: only some tools define {match[1]}; give them all the same text"


def for_yosys(design: Design, tree: SyntaxTree, processes: list[Process]) -> Design:
    return _common_edits(tree, processes).applied_to(design)


def for_slang(design: Design, tree: SyntaxTree, processes: list[Process], checks: dict[str, Any]) -> Design:
    """Each check prints its key in `checks` where it would fire, and that print shows in the netlist."""
    edits = _common_edits(tree, processes)
    for key, check in checks.items():
        _print_if_it_fires(check, key, edits)
    for net in find_all(tree.root, SyntaxKind.NetDeclaration):
        _supply_as_wire(net, edits)
    for loop in find_all(tree.root, SyntaxKind.LoopStatement):
        _repeat_as_for(loop, edits)
    for process in processes:
        if process.kind == "clocked":
            _write_registers_alike(process, edits)
            _join_asynchronous_inputs(process, edits)
        elif process.kind == "initial":
            _initialise_at_once(process, edits)
    forget_old_values(processes, tree, edits)
    return edits.applied_to(design)


def _common_edits(tree: SyntaxTree, processes: list[Process]) -> Edits:
    """Prints and checks go, and a loop declares its own counter if other processes use that too."""
    edits = Edits(tree)
    for statement in find_all(tree.root, SyntaxKind.ExpressionStatement, *_ASSERTIONS):
        span = statement.sourceRange
        if _prints_or_checks(statement) and edits.can_change(span.start, span.end):
            edits.replace(statement, span.start, span.end, ";")

    users = Counter(counter for process in processes for counter in {symbol for _, symbol in process.counted_loops})
    for process in processes:
        for loop, counter in process.counted_loops:
            if users[counter] > 1:
                edits.insert(loop, loop.syntax.openParen.range.end, f"{counter.type.canonicalType} ")
    return edits


def _prints_or_checks(statement: Any) -> bool:
    word = statement.getFirstToken().valueText
    return statement.kind in _ASSERTIONS or word in CHECKS or bool(PRINTS.fullmatch(word))


def _print_if_it_fires(check: Any, key: str, edits: Edits) -> None:
    mark = f'$display("{key}");'
    if check.kind != ast.StatementKind.ImmediateAssertion:
        statement = check.syntax.parent
        edits.replace(check, statement.sourceRange.start, statement.sourceRange.end, mark)
        return
    # 0 shifted by an x is x, and a condition that is x counts as firing.
    condition = re.sub(r"\$isunknown\s*(\((?:[^()]|\([^()]*\))*\))", r"(1'b0 << ^\1)", slang.text_of(check.syntax.expr))
    is_member = check.syntax.parent.kind == SyntaxKind.ImmediateAssertionMember
    head = "always @* " if is_member else ""
    span = check.syntax.sourceRange
    edits.replace(check, span.start, span.end, f"{head}begin if {condition} ; else {mark} end")


def _supply_as_wire(net: Any, edits: Edits) -> None:
    value = {"supply0": "'0", "supply1": "'1"}.get(net.netType.valueText)
    if value:
        edits.replace(net, net.netType.range.start, net.netType.range.end, "wire")
        for declarator in find_all(net, SyntaxKind.Declarator):
            edits.insert(net, declarator.sourceRange.end, f" = {value}")


def _repeat_as_for(loop: Any, edits: Edits) -> None:
    start, end = loop.repeatOrWhile.range.start, loop.closeParen.range.end
    if loop.repeatOrWhile.valueText == "repeat" and edits.can_change(start, end):
        edits.replace(loop, start, end, f"for (int bw_left = {slang.text_of(loop.expr)}; bw_left > 0; bw_left--)")


def _write_registers_alike(block: Process, edits: Edits) -> None:
    """slang's reader refuses a register with both `=` and `<=`. A `=` that no read can follow is as good as `<=`."""
    registers = {write.place.symbol for write in block.write_accesses if write.delay is not None}
    for write in block.write_accesses:
        symbol, statement = write.place.symbol, write.statement
        if write.delay is not None or symbol not in registers or statement is None:
            continue
        reads = (read.position for read in block.read_accesses if read.place.symbol == symbol)
        is_plain = not statement.isCompound and statement.left.kind != ast.ExpressionKind.Concatenation
        if is_plain and not any(write.position.may_precede(read) for read in reads):
            operator = statement.syntax.operatorToken.range
            edits.replace(statement, operator.start, operator.end, "<=")


def _initialise_at_once(block: Process, edits: Edits) -> None:
    """slang's reader refuses `<=` in an initial block. It is as good as `=` if the block does nothing else with it."""
    others = union([block.reads, block.blocking_writes])
    for write in block.write_accesses:
        if write.delay is not None and not others.overlaps(write.place):
            operator = write.statement.syntax.operatorToken.range
            edits.replace(write.statement, operator.start, operator.end, "=")


def _join_asynchronous_inputs(block: Process, edits: Edits) -> None:
    """slang's reader wants one such input, tested first. Any other block gets their OR, with its body on both sides."""
    timing = block.node.body.timing
    if timing.kind != ast.TimingControlKind.EventList:
        return
    if len(timing.events) == 2 and _begins_with_its_reset(block):
        return
    clocks, levels = [], []
    for event in timing.events:
        signal = slang.text_of(unconverted(event.expr).syntax)
        is_rising = event.edge == ast.EdgeKind.PosEdge
        if block.reads.mask(event.expr.getSymbolReference()):
            levels.append(signal if is_rising else f"!{signal}")
        else:
            clocks.append(f"{'posedge' if is_rising else 'negedge'} {signal}")
    start, body = block.node.syntax.sourceRange.start, block.body.syntax
    either = f"bw_either_{start.offset}"
    head = f"wire {either} = {' || '.join(levels)}; always @({', '.join(clocks)}, posedge {either})"
    edits.replace(
        block.node, start, body.sourceRange.start, f"{head} if ({either}) begin {slang.text_of(body)} end else "
    )


def _begins_with_its_reset(block: Process) -> bool:
    """Whether the block is one `if`, with constants alone in its first branch."""
    for read in block.read_accesses:
        if read.position.branches and read.position.branches[0][1] == 0:
            return False
    choices = {write.position.branches[0][0] if write.position.branches else None for write in block.write_accesses}
    ifs = find_all(block.body, ast.StatementKind.Conditional, ast.StatementKind.Case)
    return len(choices) == 1 and None not in choices and ifs[0].kind == ast.StatementKind.Conditional
