"""Verilog with its macros, conditionals and includes worked out, as a list of words and as sources again.

The preprocessors of our tools differ, and each can paste a name together from harmless pieces. So no tool gets a
submission's own text. They all get the words that were checked, and nothing that is left to preprocess.
"""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

import pyslang
from pyslang.parsing import PreprocessorOptions, Token, TokenKind
from pyslang.syntax import SyntaxKind, SyntaxTree

from bw_flow.design import slang
from bw_flow.design.sources import Design, Source
from bw_flow.files.writing import scratch
from bw_flow.sources.confine.fence import RefusedError

_SETTINGS = {
    SyntaxKind.TimeScaleDirective,
    SyntaxKind.DefaultNetTypeDirective,
    SyntaxKind.ResetAllDirective,
    SyntaxKind.UnconnectedDriveDirective,
    SyntaxKind.NoUnconnectedDriveDirective,
    SyntaxKind.BeginKeywordsDirective,
    SyntaxKind.EndKeywordsDirective,
}
_CONDITIONALS = {SyntaxKind.IfDefDirective, SyntaxKind.IfNDefDirective, SyntaxKind.ElsIfDirective}
_PLAIN_SETTING = re.compile(r'`\w+[\w /]*(?: "[\w-]+")?')
_PRAGMA = re.compile(r"(?://|/\*)\s*((?:synopsys|synthesis|verilator\s+lint_o\w+)\s[\w\s]*)(?:\*/)?")
_STRING_ESCAPE = re.compile(r"\\.|[$`/]", re.DOTALL)
_RUNS_TOGETHER = re.compile(r"[\w$]{2}|//|/\*")


@dataclass
class Word:
    text: str
    kind: TokenKind
    source: Source
    reading: int
    """Tells one reading of that source from the next, if it is included twice."""
    offset: int
    line: int
    from_macro: bool
    touches_previous: bool = False
    pragmas: str = ""
    """The comments before it that mean something to a tool, and the conditionals, which are left empty."""

    @property
    def place(self) -> str:
        return f"{self.source.origin}:{self.line}"


class Expansion:
    """The design as a tool reads it that defines `macros`, and no others."""

    def __init__(self, design: Design, macros: Sequence[str]) -> None:
        self._sources = {source.name: source for source in design.sources}
        self._line_ends = {
            source.name: [match.start() for match in re.finditer("\n", source.text)] for source in design.sources
        }
        self._tree = _parse(design, macros)
        self._end_of_previous: tuple[int, int] | None = None
        self.words: list[Word] = []
        self._pragmas = ""
        for include in self._tree.getIncludeDirectives():
            if include.path not in self._sources:
                place = slang.where(self._tree, include.syntax.directive.location, design.sources)
                raise RefusedError(place, "an `include must name a file of the submission, in quotes")
        self.syntax_errors = slang.describe(self._tree, slang.errors(self._tree.diagnostics), design.sources)
        for token in tokens_of(self._tree.root):
            self._read_trivia(token)
            if token.rawText:
                self._add(token.rawText, token.kind, token.location)

    def _read_trivia(self, token: Any) -> None:
        for trivia in token.trivia:
            directive = trivia.syntax()
            if directive is not None:
                self._read_directive(directive)
            elif pragma := _PRAGMA.fullmatch(trivia.getRawText()):
                self._pragmas += f"/* {' '.join(pragma[1].split())} */ "

    def _read_directive(self, directive: Any) -> None:
        first = directive.getFirstToken()
        self._read_trivia(first)
        text = " ".join(token.rawText for token in tokens_of(directive))
        if directive.kind in _SETTINGS and _PLAIN_SETTING.fullmatch(text):
            self._add(text, TokenKind.Directive, first.location)
        elif directive.kind in _CONDITIONALS and (macro := re.match(r"`\w+ ([A-Za-z_]\w*)", text)):
            self._pragmas += f"`ifdef {macro[1]} `endif "  # the prover asks which macros a design tests

    def _add(self, text: str, kind: TokenKind, location: Any) -> None:
        manager = self._tree.sourceManager
        written = manager.getFullyExpandedLoc(location)
        name = Path(manager.getFullPath(written.buffer)).name
        word = Word(
            text=text,
            kind=kind,
            source=self._sources[name],
            reading=written.buffer.id,
            offset=written.offset,
            line=bisect_left(self._line_ends[name], written.offset) + 1,
            from_macro=manager.isMacroLoc(location),
            touches_previous=self._end_of_previous == (location.buffer.id, location.offset),
        )
        if kind != TokenKind.Directive:  # a directive must start its line
            word.pragmas = self._pragmas
            self._pragmas = ""
        self.words.append(word)
        self._end_of_previous = location.buffer.id, location.offset + len(text)


def tokens_of(node: Any) -> list[Any]:
    tokens = []

    def collect(each: Any) -> None:
        if isinstance(each, Token):
            tokens.append(each)

    node.visit(collect)
    return tokens


def _parse(design: Design, macros: Sequence[str]) -> SyntaxTree:
    options = PreprocessorOptions()
    options.predefines = [f"{macro}=1" for macro in macros]
    options.undefines = ["__slang__"]
    with scratch() as folder:
        files = [str(folder / name) for name in design.stage(folder)]
        return SyntaxTree.fromFiles(files, pyslang.SourceManager(), pyslang.Bag([options]))


def as_sources(words: list[Word]) -> list[Source]:
    """Each stretch of one file becomes a source, whose words keep their lines. The first source includes them all."""
    parts: list[Source] = []
    for _, group in groupby(words, key=lambda word: word.reading):
        stretch = list(group)
        text = "".join(_laid_out(stretch))
        parts.append(Source(f"part{len(parts)}.sv", stretch[0].source.origin, text, included=True))
    includes = "".join(f'`include "{part.name}"\n' for part in parts)
    return [Source("parts.sv", "the sources", includes), *parts]


def _laid_out(words: list[Word]) -> Iterator[str]:
    line = 1
    previous = None
    for word in words:
        new_lines = max(word.line - line, 0)
        if previous and TokenKind.Directive in (previous.kind, word.kind):
            new_lines = max(new_lines, 1)  # some tools skip the rest of a directive's line
        line += new_lines
        if new_lines:
            yield "\n" * new_lines
        elif previous and not _stay_together(previous, word):
            yield " "
        yield word.pragmas + _spelling(word)
        previous = word
    yield "\n"


def _stay_together(previous: Word, word: Word) -> bool:
    """Whether no space goes between them, as in `(*` and `4'b0`."""
    if word.pragmas:
        return False
    if previous.kind == TokenKind.IntegerBase:
        return True
    return word.touches_previous and not _RUNS_TOGETHER.fullmatch(previous.text[-1] + word.text[0])


def _spelling(word: Word) -> str:
    if word.kind == TokenKind.StringLiteral:
        return f'"{_STRING_ESCAPE.sub(_inert, word.text[1:-1])}"'
    if word.text.startswith("\\"):
        return f"{word.text} "
    return word.text


def _inert(match: re.Match[str]) -> str:
    """A character of a string, written so that no tool can take it for the string's end, a macro or a comment."""
    character = match[0][-1]
    if character == "\n":
        return ""
    if character in '"\\$`/':
        return f"\\{ord(character):03o}"
    return match[0]
