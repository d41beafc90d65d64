"""What a submission in Verilog may do. Verilog reaches the machine only through system tasks, DPI and directives."""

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
_HARMLESS = re.compile(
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
_READS = ("$readmemh", "$readmemb")
_WAVEFORM = re.compile(r'"(\./)?\w[\w. -]*\.(vcd|fst|lxt2?)"')
"""None of the files through which the flow talks to the simulator has such a name."""
_ESCAPED_SYSTEM_NAME = re.compile(r"\\\$[A-Za-z]")
"""Icarus and Yosys take it for the task itself."""
_NO_PART_OF_A_NAME = re.compile(r'["`\\]|//|/\*|\*/')
_OUR_SUFFIX = "_7c1e"
"""The modules that we put around a design end in this. So does the harness's instance, which opens files."""

_MACROS = {
    "icarus": SIMULATOR_MACROS,
    "verilator": ("COCOTB_SIM", "VERILATOR", "VERILATOR_TIMING", "SYSTEMVERILOG", "verilator", "verilator3"),
    "yosys": ("YOSYS",),
}


def confined(design: Design, fence: Fence, simulator: str | None) -> Design:
    """The design as text that has been checked, and that every tool reads alike. What is not allowed is refused."""
    chosen = "verilator" if simulator == "verilator" else "icarus"
    expansion = Expansion(design, _MACROS[chosen])
    strings = {word.text[1:-1] for word in expansion.words if word.kind == TokenKind.StringLiteral}
    _Checker(design, fence).check(expansion.words)
    if expansion.syntax_errors:
        raise BenchError(expansion.syntax_errors)
    # No tool will get the code that is meant for another, but the teacher should hear of it before running it alone.
    for macros in _MACROS.values():
        differing = set(macros) ^ set(_MACROS[chosen])
        if any(macro in source.text for macro in differing for source in design.sources):
            _Checker(design, fence).check(Expansion(design, macros).words)
    tables = [replace(source, included=True) for source in design.sources if source.name in strings]
    return replace(design, sources=(*as_sources(expansion.words), *tables))


class _Checker:
    def __init__(self, design: Design, fence: Fence) -> None:
        self._design = design
        self._files = {source.name for source in design.sources}
        self._trusted = {source.name for source in design.sources if fence.trusts(Path(source.origin))}

    def check(self, words: list[Word]) -> None:
        """Refuse the first word that is not allowed."""
        code = [word for word in words if word.kind != TokenKind.Directive]
        for index, word in enumerate(code):
            following = code[index + 1 : index + 4]
            if word.source.name in self._trusted and not word.from_macro:
                continue
            if word.text in _READS:
                self._check_table(word, _first_argument(following))
            elif reason := _objection(word, following):
                raise RefusedError(word.place, reason)

    def _check_table(self, task: Word, argument: Word | None) -> None:
        """A parameter is rewritten as a choice among its values, so that no tool can find another value for it."""
        if argument and argument.kind == TokenKind.StringLiteral:
            if argument.text[1:-1] in self._files:
                return
        elif argument:
            names = self._parameter_values[task.source.name, task.offset]
            if not _objection_to_name(argument.text) and names <= self._files | {""}:
                argument.text = _choice(argument.text, sorted(names - {""}))
                argument.kind = TokenKind.Unknown  # it is our text now, and is printed as it stands
                return
        ways = "in one pair of quotes, or by a parameter that ends in .hex, .mem or .dat"
        raise RefusedError(task.place, f"{task.text} must name a file of the submission, {ways}")

    @cached_property
    def _parameter_values(self) -> dict[tuple[str, int], set[str]]:
        """For the place of each $readmem, the names that its instances are given. One that is not known is "?"."""
        tree, compilation = slang.compile_design(self._design)
        values = defaultdict(set)

        def note(call: Any) -> None:
            if call.subroutineName in _READS:
                values[slang.place(tree, call.sourceRange.start)].add(_text_of(call.arguments[0]))

        compilation.getRoot().visit(lookup_table={ast.ExpressionKind.Call: note})
        return values


def _text_of(argument: Any) -> str:
    while argument.kind == ast.ExpressionKind.Conversion:
        argument = argument.operand
    symbol = argument.getSymbolReference()
    if not isinstance(symbol, ast.ParameterSymbol):
        return "?"
    try:
        return str(symbol.value.convertToStr().value)
    except UnicodeDecodeError:
        return "?"


def _first_argument(following: list[Word]) -> Word | None:
    """The first argument of a call, if it is a single string or name."""
    if len(following) < 3 or following[0].text != "(" or following[2].text not in (",", ")"):
        return None
    return following[1] if following[1].kind in (TokenKind.StringLiteral, TokenKind.Identifier) else None


def _choice(parameter: str, names: list[str]) -> str:
    """An expression that gives the one of `names` which the parameter holds, and never any other name."""
    if len(names) <= 1:
        return f'"{"".join(names)}"'
    # Icarus 11 needs all the strings of a choice to be equally long.
    length = max(map(len, names)) + 1
    paths = {name: f".{name.rjust(length, '/')}" for name in names}
    tests = "".join(f'{parameter} == "{name}" ? "{paths[name]}" : ' for name in names[:-1])
    return f'{tests}"{paths[names[-1]]}"'


def _objection(word: Word, following: list[Word]) -> str | None:
    """Why the word is not allowed, if it is not."""
    if word.text == "$dumpfile":
        argument = _first_argument(following)
        if not argument or not _WAVEFORM.fullmatch(argument.text) or _OUR_SUFFIX in argument.text:
            return '$dumpfile must name a waveform with no folder, in quotes, such as "x.vcd"'
    elif word.text.startswith("$") and word.text != "$":
        if not _HARMLESS.fullmatch(word.text):
            return f"{word.text} is not among the system tasks that a submission may use"
    elif word.text in ("import", "export"):
        if following and following[0].kind == TokenKind.StringLiteral:
            return "a submission may not use DPI"
    elif word.kind == TokenKind.Identifier:
        return _objection_to_name(word.text)
    return None


def _objection_to_name(spelling: str) -> str | None:
    name = spelling.removeprefix("\\")
    if _ESCAPED_SYSTEM_NAME.match(spelling) or _NO_PART_OF_A_NAME.search(name):
        return f"a tool could take the name {spelling} for code"
    if name == "randomize":
        return "Verilator would start a solver for randomize"
    if name.endswith(_OUR_SUFFIX):
        return f"{name} is a part of the bench, which a submission may not reach into"
    return None
