"""The small changes to a design's text that undo common slips. Each has a cost, which is lower if it is likelier.

edit.py          the record of one edit
module.py        what the edits need to know of a module: its text, its signals and its parameters
tree.py          questions about a piece of syntax
numbers.py       another constant, index or bound
names.py         another signal
expressions.py   another operator, an inversion, brackets, a sign or a missing term
instances.py     swapped pins, an open pin, or another kind of gate
declarations.py  another range or sign
statements.py    a driver too many, or a sum that has no first value
"""

from collections.abc import Callable, Iterator
from typing import Any

from pyslang import syntax

from bw_flow.repair.edits import declarations, expressions, instances, numbers, statements
from bw_flow.repair.edits.edit import Edit
from bw_flow.repair.edits.module import Module

_EDITS: dict[type, Callable[[Module, Any], Iterator[Edit]]] = {
    syntax.ModuleHeaderSyntax: declarations.signed_inputs,
    syntax.NetDeclarationSyntax: declarations.other_types,
    syntax.DataDeclarationSyntax: declarations.other_types,
    syntax.PortDeclarationSyntax: declarations.other_types,
    syntax.ImplicitAnsiPortSyntax: declarations.other_types,
    syntax.FunctionPortSyntax: declarations.other_types,
    syntax.ContinuousAssignSyntax: statements.without_driver,
    syntax.PrimitiveInstantiationSyntax: statements.without_driver,
    syntax.ForLoopStatementSyntax: statements.first_values,
    syntax.HierarchicalInstanceSyntax: instances.edits,
    syntax.RangeSelectSyntax: numbers.other_ranges,
}


def places(module: Module) -> list[Any]:
    """Return each piece of a module's syntax that has edits."""
    found: list[Any] = []

    def collect(node: Any) -> None:
        if type(node) in _EDITS or isinstance(node, syntax.ExpressionSyntax):
            found.append(node)

    module.syntax.visit(collect)
    return found


def at(module: Module, place: Any) -> Iterator[Edit]:
    return _EDITS.get(type(place), expressions.edits)(module, place)
