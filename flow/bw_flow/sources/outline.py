"""List the modules and packages that each Verilog file holds, and what each of them uses.

Each file is parsed alone, so that a syntax error in one does not hide the modules of another. Only the files that
define macros for it are read before it. Nothing is elaborated here.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from msgspec.structs import replace
from pyslang.parsing import Token
from pyslang.syntax import SyntaxKind, SyntaxTree

from bw_bench import rtl_files
from bw_flow.design import slang
from bw_flow.sources.cells import BY_POSITION, CellModels, Wiring
from bw_flow.sources.clean_copies import IDENTIFIER, CleanCopies
from bw_flow.sources.ordered import unique

_UNIT_KINDS = {
    SyntaxKind.ModuleDeclaration: "module",
    SyntaxKind.UdpDeclaration: "primitive",
    SyntaxKind.PackageDeclaration: "package",
    SyntaxKind.InterfaceDeclaration: "interface",
    SyntaxKind.ProgramDeclaration: "program",
}
_OUTLINED_KINDS = (
    SyntaxKind.HierarchyInstantiation,
    SyntaxKind.HierarchicalInstance,
    SyntaxKind.PrimitiveInstantiation,
    SyntaxKind.PackageImportItem,
    SyntaxKind.ScopedName,
    SyntaxKind.SignalEventExpression,
    SyntaxKind.DelayControl,
    SyntaxKind.Delay3,
)
_MAX_CELL_PORTS = 7
"""A module with more ports than this is no cell. A 2x2 multiplier with a port for each bit has eight."""
_KEYWORD_OR_POWER_PIN = re.compile(r"input|output|inout|wire|reg|logic|bit|V(PWR|GND|PB|NB|DD|SS)\w*")
_PORT_OF_A_NAMED_TYPE = re.compile(rf"\b(input|output)\s+(?!wire|reg|logic|bit){IDENTIFIER}(::\w+)?\s+\w")
_SIGN_OF_A_UNIT = re.compile(r"\bend(module|package|interface|primitive|program)\b|^\s*module\b", re.MULTILINE)
_COMMENT = re.compile(r"//.*|/\*(?s:.*?)\*/")
_STRING_OR_WORD = re.compile(r'"(?:\\.|[^"\\\n])*"|\\\S+|[`$\w]+')
_MACRO_DEFINITION = re.compile(rf"`define\s+({IDENTIFIER})")
_MACRO_USE = re.compile(rf"`({IDENTIFIER})")


@dataclass(frozen=True)
class Unit:
    """One definition of a module, primitive, package, interface or program."""

    name: str
    kind: str
    source: str
    """The name of the source that holds it, between the offsets `start` and `end`."""
    start: int
    end: int
    uses: frozenset[str]
    """The names of the modules, primitives and packages that it uses."""
    has_ports: bool
    is_cell: bool
    """Whether it has only a few ports, all of one bit."""
    clocked: bool
    delayed: bool
    wirings: frozenset[tuple[str, Wiring]]
    """For each of its instances, the module and the pins that are connected."""


class Outline:
    """The units in a user's files. `folder` is scratch space, which is needed only until the outline is made."""

    def __init__(self, copies: CleanCopies, cell_models: CellModels, folder: Path) -> None:
        self.copies = copies
        self.units: list[Unit] = []
        self.syntax_errors: dict[str, str] = {}
        """The messages for each source that has a syntax error."""
        self.supplied_cells: set[str] = set()
        self._cell_models = cell_models
        self._folder = folder

        for source in (copies.defines, *copies.sources.values()):
            (folder / source.name).write_text(source.text)
        verilog = [name for name in copies.with_references(copies.roots) if name not in copies.tables]
        self._macros = {name: set(_MACRO_DEFINITION.findall(self.text(name))) for name in verilog}
        included = copies.referred_to_by(verilog)
        self.preamble = [name for name in copies.roots if name not in included and self._has_only_declarations(name)]
        """The files of nothing but macros and declarations, which every other file may rely on."""
        for name in verilog:
            self._parse_source(name)

    def text(self, name: str) -> str:
        return self.copies.sources[name].text

    def units_in(self, name: str) -> list[Unit]:
        return [unit for unit in self.units if unit.source == name]

    def same_code(self, units: Iterable[Unit]) -> bool:
        """Return whether the units differ in nothing but layout and comments."""
        codes = {_bare_code(self.text(unit.source)[unit.start : unit.end]) for unit in units}
        return len(codes) == 1

    def macro_providers(self, name: str) -> list[str]:
        """Return the files that define macros which the source `name` uses without including their definitions."""
        defined = set(re.findall(r"`define (\S+)", self.copies.defines.text))
        used = set()
        for visible in self.copies.with_references([*self.preamble, name]):
            if visible in self._macros:  # a table is not
                defined |= self._macros[visible]
                used.update(_MACRO_USE.findall(self.text(visible)))

        providers = []
        for macro in sorted(used - defined):
            definers = [other for other, macros in self._macros.items() if macro in macros]
            if definers:
                providers.append(definers[0])
        return unique(providers)

    def supply(self, name: str) -> Unit | None:
        """Return our own module or a cell of that name, if there is one.

        It is not added to `units`, so it is never taken for the top.
        """
        source = self._add_our_module(name) or self._add_cell(name)
        if source is None:
            return None
        self._macros[source] = set()
        tree = SyntaxTree.fromText(self.text(source), source)
        root: Any = tree.root
        module = root if root.kind in _UNIT_KINDS else root.members[0]
        return _unit(tree, module, source)

    def _add_our_module(self, name: str) -> str | None:
        for file in rtl_files():
            if file.stem == name:
                return self.copies.add(file)
        return None

    def _add_cell(self, name: str) -> str | None:
        wirings: set[Wiring] = set()
        for unit in self.units:
            wirings.update(wiring for module, wiring in unit.wirings if module == name)
        if not wirings:
            return None
        model = self._cell_models.model(name, wirings)
        if model is None:
            return None
        self.supplied_cells.add(name)
        return self.copies.add_model(model)

    def _has_only_declarations(self, name: str) -> bool:
        return not _SIGN_OF_A_UNIT.search(self.text(name)) and self._parses([name])

    def _parses(self, names: list[str], verilog_2005: bool = False) -> bool:
        tree = slang.parse(self._folder, names, verilog_2005=verilog_2005)
        return not slang.errors(tree.diagnostics)

    def _parse_source(self, name: str) -> None:
        """Parse one source, and record its units and its syntax errors."""
        before = [other for other in (*self.preamble, *self.macro_providers(name)) if other != name]
        names = [self.copies.defines.name, *before, name]
        tree = slang.parse(self._folder, names)
        if slang.errors(tree.diagnostics) and self._parses(names, verilog_2005=True):
            self._escape_keywords(name)
            tree = slang.parse(self._folder, names)

        errors = slang.errors(tree.diagnostics)
        if errors:
            self.syntax_errors[name] = slang.describe(tree, errors, tuple(self.copies.sources.values()))
        root: Any = tree.root
        for member in root.members:
            if member.kind not in _UNIT_KINDS:
                continue
            file, _offset = slang.place(tree, member.sourceRange.start)
            if file == name:
                self.units.append(_unit(tree, member, name))

    def _escape_keywords(self, name: str) -> None:
        """Escape the names in plain Verilog, such as `bit` or `final`, that SystemVerilog has made keywords."""
        text = self.text(name)
        keywords = {word for word in set(_STRING_OR_WORD.findall(text)) if self._is_new_keyword(word)}

        def escaped(word: re.Match[str]) -> str:
            return f"\\{word[0]} " if word[0] in keywords else word[0]

        text = _STRING_OR_WORD.sub(escaped, text)
        self.copies.sources[name] = replace(self.copies.sources[name], text=text)
        (self._folder / name).write_text(text)

    def _is_new_keyword(self, word: str) -> bool:
        """Return whether slang takes the word for a name in Verilog-2005, and not in SystemVerilog."""
        if not re.fullmatch("[a-z_]+", word):
            return False
        (self._folder / "word.v").write_text(f"module m; wire {word}; endmodule")
        return not self._parses(["word.v"]) and self._parses(["word.v"], verilog_2005=True)


