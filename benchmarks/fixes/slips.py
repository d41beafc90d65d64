"""One-line slips in the Verilog of multiplier.py. Each kind is a function that yields the wrong forms of a line."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import pairwise
from random import Random

_NET = re.compile(r"(?<![\w.'])[a-z]\w*(?:\[[^\]]*\])*")
_NUMBER = re.compile(r"(?<![\w'])\d+(?![\w'])")
_DECLARATION = re.compile(r"\s*(input|output|wire|reg)\b")
_NO_STATEMENT = re.compile(
    r"\s*(module|input|output|for|always|genvar|integer|localparam|(wire|reg)\b[^=]*$)|.*\brst\b"
)
_GATE = re.compile(r"\s*(and|nand|or|xor)\b")
_INSTANCE = re.compile(r"\s*(full|half)_adder\b")
_ASSIGNMENT = re.compile(r" <?= ")
_OTHER_OPERATORS = {
    "&": ["|", "^"],
    "|": ["&", "^"],
    "^": ["|", "&"],
    "+": ["-", "|", "^"],
    "-": ["+"],
    "<<": [">>"],
    ">>": ["<<"],
    "==": ["!="],
    "&&": ["||"],
}
_OTHER_GATES = {"and": ["or", "xor"], "nand": ["nor"], "or": ["and"], "xor": ["or", "and"]}
_INVERTED_GATES = {"and": "nand", "nand": "and", "or": "nor", "xor": "xnor"}


@dataclass(frozen=True)
class Slip:
    kind: str
    line: int
    """It is numbered from 1."""
    right: str
    wrong: str

    def __str__(self) -> str:
        return f"line {self.line} ({self.kind}): `{self.right.strip()}` became `{self.wrong.strip()}`"


@dataclass(frozen=True)
class _Line:
    number: int
    text: str
    nets: list[str]
    """Those of its module, in the forms that its statements use."""
    is_in_cell: bool

    def replace(self, match: re.Match[str], new: object) -> str:
        return f"{self.text[: match.start()]}{new}{self.text[match.end() :]}"

    def find(self, pattern: str | re.Pattern[str]) -> list[re.Match[str]]:
        """Return the matches in a statement, but none in a declaration or in the head of a loop."""
        if _NO_STATEMENT.match(self.text):
            return []
        start = self.text.index("=") if _DECLARATION.match(self.text) else 0
        return list(re.compile(pattern).finditer(self.text, start))

    def pins(self) -> tuple[list[re.Match[str]], list[re.Match[str]]]:
        """Return the nets that the line drives, and those that it reads."""
        nets = [match for match in self.find(_NET) if match[0] in self.nets]
        if _GATE.match(self.text):
            return nets[:1], nets[1:]
        if _INSTANCE.match(self.text):
            return nets[-2:], nets[:-2]
        assignment = _ASSIGNMENT.search(self.text)
        border = assignment.start() if assignment else 0
        return [net for net in nets if net.start() < border], [net for net in nets if net.start() > border]

    def is_in_index(self, match: re.Match[str]) -> bool:
        before = self.text[: match.start()]
        return before.count("[") > before.count("]")


def _other_nets(line: _Line, places: list[re.Match[str]]) -> Iterator[str]:
    """Put in a net with a name like the right one, or one that the lines nearby use."""
    for place in places:
        at = line.nets.index(place[0])
        nearby = line.nets[max(0, at - 4) : at + 5]
        for other in get_close_matches(place[0], line.nets, n=8) + nearby:
            yield line.replace(place, other)


def _net(line: _Line) -> Iterator[str]:
    return _other_nets(line, line.pins()[1])


def _output_net(line: _Line) -> Iterator[str]:
    return _other_nets(line, line.pins()[0])


def _off_by_one(line: _Line, number: re.Match[str]) -> Iterator[str]:
    yield line.replace(number, int(number[0]) + 1)
    yield line.replace(number, max(0, int(number[0]) - 1))


def _index(line: _Line) -> Iterator[str]:
    for number in filter(line.is_in_index, line.find(_NUMBER)):
        yield from _off_by_one(line, number)
    for name in filter(line.is_in_index, line.find(r"\b[ijMN]\b(?:[+-]1)?")):
        letter = name[0][0]
        yield line.replace(name, name[0].translate(str.maketrans("ijMN", "jiNM")))
        for offset in ("", "+1", "-1"):
            yield line.replace(name, letter + offset)


def _constant(line: _Line) -> Iterator[str]:
    for number in line.find(_NUMBER):
        if not line.is_in_index(number):
            yield from _off_by_one(line, number)
    for literal in line.find(r"(\d+)'([bdh])(\w+)"):
        width = int(literal[1])
        base, code = {"b": (2, f"0{width}b"), "d": (10, "d"), "h": (16, "x")}[literal[2]]
        for bit in range(width):
            yield line.replace(literal, f"{width}'{literal[2]}{int(literal[3], base) ^ 1 << bit:{code}}")


def _operator(line: _Line) -> Iterator[str]:
    for operator in line.find(r"(?<= )(&&|<<|>>|==|[&|^+-])(?= )"):
        for other in _OTHER_OPERATORS[operator[0]]:
            yield line.replace(operator, other)
    for gate in line.find(r"\b(and|nand|or|xor)\b"):
        for other in _OTHER_GATES[gate[0]]:
            yield line.replace(gate, other)


def _missing_inversion(line: _Line) -> Iterator[str]:
    for inversion in line.find(r"~|!(?!=)|\bn(?=and\b)"):
        yield line.replace(inversion, "")


def _spare_inversion(line: _Line) -> Iterator[str]:
    if _GATE.match(line.text):
        for gate in line.find(r"\b(and|or|xor)\b"):
            yield line.replace(gate, _INVERTED_GATES[gate[0]])
        return
    for net in line.pins()[1]:
        if line.text[net.start() - 1] not in "~!":
            yield line.replace(net, f"~{net[0]}")
    for term in line.find(r"(?<!~\()\b\w+\[\w+\] & \w+\[\w+\]"):
        yield line.replace(term, f"~({term[0]})")


def _bracketed_inversion(line: _Line) -> Iterator[str]:
    for inversion in line.find(r"~\(([^()]*)\)"):
        yield line.replace(inversion, f"~{inversion[1]}")
        yield line.replace(inversion, f"(~{inversion[1]})")
    for inversion in line.find(r"~(\w+ \+ 1)"):
        yield line.replace(inversion, f"~({inversion[1]})")


def _swapped_pins(line: _Line) -> Iterator[str]:
    if _INSTANCE.match(line.text) and "." in line.text:
        pins = line.find(r"(?:(?<=\.\w\()|(?<=\.\w\w\()).*?(?=\), \.|\)\);)")
    elif _INSTANCE.match(line.text) or _GATE.match(line.text):
        pins = list(re.compile(r"[^ ,][^,]*(?=,|\);)").finditer(line.text, line.text.index("(") + 1))
    else:
        pins = line.find(r"(?<=\{)[\w\[\]+]+(?=, )|(?<=, )[\w\[\]+']+(?=[,}])")
    for first, second in pairwise(pins):
        between = line.text[first.end() : second.start()]
        yield line.text[: first.start()] + second[0] + between + first[0] + line.text[second.end() :]


def _loop_bound(line: _Line) -> Iterator[str]:
    bound = re.search(r"(?<=; [ij] < )\w+", line.text)
    if bound is None:
        return
    yield line.text.replace(" = 0;", " = 1;")
    yield line.text.replace(" < ", " <= ")
    if bound[0].isdigit():
        yield from _off_by_one(line, bound)
    else:
        yield line.replace(bound, f"{bound[0]}-1")


def _width(line: _Line) -> Iterator[str]:
    top = re.search(r"(?<=\[)[^:\]]+(?=:0\])", line.text)
    if top is None or not re.match(r"\s*(wire|reg) (signed )?\[", line.text):
        return
    if top[0].isdigit():
        for narrower in (int(top[0]) - 1, int(top[0]) - 2, int(top[0]) // 2):
            yield line.replace(top, narrower)
    elif top[0].endswith("-1"):
        yield line.replace(top, top[0].replace("-1", "-2"))
    else:
        yield line.replace(top, f"{top[0]}-1")


def _missing_signed(line: _Line) -> Iterator[str]:
    yield line.text.replace("signed ", "")


_Kind = Callable[[_Line], Iterator[str]]
_KINDS: dict[str, _Kind] = {
    "wrong net": _net,
    "wrong output net": _output_net,
    "wrong index": _index,
    "wrong constant": _constant,
    "wrong operator": _operator,
    "missing inversion": _missing_inversion,
    "spare inversion": _spare_inversion,
    "badly bracketed inversion": _bracketed_inversion,
    "swapped pins": _swapped_pins,
    "loop bound": _loop_bound,
    "width": _width,
    "missing signed": _missing_signed,
}
_IN_CELL = "shared cell"


def draw_slips(random: Random, text: str) -> Iterator[Slip]:
    """Yield slips without end. Each kind that the text has a place for is as likely as any other."""
    lines = _read(text)
    while True:
        name = random.choice([*_KINDS, _IN_CELL])
        kind = _KINDS.get(name) or random.choice([_net, _operator, _spare_inversion])
        places = [line for line in lines if line.is_in_cell == (name == _IN_CELL)]
        random.shuffle(places)
        for line in places:
            wrong_forms = sorted(set(kind(line)) - {line.text})
            if wrong_forms:
                yield Slip(name, line.number, line.text, random.choice(wrong_forms))
                break


def _read(text: str) -> list[_Line]:
    lines: list[_Line] = []
    for module in re.split(r"(?m)^(?=module )", text):
        declarations = " ".join(re.findall(r"\b(?:input|output|wire|reg)\b([^;=\n]*)", module))
        names = set(re.findall(r"\w+", declarations)) - {"clk", "rst"}
        statements = " ".join(line for line in module.splitlines() if not _NO_STATEMENT.match(line))
        used = [net for net in _NET.findall(statements) if net.split("[")[0] in names - {"signed"}]
        nets = list(dict.fromkeys(used))
        for line in module.splitlines():
            lines.append(_Line(len(lines) + 1, line, nets, is_in_cell=not module.startswith("module mult")))
    return lines
