"""Find code that synthesis reads otherwise than a simulator does."""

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

_TESTED = re.compile(r"`(?:ifn?def|elsif)\s+(\w+)")
_FOR_SYNTHESIS = re.compile(r"_*(\w+_)?SYNTH(ESIS)?_*|YOSYS|ALTERA_RESERVED_QIS|DC", re.IGNORECASE)
_PRAGMA = (
    r"(?://|--|/\*)[ \t]*(?:(?:synopsys|synthesis|pragma|xilinx|altera|cadence|ambit|exemplar)[ \t]+"
    r"(?:translate|synthesis)|rtl_synthesis)[_ ]{}\b(?:[ \t]*\*/)?"
)
_HIDDEN = re.compile(f"{_PRAGMA.format('off')}.*?(?:{_PRAGMA.format('on')}|\\Z)", re.IGNORECASE | re.DOTALL)
_VHDL_HARMLESS = re.compile(r"(?s)\b(assert|report|variable|signal)\b.*?;|\bif\b.*?\bthen\b")
_VHDL_ASSIGNMENT = re.compile(r"(\w+)[\s\w.]*?(?:\([^;]*?\)\s*)?[<:]=[^;]*;")
_VHDL_KEYWORDS = re.compile(r"\b(begin|else|loop|process|is)\b")
_WRITING_TASKS = ("$readmem", "$deposit")

_Key = tuple[str, int, str]
"""A token's file, offset and text."""


def without_hidden(text: str) -> str:
    """What lies between translate_off and translate_on becomes blank. Lines and offsets stay."""
    return _HIDDEN.sub(lambda match: re.sub(r"[^\n]", " ", match[0]), text)


def differences(design: Design) -> list[SynthesisDiffers]:
    """Checks and messages that only a simulator reads are no difference, as they drive nothing of the design."""
    if design.vhdl:
        return [SynthesisDiffers(place, [SYNTHESIS]) for source in design.sources for place in _vhdl_places(source)][:1]
    tested = {macro for source in design.sources for macro in _TESTED.findall(source.text)}
    macros = sorted({SYNTHESIS, *filter(_FOR_SYNTHESIS.fullmatch, tested)})
    if not (tested & {*macros, *SIMULATOR_MACROS} or any(_HIDDEN.search(source.text) for source in design.sources)):
        return []
    blanked = tuple(replace(source, text=without_hidden(source.text)) for source in design.sources)
    with scratch() as folder:
        simulated = slang.parse(folder, design.stage(folder), macros=SIMULATOR_MACROS)
        synthesised = slang.parse(folder, replace(design, sources=blanked).stage(folder), macros=macros)
    in_simulation, in_synthesis = _tokens(simulated, simulated.root), _tokens(synthesised, synthesised.root)
    places = [(synthesised, token) for key, token in in_synthesis.items() if key not in in_simulation]
    names = {text for _, _, text in in_synthesis}
    places = places or [(simulated, token) for token in _effects(simulated, simulated.root, set(in_synthesis), names)]
    return [SynthesisDiffers(slang.where(tree, token.location, design.sources), macros) for tree, token in places[:1]]


def _tokens(tree: SyntaxTree, node: Any) -> dict[_Key, Any]:
    found: list[Any] = []
    if isinstance(node, Token):
        found.append(node)
    else:
        node.visit(lambda each: found.append(each) if isinstance(each, Token) else None)
    return {(*slang.place(tree, token.location), token.rawText): token for token in found if token.rawText}


def _effects(tree: SyntaxTree, node: Any, synthesised: set[_Key], names: set[str]) -> Iterator[Any]:
    """The first token of each piece that only a simulator reads, and that could change what the rest does."""
    tokens = _tokens(tree, node)
    if tokens.keys() <= synthesised:
        return
    if not synthesised.isdisjoint(tokens):
        for child in node:
            yield from _effects(tree, child, synthesised, names) if child is not None else ()
    elif not isinstance(node, MemberSyntax | StatementSyntax) or _written(tree, node) & names:
        yield next(iter(tokens.values()))


def _written(tree: SyntaxTree, node: Any) -> set[str]:
    """The names that the code assigns to, connects to an instance, or calls as a task and hands to one."""
    targets: list[Any] = []

    def look(each: Any) -> None:
        if isinstance(each, Token):
            return
        if each.kind.name.endswith("AssignmentExpression"):
            is_several = each.left.kind == SyntaxKind.ConcatenationExpression
            targets.extend(_tokens(tree, each.left).values() if is_several else [each.left.getFirstToken()])
        elif each.kind in (SyntaxKind.HierarchicalInstance, SyntaxKind.DefParam) or _may_write(each):
            targets.extend(_tokens(tree, each).values())

    node.visit(look)
    return {token.rawText for token in targets if token.rawText.isidentifier()}


def _may_write(node: Any) -> bool:
    """A statement such as `n++` or a call of a task, but for the system tasks that only print."""
    if node.kind != SyntaxKind.ExpressionStatement or node.expr.kind.name.endswith("AssignmentExpression"):
        return False
    first = node.expr.getFirstToken().rawText
    return not first.startswith("$") or first.startswith(_WRITING_TASKS)


def _vhdl_places(source: Source) -> Iterator[str]:
    def code_of(text: str) -> str:
        return re.sub(r'"[^"\n]*"|--.*', " ", text.lower())

    names = set(re.findall(r"\w+", code_of(without_hidden(source.text))))
    for hidden in _HIDDEN.finditer(source.text):
        code = _VHDL_KEYWORDS.sub(";", _VHDL_HARMLESS.sub(";", code_of(hidden[0])))
        rest = _VHDL_ASSIGNMENT.sub(";", code)
        if names & set(_VHDL_ASSIGNMENT.findall(code)) or re.search(r"\b(true|false|map|generate)\b", rest):
            yield f"{source.origin}:{source.text.count(chr(10), 0, hidden.start()) + 1}"
