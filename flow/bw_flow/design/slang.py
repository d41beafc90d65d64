"""Parse and elaborate Verilog with slang, and find things in its trees."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pyslang
from pyslang import ast
from pyslang.parsing import PreprocessorOptions, Token
from pyslang.syntax import SyntaxTree

from bw_flow.design.sources import Design, Source
from bw_flow.errors import BenchError
from bw_flow.files.writing import scratch

# The standard forbids these, but simulators accept them.
_LENIENT_FLAGS = (
    ast.CompilationFlags.AllowUseBeforeDeclare,
    ast.CompilationFlags.AllowMergingAnsiPorts,
    ast.CompilationFlags.AllowHierarchicalConst,
    ast.CompilationFlags.RelaxEnumConversions,
)
_MAX_CONSTANT_FUNCTION_STEPS = 50_000_000
_MAX_STEPS_OF_A_TRIAL = 500_000
_MAX_GENERATE_STEPS_OF_A_TRIAL = 1024
_MAX_ERRORS_SHOWN = 5


def parse(
    folder: Path,
    names: list[str],
    *,
    verilog_2005: bool = False,
    macros: Iterable[str] = ("COCOTB_SIM",),
    undefined: Iterable[str] = (),
) -> SyntaxTree:
    """Parse the files as one compilation unit, as simulators do. `undefined` takes macros of slang's own away."""
    options = PreprocessorOptions()
    options.predefines = [f"{macro}=1" for macro in macros]
    options.undefines = list(undefined)
    if verilog_2005:
        options.languageVersion = pyslang.LanguageVersion.v1364_2005
    paths = [str(folder / name) for name in names]
    return SyntaxTree.fromFiles(paths, pyslang.SourceManager(), pyslang.Bag([options]))


def compile_design(design: Design, is_trial: bool = False) -> tuple[SyntaxTree, ast.Compilation]:
    """Parse and elaborate the design. A syntax error is raised, and any other is left in the compilation.

    A trial is a design with an edit of ours, which may have made a loop endless. Its loops are cut off soon.
    """
    with scratch() as folder:
        tree = parse(folder, design.stage(folder))
    syntax_errors = errors(tree.diagnostics)
    if syntax_errors:
        raise BenchError(describe(tree, syntax_errors, design.sources))

    options = ast.CompilationOptions()
    options.topModules = {design.top}
    options.defaultTimeScale = pyslang.TimeScale.fromString("1ns/1ps")
    options.maxConstexprSteps = _MAX_CONSTANT_FUNCTION_STEPS
    if is_trial:
        options.maxConstexprSteps = _MAX_STEPS_OF_A_TRIAL
        options.maxGenerateSteps = _MAX_GENERATE_STEPS_OF_A_TRIAL
    options.paramOverrides = [f"{name}={value}" for name, value in design.parameters.items()]
    for flag in _LENIENT_FLAGS:
        options.flags |= flag
    compilation = ast.Compilation(pyslang.Bag([options]))
    compilation.addSyntaxTree(tree)
    return tree, compilation


def find_all(root: Any, *kinds: Any) -> list[Any]:
    """Return the nodes of these kinds in a syntax tree or an elaborated one, `root` included."""
    found: list[Any] = []
    root.visit(lookup_table=dict.fromkeys(kinds, found.append))
    return found


def tokens_of(syntax: Any) -> list[Any]:
    """Return the tokens of a piece of syntax in order, with its macros expanded."""
    tokens = []

    def collect(part: Any) -> None:
        if isinstance(part, Token):
            tokens.append(part)

    syntax.visit(collect)
    return tokens


def text_of(syntax: Any) -> str:
    """Return the text of a piece of syntax on one line, without its comments and with its macros expanded."""
    words = [f" {token.rawText}" if token.trivia else token.rawText for token in tokens_of(syntax)]
    return "".join(words) + " "  # the space ends an escaped identifier


def path_of(symbol: Any) -> str:
    """Return the path of a symbol from the top module, as a flat netlist names it."""
    _top, _, path = symbol.hierarchicalPath.partition(".")
    return str(path)


def start_of(node: Any) -> Any:
    """Return the location of a symbol, or that at which an expression or a statement begins."""
    return node.sourceRange.start if hasattr(node, "sourceRange") else node.location


def place(tree: SyntaxTree, location: Any) -> tuple[str, int]:
    """Return the name of a location's file, and its offset there. Text from a macro lies where the macro is used."""
    location = tree.sourceManager.getFullyExpandedLoc(location)
    path = Path(tree.sourceManager.getFullPath(location.buffer))
    return path.name, location.offset


def where(tree: SyntaxTree, location: Any, sources: tuple[Source, ...]) -> str:
    """Return the file:line of a location, under the user's name for the file."""
    name, offset = place(tree, location)
    for source in sources:
        if source.name == name:
            return source.place(offset)
    return f"{name}:1"


def errors(diagnostics: Iterable[Any]) -> list[Any]:
    return [diagnostic for diagnostic in diagnostics if diagnostic.isError()]


def describe(tree: SyntaxTree, diagnostics: list[Any], sources: tuple[Source, ...]) -> str:
    """Return the first few different diagnostics, each on a line as `file:line: cause`."""
    engine = pyslang.DiagnosticEngine(tree.sourceManager)
    lines = []
    for diagnostic in diagnostics:
        line = engine.formatMessage(diagnostic)
        if diagnostic.location and diagnostic.location != pyslang.SourceLocation.NoLocation:
            line = f"{where(tree, diagnostic.location, sources)}: {line}"
        lines.append(line)
    different = list(dict.fromkeys(lines))
    return "\n".join(different[:_MAX_ERRORS_SHOWN])
