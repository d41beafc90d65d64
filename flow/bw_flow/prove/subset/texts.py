"""Write the text that each Verilog reader is given.

Neither Yosys's own reader nor slang's takes all of the subset. So what a reader lacks is written in another way that
means the same, on the same line.
"""

import re
from collections import Counter
from typing import Any

from pyslang.ast import EdgeKind, ExpressionKind, StatementKind, TimingControlKind
from pyslang.syntax import SyntaxKind, SyntaxTree

from bw_flow.design import slang
from bw_flow.design.slang import find_all
from bw_flow.design.sources import Design
from bw_flow.prove.subset.bits import unconverted, union
from bw_flow.prove.subset.edits import Edits
from bw_flow.prove.subset.old_values import forget_old_values
from bw_flow.prove.subset.process import Access, VerilogProcess
from bw_flow.prove.subset.walk import CHECK_TASKS, PRINT_TASKS

_ASSERTIONS = (
    SyntaxKind.ImmediateAssertStatement,
    SyntaxKind.ImmediateAssumeStatement,
    SyntaxKind.ImmediateCoverStatement,
)
_SUPPLY_VALUES = {"supply0": "'0", "supply1": "'1"}
_IS_UNKNOWN = re.compile(r"\$isunknown\s*(\((?:[^()]|\([^()]*\))*\))")
"""A call of `$isunknown`. The group is its argument in its parentheses, with at most one more level of them inside."""


def for_yosys(design: Design, tree: SyntaxTree, processes: list[VerilogProcess]) -> Design:
    return _common_edits(tree, processes).applied_to(design)


def for_slang(design: Design, tree: SyntaxTree, processes: list[VerilogProcess], checks: dict[str, Any]) -> Design:
    """Return the text for slang's reader.

    `checks` has the node of each of the design's checks, by a key. Each becomes a print of its key, which shows in the
    netlist together with the condition under which it runs.
    """
    edits = _common_edits(tree, processes)
    for key, check in checks.items():
        _check_as_print(check, key, edits)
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


def _common_edits(tree: SyntaxTree, processes: list[VerilogProcess]) -> Edits:
    edits = Edits(tree)
    _remove_prints_and_checks(tree, edits)
    _declare_shared_counters(processes, edits)
    return edits


def _remove_prints_and_checks(tree: SyntaxTree, edits: Edits) -> None:
    for statement in find_all(tree.root, SyntaxKind.ExpressionStatement, *_ASSERTIONS):
        word = statement.getFirstToken().valueText
        is_print_or_check = statement.kind in _ASSERTIONS or word in CHECK_TASKS or PRINT_TASKS.fullmatch(word)
        span = statement.sourceRange
        if is_print_or_check and edits.can_change(span.start, span.end):
            edits.replace_range(statement, span, ";")


def _declare_shared_counters(processes: list[VerilogProcess], edits: Edits) -> None:
    """Have a loop declare its own counter if several processes count with that variable, as each would drive it."""
    users: Counter[Any] = Counter()
    for process in processes:
        users.update(process.counters)
    for process in processes:
        for loop, counter in process.counted_loops:
            if users[counter] > 1:
                edits.insert(loop, loop.syntax.openParen.range.end, f"{counter.type.canonicalType} ")


def _check_as_print(check: Any, key: str, edits: Edits) -> None:
    """Replace a check by a print of `key` that runs whenever the check would fire."""
    print_key = f'$display("{key}");'
    if check.kind != StatementKind.ImmediateAssertion:  # it is a call such as $error
        edits.replace_range(check, check.syntax.parent.sourceRange, print_key)
        return
    # $isunknown(v) becomes 0 shifted by ^v. That is x if v has an x, and a condition that is x counts as firing.
    condition = _IS_UNKNOWN.sub(r"(1'b0 << ^\1)", slang.text_of(check.syntax.expr))
    text = f"begin if {condition} ; else {print_key} end"
    if check.syntax.parent.kind == SyntaxKind.ImmediateAssertionMember:  # it stands in a module, outside any block
        text = f"always @* {text}"
    edits.replace_range(check, check.syntax.sourceRange, text)


def _supply_as_wire(net: Any, edits: Edits) -> None:
    value = _SUPPLY_VALUES.get(net.netType.valueText)
    if value is None:
        return
    edits.replace_range(net, net.netType.range, "wire")
    for declarator in find_all(net, SyntaxKind.Declarator):
        edits.insert(net, declarator.sourceRange.end, f" = {value}")


