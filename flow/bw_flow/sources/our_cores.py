"""Tell whether a design leaves its multiplication to one of our cores."""

from typing import Any

from pyslang import ast
from pyslang.parsing import TokenKind
from pyslang.syntax import SyntaxKind, SyntaxTree

from bw_bench import rtl_files
from bw_flow.design import slang
from bw_flow.design.bundle import needed_files
from bw_flow.design.sources import Design
from bw_flow.kinds.cores import MODULES

_MULTIPLYING_MODULES = {"bw_matrix", "bw_dsp", "bw_textbook", *MODULES}
"""A module of ours that is none of these, and uses none, is only a part such as an adder or a delay."""

_Fingerprint = tuple[str, ...]


def uses_our_core(design: Design) -> bool:
    """Return whether the design has an instance of one of our multipliers, be that supplied or pasted and renamed."""
    if design.vhdl:
        return False
    ours = _our_fingerprints()
    _tree, compilation = slang.compile_design(design)
    instances = slang.find_all(compilation.getRoot(), ast.SymbolKind.Instance)
    modules = {instance.definition.name: instance.definition.syntax for instance in instances}
    return any(_fingerprint(module) in ours for module in modules.values())


def _our_fingerprints() -> set[_Fingerprint]:
    fingerprints = set()
    for file in rtl_files():
        multiplies = any(part.stem in _MULTIPLYING_MODULES for part in needed_files(file.stem))
        if multiplies:
            tree = SyntaxTree.fromText(file.read_text())
            for module in slang.find_all(tree.root, SyntaxKind.ModuleDeclaration):
                fingerprints.add(_fingerprint(module))
    return fingerprints


def _fingerprint(module: Any) -> _Fingerprint:
    """Return the kinds of a module's tokens, which stay when a copy gets other names, comments, layout or numbers."""
    return tuple(token.kind.name for token in slang.tokens_of(module) if token.kind != TokenKind.Placeholder)
