"""The little of pyslang's set-up that the flow needs."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pyslang
from pyslang import ast
from pyslang.parsing import PreprocessorOptions, Token
from pyslang.syntax import SyntaxTree

from bw_flow.design.sources import Design, Source, restore_names
from bw_flow.errors import BenchError
from bw_flow.files.writing import scratch

_LENIENT = ("AllowUseBeforeDeclare", "AllowMergingAnsiPorts", "AllowHierarchicalConst", "RelaxEnumConversions")


def parse(
    folder: Path, names: list[str], verilog_2005: bool = False, macros: Iterable[str] = ("COCOTB_SIM",)
) -> SyntaxTree:
    """The files as one compilation unit, as simulators read them."""
    manager = pyslang.SourceManager()
    options = PreprocessorOptions()
    options.predefines = [f"{macro}=1" for macro in macros]
    if verilog_2005:
        options.languageVersion = pyslang.LanguageVersion.v1364_2005
    return SyntaxTree.fromFiles([str(folder / name) for name in names], manager, pyslang.Bag([options]))


def place(tree: SyntaxTree, location: Any) -> tuple[str, int]:
    """The file, and the offset in it, of a location that may lie in a macro."""
    location = tree.sourceManager.getFullyExpandedLoc(location)
    return Path(tree.sourceManager.getFullPath(location.buffer)).name, location.offset


def find_all(root: Any, *kinds: Any) -> list[Any]:
    """The nodes of these kinds in a syntax tree or an elaborated one, `root` included."""
    found: list[Any] = []
    root.visit(lookup_table=dict.fromkeys(kinds, found.append))
    return found


def start_of(node: Any) -> Any:
    """The location of a symbol, or that at which an expression or a statement begins."""
    return node.sourceRange.start if hasattr(node, "sourceRange") else node.location


def path_of(symbol: Any) -> str:
    """The path of a symbol from the top module, as a flat netlist names it."""
    return str(symbol.hierarchicalPath.partition(".")[2])


def text_of(syntax: Any) -> str:
    """The text of a piece of syntax on one line, without its comments and with its macros expanded."""
    tokens: list[Any] = []
    syntax.visit(lambda part: tokens.append(part) if isinstance(part, Token) else None)
    return "".join(f" {token.rawText}" if token.trivia else token.rawText for token in tokens) + " "


def errors(diagnostics: Iterable[Any]) -> list[Any]:
    return [diagnostic for diagnostic in diagnostics if diagnostic.isError()]


def where(tree: SyntaxTree, location: Any, sources: tuple[Source, ...]) -> str:
    """file:line, under the user's name for the file."""
    name, offset = place(tree, location)
    line = next((source.text for source in sources if source.name == name), "").count("\n", 0, offset) + 1
    return f"{restore_names(name, sources)}:{line}"


def describe(tree: SyntaxTree, diagnostics: list[Any], sources: tuple[Source, ...]) -> str:
    """The first few errors, each as file:line: cause."""
    engine = pyslang.DiagnosticEngine(tree.sourceManager)
    lines = []
    for diagnostic in diagnostics:
        located = diagnostic.location and diagnostic.location != pyslang.SourceLocation.NoLocation
        prefix = f"{where(tree, diagnostic.location, sources)}: " if located else ""
        lines.append(prefix + engine.formatMessage(diagnostic))
    return "\n".join(list(dict.fromkeys(lines))[:5])


def compile_design(design: Design) -> tuple[SyntaxTree, ast.Compilation]:
    """A syntax error is raised. Other errors are in the compilation."""
    with scratch() as folder:
        tree = parse(folder, design.stage(folder))
    if found := errors(tree.diagnostics):
        raise BenchError(describe(tree, found, design.sources))
    options = ast.CompilationOptions()
    options.topModules = {design.top}
    options.defaultTimeScale = pyslang.TimeScale.fromString("1ns/1ps")
    options.maxConstexprSteps = 50_000_000
    options.paramOverrides = [f"{name}={value}" for name, value in design.parameters.items()]
    for flag in _LENIENT:
        options.flags |= getattr(ast.CompilationFlags, flag)
    compilation = ast.Compilation(pyslang.Bag([options]))
    compilation.addSyntaxTree(tree)
    return tree, compilation