def _repeat_as_for(loop: Any, edits: Edits) -> None:
    start = loop.repeatOrWhile.range.start
    end = loop.closeParen.range.end
    if loop.repeatOrWhile.valueText == "repeat" and edits.can_change(start, end):
        edits.replace(loop, start, end, f"for (int bw_left = {slang.text_of(loop.expr)}; bw_left > 0; bw_left--)")


def _write_registers_alike(block: VerilogProcess, edits: Edits) -> None:
    """Turn `=` into `<=` for a register that has both, which slang's reader refuses.

    The two mean the same if no read in the block can follow the write.
    """
    registers = {write.bits.symbol for write in block.write_accesses if not write.is_blocking}
    for write in block.write_accesses:
        is_mixed = write.is_blocking and write.bits.symbol in registers
        if is_mixed and _is_plain_assignment(write.statement) and not _may_be_read_later(write, block):
            _replace_operator(write.statement, "<=", edits)


def _is_plain_assignment(statement: Any) -> bool:
    """Return whether a write has one target and a plain `=`. A write by `++` or by a call has no statement."""
    if statement is None:
        return False
    return not statement.isCompound and statement.left.kind != ExpressionKind.Concatenation


def _may_be_read_later(write: Access, block: VerilogProcess) -> bool:
    reads = [read for read in block.read_accesses if read.bits.symbol == write.bits.symbol]
    return any(write.position.may_precede(read.position) for read in reads)


def _initialise_at_once(block: VerilogProcess, edits: Edits) -> None:
    """Turn `<=` into `=` in an initial block, where slang's reader refuses it.

    The two mean the same if the block neither reads those bits nor writes them with `=`.
    """
    otherwise_used = union([block.reads, block.blocking_writes])
    for write in block.write_accesses:
        if not write.is_blocking and not otherwise_used.overlaps(write.bits):
            _replace_operator(write.statement, "=", edits)


def _replace_operator(assignment: Any, operator: str, edits: Edits) -> None:
    edits.replace_range(assignment, assignment.syntax.operatorToken.range, operator)


def _join_asynchronous_inputs(block: VerilogProcess, edits: Edits) -> None:
    """Give a clocked block the one form of asynchronous input that slang's reader takes: a single one, tested first.

    A block of any other form gets the OR of its asynchronous inputs, and has its body on both sides of the test:

        wire either = set || !rst_n; always @(posedge clk, posedge either) if (either) begin BODY end else BODY
    """
    timing = block.node.body.timing
    if timing.kind != TimingControlKind.EventList:
        return
    if len(timing.events) == 2 and _begins_with_its_reset(block):
        return

    clock_edges = []
    active_levels = []
    for event in timing.events:
        signal = slang.text_of(unconverted(event.expr).syntax)
        is_rising = event.edge == EdgeKind.PosEdge
        is_asynchronous = block.reads.mask(event.expr.getSymbolReference())  # a block does not read its clock
        if is_asynchronous:
            active_levels.append(signal if is_rising else f"!{signal}")
        else:
            clock_edges.append(f"posedge {signal}" if is_rising else f"negedge {signal}")

    start = block.node.syntax.sourceRange.start
    body = block.body.syntax
    either = f"bw_either_{start.offset}"
    declaration = f"wire {either} = {' || '.join(active_levels)};"
    head = f"always @({', '.join(clock_edges)}, posedge {either})"
    test = f"if ({either}) begin {slang.text_of(body)} end else "
    edits.replace(block.node, start, body.sourceRange.start, f"{declaration} {head} {test}")


def _begins_with_its_reset(block: VerilogProcess) -> bool:
    """Return whether all the writes of a block lie in one `if`, whose first branch reads nothing."""
    for read in block.read_accesses:
        branches = read.position.branches
        if branches and branches[0].number == 0:
            return False
    outermost_choices = set()
    for write in block.write_accesses:
        if not write.position.branches:
            return False
        outermost_choices.add(write.position.branches[0].choice)
    if len(outermost_choices) != 1:
        return False
    first_choice = find_all(block.body, StatementKind.Conditional, StatementKind.Case)[0]
    return bool(first_choice.kind == StatementKind.Conditional)
