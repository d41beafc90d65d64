"""Refuse what a submission in Verilog may not do.

Verilog reaches the machine only through system tasks, DPI and directives. `expand` does away with the directives. Here
each word that is left is checked, and a system task must be on a list of harmless ones.
"""

import re
from collections import defaultdict
from functools import cached_property
from pathlib import Path
from typing import Any

from msgspec.structs import replace
from pyslang import ast
from pyslang.parsing import TokenKind

from bw_flow.design import slang
from bw_flow.design.sources import Design
from bw_flow.errors import BenchError
from bw_flow.sources.confine.expand import Expansion, Word, as_sources
from bw_flow.sources.confine.fence import Fence, RefusedError
from bw_flow.sources.synthesis_view import SIMULATOR_MACROS

# With no $fopen, the tasks that print to a file can only reach the standard streams.
_HARMLESS_TASK = re.compile(
    r"""\$(
      f?(display|write|strobe|monitor)[bho]? | monitoron | monitoroff | fflush | sformatf? | swrite[bho]? | sscanf
    | info | warning | error | fatal | finish | stop | assert(on|off|kill)
    | s?time | realtime | timeformat | printtimescale
    | dump(vars|on|off|all|flush|limit)
    | (un)?signed | cast | itor | rtoi | bitsto(short)?real | (short)?realtobits | unit
    | bits | size | left | right | low | high | increment | (unpacked_)?dimensions | typename | isunbounded
    | clog2 | countones | countbits | onehot0? | isunknown
    | ln | log10 | exp | sqrt | pow | floor | ceil | hypot | atan2 | a?(sin|cos|tan)h?
    | u?random | urandom_range | dist_(uniform|normal|exponential|poisson|chi_square|t|erlang)
    | past | rose | fell | stable | changed | sampled
    | setup | hold | setuphold | recovery | removal | recrem | skew | timeskew | fullskew | period | width | nochange
    | (test|value)\$plusargs
    )""",
    re.VERBOSE,
)
_READMEM = ("$readmemh", "$readmemb")
_UNKNOWN_NAME = "?"
"""This stands for a table's name that cannot be worked out. No source has it, so it is refused."""
_WORDS_OF_A_FIRST_ARGUMENT = 3
"""They are the opening bracket, the argument, and the comma or bracket after it."""
_WAVEFORM = re.compile(r'"(\./)?\w[\w. -]*\.(vcd|fst|lxt2?)"')
"""The names that $dumpfile may have. None of the files through which the flow talks to the simulator has one."""
_ESCAPED_SYSTEM_NAME = re.compile(r"\\\$[A-Za-z]")
"""Icarus and Yosys take an escaped name such as `\\$fopen` for the task itself."""
_NO_PART_OF_A_NAME = re.compile(r'["`\\]|//|/\*|\*/')
_OUR_SUFFIX = "_7c1e"
"""The modules that we put around a design end in this. So does the harness's instance, which opens files."""

# These are the macros that each tool defines.
_MACROS = {
    "icarus": SIMULATOR_MACROS,
    "verilator": ("COCOTB_SIM", "VERILATOR", "VERILATOR_TIMING", "SYSTEMVERILOG", "verilator", "verilator3"),
    "yosys": ("YOSYS",),
}


def confined(design: Design, fence: Fence, simulator: str | None) -> Design:
    """Return the design as text that has been checked, and that every tool reads alike, or refuse it."""
    macros = _MACROS["verilator" if simulator == "verilator" else "icarus"]
    expansion = Expansion(design, macros)
    strings = {word.text[1:-1] for word in expansion.words if word.kind == TokenKind.StringLiteral}
    _WordChecker(design, fence).check(expansion.words)
    if expansion.syntax_errors:
        raise BenchError(expansion.syntax_errors)
    _check_code_for_other_tools(design, fence, macros)
    tables = [replace(source, included=True) for source in design.sources if source.name in strings]
    return replace(design, sources=(*as_sources(expansion.words), *tables))


def _check_code_for_other_tools(design: Design, fence: Fence, checked_macros: tuple[str, ...]) -> None:
    """Check the design as each other tool would expand it.

    None of our tools will get that code, but a teacher should hear of it before running the design elsewhere.
    """
    text = "\n".join(source.text for source in design.sources)
    for macros in _MACROS.values():
        differing = set(macros) ^ set(checked_macros)
        if any(macro in text for macro in differing):
            _WordChecker(design, fence).check(Expansion(design, macros).words)


