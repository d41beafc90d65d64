"""Expand the macros, conditionals and includes of Verilog into a list of words, and make sources of those again.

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

from pyslang.parsing import TokenKind
from pyslang.syntax import SyntaxKind

from bw_flow.design import slang
from bw_flow.design.sources import Design, Source
from bw_flow.files.writing import scratch
from bw_flow.sources.confine.fence import RefusedError

# These directives change what the code means, so they are kept. The preprocessor has done the work of the others.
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
    """A token of the expanded design, or a whole directive, and where the user wrote it."""

    text: str
    kind: TokenKind
    source: Source
    inclusion: int
    """A number that tells one inclusion of that source from the next."""
    offset: int
    line: int
    from_macro: bool
    touches_previous: bool = False
    """Whether it was written right after the word before it, with no space between them."""
    pragmas: str = ""
    """The comments before it that mean something to a tool, and the conditionals, which are left empty."""

    @property
    def place(self) -> str:
        return f"{self.source.origin}:{self.line}"


class Expansion:
    """The words of a design, as a tool reads it that defines `macros` and no others."""

    def __init__(self, design: Design, macros: Sequence[str]) -> None:
        self._sources = {source.name: source for source in design.sources}
        self._line_ends = {source.name: _line_ends(source.text) for source in design.sources}
        with scratch() as folder:
            self._tree = slang.parse(folder, design.stage(folder), macros=macros, undefined=["__slang__"])
        self._refuse_foreign_includes(design)
        self.syntax_errors = slang.describe(self._tree, slang.errors(self._tree.diagnostics), design.sources)

        self.words: list[Word] = []
        self._pending_pragmas = ""
        self._end_of_previous: tuple[int, int] | None = None
        for token in slang.tokens_of(self._tree.root):
            self._read_trivia(token)
            if token.rawText:
                self._add(token.rawText, token.kind, token.location)

    def _refuse_foreign_includes(self, design: Design) -> None:
        for include in self._tree.getIncludeDirectives():
            if include.path not in self._sources:
                place = slang.where(self._tree, include.syntax.directive.location, design.sources)
                raise RefusedError(place, "an `include must name a file of the submission, in quotes")

    def _read_trivia(self, token: Any) -> None:
        """Read the directives and comments before a token. Of the comments, only pragmas are kept."""
        for trivia in token.trivia:
            directive = trivia.syntax()
            if directive is not None:
                self._read_directive(directive)
                continue
            pragma = _PRAGMA.fullmatch(trivia.getRawText())
            if pragma:
                on_one_line = " ".join(pragma[1].split())
                self._pending_pragmas += f"/* {on_one_line} */ "

    def _read_directive(self, directive: Any) -> None:
        first = directive.getFirstToken()
        self._read_trivia(first)
        text = " ".join(token.rawText for token in slang.tokens_of(directive))
        if directive.kind in _SETTINGS and _PLAIN_SETTING.fullmatch(text):
            self._add(text, TokenKind.Directive, first.location)
        elif directive.kind in _CONDITIONALS:
            test = re.match(r"`\w+ (?P<macro>[A-Za-z_]\w*)", text)
            if test:  # an empty conditional stays, since the prover asks which macros a design tests
                self._pending_pragmas += f"`ifdef {test['macro']} `endif "

    def _add(self, text: str, kind: TokenKind, location: Any) -> None:
        manager = self._tree.sourceManager
        written = manager.getFullyExpandedLoc(location)
        name = Path(manager.getFullPath(written.buffer)).name
        word = Word(
            text=text,
            kind=kind,
            source=self._sources[name],
            inclusion=written.buffer.id,
            offset=written.offset,
            line=bisect_left(self._line_ends[name], written.offset) + 1,
            from_macro=manager.isMacroLoc(location),
            touches_previous=self._end_of_previous == (location.buffer.id, location.offset),
        )
        if kind != TokenKind.Directive:  # a directive must start its line
            word.pragmas = self._pending_pragmas
            self._pending_pragmas = ""
        self.words.append(word)
        self._end_of_previous = location.buffer.id, location.offset + len(text)


def _line_ends(text: str) -> list[int]:
    return [match.start() for match in re.finditer("\n", text)]


def as_sources(words: list[Word]) -> list[Source]:
    """Return sources that hold just these words, each on the line on which the user wrote it.

    Each stretch of words from one file becomes a source. The first source includes all the others.
    """
    parts: list[Source] = []
    for _, group in groupby(words, key=lambda word: word.inclusion):
        stretch = list(group)
        text = "".join(_laid_out(stretch))
        parts.append(Source(f"part{len(parts)}.sv", stretch[0].source.origin, text, included=True))
    includes = "".join(f'`include "{part.name}"\n' for part in parts)
    return [Source("parts.sv", "the sources", includes), *parts]


def _laid_out(words: list[Word]) -> Iterator[str]:
    """Yield the words with the white space between them."""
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
    """Return whether no space goes between two words, as in `(*` and `4'b0`."""
    if word.pragmas:
        return False
    if previous.kind == TokenKind.IntegerBase:
        return True
    would_merge = _RUNS_TOGETHER.fullmatch(previous.text[-1] + word.text[0])
    return word.touches_previous and not would_merge


def _spelling(word: Word) -> str:
    if word.kind == TokenKind.StringLiteral:
        content = _STRING_ESCAPE.sub(_inert, word.text[1:-1])
        return f'"{content}"'
    if word.text.startswith("\\"):
        return f"{word.text} "  # only white space ends an escaped identifier
    return word.text


def _inert(match: re.Match[str]) -> str:
    """Return a character of a string in a form that no tool can take for the string's end, a macro or a comment."""
    character = match[0][-1]
    if character == "\n":  # the string goes on in the next line
        return ""
    if character in '"\\$`/':
        return f"\\{ord(character):03o}"
    return match[0]
