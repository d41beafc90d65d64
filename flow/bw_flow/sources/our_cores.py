"""Whether a design leaves its multiplication to one of our cores."""

from typing import Any

from pyslang import ast
from pyslang.parsing import TokenKind
from pyslang.syntax import SyntaxKind, SyntaxTree

from bw_bench import rtl_files
from bw_flow.design import slang
from bw_flow.design.bundle import needed_files
from bw_flow.design.sources import Design
from bw_flow.kinds.cores import MODULES
from bw_flow.sources.confine.expand import tokens_of

_FORM_PRODUCTS = {"bw_matrix", "bw_dsp", "bw_textbook", *MODULES}
"""A module that is none of these, and uses none, is only a part such as an adder or a delay."""


def uses_our_core(design: Design) -> bool:
    """Whether it has an instance of one of our multipliers, be that supplied or pasted. Names do not count."""
    if design.vhdl:
        return False
    ours = _our_shapes()
    modules = {}

    def note(instance: Any) -> None:
        modules[instance.definition.name] = instance.definition.syntax

    _tree, compilation = slang.compile_design(design)
    compilation.getRoot().visit(lookup_table={ast.SymbolKind.Instance: note})
    return any(_shape(module) in ours for module in modules.values())


def _our_shapes() -> set[tuple[str, ...]]:
    shapes = set()
    for file in rtl_files():
        if any(part.stem in _FORM_PRODUCTS for part in needed_files(file.stem)):
            tree = SyntaxTree.fromText(file.read_text())
            tree.root.visit(lookup_table={SyntaxKind.ModuleDeclaration: lambda module: shapes.add(_shape(module))})
    return shapes


def _shape(module: Any) -> tuple[str, ...]:
    """Its keywords and operators. They stay when a copy gets other names, comments, layout or default values."""
    kinds = (token.kind for token in tokens_of(module))
    return tuple(kind.name for kind in kinds if kind != TokenKind.Placeholder)