class _WordChecker:
    def __init__(self, design: Design, fence: Fence) -> None:
        self._design = design
        self._files = {source.name for source in design.sources}
        self._trusted = {source.name for source in design.sources if fence.trusts(Path(source.origin))}

    def check(self, words: list[Word]) -> None:
        """Refuse the first word that is not allowed. The argument of a $readmem may be rewritten in place."""
        code = [word for word in words if word.kind != TokenKind.Directive]
        for index, word in enumerate(code):
            # The teacher's files may do anything, but a macro that they use may have been defined by the submission.
            if word.source.name in self._trusted and not word.from_macro:
                continue
            following = code[index + 1 : index + 1 + _WORDS_OF_A_FIRST_ARGUMENT]
            if word.text in _READMEM:
                self._check_table(word, _first_argument(following))
                continue
            reason = _objection(word, following)
            if reason:
                raise RefusedError(word.place, reason)

    def _check_table(self, task: Word, argument: Word | None) -> None:
        """Refuse a $readmem unless it reads a file of the submission.

        A parameter is rewritten as a choice among its values, so that no tool can find another value for it.
        """
        if argument and argument.kind == TokenKind.StringLiteral:
            if argument.text[1:-1] in self._files:
                return
        elif argument:
            names = self._table_names[task.source.name, task.offset] - {""}  # an empty name opens nothing
            if names <= self._files and not _objection_to_name(argument.text):
                argument.text = _choice(argument.text, sorted(names))
                argument.kind = TokenKind.Unknown  # it is our text now, and is printed as it stands
                return
        ways = "in one pair of quotes, or by a parameter that ends in .hex, .mem or .dat"
        raise RefusedError(task.place, f"{task.text} must name a file of the submission, {ways}")

    @cached_property
    def _table_names(self) -> dict[tuple[str, int], set[str]]:
        """For the file and offset of each $readmem, the names that it reads in all the instances of its module."""
        tree, compilation = slang.compile_design(self._design)
        names = defaultdict(set)
        for call in slang.find_all(compilation.getRoot(), ast.ExpressionKind.Call):
            if call.subroutineName in _READMEM:
                place = slang.place(tree, call.sourceRange.start)
                names[place].add(_parameter_text(call.arguments[0]))
        return names


def _parameter_text(argument: Any) -> str:
    """Return the text that an argument holds if it is a parameter, and otherwise `_UNKNOWN_NAME`."""
    while argument.kind == ast.ExpressionKind.Conversion:
        argument = argument.operand
    symbol = argument.getSymbolReference()
    if not isinstance(symbol, ast.ParameterSymbol):
        return _UNKNOWN_NAME
    try:
        return str(symbol.value.convertToStr().value)
    except UnicodeDecodeError:
        return _UNKNOWN_NAME


def _first_argument(following: list[Word]) -> Word | None:
    """Return the first argument of a call from the words after the task's name, if it is a single string or name."""
    if len(following) < _WORDS_OF_A_FIRST_ARGUMENT:
        return None
    bracket, argument, end = following
    is_one_word = bracket.text == "(" and end.text in (",", ")")
    if is_one_word and argument.kind in (TokenKind.StringLiteral, TokenKind.Identifier):
        return argument
    return None


def _choice(parameter: str, names: list[str]) -> str:
    """Return an expression that gives the one of `names` which the parameter holds, and never any other name."""
    if not names:
        return '""'
    if len(names) == 1:
        return f'"{names[0]}"'
    # Icarus 11 needs all the strings of a choice to be equally long, so they are padded as in ".///name".
    length = max(map(len, names)) + 1
    paths = {name: f".{name.rjust(length, '/')}" for name in names}
    tests = "".join(f'{parameter} == "{name}" ? "{paths[name]}" : ' for name in names[:-1])
    return f'{tests}"{paths[names[-1]]}"'


def _objection(word: Word, following: list[Word]) -> str | None:
    """Return why the word is not allowed, or None if it is."""
    if word.text == "$dumpfile":
        if not _names_a_waveform(_first_argument(following)):
            return '$dumpfile must name a waveform with no folder, in quotes, such as "x.vcd"'
    elif word.text.startswith("$") and word.text != "$":
        if not _HARMLESS_TASK.fullmatch(word.text):
            return f"{word.text} is not among the system tasks that a submission may use"
    elif word.text in ("import", "export"):
        if following and following[0].kind == TokenKind.StringLiteral:
            return "a submission may not use DPI"
    elif word.kind == TokenKind.Identifier:
        return _objection_to_name(word.text)
    return None


def _names_a_waveform(argument: Word | None) -> bool:
    if argument is None:
        return False
    return bool(_WAVEFORM.fullmatch(argument.text)) and _OUR_SUFFIX not in argument.text


def _objection_to_name(spelling: str) -> str | None:
    """Return why an identifier is not allowed, or None if it is."""
    name = spelling.removeprefix("\\")
    if _ESCAPED_SYSTEM_NAME.match(spelling) or _NO_PART_OF_A_NAME.search(name):
        return f"a tool could take the name {spelling} for code"
    if name == "randomize":
        return "Verilator would start a solver for randomize"
    if name.endswith(_OUR_SUFFIX):
        return f"{name} is a part of the bench, which a submission may not reach into"
    return None
