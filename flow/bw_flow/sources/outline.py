"""Which modules and packages each file holds, and what each of them uses."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from msgspec.structs import replace
from pyslang.parsing import Token
from pyslang.syntax import SyntaxKind, SyntaxTree

from bw_bench import rtl_files
from bw_flow.design import slang
from bw_flow.sources.cells import Wiring
from bw_flow.sources.library import IDENTIFIER, Library

_KINDS = {
    SyntaxKind.ModuleDeclaration: "module",
    SyntaxKind.UdpDeclaration: "primitive",
    SyntaxKind.PackageDeclaration: "package",
    SyntaxKind.InterfaceDeclaration: "interface",
    SyntaxKind.ProgramDeclaration: "program",
}
_MOST_CELL_PORTS = 7
"""A 2x2 multiplier with a port for each bit has eight."""
_NO_SIGNAL = re.compile(r"input|output|inout|wire|reg|logic|bit|V(PWR|GND|PB|NB|DD|SS)\w*")


@dataclass(frozen=True)
class Unit:
    name: str
    kind: str
    source: str
    span: tuple[int, int]
    uses: frozenset[str]
    has_ports: bool
    is_cell: bool
    """It has a few ports, all of one bit."""
    clocked: bool
    delayed: bool
    wirings: frozenset[tuple[str, Wiring]]
    """Each way in which it connects a module that it uses."""


class Outline:
    def __init__(self, library: Library, folder: Path) -> None:
        self.library, self._folder = library, folder
        self.units: list[Unit] = []
        self.broken: dict[str, str] = {}
        """The syntax errors of each file that has any."""
        self.cells: set[str] = set()
        """Those that were supplied."""
        names = [name for name in library.reach(library.roots) if name not in library.data]
        for source in (library.defines, *library.sources.values()):
            (folder / source.name).write_text(source.text)
        self._macros = {name: set(re.findall(rf"`define\s+({IDENTIFIER})", self.text(name))) for name in names}
        included = {other for name in names for other in library.references[name]}
        self.preamble = [
            name
            for name in library.roots
            if name not in included
            and not re.search(
                r"\bend(module|package|interface|primitive|program)\b|^\s*module\b", self.text(name), re.M
            )
            and not slang.errors(slang.parse(folder, [name]).diagnostics)
        ]
        """Files of nothing but macros and declarations, which every other file may rely on."""
        for name in names:
            self._read(name)

    def supply(self, name: str) -> Unit | None:
        """Our own module or a cell of that name, if there is one. It is not among `units`, so it is never the top."""
        wirings = {wiring for unit in self.units for used, wiring in unit.wirings if used == name}
        if path := next((file for file in rtl_files() if file.stem == name), None):
            source = self.library.add(path)
        elif wirings and (model := self.library.cells.model(name, wirings)):
            source = self.library.add_model(*model)
            self.cells.add(name)
        else:
            return None
        self._macros[source] = set()
        tree = SyntaxTree.fromText(self.text(source), source)
        root: Any = tree.root
        module = root if root.kind in _KINDS else root.members[0]
        return _unit(tree, module, source)

    def text(self, name: str) -> str:
        return self.library.sources[name].text

    def macro_providers(self, name: str) -> list[str]:
        """The files that define macros which `name` uses without including them."""
        own = [other for other in self.library.reach([*self.preamble, name]) if other in self._macros]
        defined = set(re.findall(r"`define (\S+)", self.library.defines.text)).union(*(self._macros[n] for n in own))
        wanted = {macro for other in own for macro in re.findall(rf"`({IDENTIFIER})", self.text(other))} - defined
        providers = (
            next((other for other, has in self._macros.items() if macro in has), None) for macro in sorted(wanted)
        )
        return list(dict.fromkeys(filter(None, providers)))

    def _read(self, name: str) -> None:
        before = [other for other in (*self.preamble, *self.macro_providers(name)) if other != name]
        names = [self.library.defines.name, *before, name]
        tree = slang.parse(self._folder, names)
        if slang.errors(tree.diagnostics) and not slang.errors(slang.parse(self._folder, names, True).diagnostics):
            self._escape_keywords(name)
            tree = slang.parse(self._folder, names)
        if errors := slang.errors(tree.diagnostics):
            self.broken[name] = slang.describe(tree, errors, tuple(self.library.sources.values()))
        root: Any = tree.root
        for member in root.members:
            if member.kind in _KINDS and slang.place(tree, member.sourceRange.start)[0] == name:
                self.units.append(_unit(tree, member, name))

    def _escape_keywords(self, name: str) -> None:
        """Plain Verilog may use `bit` or `final` as a name. Escaped, it is still that name in SystemVerilog."""

        def reserved(word: str) -> bool:
            (self._folder / "word.v").write_text(f"module m; wire {word}; endmodule")
            old, new = (slang.parse(self._folder, ["word.v"], flag).diagnostics for flag in (True, False))
            return bool(slang.errors(new)) and not slang.errors(old)

        pattern = re.compile(r'"(?:\\.|[^"\\\n])*"|\\\S+|[`$\w]+')
        words = {
            word for word in set(pattern.findall(self.text(name))) if re.fullmatch("[a-z_]+", word) and reserved(word)
        }
        text = pattern.sub(lambda match: f"\\{match[0]} " if match[0] in words else match[0], self.text(name))
        self.library.sources[name] = replace(self.library.sources[name], text=text)
        (self._folder / name).write_text(text)


def _unit(tree: SyntaxTree, node: Any, source: str) -> Unit:
    kind = _KINDS[node.kind]
    uses: set[str] = set()
    edges: list[bool] = []
    delays: list[object] = []
    wirings: set[tuple[str, Wiring]] = set()
    handlers = {
        SyntaxKind.HierarchyInstantiation: lambda found: uses.add(found.type.valueText),
        SyntaxKind.HierarchicalInstance: lambda found: wirings.add((found.parent.type.valueText, _wiring(found))),
        SyntaxKind.PrimitiveInstantiation: lambda found: uses.add(found.type.valueText),
        SyntaxKind.PackageImportItem: lambda found: uses.add(found.package.valueText),
        SyntaxKind.ScopedName: lambda found: (
            uses.add(found.getFirstToken().valueText) if found.separator.rawText == "::" else None
        ),
        SyntaxKind.SignalEventExpression: lambda found: edges.append(bool(found.edge)),
        SyntaxKind.DelayControl: delays.append,
        SyntaxKind.Delay3: delays.append,
    }
    node.visit(lookup_table=handlers)
    ports = kind == "module" and node.header.ports is not None and bool(re.search(r"\w", _code(str(node.header.ports))))
    name = (node.name if kind == "primitive" else node.header.name).valueText
    start, end = (slang.place(tree, location)[1] for location in (node.sourceRange.start, node.sourceRange.end))
    facts = ports, ports and _is_cell(node), any(edges), bool(delays)
    return Unit(name, kind, source, (start, end), frozenset(uses), *facts, frozenset(wirings))


def _wiring(instance: Any) -> Wiring:
    connections = (each for each in instance.connections if not isinstance(each, Token))
    return frozenset(each.name.valueText if each.kind == SyntaxKind.NamedPortConnection else "" for each in connections)


def _is_cell(module: Any) -> bool:
    declarations = [module.header.ports, *(each for each in module.members if each.kind == SyntaxKind.PortDeclaration)]
    text = re.sub(r"//.*|/\*(?s:.*?)\*/", "", " ".join(map(str, declarations)))
    names = {word for word in re.findall(IDENTIFIER, text) if not _NO_SIGNAL.fullmatch(word)}
    has_types = re.search(rf"\b(input|output)\s+(?!wire|reg|logic|bit){IDENTIFIER}(::\w+)?\s+\w", text)
    return len(names) <= _MOST_CELL_PORTS and "[" not in text and not has_types


def _code(text: str) -> str:
    return re.sub(r"//.*|/\*(?s:.*?)\*/|\s", "", text)


def same_code(outline: Outline, units: list[Unit]) -> bool:
    """Whether the units differ in nothing but layout and comments."""
    return len({_code(outline.text(unit.source)[slice(*unit.span)]) for unit in units}) == 1
