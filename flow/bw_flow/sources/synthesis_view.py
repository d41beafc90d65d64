"""Find code that synthesis reads otherwise than a simulator does, by `ifdef or by translate_off.

Verilog is parsed both ways, and the tokens are compared. Any token that only synthesis reads is a difference. Code that
only a simulator reads is one if it could change a signal that synthesis sees, so checks and messages are not. VHDL has
no macros, and only what lies between the pragmas is looked at.
"""

import re
from collections.abc import Iterator
from typing import Any

from msgspec.structs import replace
from pyslang.parsing import Token
from pyslang.syntax import MemberSyntax, StatementSyntax, SyntaxKind, SyntaxTree

from bw_flow.design import slang
from bw_flow.design.notes import SynthesisDiffers
from bw_flow.design.sources import Design, Source
from bw_flow.files.writing import scratch

SYNTHESIS = "SYNTHESIS"
"""With this macro defined, the sources are read as synthesis reads them."""
SIMULATOR_MACROS = ("COCOTB_SIM", "__ICARUS__")

_TESTED_MACRO = re.compile(r"`(?:ifn?def|elsif)\s+(\w+)")
_SYNTHESIS_MACRO = re.compile(r"_*(\w+_)?SYNTH(ESIS)?_*|YOSYS|ALTERA_RESERVED_QIS|DC", re.IGNORECASE)
_PRAGMA = (
    r"(?://|--|/\*)[ \t]*(?:(?:synopsys|synthesis|pragma|xilinx|altera|cadence|ambit|exemplar)[ \t]+"
    r"(?:translate|synthesis)|rtl_synthesis)[_ ]{}\b(?:[ \t]*\*/)?"
)
_HIDDEN = re.compile(f"{_PRAGMA.format('off')}.*?(?:{_PRAGMA.format('on')}|\\Z)", re.IGNORECASE | re.DOTALL)
"""The text from a translate_off to the next translate_on, or to the end of the file."""
_WRITING_TASKS = ("$readmem", "$deposit")

_VHDL_STRING_OR_COMMENT = re.compile(r'"[^"\n]*"|--.*')
_VHDL_HARMLESS = re.compile(r"(?s)\b(assert|report|variable|signal)\b.*?;|\bif\b.*?\bthen\b")
_VHDL_BEFORE_A_STATEMENT = re.compile(r"\b(begin|else|loop|process|is)\b")
_VHDL_ASSIGNMENT = re.compile(r"(?P<target>\w+)[\s\w.]*?(?:\([^;]*?\)\s*)?[<:]=[^;]*;")
_VHDL_OTHER_EFFECT = re.compile(r"\b(true|false|map|generate)\b")
"""An instance, a generate, or a part of a constant that tells simulation from synthesis."""

_TokenKey = tuple[str, int, str]
"""A token's file, offset and text, which are the same in both parses."""


def without_hidden(text: str) -> str:
    """Return the text with all between translate_off and translate_on blank. Lines and offsets stay."""
    return _HIDDEN.sub(lambda hidden: re.sub(r"[^\n]", " ", hidden[0]), text)


def differences(design: Design) -> list[SynthesisDiffers]:
    """Return a condition for the first place at which synthesis would build other hardware, if there is one."""
    if design.vhdl:
        macros = [SYNTHESIS]
        place = _first_vhdl_difference(design.sources)
    else:
        tested = _tested_macros(design)
        macros = sorted({SYNTHESIS, *filter(_SYNTHESIS_MACRO.fullmatch, tested)})
        tests_the_tool = not tested.isdisjoint([*macros, *SIMULATOR_MACROS])
        if not tests_the_tool and not any(_HIDDEN.search(source.text) for source in design.sources):
            return []
        place = _first_verilog_difference(design, macros)
    return [SynthesisDiffers(place, macros)] if place else []


def _tested_macros(design: Design) -> set[str]:
    return set().union(*(_TESTED_MACRO.findall(source.text) for source in design.sources))