def _unit(tree: SyntaxTree, declaration: Any, source: str) -> Unit:
    kind = _UNIT_KINDS[declaration.kind]
    name = declaration.name if kind == "primitive" else declaration.header.name
    _, start = slang.place(tree, declaration.sourceRange.start)
    _, end = slang.place(tree, declaration.sourceRange.end)
    has_ports = kind == "module" and _has_ports(declaration)
    nodes = _nodes_by_kind(declaration)
    instances = nodes[SyntaxKind.HierarchicalInstance]
    return Unit(
        name=name.valueText,
        kind=kind,
        source=source,
        start=start,
        end=end,
        uses=_used_names(nodes),
        has_ports=has_ports,
        is_cell=has_ports and _is_cell(declaration),
        clocked=any(event.edge for event in nodes[SyntaxKind.SignalEventExpression]),
        delayed=bool(nodes[SyntaxKind.DelayControl] or nodes[SyntaxKind.Delay3]),
        wirings=frozenset((instance.parent.type.valueText, _wiring(instance)) for instance in instances),
    )


def _nodes_by_kind(declaration: Any) -> dict[SyntaxKind, list[Any]]:
    """Return the nodes of each of `_OUTLINED_KINDS`. One walk finds them all, since a netlist can be large."""
    nodes: dict[SyntaxKind, list[Any]] = {kind: [] for kind in _OUTLINED_KINDS}
    declaration.visit(lookup_table={kind: found.append for kind, found in nodes.items()})
    return nodes


