"""The little of pyslang's set-up that the reader needs."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pyslang
from pyslang.parsing import PreprocessorOptions
from pyslang.syntax import SyntaxTree

from bw_bench.design.model import Source, restore_names


def parse(folder: Path, names: list[str], verilog_2005: bool = False) -> SyntaxTree:
    """The files as one compilation unit, as simulators read them."""
    manager = pyslang.SourceManager()
    options = PreprocessorOptions()
    options.predefines = ["COCOTB_SIM=1"]
    if verilog_2005:
        options.languageVersion = pyslang.LanguageVersion.v1364_2005
    return SyntaxTree.fromFiles([str(folder / name) for name in names], manager, pyslang.Bag([options]))


def place(tree: SyntaxTree, location: Any) -> tuple[str, int]:
    """The file, and the offset in it, of a location that may lie in a macro."""
    location = tree.sourceManager.getFullyExpandedLoc(location)
    return Path(tree.sourceManager.getFullPath(location.buffer)).name, location.offset


def errors(diagnostics: Iterable[Any]) -> list[Any]:
    return [diagnostic for diagnostic in diagnostics if diagnostic.isError()]


def describe(tree: SyntaxTree, diagnostics: list[Any], sources: tuple[Source, ...]) -> str:
    """The first few errors, each as file:line: cause."""
    manager = tree.sourceManager
    engine = pyslang.DiagnosticEngine(manager)
    texts = {source.name: source.text for source in sources}
    lines = []
    for diagnostic in diagnostics:
        where = ""
        if diagnostic.location and diagnostic.location != pyslang.SourceLocation.NoLocation:
            name, offset = place(tree, diagnostic.location)
            line = texts.get(name, "").count("\n", 0, offset) + 1
            where = f"{restore_names(name, sources)}:{line}: "
        lines.append(where + engine.formatMessage(diagnostic))
    return "\n".join(list(dict.fromkeys(lines))[:5])