def _first_verilog_difference(design: Design, synthesis_macros: list[str]) -> str | None:
    blanked = tuple(replace(source, text=without_hidden(source.text)) for source in design.sources)
    with scratch() as folder:
        simulated = slang.parse(folder, design.stage(folder), macros=SIMULATOR_MACROS)
        synthesised = slang.parse(folder, replace(design, sources=blanked).stage(folder), macros=synthesis_macros)
    in_simulation = _tokens(simulated, simulated.root)
    in_synthesis = _tokens(synthesised, synthesised.root)

    for key, token in in_synthesis.items():
        if key not in in_simulation:
            return slang.where(synthesised, token.location, design.sources)
    names = {text for _file, _offset, text in in_synthesis}
    effects = list(_simulation_only_effects(simulated, simulated.root, set(in_synthesis), names))
    if effects:
        return slang.where(simulated, effects[0].location, design.sources)
    return None


def _tokens(tree: SyntaxTree, node: Any) -> dict[_TokenKey, Any]:
    tokens = [node] if isinstance(node, Token) else slang.tokens_of(node)
    return {(*slang.place(tree, token.location), token.rawText): token for token in tokens if token.rawText}


def _simulation_only_effects(
    tree: SyntaxTree, node: Any, synthesised: set[_TokenKey], synthesised_names: set[str]
) -> Iterator[Any]:
    """Yield the first token of each piece that only a simulator reads, and that could change what the rest does."""
    tokens = _tokens(tree, node)
    if tokens.keys() <= synthesised:
        return
    is_partly_synthesised = not synthesised.isdisjoint(tokens)
    if is_partly_synthesised:
        for child in node:
            if child is not None:
                yield from _simulation_only_effects(tree, child, synthesised, synthesised_names)
        return
    # Less than a whole statement, such as a term of a sum, always changes the statement that it is in.
    is_whole = isinstance(node, MemberSyntax | StatementSyntax)
    if not is_whole or _written_names(tree, node) & synthesised_names:
        first, *_ = tokens.values()
        yield first


def _written_names(tree: SyntaxTree, node: Any) -> set[str]:
    """Return the names that the code assigns to, connects to an instance, or calls as a task and hands to one."""
    targets: list[Any] = []

    def collect(part: Any) -> None:
        if isinstance(part, Token):
            return
        if _is_assignment(part):
            if part.left.kind == SyntaxKind.ConcatenationExpression:
                targets.extend(_tokens(tree, part.left).values())
            else:
                targets.append(part.left.getFirstToken())
        elif part.kind in (SyntaxKind.HierarchicalInstance, SyntaxKind.DefParam) or _may_write(part):
            targets.extend(_tokens(tree, part).values())

    node.visit(collect)
    return {token.rawText for token in targets if token.rawText.isidentifier()}


def _is_assignment(node: Any) -> bool:
    return bool(node.kind.name.endswith("AssignmentExpression"))


def _may_write(node: Any) -> bool:
    """Return whether this is a statement such as `n++` or a call of a task. Most system tasks only print."""
    if node.kind != SyntaxKind.ExpressionStatement or _is_assignment(node.expr):
        return False
    first_word = node.expr.getFirstToken().rawText
    return not first_word.startswith("$") or first_word.startswith(_WRITING_TASKS)


def _first_vhdl_difference(sources: tuple[Source, ...]) -> str | None:
    for source in sources:
        synthesised_names = set(re.findall(r"\w+", _vhdl_code(without_hidden(source.text))))
        for hidden in _HIDDEN.finditer(source.text):
            if _vhdl_has_an_effect(_vhdl_code(hidden[0]), synthesised_names):
                return source.place(hidden.start())
    return None


def _vhdl_code(text: str) -> str:
    return _VHDL_STRING_OR_COMMENT.sub(" ", text.lower())


def _vhdl_has_an_effect(hidden_code: str, synthesised_names: set[str]) -> bool:
    """Return whether code that is hidden from synthesis could change what the rest does."""
    # After this, each assignment starts with its target.
    statements = _VHDL_HARMLESS.sub(";", hidden_code)
    statements = _VHDL_BEFORE_A_STATEMENT.sub(";", statements)
    targets = _VHDL_ASSIGNMENT.findall(statements)
    if not synthesised_names.isdisjoint(targets):
        return True
    rest = _VHDL_ASSIGNMENT.sub(";", statements)
    return bool(_VHDL_OTHER_EFFECT.search(rest))