def _used_names(nodes: dict[SyntaxKind, list[Any]]) -> frozenset[str]:
    names = set()
    for statement in nodes[SyntaxKind.HierarchyInstantiation] + nodes[SyntaxKind.PrimitiveInstantiation]:
        names.add(statement.type.valueText)
    for item in nodes[SyntaxKind.PackageImportItem]:
        names.add(item.package.valueText)
    for scoped in nodes[SyntaxKind.ScopedName]:
        if scoped.separator.rawText == "::":
            names.add(scoped.getFirstToken().valueText)
    return frozenset(names)


def _wiring(instance: Any) -> Wiring:
    pins = set()
    for connection in instance.connections:
        if isinstance(connection, Token):  # a comma
            continue
        if connection.kind == SyntaxKind.NamedPortConnection:
            pins.add(connection.name.valueText)
        else:
            pins.add(BY_POSITION)
    return frozenset(pins)


def _has_ports(module: Any) -> bool:
    port_list = module.header.ports
    return port_list is not None and bool(re.search(r"\w", _bare_code(str(port_list))))


def _is_cell(module: Any) -> bool:
    """Return whether the module has only a few ports, and none of them has a range or a type that could be wide."""
    declarations = [module.header.ports]
    declarations += [member for member in module.members if member.kind == SyntaxKind.PortDeclaration]
    text = _COMMENT.sub("", " ".join(map(str, declarations)))
    if "[" in text or _PORT_OF_A_NAMED_TYPE.search(text):
        return False
    signals = {word for word in re.findall(IDENTIFIER, text) if not _KEYWORD_OR_POWER_PIN.fullmatch(word)}
    return len(signals) <= _MAX_CELL_PORTS


def _bare_code(text: str) -> str:
    """Return the text without comments and white space."""
    return re.sub(r"\s", "", _COMMENT.sub("", text))
